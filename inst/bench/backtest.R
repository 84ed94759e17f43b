# Backtests and the bootstrap: on the bundled stocks, and on data from the
# model.
source(system.file("bench", "common.R", package = "sisRisk"))

returns <- utils::tail(log_returns(nyse_prices()), 2000)
designs <- list(
  garch_t = list(), historical = list(method = "historical"),
  normal = list(margins = "normal", copula = "normal", volatility = "constant")
)
report("Ten stocks over 1,000 days", each_row(names(designs), function(name) {
  set.seed(1)
  time <- system.time(
    run <- do.call(backtest_risk, c(list(returns), designs[[name]]))
  )
  found <- summary(run)
  data.frame(
    name, seconds = time[["elapsed"]], found$breaches[c("breaches", "zone")],
    t(stats::setNames(found$tests$p_value, found$tests$test))
  )
}))

job <- function() {
  set.seed(1)
  coef(tail_risk(nyse_portfolio(), 0.99, n = 2e8, threads = 1, batches = 8))
}
one <- system.time(alone <- job())[["elapsed"]]
future::plan("multisession", workers = 2)
two <- system.time(shared <- job())[["elapsed"]]
future::plan("sequential")
report("Two workers against one", data.frame(
  seconds = one, ratio = one / two, identical = identical(alone, shared)
))

options(sisRisk.threads = 1)
truth <- copula_model(copula_t(0.5, 5), margin_t(0, 0.01, 5))
exact <- coef(tail_risk(stock_portfolio(truth), 0.99, n = 1e6))
covered <- in_parallel(1:200, function(seed) {
  set.seed(seed)
  book <- stock_portfolio(fit_model(simulate(truth, 1000), "t"))
  bounds <- confint(
    suppressWarnings(bootstrap_risk(book, replicates = 79, n = 1000))
  )
  bounds[, 1] <= exact & exact <= bounds[, 2]
})
report("Coverage of 95% bootstrap intervals", data.frame(t(colMeans(covered))))
