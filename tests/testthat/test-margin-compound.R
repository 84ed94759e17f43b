test_that("totals of claims agree with another FFT to four digits", {
  for (k in seq_len(nrow(claim_totals))) {
    total <- margin_compound(margin_lognormal(0, 2), claim_totals$frequency[k])
    expect_relative(quantile(total, 0.999), claim_totals$VaR[k], 2e-5)
  }
})

test_that("totals of gamma claims have their exact quantiles", {
  for (frequency in c(0.5, 20, 3000)) {
    for (dispersion in c(1, 4)) {
      k <- 1:5000
      size <- frequency / max(dispersion - 1, 1e-12)
      counts <- dnbinom(k, size, mu = frequency)
      if (dispersion == 1) counts <- dpois(k, frequency)
      tails <- c(0.1, 1e-3, 1e-7)
      exact <- vapply(tails, function(tail) {
        over <- function(x) sum(counts * pgamma(x, 2 * k, lower.tail = FALSE))
        uniroot(function(x) over(x) / tail - 1, c(0, 1e4), tol = 1e-9)$root
      }, 0)
      total <- margin_compound(margin_gamma(2, 1), frequency, dispersion)
      expect_relative(quantile(total, 1 - tails), exact, 1e-4)
    }
  }
})

test_that("a deductible and a limit leave their atoms", {
  total <- margin_compound(
    margin_pareto(1.5, 10), 2, 3, deductible = 5, limit = 20
  )
  set.seed(1)
  counts <- rnbinom(4e5, 1, mu = 2)
  claims <- 10 * (runif(sum(counts))^(-1 / 1.5) - 1)
  paid <- c(0, cumsum(pmin(pmax(claims - 5, 0), 20)))
  paid <- round(diff(c(0, paid[cumsum(counts) + 1])), 6)
  at <- c(0, 19.999, 20, 39.999, 40, 75)
  plain <- colMeans(outer(paid, at, ">"))
  found <- rows_of(tail_risk(alone(total), threshold = at), "tail_prob")
  found$std_error <- sqrt(found$std_error^2 + plain * (1 - plain) / 4e5)
  expect_near(found, plain)
  expect_identical(quantile(total, 1 - mean(plain[2:3])), 20)
  expect_relative(margin_property(total, "variance"), var(paid), 0.02)
})

test_that("a total says what it cannot know", {
  total <- margin_compound(margin_gamma(2, 1), 50)
  expect_caution(tail_risk(alone(total), 1 - 1e-13), "extrapolated")
  wild <- margin_compound(margin_lognormal(0, 8), 2)
  expect_caution(tail_risk(alone(wild), 0.99), "extrapolated")
  expect_caution(
    tail_risk(alone(margin_compound(margin_pareto(0.9, 1), 3)), 0.99),
    "infinite mean"
  )
  expect_caution(
    margin_compound(margin_custom(function(p) qpois(p, 3)), 2), "smooths"
  )
  expect_refusal(margin_compound(margin_normal(), 2), "negative")
  expect_refusal(margin_compound(margin_gamma(1, 1), 2, 0.5), "dispersion")
  expect_refusal(
    margin_compound(margin_gamma(1, 1), 2, deductible = 99), "deductible"
  )
})

test_that("claims with zeros give back their atoms, margins and copula", {
  margins <- list(
    a = zero_inflated(margin_lognormal(0, 1), 0.7),
    b = zero_inflated(margin_gamma(2, 1), 0.4), c = margin_lognormal(1, 0.5)
  )
  set.seed(1)
  claims <- simulate(
    copula_model(copula_t(equicorrelation(3, 0.5), 4), margins), 6000
  )
  expect_silent(model <- fit_model(claims))
  found <- coef(model)
  expect_lt(max(abs(found$margins$a - c(0.7, 0, 1))), 0.08)
  expect_named(found$margins$b, c("zeros", "shape", "rate"))
  expect_lt(max(abs(found$copula$corr - equicorrelation(3, 0.5))), 0.05)
  expect_relative(found$copula$df, 4, 0.4)
  for (copula in list(
    copula_gumbel(1.6, 3), copula_clayton(1, 3, TRUE), copula_frank(4, 3),
    copula_joe(2, 3), copula_amh(0.7, 3)
  )) {
    claims <- simulate(copula_model(copula, margins), 6000)
    expect_equal(
      coef(fit_copula(claims, copula$family)), coef(copula), tolerance = 0.12
    )
  }
})

test_that("the Danish claims fit, with advice that is meant for claims", {
  skip_if_not_installed("fitdistrplus")
  data(danishmulti, package = "fitdistrplus", envir = environment())
  profits <- suppressMessages(fit_margin(danishmulti$Profits, "auto"))
  expect_identical(coef(profits)[["zeros"]], mean(danishmulti$Profits == 0))
  expect_identical(quantile(profits, 0.7), 0)
  expect_message(fit_model(danishmulti[1:4], "lognormal"), "too light a tail")
  expect_silent(fit_model(danishmulti[1:4]))
  expect_silent(model <- fit_model(danishmulti[1:4], "semiparametric"))
  expect_relative(
    coef(suppressWarnings(tail_risk(insurance_portfolio(model), 0.99)))[1],
    quantile(danishmulti$Total, 0.99), 0.2
  )
  expect_caution(fit_model(danishmulti, "semiparametric"), "Total.* the sum")
  expect_refusal(fit_margin(danishmulti$Profits, "t"), "claims.*\n.*auto")
})
