# Risk over ten days: coverage, variance ratios, speed and memory.
source(system.file("bench", "common.R", package = "sisRisk"))

# The reference is hardly more precise than one default run. So coverage is of a
# long run's values, which must in turn agree with the reference.
for (case in c("gjr5", "iid5")) {
  book <- path_portfolio(case)
  values <- path_values(case)
  levels <- unique(values$level)
  set.seed(0)
  long <- tail_risk(book, levels, n = 1e7)$table
  halves <- in_parallel(list(1:200, 201:400), function(seeds) {
    run <- function() tail_risk(book, levels, n = 2e4, threads = 1)
    cbind(row = 1:6, seed_study(run, long$estimate, seeds))
  })
  report(paste(case, "over 400 seeds"), cbind(
    values[c("measure", "level")], long_run = long$estimate,
    off_by_errors = (long$estimate - values$value) / values$std_error,
    aggregate(halves[c("coverage", "warns")], halves["row"], mean)[-1]
  ))
  if (case == "gjr5") {
    run <- function() tail_risk(book, threshold = long$estimate[3])
    report("The probability at level 0.99", seed_study(run, 0.01, 1:100))
  }
}

invisible(loadNamespace("xts"))
data(SP500_const, package = "qrmdata")
returns <- log_returns(SP500_const["2011/2015"], check_jumps = FALSE)
returns <- returns[, colSums(is.na(returns)) == 0][, 1:100]
for (volatility in c("gjr", "auto")) {
  model <- suppressMessages(fit_model(returns, volatility = volatility))
  book <- stock_portfolio(multi_day_model(model, 10))
  time <- vapply(c("auto", "naive"), function(method) {
    seconds(function() {
      tail_risk(book, 0.99, rel_error = 0.01, method = method)
    }, 3)
  }, 0)
  report(paste("100 stocks to 1%,", volatility), data.frame(
    seconds = time[[1]], plain = time[[2]], faster = time[[2]] / time[[1]]
  ))
}
report("Peak megabytes", each_row(c(2e6, 2e7), function(n) {
  tail_risk(path_portfolio("gjr5"), 0.99, n = n)
  data.frame(n = n, peak = peak_memory())
}))
