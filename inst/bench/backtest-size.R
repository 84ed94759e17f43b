# How often each test of a backtest rejects a right model at 5%, over 2,000
# series. The comparison is of two forecasts with the same amount of noise.
source(system.file("bench", "common.R", package = "sisRisk"))

p_values <- function(days, level, df) {
  volatility <- exp(as.vector(arima.sim(list(ar = 0.97), days, sd = 0.1)))
  z <- rt(days, df)
  var <- qt(level, df)
  cvar <- dt(var, df) / (1 - level) * (df + var^2) / (df - 1)
  forecast <- function(scale) {
    backtest_forecasts(volatility * z, scale * var, scale * cvar, level)
  }
  right <- forecast(volatility)
  tests <- summary(right)$tests
  # As in a backtest of our own, which knows each day's distribution.
  right$table$tail <- pt(-z, df)
  noisy <- replicate(2, simplify = FALSE, forecast(
    volatility * exp(as.vector(arima.sim(list(ar = 0.9), days, sd = 0.1)))
  ))
  c(
    setNames(tests$p_value, tests$test),
    own_shortfall = summary(right)$tests$p_value[4],
    compared = anova(noisy[[1]], noisy[[2]])$p_value[c(2, 4)]
  )
}

cases <- expand.grid(days = c(250, 1000), level = c(0.99, 0.975), df = c(4, 50))
report("Percent rejected", in_parallel(seq_len(nrow(cases)), function(k) {
  set.seed(k)
  found <- replicate(2000, do.call(p_values, cases[k, ]))
  cbind(cases[k, ], t(100 * rowMeans(!is.na(found) & found < 0.05)))
}))
