test_that("simulated margins and dependence are the model's", {
  margins <- list(
    a = margin_t(1, 2, 2.5), b = margin_normal(-1, 3),
    c = margin_gh(-0.5, 2, 0.5, 1, 0)
  )
  corr <- matrix(c(1, 0.7, -0.3, 0.7, 1, 0, -0.3, 0, 1), 3)
  probs <- c(0.001, 0.05, 0.5, 0.9, 0.999)
  n <- 2e5
  for (copula in list(copula_t(corr, 1.5), copula_normal(corr))) {
    x <- simulate(copula_model(copula, margins), n, seed = 1)
    expect_identical(dimnames(x), list(NULL, names(margins)))
    for (j in 1:3) {
      share <- ecdf(x[, j])(quantile(margins[[j]], probs))
      expect_lt(max(abs(share - probs) / sqrt(probs * (1 - probs) / n)), 4)
    }
    # Sheppard's formula for the quadrants holds for every elliptical copula.
    sides <- sign(t(t(x) - vapply(margins, quantile, 0, 0.5)))
    expect_lt(max(abs(crossprod(sides) / n - 2 / pi * asin(corr))), 4 / sqrt(n))
  }
})

test_that("the t copula's radius has its F distribution", {
  model <- copula_model(copula_t(diag(3), 4.5), margin_t(0, 1, 4.5))
  radius <- rowMeans(simulate(model, 5e4, seed = 2)^2)
  expect_gt(ks.test(radius, "pf", 3, 4.5)$p.value, 1e-3)
})

test_that("a seed fixes the draws and leaves the session's stream alone", {
  model <- copula_model(copula_independent(2), margin_normal())
  set.seed(3)
  expected <- runif(1)
  set.seed(3)
  first <- simulate(model, 5, seed = 9)
  expect_identical(runif(1), expected)
  set.seed(9)
  expect_identical(simulate(model, 5), first)
  expect_false(identical(simulate(model, 5), first))
  expect_identical(dim(simulate(model, 0)), c(0L, 2L))
  expect_refusal(simulate(model, 1e10), "`nsim` must be at most")
})

test_that("margins are matched to a named correlation matrix by name", {
  corr <- matrix(c(1, 0.2, 0.2, 1), 2, dimnames = list(NULL, c("x", "y")))
  margins <- list(y = margin_normal(2), x = margin_normal(1))
  model <- copula_model(copula_normal(corr), margins)
  expect_identical(model$margins, margins[2:1])
  expect_named(copula_model(model$copula, margin_normal())$margins, c("x", "y"))
  names(margins)[1] <- "z"
  expect_refusal(copula_model(model$copula, margins), 'Not an asset: "z"')
})

test_that("a faulty correlation matrix is refused with its fault", {
  expect_refusal(copula_t(equicorrelation(3, -0.6), 4), "not positive definite")
  expect_refusal(copula_normal(matrix(1, 2, 2)), "not positive definite")
  expect_refusal(copula_normal(diag(2) * 2), "cov2cor")
  expect_refusal(copula_normal(matrix(c(1, 0.1, 0.2, 1), 2)), "symmetric")
  expect_refusal(copula_normal(NA_real_), "finite")
  expect_refusal(copula_normal(matrix(0, 2, 3)), "square")
  expect_refusal(copula_t(0.5, -1), "`df`")
  expect_refusal(copula_independent(20001), "at most 20,000")
})

test_that("a model needs one margin for each dimension", {
  copula <- copula_independent(2)
  expect_refusal(copula_model(copula, list(margin_normal())), "2 dimensions")
  expect_refusal(copula_model(copula, list(margin_normal(), 1)), "margins..2")
  expect_refusal(copula_model(diag(2), margin_normal()), "sisRisk copula")
  twins <- list(a = margin_normal(), a = margin_normal())
  expect_refusal(copula_model(copula, twins), '"a" is repeated')
})

test_that("asset names stay text in messages and tables", {
  odd <- c("{stop('no')}", "50% \"a\"")
  margins <- setNames(list(margin_normal(), margin_normal()), odd)
  model <- copula_model(copula_independent(2), margins)
  expect_output(print(model), odd[1], fixed = TRUE)
  expect_refusal(
    stock_portfolio(model, c(x = 1, y = 1)), "[{]stop[(]'no'[)][}]"
  )
})

test_that("the summary of what was built by hand is its printout", {
  model <- nyse_portfolio()$model
  for (part in list(model, model$copula, model$margins[[1]])) {
    expect_identical(capture.output(summary(part)), format(part))
  }
})
