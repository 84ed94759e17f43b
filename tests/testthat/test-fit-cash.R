stocks <- log_returns(nyse_prices())[2001:2330, c("KO", "XOM")]
with_cash <- cbind(stocks, CASH = 0)[, c("KO", "CASH", "XOM")]

test_that("cash leaves the others' risk as it is, under every volatility", {
  set.seed(1)
  for (volatility in c("constant", "garch", "gjr", "ewma", "auto")) {
    fit <- function(x) suppressMessages(fit_model(x, volatility = volatility))
    expect_no_warning(model <- fit(with_cash))
    alone <- fit(stocks)
    expect_equal(logLik(model), logLik(alone))
    for (days in c(1, 3)) {
      expect_agree(lapply(
        list(
          stock_portfolio(multi_day_model(model, days), c(0.3, 0.5, 0.2)),
          stock_portfolio(multi_day_model(alone, days), c(0.3, 0.2))
        ),
        function(book) as.data.frame(tail_risk(book, 0.99, n = 1e4))
      ))
    }
    backtest <- function(returns, weights) {
      set.seed(1)
      suppressMessages(backtest_risk(
        returns, weights,
        window = 325, volatility = volatility, n = 2e4
      ))$table
    }
    held <- backtest(with_cash, c(0.3, 0.5, 0.2))
    expect_relative(held$VaR, backtest(stocks, c(0.3, 0.2))$VaR, 0.01)
  }
  expect_match(report_of(stock_portfolio(model)), '"CASH" never varies')
})

test_that("cash earns its interest in every scenario", {
  returns <- cbind(KO = stocks[, 1], deposit = diff(log(1.0001^(0:330))))
  model <- suppressMessages(fit_model(returns, volatility = "garch"))
  stressed <- stress_model(model, c(KO = -0.05))
  expect_equal(simulate(stressed, 2)[, "deposit"], rep(log(1.0001), 2))
  book <- stock_portfolio(multi_day_model(model, 5), amounts = c(deposit = 100))
  expect_equal(coef(tail_risk(book, 0.99))[[1]], 100 * (1 - 1.0001^5))
  expect_refusal(stress_model(model, c(deposit = -0.1)), "cash")
})

test_that("the optimum takes all the cash that it may", {
  model <- suppressMessages(fit_model(with_cash))
  optimum <- function(...) weights(expect_no_warning(optimal_portfolio(...)))
  set.seed(1)
  for (lower in c(0, -1)) {
    expect_equal(
      optimum(model, lower = lower, upper = 2, n = 4000),
      c(KO = 0, CASH = 1, XOM = 0)
    )
  }
  # CVaR is homogeneous, so the stocks keep their proportions.
  alone <- fit_model(stocks)
  expect_relative(
    optimum(model, upper = c(CASH = 0.4))[-2], 0.6 * optimum(alone), 0.02
  )
  expect_relative(
    optimum(model, objective = "parity", lower = c(CASH = 0.4), n = 2e4)[-2],
    0.6 * optimum(alone, objective = "parity", n = 2e4), 0.02
  )
  # This stock gains even in its tail.
  sure <- cbind(with_cash, bond = 0.01 + stocks[330:1, 1] / 100)
  model <- suppressWarnings(suppressMessages(fit_model(sure, "normal")))
  expect_gt(optimum(model, n = 4000)[["bond"]], 0.9)
})
