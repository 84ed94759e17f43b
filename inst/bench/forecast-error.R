# How far the VaR of "auto" is from that of known processes, tomorrow and over
# many days. The arguments are the numbers of histories for each.
source(system.file("bench", "common.R", package = "sisRisk"))
source(system.file("bench", "known-processes.R", package = "sisRisk"))

histories <- as.numeric(c(commandArgs(trailingOnly = TRUE), 400, 100))

var_of <- function(model, weights, days) {
  set.seed(1)
  suppressWarnings({
    book <- stock_portfolio(multi_day_model(model, days), weights, max_rise = 1)
    coef(tail_risk(book, 0.99, n = 4000, threads = 1))[[1]]
  })
}

# The fit's VaR over the truth, with a row for each history.
ratios <- function(filter, count, weights, days) {
  in_parallel(seq_len(count), function(seed) {
    set.seed(seed)
    known <- known_process(filter)
    fit <- fit_model(known$returns, volatility = "auto", check_jumps = FALSE)
    mapply(function(weights, days) {
      var_of(fit, weights, days) / var_of(known$model, weights, days)
    }, weights, days)
  })
}

books <- list(long = rep(1 / 3, 3), hedged = c(1, -1, 0.2))
report(
  "Tomorrow's VaR at 0.99: root mean square error, %",
  each_row(names(known_filters), function(process) {
    found <- ratios(known_filters[[process]], histories[1], books, 1)
    data.frame(process, t(100 * sqrt(colMeans((found - 1)^2))))
  })
)

days <- c(10, 60, 250)
report(
  "VaR at 0.99 of the long book, over the truth",
  each_row(names(known_filters), function(process) {
    found <- ratios(known_filters[[process]], histories[2], books[1], days)
    data.frame(
      process, days, mean = colMeans(found),
      std_error = apply(found, 2, sd) / sqrt(nrow(found)), row.names = NULL
    )
  })
)
