four_stocks <- function(copula = copula_t(0.6^abs(outer(1:4, 1:4, "-")), 5)) {
  margins <- lapply(
    c(A = 1, B = 2, C = 3, D = 4) / 100, margin_normal, mean = 0
  )
  copula_model(copula, margins)
}

test_that("a subset of the assets has the risk of zero weights on the rest", {
  returns <- log_returns(nyse_prices())[2001:2500, 1:4]
  colnames(returns) <- LETTERS[1:4]
  set.seed(1)
  for (model in list(
    four_stocks(), four_stocks(copula_clayton(1, 4)),
    multi_day_model(fit_model(returns, volatility = "auto"), 3)
  )) {
    for (amounts in list(c(D = 30, B = 70), c(C = 100))) {
      weights <- replace(c(A = 0, B = 0, C = 0, D = 0), names(amounts), amounts)
      expect_agree(lapply(
        list(
          stock_portfolio(model, weights / 100, 100),
          stock_portfolio(model, amounts = amounts)
        ),
        function(book) as.data.frame(tail_risk(book, 0.99, n = 2e4))
      ))
    }
  }
  book <- stock_portfolio(four_stocks(), amounts = c(D = 30, B = 70))
  expect_identical(unique(risk_contributions(book)$table$asset), c("D", "B"))
})

test_that("shares take the last prices, and lookups may know more", {
  model <- four_stocks()
  table <- data.frame(
    date = as.Date("2024-01-01") + 0:2, A = c(8, 9, 10), C = c(22, 21, 20),
    Z = 5:7
  )
  for (prices in list(table, c(Z = NA, C = 20, A = 10))) {
    book <- stock_portfolio(
      model,
      shares = c(C = 4, A = 1, A = 1), prices = prices,
      scale = c(A = 1, C = 2, Z = 3)
    )
    expect_equal(weights(book) * book$value, c(C = 80, A = 20))
    expect_identical(book$scale, c(C = 2, A = 1))
  }
  table$C[3] <- NA
  expect_caution(
    stock_portfolio(model, shares = c(C = 1), prices = table), "2024-01-02"
  )
  expect_output(
    print(stock_portfolio(model, amounts = c(A = 5, B = -5))),
    "gross positions of 10"
  )
})

test_that("holdings that cannot be meant are refused by name", {
  model <- four_stocks()
  expect_refusal(stock_portfolio(model, amounts = c(A = 1, TSLA = 2)), "TSLA")
  expect_refusal(stock_portfolio(model, shares = c(A = 1)), "prices")
  expect_refusal(
    stock_portfolio(model, shares = c(A = 1, B = 1), prices = c(A = 3)), '"B"'
  )
  expect_refusal(stock_portfolio(model, amounts = c(A = 1), value = 5), "value")
  expect_refusal(stock_portfolio(model, c(A = 1)), "amounts")
})

test_that("a loss that returns its parts gets their contributions", {
  corr <- equicorrelation(3, 0.4)
  parts <- function(x) data.frame(first = x[, 1], rest = 2 * x[, 2] - x[, 3])
  weights <- c(1, 2, -1)
  sd <- sqrt(drop(weights %*% corr %*% weights))
  shares <- weights * drop(corr %*% weights) / sd
  book <- custom_portfolio(
    copula_model(copula_normal(corr), margin_normal()), parts
  )
  set.seed(1)
  for (method in c("auto", "naive")) {
    found <- risk_contributions(book, 0.99, n = 4e4, method = method)
    expect_identical(found$table$asset, rep(c("first", "rest"), 2))
    expect_near(
      found$table, c(outer(c(shares[1], sum(shares[-1])), normal_risk(0.99)))
    )
  }
  heavy <- copula_model(
    copula_gumbel(1.5, 2),
    list(a = margin_pareto(0.8, 1), b = margin_gamma(2, 1))
  )
  book <- custom_portfolio(heavy, function(x) cbind(p = x[, "b"], q = x[, "a"]))
  expect_caution(
    found <- risk_contributions(book, n = 2e4), '"q" has an infinite'
  )
  expect_identical(is.finite(found$table$estimate), c(TRUE, TRUE, TRUE, FALSE))
})

test_that("claims, options and credit match values from elsewhere", {
  set.seed(1)
  cases <- single_cases()
  for (name in names(cases)) {
    expect_reference(
      cases[[name]]$book, cases[[name]]$values, n = 3e4, label = name
    )
  }
})

test_that("holdings may be text, and percentages are not taken in silence", {
  model <- four_stocks()
  percent <- c(48, 27, 24, 1)
  expect_doubt(stock_portfolio(model, percent, 1e6), "look like percentages")
  expect_caution(stock_portfolio(model, percent), "look like percentages")
  expect_caution(stock_portfolio(model, c(30, -30, 5, -5), 1e6), "percentages")
  expect_silent(stock_portfolio(model, c(3, -3, 2, -1), 1e6))
  book <- expect_silent(stock_portfolio(model, paste0(percent, "%"), 1e6))
  expect_equal(unname(weights(book)), percent / 100)
  expect_message(
    book <- stock_portfolio(
      model,
      shares = c(A = "1,000", B = "500", Total = "1,500"),
      prices = c(A = "$1,200.50", B = "$2")
    ),
    "total"
  )
  expect_equal(book$value, 1201500)
  expect_doubt(
    stock_portfolio(model, amounts = c(A = 10, A = 4, A = 6, B = 3)),
    "sum of the others"
  )
})

test_that("prices in several currencies need their rates", {
  table <- data.frame(
    Date = as.Date("2025-06-25") + 0:2,
    Symbol = rep(c("A", "B", "C"), each = 3),
    Close = c(118, 119, 120, 6700, 6708, 6750, 490, 495, 500),
    Currency = rep(c("USD", "JPY", "GBp"), each = 3)
  )
  expect_caution(wide <- read_prices(table, quiet = TRUE), "not converted")
  text <- c(A = "$120", B = "JPY 6,750", C = "500 GBp")
  for (prices in list(table, wide, text)) {
    hold <- function(shares = c(A = 10, B = 10, C = 10), ...) {
      stock_portfolio(four_stocks(), shares = shares, prices = prices, ...)
    }
    expect_refusal(hold(), "exchange rates")
    expect_refusal(hold(currency = "USD", fx = c(USDJPY = 150)), '"USDGBP"')
    expect_message(
      book <- hold(currency = "USD", fx = c(USDJPY = 150, GBPUSD = 1.4))
    )
    expect_equal(book$value * weights(book), c(A = 1200, B = 450, C = 70))
    expect_match(report_of(book), "leaves out moves of the exchange rate")
    expect_equal(expect_silent(hold(c(B = 1)))$value, 6750)
  }
})
