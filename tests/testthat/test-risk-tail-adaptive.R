normals <- function(dim) {
  copula_model(copula_independent(dim), margin_normal())
}

test_that("a custom loss with several regions has them all found", {
  # The product of two normals has the density K0(|x|) / pi.
  exact <- 2 * integrate(besselK, 12.5, Inf, nu = 0, abs.tol = 0)$value / pi
  book <- custom_portfolio(normals(2), function(z) abs(z[, 1] * z[, 2]))
  run <- function() tail_risk(book, threshold = 12.5, n = 3e4)
  expect_gte(coverage(run, exact, 1:40), 0.85)
  expect_gt(rows_of(run(), "tail_prob")$variance_ratio, 3e5)
})

test_that("a pair trade has the VaR of the difference of its legs", {
  skip_long_study()
  # The difference of two coordinates of a multivariate t is a scaled t.
  model <- copula_model(copula_t(0.96, 1.5), margin_t(0, 1, 1.5))
  book <- custom_portfolio(model, function(x) abs(x[, 1] - x[, 2]))
  run <- function() despite("infinite", tail_risk(book, 0.99, n = 3e4))
  expect_gte(coverage(run, sqrt(0.08) * qt(0.995, 1.5), 1:40), 0.85)
  expect_gt(rows_of(run(), "VaR")$variance_ratio, 50)
})

test_that("a loss that any one of many heavy claims causes is covered", {
  skip_long_study()
  model <- copula_model(copula_independent(40), margin_pareto(2.5, 1))
  book <- custom_portfolio(model, function(x) do.call(pmax, asplit(x, 2)))
  run <- function() tail_risk(book, 0.999, n = 2e4)
  expect_gte(coverage(run, (1 - 0.999^(1 / 40))^-0.4 - 1, 1:20), 0.8)
  expect_gt(rows_of(run(), "VaR")$variance_ratio, 100)
})

test_that("the CVaR of a Pareto line is covered, also on stopping", {
  skip_long_study()
  model <- copula_model(copula_gumbel(1.5, 3), margin_pareto(2.5, 20))
  book <- custom_portfolio(model, function(x) x[, 1])
  var <- 20 * (100^0.4 - 1)
  exact <- c(var, var + (20 + var) / 1.5)
  run <- function() tail_risk(book, 0.99, rel_error = 0.005)
  expect_gte(min(coverage(run, exact, 1:60)), 0.88)
})

test_that("a small region beside a half space is found", {
  skip_long_study()
  centre <- c(1, -1, 1, -1, 1) * 3.5 / sqrt(5)
  f <- function(z) {
    (rowSums(z) > 3.7 * sqrt(5)) + (colSums((t(z) - centre)^2) < 1)
  }
  exact <- pnorm(-3.7) + pchisq(1, 5, ncp = 3.5^2)
  expect_gte(coverage(function() sis_mean(f, 5), exact, 1:15), 0.8)
})

test_that("it gains in a thousand dimensions, along a line and on a shell", {
  skip_on_cran()
  cases <- list(
    list(rowSums, sqrt(1000) * qnorm(0.999)),
    list(function(z) rowSums(z^2), qchisq(0.999, 1000))
  )
  set.seed(1)
  for (case in cases) {
    book <- custom_portfolio(normals(1000), case[[1]])
    found <- rows_of(tail_risk(book, 0.999, n = 5e4), "VaR")
    expect_near(found, case[[2]])
    expect_gt(found$variance_ratio, 30)
  }
})

test_that("it serves every kind of model, and splits the loss", {
  set.seed(2)
  books <- list(
    option_book("a"), nyse_portfolio(), archimedean_cases()[[3]]$book
  )
  for (book in books) {
    expect_agree(lapply(c("auto", "adaptive"), function(method) {
      as.data.frame(tail_risk(book, 0.99, method = method))
    }))
  }
  normal <- normal_book(4)
  parts <- risk_contributions(normal$book, method = "adaptive")
  exact <- normal$sd * outer(normal$beta, normal_risk(0.99))
  expect_near(as.data.frame(parts), as.vector(exact))
})

test_that("auto gains on long and short stocks under an Archimedean copula", {
  model <- copula_model(copula_clayton(1, 8), margin_normal(0, 0.01))
  set.seed(3)
  run <- tail_risk(stock_portfolio(model, rep(c(1, -1), 4)), 0.99)
  expect_gt(rows_of(run, "VaR")$variance_ratio, 20)
  expect_identical(run$method, "adaptive")
})

test_that("a summary counts the draws of a trial between samplers", {
  set.seed(3)
  # The first sampler gains little on so many light claims.
  book <- insurance_portfolio(
    copula_model(copula_frank(1, 210), margin_gamma(2, 1))
  )
  run <- suppressWarnings(tail_risk(book, 0.99, n = 1e4))
  expect_match(format(summary(run)), "Trial draws", all = FALSE)
})

test_that("sis holds far out on a hedged book", {
  margin <- margin_gh(-0.5, 15, 0, 0.012, 0)
  model <- copula_model(copula_t(equicorrelation(4, 0.7), 3), margin)
  book <- stock_portfolio(model, c(0.5, -0.5, 0.5, -0.5))
  set.seed(4)
  exact <- coef(despite(
    "seldom draws", tail_risk(book, 1 - 1e-6, n = 4e5, method = "conditional")
  ))
  run <- function() tail_risk(book, 1 - 1e-6, n = 3e4, method = "sis")
  expect_gte(min(coverage(run, exact, 1:40)), 0.85)
})

test_that("a value that is not finite stops a run only where it matters", {
  set.seed(5)
  # pnorm() is 1 from 8.3 on.
  overflows <- sis_mean(function(z) qexp(pnorm(z)) * (z > 4), 1)
  expect_near(as.data.frame(overflows), pnorm(-4) * (1 - log(pnorm(-4))))
  in_tail <- function(value) {
    custom_portfolio(normals(2), function(z) replace(z[, 1], z[, 1] > 4, value))
  }
  expect_refusal(tail_risk(in_tail(NaN), 0.9999), "`loss` must .* gave NaN")
  expect_refusal(tail_risk(in_tail(Inf), 0.9999), "`loss` must .* gave Inf")
})

test_that("Sobol points are even in every dimension", {
  set.seed(6)
  last <- function(z) pnorm(z[, c(41, 200)])
  run <- sis_mean(last, 200, n = 2^13, method = "naive", qmc = TRUE)
  expect_near(as.data.frame(run), c(0.5, 0.5))
  expect_gt(min(summary(run)$table$variance_ratio), 1e4)
})

test_that("a tail that many pairs of stocks share has its exact value", {
  margin <- margin_gh(-0.5, 50, 0, 0.015, 0)
  book <- insurance_portfolio(copula_model(copula_independent(30), margin))
  # A sum of NIG variables is one, with the sum of their scales.
  exact <- quantile(margin_gh(-0.5, 50, 0, 30 * 0.015, 0), 0.9999)
  set.seed(1)
  expect_silent(run <- tail_risk(book, 0.9999, n = 5e4, method = "adaptive"))
  expect_near(run$table[1, ], exact)
})
