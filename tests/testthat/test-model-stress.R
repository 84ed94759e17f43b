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
  expect_length(traits_of(book)$no_mean, 0)
  expect_identical(traits_of(book)$no_variance, "X2")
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
    stress_model(multi_day_model(model, 2), c(a = 1)), "one period"
  )
  expect_refusal(
    multi_day_model(stress_model(model, c(a = 1)), 2), "one period"
  )
})
