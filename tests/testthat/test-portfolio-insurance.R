test_that("a sum of gammas is gamma, by every method", {
  margins <- lapply(c(0.5, 2, 1, 4.5), margin_gamma, rate = 0.1)
  book <- insurance_portfolio(copula_model(copula_independent(4), margins))
  var <- qgamma(0.999, 8, 0.1)
  cvar <- 80 * pgamma(var, 9, 0.1, lower.tail = FALSE) / 0.001
  set.seed(1)
  for (method in stock_methods) {
    run <- despite("seldom", tail_risk(book, 0.999, method = method))
    expect_near(as.data.frame(run), c(var, cvar), method)
    parts <- despite("seldom", risk_contributions(book, 0.999, method = method))
    exact <- outer(c(0.5, 2, 1, 4.5) / 8, c(var, cvar))
    expect_near(as.data.frame(parts), as.vector(exact), method)
  }
  run <- tail_risk(book, threshold = c(150, 600), method = "is")
  found <- rows_of(run, "tail_prob")
  expect_near(found, pgamma(c(150, 600), 8, 0.1, lower.tail = FALSE))
  expect_lt(max(found$std_error / found$estimate), 0.03)
})

test_that("plain standard errors of an exponential loss have closed forms", {
  model <- copula_model(copula_independent(1), margin_gamma(1, 1))
  p <- 0.1
  set.seed(10)
  run <- tail_risk(
    insurance_portfolio(model), 1 - p, -log(p), n = 1e6, method = "naive"
  )
  # The variances of one draw. The excess over any point is exponential again.
  stop_loss <- 2 * p - p^2
  variance <- c((1 - p) / p, stop_loss / p^2, p * (1 - p), 1 / p, stop_loss)
  expect_relative(as.data.frame(run)$std_error, sqrt(variance / 1e6), 0.15)
})

test_that("tilting is right for normal and NIG margins", {
  sum_of <- function(margin) {
    insurance_portfolio(copula_model(copula_independent(4), margin))
  }
  set.seed(2)
  run <- tail_risk(sum_of(margin_normal(1, 3)), NULL, 40, method = "is")
  expect_near(rows_of(run, "tail_prob"), pnorm(-6))
  run <- tail_risk(
    sum_of(margin_gh(-0.5, 2, 0.5, 1, 0)), NULL, 12, method = "is"
  )
  expect_near(
    rows_of(run, "tail_prob"), gh_tail(12, 1, list(-0.5, 2, 0.5, 4, 0))
  )
})

test_that("the weights of tilting are right to a percent", {
  model <- copula_model(copula_independent(3), margin_gamma(2, 1))
  set.seed(9)
  expect_weights(
    insurance_portfolio(model), 13, pgamma(13, 6, lower.tail = FALSE), "is"
  )
})

test_that("a layer of one Pareto loss has its closed form", {
  margins <- list(x = margin_lognormal(0, 1), y = margin_pareto(2, 10))
  layer <- function(x) pmin(pmax(x[, "y"] - 90, 0), 100)
  set.seed(3)
  for (copula in list(copula_t(0.5, 4), copula_normal(-0.3))) {
    book <- custom_portfolio(copula_model(copula, margins), layer)
    for (method in c("auto", "is", "stratified", "naive")) {
      run <- despite(
        "same loss", tail_risk(book, c(0.9, 0.999), 0, method = method)
      )
      expect_identical(unname(coef(run)[c(1, 3)]), c(0, 100))
      expect_near(
        rows_of(run, c("tail_prob", "stop_loss")), c(0.01, 0.5), method
      )
    }
  }
  expect_refusal(tail_risk(book, method = "conditional"), '"sis"')
  expect_refusal(risk_contributions(book), "no contributions")
  expect_refusal(custom_portfolio(book$model, sum), "wrong shape")
})

test_that("a loss that rises both ways is found on both", {
  model <- copula_model(copula_normal(0.5), margin_normal())
  set.seed(4)
  run <- tail_risk(custom_portfolio(model, function(x) x[, 1]^2), NULL, 25)
  expect_near(rows_of(run, "tail_prob"), 2 * pnorm(-5))
})

test_that("custom margins are exact, whether smooth or discrete", {
  alone <- function(quantile, dim = 1) {
    model <- copula_model(copula_independent(dim), margin_custom(quantile))
    insurance_portfolio(model)
  }
  set.seed(5)
  run <- tail_risk(alone(function(p) qweibull(p, 0.7)), 1 - 1e-6)
  expect_identical(run$method, "conditional")
  expect_equal(coef(run)[[1]], qweibull(1 - 1e-6, 0.7), tolerance = 1e-6)
  run <- tail_risk(alone(function(p) qpois(p, 3), 2), 0.99, 15, n = 2e4)
  expect_identical(coef(run)[[1]], qpois(0.99, 6))
  expect_near(rows_of(run, "tail_prob"), ppois(15, 6, lower.tail = FALSE))
  expect_caution(tail_risk(alone(function(p) 1 / (1 - p))), "infinite mean")
  expect_refusal(margin_custom(function(p) sin(4 * p)), "must be increasing")
})

