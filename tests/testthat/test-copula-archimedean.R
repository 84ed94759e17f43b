# Each family's generator, its inverse, and theta from near independence to a
# Kendall's tau of 0.9, or as far as it goes.
families <- list(
  list(copula_gumbel, c(1, 1.0001, 1.05, 2, 10),
       function(x, a) exp(-x^(1 / a)), function(u, a) (-log(u))^a),
  list(copula_clayton, c(1e-5, 0.1, 2, 18),
       function(x, a) (1 + x)^(-1 / a), function(u, a) u^-a - 1),
  list(copula_frank, c(1e-4, 0.5, 6, 38),
       function(x, a) -log(exp(-a - x) - expm1(-x)) / a,
       function(u, a) log1p(-exp(-a)) - log1p(-exp(-a * u))),
  list(copula_joe, c(1.0001, 1.2, 3, 19),
       function(x, a) 1 - (-expm1(-x))^(1 / a),
       function(u, a) -log1p(-(1 - u)^a)),
  list(copula_amh, c(0, 0.01, 0.7, 0.999),
       function(x, a) (1 - a) / (exp(x) - a),
       function(u, a) log((1 - a) / u + a))
)

test_that("both ways to draw have each family's distribution function", {
  set.seed(1)
  for (family in families) {
    for (theta in family[[2]]) {
      for (method in c("frailty", "cdm")) {
        n <- if (method == "cdm") 4000 else 1e5
        u <- t(simulate(family[[1]](theta, 3), n, method = method))
        corners <- list(c(0.05, 1, 1), c(0.3, 0.6, 0.4), c(0.95, 0.9, 0.99))
        exact <- sapply(corners, function(at) {
          family[[3]](sum(family[[4]](at, theta)), theta)
        })
        found <- sapply(corners, function(at) mean(colSums(u <= at) == 3))
        error <- sqrt(exact * (1 - exact) / n)
        label <- paste(format(family[[1]](theta, 3)), method)
        expect_near(list(estimate = found, std_error = error), exact, label)
      }
    }
  }
})

test_that("every method finds every reference value", {
  set.seed(2)
  for (case in archimedean_cases()) {
    for (method in c("naive", "is", "stratified", "conditional")) {
      for (qmc in c(FALSE, TRUE)) {
        expect_reference(
          case$book, case$values,
          method = method, qmc = qmc, n = 4e4,
          label = paste(case$name, method, qmc)
        )
      }
    }
  }
})

test_that("the methods agree in 100 dimensions, at both ends of the copula", {
  set.seed(3)
  for (family in families) {
    for (theta in range(family[[2]])) {
      model <- copula_model(family[[1]](theta, 100), margin_t(0, 0.01, 5))
      for (sign in c(1, -1)) {
        book <- suppressWarnings(stock_portfolio(model, rep(sign, 100)))
        runs <- lapply(c("naive", "stratified", "auto"), function(method) {
          run <- suppressWarnings(
            tail_risk(book, 0.98, n = 1e4, method = method)
          )
          rows_of(run, "VaR")
        })
        expect_agree(runs, paste(format(model$copula), sign))
      }
    }
  }
})

test_that("the largest component's tail is exact far out, at either end", {
  largest <- function(x) pmax(x[, 1], x[, 2], x[, 3])
  set.seed(4)
  for (survival in c(FALSE, TRUE)) {
    model <- copula_model(copula_gumbel(2, 3, survival), margin_normal())
    loss <- if (survival) function(x) largest(-x) else largest
    for (method in c("is", "stratified")) {
      run <- tail_risk(custom_portfolio(model, loss), NULL, 5, method = method)
      found <- rows_of(run, "tail_prob")
      expect_near(found, -expm1(sqrt(3) * pnorm(5, log.p = TRUE)), method)
      expect_lt(found$std_error / found$estimate, 0.02)
    }
  }
})

