one_stock <- function(sd, ...) {
  copula_model(copula_independent(1), list(A = margin_normal(0, sd)), ...)
}

# The loss of a book whose prices all but stand still.
still_loss <- function(book) {
  stats::median(tail_scenarios(book, n = 2000, method = "naive")$loss)
}

# A call and a put at the money, without interest.
straddle_value <- function(vol, days) {
  200 * (2 * pnorm(vol * sqrt(days / 365) / 2) - 1)
}

test_that("a dated book ages by the calendar", {
  aged_by <- function(today, horizon, period = "day", ...) {
    straddle <- data.frame(
      asset = "A", type = c("call", "put"), strike = 100, quantity = 1,
      expiry = as.Date(today) + 60
    )
    book <- option_portfolio(
      straddle, c(A = 100), 0.2,
      horizon = horizon, model = one_stock(1e-10, period), today = today, ...
    )
    loss <- still_loss(book)
    uniroot(function(days) {
      straddle_value(0.2, 60) - straddle_value(0.2, 60 - days) - loss
    }, c(0, 60), tol = 1e-9)$root
  }
  friday <- "2025-03-21"
  found <- c(
    aged_by(friday, 1), aged_by("2025-03-20", 1), aged_by("2025-03-22", 1),
    aged_by("2025-03-20", 2), aged_by(friday, 10), aged_by(friday, 10, 365),
    aged_by(friday, 1, days_per_year = 365), aged_by(friday, 5, "week")
  )
  expect_relative(found, c(3, 1, 2, 4, 14, 10, 1, 7), 1e-5)
})

test_that("stock is paid its dividend", {
  conversion <- data.frame(
    asset = "A", type = c("call", "put", "stock"), strike = 100, maturity = 1,
    quantity = c(-1, 1, 1)
  )
  book <- option_portfolio(
    conversion, c(A = 100), 0.2, dividend = 0.05, model = one_stock(1e-10)
  )
  # By parity the book is worth the strike and the dividends that are to come.
  loss <- 100 * (exp(-0.05 * 0.96) - exp(-0.05) - expm1(0.05 * 0.04))
  expect_relative(still_loss(book), loss, 1e-4)
  stock <- option_portfolio(conversion[3, ], c(A = 100), 0.2, dividend = 0.05)
  set.seed(1)
  expect_near(
    rows_of(tail_risk(stock, 0.99), "VaR"), 4 * qnorm(0.99) - 100 * expm1(0.002)
  )
})

test_that("an option on its last day pays out", {
  quote <- function(spot) {
    option_portfolio(
      book_file("options-expiring-today"), c(ORVA = spot),
      horizon = 1, today = "2025-06-30"
    )
  }
  set.seed(1)
  for (spot in c(120, 119, 118)) {
    fall <- spot * 0.25 / sqrt(250) * qnorm(0.99)
    expect_near(
      rows_of(tail_risk(quote(spot), 0.99), "VaR"),
      1000 * (fall - max(spot - 119, 0))
    )
  }
})

test_that("the horizon that is advised under a weekly model is taken", {
  call <- data.frame(
    asset = "A", type = "call", strike = 100, maturity = 1, quantity = 1
  )
  weekly <- one_stock(0.03, "week")
  on <- function(model, horizon) {
    option_portfolio(call, c(A = 100), 0.2, model = model, horizon = horizon)
  }
  for (model in list(weekly, stress_model(weekly, c(A = -0.1)))) {
    expect_refusal(on(model, 1), "Set `horizon` to 4.81")
    expect_output(print(on(model, 4.81) + stock_portfolio(model)), "1 week")
  }
  expect_refusal(on(weekly, 10) + stock_portfolio(weekly), "5 for a model")
  expect_output(print(on(weekly, 5) + stock_portfolio(weekly)), "1 week")
})
