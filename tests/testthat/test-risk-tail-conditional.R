test_that("every method finds the reference values on Sobol points", {
  set.seed(1)
  for (method in stock_methods) {
    expect_reference(
      stock_builder("dow10")(), stock_values("dow10"),
      method = method, qmc = TRUE, label = method
    )
  }
})

test_that("Sobol points work past their 40 dimensions", {
  case <- normal_book(60)
  set.seed(2)
  for (method in stock_methods) {
    run <- tail_risk(case$book, 0.99, method = method, qmc = TRUE, n = 3e4)
    expect_near(as.data.frame(run), case$sd * normal_risk(0.99), method)
  }
})

test_that("conditional intervals cover quadrature across seeds", {
  skip_long_study()
  book <- two_stocks(copula_t(0.4, 5))
  values <- data.frame(measure = "tail_prob", level = NA, threshold = 0.08)
  values$value <- two_stock_probability(book, 0.08)
  values[2, ] <- list("VaR", 1 - values$value, NA, 0.08)
  study <- across_seeds(book, values, 1:300, n = 1e4, method = "conditional")
  expect_gt(min(study$coverage), 0.91)
  expect_lt(max(study$coverage), 0.99)
  expect_gt(study$variance_ratio[1], 1e5)
})

test_that("one in a billion comes out to better than a percent", {
  book <- two_stocks(copula_t(0.5, 6), df = c(8, 10))
  set.seed(3)
  found <- rows_of(tail_risk(book, threshold = 0.3), "tail_prob")
  exact <- two_stock_probability(book, 0.3)
  expect_lt(exact, 2e-8)
  expect_near(found, exact)
  expect_lt(found$std_error / exact, 1e-3)
})

test_that("auto leaves the lines where single assets cause the losses", {
  method <- function(book) summary(tail_risk(book, 0.99999, n = 2e4))$method
  apart <- copula_model(copula_independent(10), margin_t(0, 0.01, 3))
  set.seed(4)
  expect_identical(method(stock_portfolio(apart)), "adaptive")
  expect_identical(method(nyse_portfolio()), "conditional")
  # One line leads, and the others lie far aside.
  claims <- lapply(c(5, 4, 3.5, 3, 3, 2), margin_pareto, shape = 4)
  mixed <- insurance_portfolio(copula_model(copula_independent(6), claims))
  expect_identical(method(mixed), "adaptive")
})

test_that("roots are right where the loss is a staircase of total losses", {
  margin <- margin_t(0, 0.01, 3)
  set.seed(8)
  for (threshold in c(0.4, 0.5)) {
    book <- stock_portfolio(copula_model(copula_independent(3), margin))
    # Given two stocks, the third must lose the rest.
    score <- seq(-9, 9, 0.01)
    loss <- 1 - exp(-0.01 * sign(score) * qt(pnorm(-abs(score)), 3))
    room <- 1 - (3 * threshold - outer(loss, loss, "+"))
    exact <- sum(
      pt(log(pmax(room, 0)) / 0.01, 3) * tcrossprod(0.01 * dnorm(score))
    )
    run <- tail_risk(book, threshold = threshold, method = "conditional")
    expect_equal(
      rows_of(run, "tail_prob")$estimate / exact, 1, tolerance = 0.02
    )
  }
})

test_that("rel_error is met by every method, and keeps its coverage", {
  skip_long_study()
  book <- nyse_portfolio()
  set.seed(5)
  for (method in stock_methods) {
    goal <- if (method == "conditional") 1e-4 else 0.02
    run <- tail_risk(book, 0.99, 0.05, rel_error = goal, method = method)
    table <- as.data.frame(run)
    expect_lte(max((table$upper - table$lower) / 2 / table$estimate), goal)
  }
  values <- stock_values("nyse5gh")[c(19, 20), ]
  study <- across_seeds(book, values, 1:200, n = 5000, rel_error = 6e-4)
  expect_gt(min(study$coverage), 0.9)
})

test_that("a precision out of reach stops at the cap with a warning", {
  control <- sis_control(max_draws = 1e5)
  expect_caution(
    run <- tail_risk(
      nyse_portfolio(), 0.99,
      rel_error = 1e-4, method = "naive", control = control
    ),
    "stopped at its cap, after 100,000 draws"
  )
  expect_near(rows_of(run, "VaR"), 0.051925921)
  expect_refusal(tail_risk(nyse_portfolio(), rel_error = 5), "`rel_error`")
  expect_refusal(tail_risk(nyse_portfolio(), qmc = "yes"), "`qmc`")
})

test_that("lines that miss the losses of single assets get a warning", {
  apart <- copula_model(copula_independent(60), margin_t(0, 0.01, 3))
  set.seed(6)
  expect_caution(
    despite("doubtful", tail_risk(
      stock_portfolio(apart), NULL, 0.014,
      n = 1e4, method = "conditional"
    )),
    "seldom draws"
  )
})

test_that("a threshold far below every loss gives the mean, precisely", {
  case <- normal_book(4)
  set.seed(7)
  found <- rows_of(tail_risk(case$book, NULL, -1e4, n = 2e4), "cond_excess")
  expect_near(found, 0)
  expect_lt(found$std_error, case$sd / 300)
})

test_that("CVaR counts a rare region of large losses in a tight hedge", {
  margins <- list(
    margin_t(0, 0.01, 2.5), margin_gh(1, 80, -30, 1e-4, 0),
    margin_normal(0.02, 0.2)
  )
  model <- copula_model(copula_t(equicorrelation(3, 0.995), 30), margins)
  book <- stock_portfolio(model, c(1, -1, 0.02))
  set.seed(9)
  plain <- rows_of(tail_risk(book, 0.9, n = 1e6, method = "naive"), "CVaR")
  runs <- replicate(8, rows_of(tail_risk(book, 0.9), "CVaR"), simplify = FALSE)
  expect_agree(c(list(plain), runs))
})