test_that("the weights for the largest component are right to a percent", {
  model <- copula_model(copula_gumbel(2, 2), margin_normal())
  book <- custom_portfolio(model, function(x) pmax(x[, 1], x[, 2]))
  set.seed(13)
  expect_weights(book, 2, 1 - pnorm(2)^sqrt(2), c("is", "stratified"), n = 1e6)
})

test_that("a long and short book is sampled well under every method's name", {
  model <- copula_model(copula_clayton(1, 3), margin_gh(-0.5, 40, 0, 0.01, 0))
  book <- stock_portfolio(model, c(1, 0.5, -1))
  set.seed(5)
  plain <- as.data.frame(tail_risk(book, 0.999, method = "naive", n = 2e6))
  for (method in c("auto", "is", "stratified")) {
    run <- tail_risk(book, 0.999, method = method)
    expect_agree(list(plain, as.data.frame(run)), method)
    expect_gt(rows_of(run, "VaR")$variance_ratio, 50, label = method)
  }
  expect_refusal(tail_risk(book, method = "conditional"), '"stratified"')
  expect_refusal(tail_risk(book, method = "sis"), "not available")
})

test_that("fits find the family, its parameter and its orientation", {
  set.seed(6)
  for (truth in list(
    copula_gumbel(2, 4, TRUE), copula_clayton(1.5, 4), copula_frank(5, 4),
    copula_joe(2.5, 4), copula_amh(0.8, 4)
  )) {
    fit <- fit_copula(simulate(truth, 2000), truth$family)
    expect_equal(coef(fit), coef(truth), tolerance = 0.06)
  }
  auto <- fit_copula(simulate(copula_gumbel(2, 4), 1000), "auto")
  expect_identical(auto$family, "gumbel")
  expect_identical(nrow(summary(auto)$candidates), 7L)
})

test_that("the likelihood is that of Clayton's closed form", {
  u <- simulate(copula_clayton(2, 3), 200, seed = 7)
  fit <- fit_copula(u, "clayton")
  u <- apply(u, 2, rank) / 201
  a <- coef(fit)$theta
  exact <- log((1 + a) * (1 + 2 * a)) - (1 + a) * rowSums(log(u)) -
    (3 + 1 / a) * log(rowSums(u^-a) - 2)
  expect_equal(as.numeric(logLik(fit)), sum(exact))
})

test_that("dependence that a family cannot hold is named", {
  expect_refusal(copula_gumbel(0.9, 2), "from 1 to 100.*negative dependence")
  expect_refusal(copula_amh(1, 2), "below 1")
  opposed <- simulate(copula_normal(-0.5), 500, seed = 8)
  expect_caution(fit_copula(opposed, "joe"), 'negative dependence.*"X1"')
  close <- simulate(copula_normal(0.8), 500, seed = 8)
  expect_caution(fit_copula(close, "amh"), "stronger")
})

test_that("a VaR that hangs on one heavy draw does not pass for precise", {
  skip_long_study()
  model <- copula_model(copula_frank(1, 20), margin_gamma(2, 1))
  book <- insurance_portfolio(model)
  set.seed(9)
  exact <- coef(tail_risk(book, 0.9999))[[1]]
  misled <- replicate(40, {
    run <- suppressWarnings(
      tail_risk(book, 0.9999, n = 2e4, method = "stratified")
    )
    found <- rows_of(run, "VaR")
    length(run$notes) == 0 && abs(found$estimate - exact) > 4 * found$std_error
  })
  expect_lte(sum(misled), 2)
})

test_that("auto takes strata for heavy tails without tail dependence", {
  run <- function(copula) {
    book <- insurance_portfolio(copula_model(copula, margin_pareto(3, 1)))
    summary(tail_risk(book, 1 - 1e-8, n = 2e4))$method
  }
  set.seed(12)
  expect_identical(run(copula_clayton(0.5, 5)), "stratified")
  expect_identical(run(copula_gumbel(1.5, 5)), "conditional")
})
