twins <- function(stocks = 13, df = 6) {
  loadings <- sector_loadings(stocks)
  margins <- lapply(seq(3, 6, length.out = stocks), function(df) {
    margin_t(0, 0.01, df)
  })
  list(
    copula_model(copula_factor(loadings, df), margins),
    copula_model(copula_t(dense_twin(loadings), df), margins)
  )
}

# Both have the same Cholesky factor, so the same seed gives the same draws.
expect_twins <- function(models, run, tolerance = 1e-6) {
  found <- lapply(models, function(model) {
    set.seed(1)
    suppressWarnings(run(model))
  })
  testthat::expect_equal(found[[1]], found[[2]], tolerance = tolerance)
}

test_that("a factor copula draws what its dense twin draws", {
  for (df in c(6, Inf)) {
    expect_twins(twins(df = df), function(model) simulate(model, 300))
  }
  # More factors than one pass of the kernel carries
  set.seed(1)
  loadings <- matrix(stats::runif(21 * 35, -0.2, 0.2), 21)
  copulas <- list(copula_factor(loadings), copula_normal(dense_twin(loadings)))
  for (widest in c("portable", "avx2", "avx512")) {
    with_simd(widest, expect_twins(copulas, function(x) simulate(x, 37)))
  }
})

test_that("every sampler agrees with the dense twin", {
  weights <- rep_len(c(1, 1, -0.5), 13)
  for (method in c(stock_methods, "adaptive")) {
    runs <- lapply(twins(), function(model) {
      book <- stock_portfolio(model, weights, max_rise = 10)
      suppressWarnings(tail_risk(book, 0.99, n = 2e4, method = method))$table
    })
    expect_agree(runs, method)
  }
})

test_that("subsets, stresses and paths agree with the dense twin", {
  given <- c(S2 = -0.05, S7 = 0.02)
  expect_twins(twins(), function(model) {
    simulate(stress_model(model, given), 100)
  })
  expect_twins(twins(), function(model) {
    simulate(stress_model(multi_day_model(model, 3), given), 100)
  })
  expect_twins(twins(), function(model) {
    coef(tail_risk(stock_portfolio(model, amounts = c(S9 = 1, S4 = 2))))
  })
  expect_twins(twins(), function(model) {
    book <- stock_portfolio(multi_day_model(model, 3))
    coef(tail_risk(book, 0.99, n = 1e4, method = "sis"))
  }, 0.01)
})

test_that("thousands of assets have the risk that theory gives", {
  loadings <- sector_loadings(3000)
  model <- copula_model(copula_factor(loadings), margin_normal(0, 1))
  sd <- sqrt(sum(colSums(loadings)^2) + sum(1 - rowSums(loadings^2)))
  set.seed(1)
  run <- tail_risk(insurance_portfolio(model), 0.99, rel_error = 1e-3)
  expect_near(run$table, sd * c(qnorm(0.99), dnorm(qnorm(0.99)) / 0.01))
})

test_that("loadings that make no copula are refused by name", {
  loadings <- rbind(a = c(0.5, 0.5), b = c(0.8, 0.6), c = c(0.9, 0.9))
  expect_refusal(copula_factor(loadings), '"b" and "c" leave no risk')
  expect_refusal(copula_factor(c(x = 0.5, y = NA)), '"y" must be')
  expect_refusal(copula_factor("0.5"), "numeric matrix")
  expect_refusal(copula_factor(numeric(20001)), "at most 20,000")
  expect_refusal(copula_factor(matrix(0, 2, 501)), "at most 500")
  expect_refusal(copula_normal(diag(1001)), "copula_factor")
  expect_output(print(copula_factor(loadings / 2, 4)), "df = 4, 2 factors")
})
