test_that("contributions to a normal loss are its betas, by every method", {
  case <- normal_book(4)
  exact <- case$sd * outer(case$beta, normal_risk(0.995))
  set.seed(1)
  for (method in stock_methods) {
    run <- risk_contributions(case$book, 0.995, method = method)
    table <- as.data.frame(run)
    # The loss is normal only to about a millionth.
    table$std_error <- table$std_error + 1e-6
    expect_near(table, as.vector(exact), method)
    sums <- tapply(table$estimate, table$measure, sum)[run$totals$measure]
    expect_equal(as.vector(sums), run$totals$estimate, tolerance = 1e-6)
  }
})

test_that("contributions are the slopes of the totals by the weights", {
  model <- nyse_portfolio()$model
  weights <- c(0.4, 0.3, 0.3, 0.2, -0.2)
  risk <- function(factor) {
    set.seed(2)
    book <- stock_portfolio(model, weights * c(1, factor, 1, 1, 1))
    coef(tail_risk(book, 0.99, n = 1e6))
  }
  slopes <- (risk(1.02) - risk(0.98)) / 0.04
  run <- risk_contributions(stock_portfolio(model, weights), 0.99)
  expect_equal(unname(coef(run)[c(2, 7)]), unname(slopes), tolerance = 2e-3)
})

test_that("their intervals cover across seeds", {
  skip_long_study()
  book <- two_stocks(copula_t(0.4, 5))
  set.seed(3)
  exact <- coef(risk_contributions(book, n = 2e6))
  for (method in c("sis", "conditional")) {
    covered <- replicate(200, {
      bounds <- confint(risk_contributions(book, n = 2e4, method = method))
      bounds[, 1] <= exact & exact <= bounds[, 2]
    })
    expect_gt(min(rowMeans(covered)), 0.9, label = method)
  }
})

test_that("their error bars match the spread across runs", {
  skip_long_study()
  book <- two_stocks(copula_t(0.4, 5))
  set.seed(7)
  for (method in c("naive", "sis", "conditional")) {
    expect_honest(function() {
      risk_contributions(book, 0.95, n = 1e4, method = method)
    }, method)
  }
})

test_that("groups get the sums of their assets, matched by name", {
  book <- two_stocks(copula_t(0.4, 5))
  run <- function(...) {
    set.seed(4)
    risk_contributions(book, c(0.99, 0.9), n = 1e4, ...)
  }
  expect_equal(run(by = c(1, 1))$table$estimate, run()$totals$estimate)
  expect_identical(
    as.data.frame(run(by = c(b = "y", a = "x")))[1:2, c("asset", "estimate")],
    data.frame(asset = c("x", "y"), estimate = run()$table$estimate[1:2])
  )
  expect_output(print(run()), "CVaR at 90%.*Total .*100.0%")
  expect_refusal(run(by = 1:3), "`by` has length 3")
  expect_refusal(run(by = c("x", NA)), 'missing for "b"')
})

test_that("only an asset without a mean contributes infinitely", {
  book <- two_stocks(copula_t(0.5, 4), c(1, -0.5))
  expect_caution(run <- risk_contributions(book), "infinite mean")
  expect_identical(unname(is.finite(coef(run))), c(TRUE, TRUE, TRUE, FALSE))
})

test_that("contributions to VaR are right near a policy limit", {
  capped <- margin_custom(function(u) pmin(qlnorm(u, 2, 1), 100))
  book <- insurance_portfolio(
    copula_model(copula_independent(2), list(capped, margin_gamma(2, 1)))
  )
  # VaR is just under the limit, which thus leaves the law at VaR alone.
  average <- function(f) {
    integrate(function(x) f(x) * dgamma(x, 2), 0, 60, rel.tol = 1e-9)$value
  }
  set.seed(5)
  for (level in c(0.99, 0.995)) {
    var <- uniroot(
      function(v) average(function(x) plnorm(v - x, 2, 1)) - level, c(70, 100)
    )$root
    exact <- average(function(x) x * dlnorm(var - x, 2, 1)) /
      average(function(x) dlnorm(var - x, 2, 1))
    found <- as.data.frame(risk_contributions(book, level))[2, ]
    expect_near(found, exact)
    expect_lt(found$std_error, 0.1)
  }
})

test_that("a riskless book's sure loss goes to its asset", {
  conversion <- data.frame(
    asset = "A", type = c("stock", "put", "call"), strike = c(NA, 100, 100),
    maturity = 0.5, quantity = c(1, 1, -1)
  )
  book <- option_portfolio(conversion, c(A = 100, B = 50), 0.3, rate = 0.03)
  interest <- 100 * (exp(-0.03 * 0.5) - exp(-0.03 * 0.46))
  set.seed(6)
  expect_equal(unname(coef(risk_contributions(book))), c(1, 0, 1, 0) * interest)
})

test_that("a part near zero does not keep a precise run from ending", {
  set.seed(1)
  book <- stock_portfolio(nyse_portfolio()$model, c(1, 1, 1, 1, 1e-9))
  model <- copula_model(copula_independent(3), margin_normal(0, 0.01))
  for (book in list(book, stock_portfolio(model, c(1, 1, 1e-4)))) {
    expect_silent(
      parts <- risk_contributions(book, rel_error = 0.002, max_draws = 3e5)
    )
    size <- pmax(abs(parts$table$estimate), min(parts$totals$estimate) / 90)
    expect_lt(max((parts$table$upper - parts$table$estimate) / size), 0.0025)
  }
})
