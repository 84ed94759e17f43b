# How often the interval of a total from fit_claims() holds the true figure,
# gross and net. Argument: the number of histories, of ten years each.
source(system.file("bench", "common.R", package = "sisRisk"))

histories <- as.integer(c(commandArgs(trailingOnly = TRUE), 400)[1])

# Claims from 1 on, with the upper quantile function `exceeded`.
processes <- list(
  lognormal = list(
    exceeded = function(u) {
      stats::qlnorm(u * stats::plnorm(1, 0.5, 1.3, FALSE), 0.5, 1.3, FALSE)
    },
    frequency = 40, dispersion = 2
  ),
  pareto = list(
    exceeded = function(u) 4 * u^(-1 / 2.2) - 3, frequency = 100, dispersion = 3
  )
)

measures <- function(total) {
  lines <- list(total, margin_treaty(total, 20, 10, 60))
  do.call(rbind, lapply(lines, function(line) {
    book <- insurance_portfolio(copula_model(copula_independent(1), line))
    suppressWarnings(tail_risk(book, 0.995, n = 1e4, threads = 1))$table
  }))
}

report("VaR and CVaR at 0.995", each_row(names(processes), function(name) {
  process <- processes[[name]]
  truth <- measures(margin_compound(
    margin_custom(function(p) process$exceeded(1 - p)), process$frequency,
    process$dispersion
  ))$estimate
  runs <- in_parallel(seq_len(histories), function(seed) {
    set.seed(seed)
    counts <- stats::rnbinom(
      10, process$frequency / (process$dispersion - 1), mu = process$frequency
    )
    found <- measures(suppressMessages(fit_claims(
      process$exceeded(stats::runif(sum(counts))), rep(2011:2020, counts),
      above = 1
    )))
    c(found$fit_lower > truth, found$fit_upper < truth)
  })
  missed <- matrix(colMeans(runs), 4)
  data.frame(
    process = name, side = rep(c("gross", "net"), each = 2),
    measure = c("VaR", "CVaR"), coverage = 1 - rowSums(missed),
    truth_above = missed[, 2]
  )
}))