test_that("a Pareto tail without a mean or a variance is named", {
  book <- function(shape) {
    margins <- list(motor = margin_gamma(2, 1), quake = margin_pareto(shape, 1))
    insurance_portfolio(copula_model(copula_t(0.3, 5), margins))
  }
  expect_caution(
    run <- tail_risk(book(1), 0.99), '"quake" has an infinite mean'
  )
  expect_identical(coef(run)[[2]], Inf)
  expect_caution(tail_risk(book(2), 0.99), "infinite variance")
  own <- function(loss) tail_risk(custom_portfolio(book(0.8)$model, loss), 0.9)
  expect_caution(own(rowSums), '"quake" has an infinite mean')
  expect_silent(own(function(x) pmin(rowSums(x), 100)))
})

test_that("ruin with exponential claims has its closed form", {
  claims <- margin_gamma(1, 0.5)
  reserve <- c(300, 0, 40)
  set.seed(6)
  run <- ruin_probability(reserve, 7.5, claims, margin_gamma(1, 3), n = 2e4)
  expect_near(as.data.frame(run), 0.8 * exp(-0.1 * reserve))
  expect_lt(max(run$table$std_error / coef(run)), 0.002)
  # With other waits it is (1 - R / rate) exp(-R reserve).
  root <- uniroot(
    function(r) (1 - 2 * r) * (1 + 3 * r / 2)^2 - 1, c(0.01, 0.49),
    tol = 1e-12
  )$root
  run <- ruin_probability(50, 3, claims, margin_gamma(2, 2), n = 2e4)
  expect_near(as.data.frame(run), (1 - 2 * root) * exp(-50 * root))
})

test_that("ruin's error bars match the spread across runs", {
  one <- margin_gamma(1, 1)
  set.seed(8)
  expect_honest(function() ruin_probability(c(2, 10), 1.5, one, one, n = 2000))
})

test_that("ruin is certain without a loading, and refused without a tilt", {
  one <- margin_gamma(1, 1)
  expect_identical(
    unname(coef(ruin_probability(c(5, 9), 1, one, one))), c(1, 1)
  )
  expect_refusal(
    ruin_probability(5, 9, margin_lognormal(0, 1), one),
    "`claims` is a Lognormal margin"
  )
  expect_refusal(ruin_probability(5, 1 + 1e-6, one, one), "three million")
  expect_refusal(ruin_probability(-1, 2, one, one), "`reserve`")
})

test_that("a margin that is nearly always next to zero needs no warning", {
  model <- copula_model(copula_independent(20), margin_gamma(0.05, 1))
  set.seed(7)
  expect_silent(run <- tail_risk(insurance_portfolio(model), 0.99999))
  expect_near(as.data.frame(run), log(1e5) + 0:1)
})

test_that("a custom loss whose gains overflow far out matches the stocks'", {
  book <- nyse_portfolio("t")
  own <- custom_portfolio(book$model, function(x) 1 - exp(x) %*% book$weights)
  set.seed(41)
  expect_agree(lapply(list(book, own), function(portfolio) {
    as.data.frame(tail_risk(portfolio, 0.99))
  }))
})

test_that("an infinite mean is seen however a loss of one's own grows", {
  heavy <- copula_model(copula_t(0.3, 5), margin_t(0, 0.01, 3))
  paths <- multi_day_model(
    garch_model(copula_model(copula_normal(0.3), margin_normal()), 1e-6, 0.1,
                0.85, volatility = 0.01), 10
  )
  short <- function(x) drop((1 - exp(x)) %*% c(-1e6, 1e6))
  set.seed(1)
  for (book in list(
    custom_portfolio(heavy, short), custom_portfolio(paths, short),
    custom_portfolio(heavy, function(x) pmin(x[, 1], 0)^4)
  )) {
    expect_caution(run <- tail_risk(book, 0.99, n = 1e4), '"X1".*infinite mean')
    expect_identical(is.finite(run$table$estimate), c(TRUE, FALSE))
  }
  stocks <- suppressWarnings(
    tail_risk(stock_portfolio(heavy, c(-1, 1), 1e6), 0.99)
  )
  own <- suppressWarnings(tail_risk(custom_portfolio(heavy, short), 0.99))
  expect_agree(list(stocks$table[1, ], own$table[1, ]))
  capped <- custom_portfolio(heavy, function(x) short(pmin(x, 1)))
  expect_silent(tail_risk(capped, 0.99, n = 1e4))
})

test_that("reports give the expected loss and the capital, where they hold", {
  lines <- list(a = margin_gamma(2, 1), b = margin_pareto(4, 9))
  model <- copula_model(copula_t(0.4, 5), lines)
  set.seed(1)
  risk <- tail_risk(2 * insurance_portfolio(model), 0.99, 30, n = 1e4)
  expect_equal(risk$expected_loss, 10)
  expect_equal(risk$table$capital, c(coef(risk)[1:2] - 10, NA, NA, NA),
               ignore_attr = TRUE)
  expect_match(format(risk), "Capital", all = FALSE)
  parts <- risk_contributions(insurance_portfolio(model), n = 1e4)
  expect_equal(parts$expected_loss, c(a = 2, b = 3))
  loans <- credit_portfolio(1:20, 0.1, lgd = 0.5, rho = 0.2)
  expect_equal(tail_risk(loans, n = 1e4)$expected_loss, 10.5)
  stressed <- insurance_portfolio(stress_model(model, c(a = 6)))
  expect_null(tail_risk(stressed, n = 1e4)$expected_loss)
  expect_null(tail_risk(nyse_portfolio(), n = 1e4)$table$capital)
})
