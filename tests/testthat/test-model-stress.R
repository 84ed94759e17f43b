test_that("a stress has the closed forms of normal and t models", {
  set.seed(1)
  for (df in c(Inf, 4)) {
    for (given in c(-3, 15)) {
      case <- stressed_sum(df, given)
      for (method in c("auto", "sis", "adaptive")) {
        found <- tail_risk(case$book, 0.99, n = 2e4, method = method)
        expect_near(found$table, case$exact, method)
      }
    }
  }
  expect_identical(unique(simulate(case$book$model, 5)[, 1]), 15)
  split <- risk_contributions(case$book, n = 2e4)$table
  expect_equal(split$estimate[c(1, 4)], c(15, 15), tolerance = 1e-3)
})

test_that("an Archimedean stress is what the days near it look like", {
  set.seed(1)
  for (copula in list(
    copula_gumbel(2, 4), copula_clayton(1.5, 4), copula_frank(5, 4),
    copula_joe(2, 4, TRUE), copula_amh(0.8, 4)
  )) {
    model <- copula_model(copula, margin_normal())
    days <- simulate(model, 1e6)
    near <- days[abs(days[, 1] + 1) < 0.08 & abs(days[, 3] + 0.5) < 0.08, ]
    stressed <- stress_model(stress_model(model, c(X3 = -0.5)), c(X1 = -1))
    measures <- function(x) cbind(x[, 2], x[, 4]^2, x[, 2] * x[, 4])
    expect_agree(lapply(list(near, simulate(stressed, 1e5)), function(x) {
      data.frame(
        estimate = colMeans(measures(x)),
        std_error = apply(measures(x), 2, sd) / sqrt(nrow(x))
      )
    }), copula$family)
  }
})

test_that("a book may lack the stressed asset, or have no other", {
  model <- stress_model(
    copula_model(copula_normal(0.5), margin_normal(0, 0.02)), c(X1 = log(0.9))
  )
  other <- stock_portfolio(model, amounts = c(X2 = 1))
  expect_relative(
    coef(tail_risk(other, 0.99))[1],
    -expm1(log(0.9) / 2 - qnorm(0.99) * 0.02 * sqrt(0.75)), 1e-5
  )
  itself <- stock_portfolio(model, amounts = c(X1 = 1))
  expect_relative(coef(tail_risk(itself, 0.99, n = 1e4)), c(0.1, 0.1), 1e-9)
  expect_output(print(other), "Given X1")
})

test_that("a stress thins the other tails, and takes away its own", {
  heavy <- copula_model(copula_t(0.3, 2), margin_pareto(0.9, 1))
  book <- insurance_portfolio(stress_model(heavy, c(X1 = 5)))
  expect_caution(tail_risk(book, n = 1e4), '"X2" has an infinite variance')
})

test_that("a stress that the model cannot have is refused", {
  model <- copula_model(copula_t(0.3, 5), list(
    a = margin_gamma(2, 1), b = zero_inflated(margin_gamma(1, 1), 0.5)
  ))
  expect_refusal(stress_model(model, c(a = -1)), '"a".*support')
  expect_refusal(stress_model(model, c(a = 1e4)), '"a".*support')
  expect_refusal(stress_model(model, c(b = 0)), '"b"')
  expect_refusal(stress_model(model, c(z = 1)), '"z"')
  expect_refusal(
    stress_model(multi_day_model(model, 2), c(a = -1)),
    '"a" cannot move by -0.5'
  )
  expect_refusal(
    multi_day_model(stress_model(model, c(a = 1)), 2),
    "stress_model.multi_day_model"
  )
})

test_that("a stress over many normal days has its closed form", {
  model <- copula_model(copula_normal(0.6), margin_normal(0, 0.02))
  slide <- stress_model(multi_day_model(model, 10), c(X1 = -0.3))
  set.seed(1)
  expect_near(
    tail_risk(insurance_portfolio(slide), 0.99, n = 4e4)$table,
    -0.3 * 1.6 + 0.02 * sqrt(10 * (1 - 0.6^2)) * normal_risk(0.99)
  )
  expect_identical(unique(simulate(slide, 5)[, "X1"]), -0.3)
  expect_output(print(slide), "Given X1 = -0.3, in equal daily steps")
})

moments_of <- function(x) {
  x <- cbind(x, x^2)
  data.frame(
    estimate = colMeans(x), std_error = apply(x, 2, sd) / sqrt(nrow(x))
  )
}

test_that("under a stress the other factors follow GARCH and DCC day by day", {
  set.seed(2)
  n <- 2e5
  q <- list(2, 0.8, 0.5)
  variance <- matrix(c(0.01, 0.03)^2, n, 2, byrow = TRUE)
  sums <- 0
  for (day in 1:4) {
    rho <- q[[2]] / sqrt(q[[1]] * q[[3]])
    first <- qt(pnorm(-0.03 / sqrt(variance[, 1])), 5)
    x <- rho * first + sqrt((1 - rho^2) * (5 + first^2) / 6) * rt(n, 6)
    z <- qnorm(pt(cbind(first, x), 5))
    e <- sqrt(variance) * z
    sums <- sums + e[, 2]
    variance <- 1e-5 + (0.1 + 0.2 * (e < 0)) * e^2 + 0.7 * variance
    q <- Map(
      function(q, target, news) 0.1 * target + 0.3 * news + 0.6 * q,
      q, c(1, -0.2, 1), list(z[, 1]^2, z[, 1] * z[, 2], z[, 2]^2)
    )
  }
  paths <- simulate(stress_model(restless_model(4), c(X1 = -0.12)), n)
  expect_agree(list(moments_of(sums), moments_of(paths[, "X2"])))
})

test_that("a stress over constant days is the sum of its daily stresses", {
  set.seed(3)
  given <- c(X3 = -4.5, X1 = 1.5)
  for (copula in list(
    copula_t(equicorrelation(4, 0.5), 4), copula_clayton(1.5, 4),
    copula_gumbel(2, 4, TRUE)
  )) {
    model <- copula_model(copula, margin_t(0, 1, 12))
    day <- stress_model(model, given / 3)
    sums <- Reduce(`+`, replicate(3, simulate(day, 5e4), simplify = FALSE))
    paths <- simulate(stress_model(multi_day_model(model, 3), given), 5e4)
    expect_agree(lapply(list(sums, paths), function(x) {
      moments_of(cbind(x[, 2], x[, 2] + x[, 4]))
    }), copula$family)
  }
})

test_that("a stress is the whole move, whatever the horizon or volatility", {
  model <- copula_model(copula_normal(0.5), margin_normal(0, 0.02))
  crash <- stress_model(model, c(X1 = log(0.92)))
  risk <- function(...) coef(tail_risk(stock_portfolio(crash, ...), 0.99))[[1]]
  set.seed(1)
  expect_equal(risk(amounts = c(X1 = 1e6), horizon = 10), 8e4)
  expect_equal(risk(amounts = c(X1 = 1e6), volatility = 0.9), 8e4)
  expect_relative(
    risk(amounts = c(X2 = 1), horizon = 10),
    -expm1(log(0.92) / 2 - qnorm(0.99) * 0.02 * sqrt(7.5)), 1e-5
  )
  expect_identical(
    weights(optimal_portfolio(stress_model(model, c(X1 = 0)))),
    c(X1 = 1, X2 = 0)
  )
})
