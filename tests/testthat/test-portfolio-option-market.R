black_scholes <- function(side, spot, strike, years, vol, rate, yield) {
  d <- (
    log(spot / strike) + (rate - yield + vol^2 / 2) * years
  ) / vol / sqrt(years)
  side * (spot * exp(-yield * years) * pnorm(side * d) -
    strike * exp(-rate * years) * pnorm(side * (d - vol * sqrt(years))))
}

broker_positions <- data.frame(
  Asset = c("A", "A", "B", "B", "A"),
  Type = c("C", "P", "call", "Future", "stock"),
  Strike = c(105, 90, 48, NA, NA),
  Side = c("sell", "sell", "buy", "sell", "buy"),
  Quantity = c(3, 2, 4, 1, 50), Multiplier = c(100, 100, 100, 200, NA),
  Expiry = c("2025-03-21", "20250620", "2025-09-19", "2025-06-20", ""),
  Vol = c(0.22, 0.3, NA, NA, NA)
)

broker_book <- function(...) {
  option_portfolio(
    broker_positions, c(Z = 1, B = 50, A = 100), c(B = 0.4),
    rate = 0.04, dividend = c(A = 0.03, B = 0.01, Z = 0), today = "2024-12-20",
    ...
  )
}

# The book's value after some calendar days, where the future has gained since
# today and the stock has been paid.
broker_value <- function(a, b, vol, days) {
  years <- c(91, 182, 273, 182) / 365
  left <- years - days / 365
  50 * (a + 100 * expm1(0.03 * days / 365)) -
    300 * black_scholes(1, a, 105, left[1], 0.22 * vol, 0.04, 0.03) -
    200 * black_scholes(-1, a, 90, left[2], 0.3 * vol, 0.04, 0.03) +
    400 * black_scholes(1, b, 48, left[3], 0.4, 0.04, 0.01) -
    200 * (b * exp(0.03 * left[4]) - 50 * exp(0.03 * years[4]))
}

broker_model <- copula_model(
  copula_t(
    matrix(
      c(1, -0.6, 0, 0.5, -0.6, 1, 0, -0.3, 0, 0, 1, 0, 0.5, -0.3, 0, 1), 4
    ), 6
  ),
  lapply(c(A = 0.01, V = 0.06, idle = 1, B = 0.02), margin_normal, mean = 0)
)

test_that("a broker's positions lose what a pricer in R says", {
  set.seed(1)
  for (days in c(1, 5)) {
    book <- broker_book(
      model = broker_model, vol_factor = c(A = "V"), horizon = days
    )
    model <- multi_day_model(broker_model, days)
    by_hand <- custom_portfolio(model, function(x) {
      broker_value(100, 50, 1, 0) -
        broker_value(
          100 * exp(x[, "A"]), 50 * exp(x[, "B"]), exp(x[, "V"]),
          days + 2 # Today is a Friday.
        )
    })
    expect_agree(lapply(list(by_hand, book), function(x) {
      as.data.frame(tail_risk(x, 0.99, 300, n = 3e4))
    }))
  }
  split <- risk_contributions(book, n = 2e4)
  expect_equal(sum(split$table$estimate[3:4]), split$totals$estimate[2])
  expect_output(print(split), "Valued on 2024-12-20.*\"B\" stay")
})

test_that("the Greeks hold with dividends and futures", {
  greeks <- summary(broker_book())
  slope <- function(f) (f(1e-4) - f(-1e-4)) / 2e-4
  expect_equal(sum(greeks$value), broker_value(100, 50, 1, 0))
  expect_equal(greeks$delta, c(
    slope(function(h) broker_value(100, 50 + h, 1, 0)),
    slope(function(h) broker_value(100 + h, 50, 1, 0))
  ), tolerance = 1e-6)
  expect_equal(
    sum(greeks$theta), slope(function(h) broker_value(100, 50, 1, 365 * h)),
    tolerance = 1e-5
  )
  expect_equal(summary(quoted_options())$value, -824.437, tolerance = 1e-6)
})

test_that("short calls have no mean loss under t margins, until capped", {
  model <- copula_model(
    copula_t(0.3, 5), list(A = margin_t(0, 0.01, 4), B = margin_t(0, 0.01, 4))
  )
  expect_caution(
    tail_risk(broker_book(model = model, horizon = 1), n = 2e4),
    '"A" has an infinite.*max_rise'
  )
  capped <- broker_book(model = model, horizon = 1, max_rise = 1)
  expect_true(all(is.finite(coef(tail_risk(capped, n = 2e4)))))
})

test_that("a book that does not fit its market is refused by name", {
  quote <- function(positions = broker_positions, today = "2024-12-20", ...) {
    option_portfolio(positions, c(A = 100, B = 50), 0.3, today = today, ...)
  }
  expect_refusal(quote(today = "2025-04-01"), 'call on "A" in row 1 .*expired')
  expect_refusal(
    quote(transform(broker_positions, Expiry = "03/04/2025")), "expiry"
  )
  expect_refusal(quote(transform(broker_positions, Vol = 22)), "fraction")
  expect_refusal(
    quote(model = model_subset(broker_model, "A")), '"B", which the model'
  )
  expect_refusal(quote(model = broker_model, vol_factor = c(A = "VIX")), "VIX")
  expect_refusal(quote(vol_factor = c(A = "V")), "model")
  ten_days <- multi_day_model(broker_model, 10)
  expect_refusal(quote(model = ten_days, horizon = 5), "horizon")
  expect_identical(quote(model = multi_day_model(broker_model, 3))$horizon, 3)
  expect_refusal(
    option_portfolio(broker_positions, c(A = 1, B = 1), today = "2024-12-20"),
    'no volatility for "B"'
  )
})
