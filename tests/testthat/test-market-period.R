report_of <- function(model, ...) {
  paste(format(tail_risk(stock_portfolio(model, ...), n = 1e4)), collapse = " ")
}

value_at_risk <- function(model) {
  rows_of(tail_risk(stock_portfolio(model), 0.99), "VaR")$estimate
}

monthly <- log_returns(read_prices(sample_file("hard/monthly.csv")))

test_that("the period comes from the dates, or else from the user", {
  fit <- function(returns, ...) fit_model(returns, "normal", "normal", ...)
  expect_match(report_of(fit(monthly)), "over 1 month")
  expect_match(report_of(fit(log_returns(clean_prices()))), "over 1 day")
  bare <- unname(monthly)
  expect_match(report_of(fit(bare)), "over 1 period")
  expect_match(report_of(fit(bare, period = "week")), "over 1 week")
  expect_match(report_of(fit(ts(bare, frequency = 4))), "over 1 quarter")
  expect_refusal(fit(bare, period = "fortnight"), "`period`")
})

test_that("a year has as many periods as the dates show", {
  scale_of <- function(returns, ...) {
    model <- fit_model(returns, "normal", "normal", ...)
    sd <- vapply(model$margins, function(margin) coef(margin)[["sd"]], 0)
    unname(stock_portfolio(model, volatility = 0.3)$scale * sd)
  }
  expect_equal(scale_of(monthly), rep(0.3 / sqrt(12), 3))
  expect_equal(scale_of(unname(monthly), period = 365), rep(0.3 / sqrt(365), 3))
  expect_caution(scale_of(unname(monthly)), "as if they were daily")
})

test_that("a backtest counts in its own periods", {
  withr::local_seed(1)
  months <- seq(as.Date("2000-01-01"), by = "month", length.out = 100)
  returns <- c(rnorm(40, 0, 0.01), -(1:30) / 400, rep(c(0.01, 0.02), 15))
  returns <- data.frame(months, A = returns)
  test <- backtest_risk(returns, NULL, 0.95, 40, method = "historical")
  expect_match(format(summary(test)), "^Months +60", all = FALSE)
  expect_gt(summary(test)$breaches$breaches, 10)
  expect_identical(summary(test)$breaches$recent, 0L)
})

test_that("returns of mixed periods are noticed", {
  dates <- as.Date("2020-01-01") + cumsum(rep(c(30, 1), each = 30))
  returns <- data.frame(dates, A = sin(1:60) / 100)
  expect_caution(fit_model(returns, "normal"), "not all cover the same period")
})

test_that("percentages are noticed even where they look small", {
  withr::local_seed(1)
  expect_caution(fit_model(100 * 0.002 * rt(300, 5)), "like percentages")
  expect_silent(fit_model(0.04 * rt(300, 5)))
})

test_that("simple returns give the model of their log-returns", {
  expect_equal(
    coef(fit_model(expm1(monthly), "normal", "normal", type = "simple")),
    coef(fit_model(monthly, "normal", "normal"))
  )
  expect_equal(
    coef(fit_margin(expm1(monthly[, 1]), "normal", type = "simple")),
    coef(fit_margin(monthly[, 1], "normal"))
  )
  expect_refusal(fit_model(100 * monthly, type = "simple"), "above -1")
})

test_that("stale prices stop or warn, and the advice works", {
  withr::local_seed(1)
  fresh <- 0.012 * rt(500, 5)
  stale <- replace(fresh, sample(500, 275), 0)
  expect_refusal(fit_model(stale), "55% .* stale.*\n.*`margins`")
  expect_relative(
    value_at_risk(fit_model(stale, "semiparametric")),
    -expm1(quantile(stale, 0.01)), 0.2
  )
  for (share in c(0.3, 0.4)) {
    stale <- replace(fresh, sample(500, 500 * share), 0)
    found <- capture_warnings(fit_model(stale, volatility = "garch"))
    expect_match(found, "stale prices", all = FALSE)
  }
})

test_that("weights may be a row of an xts", {
  skip_if_not_installed("xts")
  model <- fit_model(monthly, "normal", "normal")
  weights <- c(GAMA = 0.5, ALFA = 0.3, BETA = 0.2)
  expect_identical(
    stock_portfolio(model, xts::xts(t(weights), as.Date("2024-01-31"))),
    stock_portfolio(model, weights)
  )
})

test_that("a maturity may be a difftime, and days in its place are noticed", {
  book <- function(maturity) {
    positions <- data.frame(
      asset = "A", type = "call", strike = 100, maturity, quantity = 1
    )
    option_portfolio(positions, c(A = 100), 0.25)
  }
  days <- as.Date("2024-03-01") - as.Date("2024-01-31")
  expect_equal(book(days), book(30 / 365))
  expect_equal(book(as.difftime(6, units = "weeks")), book(42 / 365))
  expect_caution(book(30), "taken as years")
})
