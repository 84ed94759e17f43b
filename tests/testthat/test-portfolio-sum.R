normal_lines <- function(corr = equicorrelation(3, 0.4)) {
  copula_model(copula_normal(corr), margin_normal())
}

fitted_stocks <- function(...) {
  fit_model(log_returns(nyse_prices())[2001:2500, c("KO", "XOM", "AXP")], ...)
}

puts_on <- function(model, type = "put", quantity = 100, horizon = 1, ...) {
  positions <- data.frame(
    asset = "KO", type = type, strike = 40, maturity = 0.25, quantity = quantity
  )
  option_portfolio(
    positions, c(KO = 42), 0.2, horizon = horizon, model = model, ...
  )
}

test_that("sums of normal losses have their closed forms", {
  corr <- equicorrelation(3, 0.4)
  model <- normal_lines(corr)
  all <- insurance_portfolio(model)
  first <- custom_portfolio(model, function(x) x[, "X1"])
  last <- insurance_portfolio(model_subset(model, c("X3", "X2")))
  set.seed(1)
  for (case in list(
    list(all + first, c(2, 1, 1)), list(all - 3 * first, c(-2, 1, 1)),
    list(-all / 2, rep(-0.5, 3)), list(2 * last - all, c(-1, 1, 1)),
    list(sum(all, first, last), c(2, 2, 2))
  )) {
    sd <- sqrt(drop(case[[2]] %*% corr %*% case[[2]]))
    run <- tail_risk(case[[1]], 0.999, n = 4e4)
    expect_near(run$table, sd * normal_risk(0.999))
  }
})

test_that("contributions of a sum go by book, or by asset", {
  corr <- equicorrelation(3, 0.4)
  model <- normal_lines(corr)
  all <- insurance_portfolio(model)
  hedge <- custom_portfolio(model, function(x) cbind(X1 = x[, 1], X3 = x[, 3]))
  net <- c(0.5, 1, 0.5)
  per_unit <- drop(corr %*% net) / sqrt(drop(net %*% corr %*% net))
  set.seed(2)
  books <- risk_contributions(all - hedge / 2, by = "book")$table
  expect_identical(books$asset, rep(c("all", "hedge"), 2))
  by_book <- c(sum(per_unit), -sum(per_unit[-2]) / 2)
  expect_near(books, c(outer(by_book, normal_risk(0.99))))
  assets <- risk_contributions(all - hedge / 2)$table
  expect_near(assets, c(outer(net * per_unit, normal_risk(0.99))))
  groups <- c(X2 = "b", X1 = "a", X3 = "a")
  expect_near(
    risk_contributions(all - hedge / 2, by = groups)$table,
    c(outer(c(per_unit[1], per_unit[2]), normal_risk(0.99)))
  )
})

test_that("a sum of stock books is one book, with conditional sampling", {
  model <- fitted_stocks()
  fund <- stock_portfolio(model, amounts = c(KO = 60, XOM = 40))
  index <- stock_portfolio(model, amounts = c(AXP = 10, KO = 20))
  one <- stock_portfolio(model, amounts = c(KO = 20, XOM = 40, AXP = -20))
  runs <- lapply(list(fund - 2 * index, one), function(book) {
    with_seed(3, tail_risk(book, 0.99, n = 2e4))
  })
  expect_identical(runs[[1]]$method, "conditional")
  expect_equal(runs[[1]]$table, runs[[2]]$table)
  set.seed(3)
  split <- risk_contributions(sum(a = fund, b = fund / 2), by = "book", n = 1e4)
  expect_identical(split$method, "conditional")
  expect_equal(split$table$estimate[c(1, 3)], 2 * split$table$estimate[c(2, 4)])
  expect_equal(unname(coef(tail_risk(fund - fund, 0.99, n = 1e4))), c(0, 0))
})

test_that("options plus stocks are the same book stated as one", {
  model <- fitted_stocks(volatility = "auto")
  positions <- data.frame(
    asset = c("KO", "KO", "XOM"), type = c("put", "stock", "stock"),
    strike = c(40, NA, NA), maturity = c(0.25, NA, NA),
    quantity = c(100, 80, 30)
  )
  set.seed(4)
  for (days in c(1, 5)) {
    one <- option_portfolio(
      positions, c(KO = 42, XOM = 70), 0.2, horizon = days, model = model
    )
    stocks <- stock_portfolio(
      multi_day_model(model, days), amounts = c(KO = 80 * 42, XOM = 30 * 70)
    )
    books <- list(one, puts_on(model, horizon = days) + stocks)
    expect_agree(lapply(books, function(x) tail_risk(x, 0.99, n = 4e4)$table))
    expect_agree(
      lapply(books, function(x) risk_contributions(x, n = 4e4)$table)
    )
    change <- compare_risk(books[[1]], books[[2]], n = 1e4)
    expect_lt(max(abs(coef(change) / coef(change$before))), 0.01)
  }
})

test_that("books without a model add, and keep the papers' methods", {
  cov <- matrix(c(4, 1, 1, 2), 2, dimnames = rep(list(c("a", "b")), 2))
  both <- delta_gamma_portfolio(c(a = 3, b = -1), c(-1, 0.5), cov, 0.2)
  only <- delta_gamma_portfolio(c(b = 2), -1, cov, 0.1)
  one <- delta_gamma_portfolio(c(a = 3, b = 3), c(-1, -1.5), cov, 0.4)
  set.seed(5)
  expect_agree(list(
    tail_risk(one, 0.99, method = "sis")$table,
    tail_risk(both + 2 * only, 0.99, method = "sis")$table
  ))
})

