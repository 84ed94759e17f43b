returns_in <- function(name) {
  path <- test_path("books", paste0(name, ".csv"))
  log_returns(suppressMessages(read_prices(path)))
}

var_over <- function(model, days) {
  book <- stock_portfolio(multi_day_model(model, days), value = 1e6)
  coef(tail_risk(book, 0.99, n = 1e4))[[1]]
}

# Both files are made by known processes, which give the figures below.
test_that("\"auto\" finds markets that close apart, and smoothed prices", {
  set.seed(1)
  fit <- function(name) fit_model(returns_in(name), volatility = "auto")
  expect_relative(var_over(fit("two-time-zones"), 10), 75000, 0.15)
  expect_relative(var_over(fit("smoothed-fund"), 12), 181500, 0.15)
})

test_that("a model without lags warns over many periods, and names them", {
  returns <- returns_in("two-time-zones")
  fit <- function(...) suppressMessages(fit_model(returns, "t", ...))
  expect_caution(multi_day_model(fit(), 10), "lags = 1")
  expect_caution(stock_portfolio(fit(), horizon = 10), "lags")
  expect_no_warning(multi_day_model(fit(lags = 0), 10))
  set.seed(1)
  expect_relative(var_over(fit(lags = 1), 10), 75000, 0.15)
})

test_that("paths have the variance of an autoregression's sums", {
  set.seed(1)
  x <- cbind(A = c(stats::filter(rnorm(5000, 0, 0.01), 0.4, "recursive")))
  model <- suppressMessages(fit_model(x, "normal", lags = 1))
  exact <- 0.01 * sqrt(sum(((1 - 0.4^(1:10)) / 0.6)^2))
  expect_relative(sd(simulate(multi_day_model(model, 10), 2e4)), exact, 0.05)
})

test_that("the VIX reverts, and stocks do not", {
  skip_on_cran()
  file <- system.file("extdata", "fund", "vols.csv", package = "sisRisk")
  vix <- log_returns(suppressMessages(read_prices(file)), check_jumps = FALSE)
  set.seed(1)
  squares <- vapply(seq(1000, 3240, 40), function(end) {
    window <- vix[end - 999:0, , drop = FALSE]
    model <- fit_model(window, volatility = "auto", check_jumps = FALSE)
    mean(simulate(multi_day_model(model, 20), 500)^2)
  }, 0)
  real <- diff(cumsum(vix[-(1:999)]), 20)
  expect_relative(sqrt(mean(squares)), sqrt(mean(real^2)), 0.15)
  stocks <- log_returns(nyse_prices())[1501:2500, c("KO", "XOM")]
  expect_null(coef(fit_model(stocks, volatility = "auto"))$lags)
  expect_refusal(fit_model(stocks, reverting = "VIX"), "VIX")
})

test_that("a backtest with lags does not see the future", {
  returns <- returns_in("two-time-zones")[1:420, ]
  run <- function(x) {
    set.seed(1)
    backtest_risk(x, window = 400, volatility = "auto", n = 1000)$table$VaR
  }
  changed <- returns
  changed[411:420, ] <- -2 * returns[411:420, ]
  expect_identical(run(changed)[1:11], run(returns)[1:11])
  expect_false(run(changed)[12] == run(returns)[12])
})
