gh_cases <- list(
  nig = list(-0.5, 53.6, -5.554, 0.01427, 0.001824),
  heavy_and_skewed = list(-1.331923, 2.72759, -2.573416, 0.019891, 0.001388),
  hyperbolic = list(1, 120, 20, 0.004, 0),
  near_variance_gamma = list(2.5, 150, -10, 1e-5, 0.001),
  near_normal = list(-0.5, 3000, 1500, 0.3, -0.17),
  large_lambda = list(25, 400, 0, 0.02, 0)
)

test_that("GH quantiles invert the integrated density in both tails", {
  tails <- c(1e-12, 1e-7, 1e-3, 0.2, 0.5)
  for (name in names(gh_cases)) {
    parameters <- gh_cases[[name]]
    margin <- do.call(margin_gh, parameters)
    lower <- vapply(quantile(margin, tails), gh_tail, 0, -1, parameters)
    upper <- vapply(quantile(margin, 1 - tails), gh_tail, 0, 1, parameters)
    found <- c(lower / tails, upper / (1 - (1 - tails)))
    expect_lt(max(abs(found - 1)), 1e-8, label = name)
  }
})

test_that("quantiles reach the ends of the probability scale", {
  margin <- do.call(margin_gh, gh_cases$nig)
  expect_equal(quantile(margin, c(0, NA, 1)), c(-Inf, NA, Inf))
  expect_equal(quantile(margin, numeric()), numeric())
  deep <- gh_tail(quantile(margin, 1e-200), -1, gh_cases$nig)
  expect_equal(deep * 1e200, 1, tolerance = 1e-7)
  expect_equal(quantile(margin_t(1, 2, 1), 0.75), 3)
  expect_equal(quantile(margin_normal(1, 2), pnorm(1.5)), 4)
})

test_that("a model's tables hold 1e-7 in probability out to 1e-12", {
  tails <- 10^-seq(0.31, 12, length.out = 400)
  margin_df <- c(0.3, 1.78, 4, 60, Inf)
  margins <- lapply(margin_df, function(df) margin_t(0.001, 0.01, df))
  for (df in c(0.3, 1.5, 8.195, 300, Inf)) {
    model <- copula_model(copula_t(diag(5), df), margins)
    variates <- c(qt(tails, df), -qt(tails, df))
    z <- (.Call(C_factor_map, model_terms(model), variates) - 0.001) / 0.01
    found <- pt(-abs(z), rep(margin_df, each = nrow(z)))
    expect_lt(max(abs(found / pt(-abs(variates), df) - 1)), 1e-7)
    expect_equal(sign(z[, 1]), sign(variates))
  }
})

test_that("GH tables agree with the quantile function", {
  tails <- 10^-seq(0.31, 12, length.out = 200)
  margins <- lapply(gh_cases, do.call, what = margin_gh)
  model <- copula_model(copula_t(diag(length(margins)), 5), margins)
  mapped <- .Call(C_factor_map, model_terms(model), qt(tails, 5))
  for (j in seq_along(margins)) {
    expect_true(all(mapped[, j] > quantile(margins[[j]], tails * (1 - 1e-7))))
    expect_true(all(mapped[, j] < quantile(margins[[j]], tails * (1 + 1e-7))))
  }
})

test_that("the GH variance is the density's", {
  for (parameters in gh_cases[c("nig", "hyperbolic", "large_lambda")]) {
    x <- seq(-1, 1, 1e-5)
    mass <- 1e-5 * do.call(gh_density, c(list(x), parameters))
    expect_equal(
      margin_property(do.call(margin_gh, parameters), "variance"),
      sum(x^2 * mass) - sum(x * mass)^2,
      tolerance = 1e-6
    )
  }
})

test_that("impossible parameters are refused by name", {
  expect_refusal(margin_normal(sd = 0), "`sd` must be greater than 0")
  expect_refusal(margin_t(0, -1, 3), "`scale`")
  expect_refusal(margin_t(0, 1, 0), "`df` must be at least 0.3")
  expect_refusal(margin_t(NA_real_, 1, 3), "`location` must be a number")
  expect_refusal(margin_t("0", 1, 3), "`location` must be numeric")
  expect_refusal(margin_t(0, 1:2, 3), "`scale` must have length 1")
  expect_refusal(margin_gh(1, 2, -2, 1, 0), "`alpha`.*`beta`")
  expect_refusal(margin_gh(1, 2, 0, 0, 0), "`delta`")
  expect_refusal(quantile(margin_normal(), 1.1), "`probs` must be at most 1")
})