test_that("a short position's infinite mean is seen, unless it is covered", {
  model <- fitted_stocks("t")
  stock <- stock_portfolio(model, amounts = c(KO = 100 * 42))
  calls <- puts_on(model, "call")
  set.seed(6)
  for (book in list(-stock, stock - 2 * calls)) {
    expect_caution(run <- tail_risk(book, 0.99, n = 1e4), '"KO".*infinite mean')
    expect_identical(run$table$estimate[2], Inf)
  }
  expect_silent(run <- tail_risk(stock - calls, 0.99, n = 1e4))
  expect_true(is.finite(run$table$upper[2]))
  heavy <- copula_model(copula_independent(1), margin_t(0, 1, 0.8))
  expect_caution(tail_risk(-insurance_portfolio(heavy)), "infinite mean")
  claims <- copula_model(copula_independent(1), margin_pareto(0.8, 1))
  expect_silent(tail_risk(-insurance_portfolio(claims)))
})

test_that("loan books add when their factors agree", {
  sectors <- c("oil", "banks", "retail")
  corr <- matrix(c(1, 0.2, 0.5, 0.2, 1, 0.3, 0.5, 0.3, 1), 3)
  dimnames(corr) <- list(sectors, sectors)
  loans <- data.frame(
    obligor = paste0("n", 1:60), exposure = sqrt(1:60), pd = 0.02,
    sector = rep(sectors, each = 20)
  )
  book <- function(rows, times = 1) {
    loans$exposure <- times * loans$exposure
    credit_portfolio(loans[rows, ], rho = 0.3, sector_corr = corr)
  }
  north <- book(1:30)
  south <- book(21:60)
  whole <- book(1:60, 1 + 1:60 %in% 21:30)
  set.seed(7)
  risk <- lapply(list(whole, north + south), tail_risk, 0.999, n = 2e4)
  expect_agree(lapply(risk, `[[`, "table"))
  expect_false(risk[[2]]$method == "naive")
  expect_agree(lapply(list(whole, north + south), function(x) {
    risk_contributions(x, by = "sector", n = 2e4)$table
  }))
  split <- risk_contributions(sum(a = north, b = 3 * north), by = "book")$table
  expect_equal(3 * split$estimate[c(1, 3)], split$estimate[c(2, 4)])
  expect_agree(lapply(list(book(1:20), north - book(21:30)), function(x) {
    tail_risk(x, 0.99, n = 2e4)$table
  }))
  expect_refusal(north + credit_portfolio(loans, rho = "basel"), "sector_corr")
  expect_refusal(north + credit_portfolio(1:5, 0.1, 0.3), "factors")
})

test_that("obligors without names are different in each book", {
  a <- credit_portfolio(rep(1, 10), 0.1, matrix(0, 10))
  b <- a
  set.seed(8)
  exceeds <- function(book) rows_of(tail_risk(book, NULL, 5.5), "tail_prob")
  expect_near(exceeds(a + b), pbinom(5, 20, 0.1, FALSE))
  expect_near(exceeds(a + a), pbinom(2, 10, 0.1, FALSE))
  expect_near(
    exceeds(3 * a - b),
    sum(outer(0:10, 0:10, function(i, j) {
      dbinom(i, 10, 0.1) * dbinom(j, 10, 0.1) * (3 * i - j > 5.5)
    }))
  )
})

test_that("a sum answers every verb", {
  withr::local_pdf(NULL)
  model <- fitted_stocks("t", volatility = "ewma")
  stocks <- stock_portfolio(model, value = 1e4)
  book <- stocks + puts_on(model)
  set.seed(9)
  risk <- tail_risk(book, 0.99, n = 2e4)
  expect_agree(list(
    risk$table, tail_risk(book, 0.99, n = 2e4, batches = 2)$table
  ))
  expect_named(tail_scenarios(book), c("weight", "loss", "KO", "XOM", "AXP"))
  expect_lt(compare_risk(stocks, book, n = 1e4)$table$upper[2], 0)
  refits <- bootstrap_risk(book, replicates = 20, n = 4000)
  expect_gt(refits$table$std_error[1], 0.02 * coef(risk)[1])
  expect_s3_class(plot(risk), "data.frame")
  expect_s3_class(plot(book), "data.frame")
  expect_named(summary(book), c("stocks", "book 2"))
})

test_that("books that do not fit together say what differs", {
  model <- fitted_stocks()
  a <- stock_portfolio(model, currency = "USD")
  b <- stock_portfolio(fitted_stocks("t"))
  expect_refusal(a + b, 'different models.*"a" and "b"')
  expect_refusal(a + puts_on(model, horizon = 10), "horizons.*1 day.*10 days")
  expect_refusal(
    stock_portfolio(model, horizon = 10) + puts_on(model, horizon = 10),
    "multi_day_model"
  )
  expect_refusal(a - puts_on(model, currency = "EUR"), "currencies.*USD.*EUR")
  expect_refusal(a + credit_portfolio(1:3, 0.1, 0.3), "different models")
  expect_refusal(a + 1, "must be a sisRisk portfolio")
  expect_refusal(a * a, "no other use")
  expect_refusal(a * 1:2, "length 1")
  expect_refusal(a / 0, "finite")
})
