# Factor models: how time and memory grow with the assets, and coverage.
# Arguments: "scale" or "coverage".
source(system.file("bench", "common.R", package = "sisRisk"))
options(sisRisk.threads = 1)
asked <- commandArgs(trailingOnly = TRUE)

# A market factor and ten sectors.
sector_loadings <- function(stocks) {
  sectors <- outer(sample(10, stocks, replace = TRUE), 1:10, "==")
  cbind(stats::runif(stocks, 0.35, 0.7), 0.35 * sectors)
}

# Its returns cluster, and a tenth of its stocks were listed late.
history_of <- function(stocks, days = 1000) {
  set.seed(1)
  model <- copula_model(
    copula_factor(sector_loadings(stocks), 8), margin_t(0, 0.01, 6)
  )
  returns <- simulate(model, days) * exp(0.3 * sin(seq_len(days) / 40))
  for (j in seq(1, stocks, 10)) returns[seq_len(sample(700, 1)), j] <- NA
  returns
}

scale_case <- function(stocks) {
  in_new_process(function() {
    idle <- peak_memory()
    returns <- history_of(stocks)
    time <- function(code) system.time(code)[["elapsed"]]
    fit <- time(model <- suppressWarnings(
      fit_model(returns, volatility = "auto")
    ))
    book <- stock_portfolio(model)
    data.frame(
      stocks, fit,
      VaR = time(tail_risk(book, 0.99, rel_error = 1e-3)),
      contributions = time(risk_contributions(book, rel_error = 1e-3)),
      megabytes = peak_memory() - idle
    )
  })
}

if ("scale" %in% asked) {
  found <- each_row(c(1000, 10000), scale_case)
  report("Seconds and memory, and their ratios", rbind(
    found, found[2, ] / found[1, ]
  ))
}

# The truth is a long run on the dense twin.
coverage_case <- function(case) {
  set.seed(1)
  loadings <- sector_loadings(case$stocks)
  twin <- tcrossprod(loadings) + diag(1 - rowSums(loadings^2))
  margins <- lapply(stats::runif(case$stocks, 0.01, 0.03), function(scale) {
    margin_gh(-0.5, 1 / scale, -0.05 / scale, scale, 0)
  })
  weights <- rep_len(case$weights, case$stocks) / case$stocks
  book_on <- function(copula) {
    model <- multi_day_model(copula_model(copula, margins), case$days)
    stock_portfolio(model, weights)
  }
  truth <- tail_risk(book_on(copula_t(twin, 6)), 0.99, n = 400 * case$n)$table
  book <- book_on(copula_factor(loadings, 6))
  cbind(book = case$name, measure = truth$measure, seed_study(
    function() tail_risk(book, 0.99, n = case$n), truth$estimate, 1:400
  ))
}

if ("coverage" %in% asked) {
  report("Over 400 seeds", in_parallel(list(
    list(name = "long", stocks = 150, weights = 1, days = 1, n = 2000),
    list(name = "hedged", stocks = 60, weights = c(1, -1), days = 1, n = 1e4),
    list(name = "five days", stocks = 30, weights = 1, days = 5, n = 1e4)
  ), coverage_case))
}
