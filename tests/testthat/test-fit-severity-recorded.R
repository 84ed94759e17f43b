paid_in <- function(file) utils::read.csv(test_path("books", file))$paid

test_that("claims over a threshold give back the ground-up law", {
  paid <- paid_in("claims-over-3000.csv")
  expect_caution(untold <- fit_margin(paid), "only the claims from about 3,003")
  expect_match(format(untold), "Doubtful", all = FALSE)
  expect_silent(fit <- fit_margin(paid, above = 3000))
  minus_log_likelihood <- function(p) {
    -sum(dlnorm(paid, p[1], p[2], TRUE) - plnorm(3000, p[1], p[2], FALSE, TRUE))
  }
  best <- optim(c(7.5, 1.1), minus_log_likelihood, control = c(reltol = 1e-14))
  expect_relative(unname(coef(fit)), best$par, 1e-3)
  expect_relative(as.numeric(logLik(fit)), -best$value, 1e-8)
  # The fit's standard error there is about an eighth.
  expect_relative(quantile(fit, 0.999), 77000, 0.25)
  expect_identical(quantile(fit, 0), 3000)
  expect_relative(mean(fit), mean(paid), 0.01)
})

test_that("capped claims give back the ground-up law, and keep their cap", {
  paid <- paid_in("claims-capped.csv")
  expect_caution(fit_margin(paid), "196 claims of just 8,000")
  expect_caution(fit_model(cbind(motor = paid)), "motor.*as at a cap")
  expect_silent(fit <- fit_margin(paid, limit = 8000))
  expect_relative(coef(fit), c(7.2, 1.2), 0.02)
  expect_identical(quantile(fit, c(0.999, 1)), c(8000, 8000))
  ground_up <- do.call(margin_lognormal, as.list(coef(fit)))
  expect_silent(total <- margin_compound(fit, 2, deductible = 500))
  expect_relative(
    quantile(total, c(0.9, 0.995)),
    quantile(margin_compound(ground_up, 2, 1, 500, 7500), c(0.9, 0.995)), 1e-6
  )
  with_zeros <- fit_margin(c(paid, numeric(1000)), limit = 8000)
  expect_relative(mean(with_zeros), 0.75 * mean(fit), 1e-4)
})

test_that("each family is recovered between a threshold and a limit", {
  set.seed(1)
  for (truth in list(margin_pareto(2, 30), margin_gamma(1.5, 0.05))) {
    claims <- quantile(truth, runif(40000))
    fit <- fit_margin(pmin(claims[claims > 5], 90), above = 5, limit = 90)
    expect_relative(coef(fit), coef(truth), 0.12)
    draws <- simulate(copula_model(copula_independent(1), fit), 1e5)
    expect_relative(mean(draws), mean(fit), 0.01)
    expect_equal(range(draws), c(5, 90), tolerance = 1e-3)
  }
})

test_that("whole claims seldom look cut or capped, even if rounded", {
  set.seed(2)
  for (size in c(50, 500, 5000)) {
    expect_no_warning(suppressMessages(fit_margin(rlnorm(size, 7, 1.5))))
    expect_no_warning(fit_margin(round(rgamma(size, 3, 0.001), -1)))
  }
})

test_that("claims get the families of claims, in any order", {
  skip_if_not_installed("fitdistrplus")
  data(danishuni, package = "fitdistrplus", envir = environment())
  for (losses in list(danishuni$Loss, sort(danishuni$Loss))) {
    expect_caution(fit <- fit_margin(losses, "auto"), "from about 1 on")
    expect_identical(fit$family, "spliced")
    expect_relative(quantile(margin_compound(fit, 197), 0.995), 1700, 0.05)
  }
})

test_that("a spliced law's density, tail and quantiles agree", {
  set.seed(3)
  fit <- fit_margin(exp(rexp(3000) / 2.5 + rnorm(3000, sd = 0.4)), "spliced")
  density <- function(x) exp(margin_property(fit, "log_density", x))
  probs <- c(0.2, 0.85, 0.95, 0.999)
  below <- sapply(quantile(fit, probs), function(x) {
    integrate(density, 0, x, rel.tol = 1e-8, subdivisions = 1000)$value
  })
  expect_relative(below, probs, 1e-6)
  expect_relative(margin_survival(fit)(quantile(fit, probs)), 1 - probs, 1e-9)
  expect_relative(
    mean(fit), integrate(function(x) x * density(x), 0, Inf)$value, 1e-3
  )
})

test_that("a claim out of its bounds is named", {
  claims <- c(4000, 2500, 3000 + 100 * 1:30)
  expect_refusal(fit_margin(claims, above = 3000), "Claim 2 .* 2500.*below")
  expect_refusal(fit_margin(claims, limit = 5000), "Claim 23 .* 5100.*over")
  expect_refusal(fit_margin(claims, "t", above = 10), "for claims")
  expect_refusal(fit_margin(claims, above = 10, limit = 5), "`limit`")
  expect_refusal(fit_margin(claims, "spliced"), "at least 100 claims")
})

test_that("every margin has its mean", {
  set.seed(4)
  expect_relative(
    sapply(FUN = mean, list(
      margin_normal(2), margin_t(3, 1, 2), margin_lognormal(0, 1),
      margin_pareto(3, 8), margin_gamma(2, 4),
      margin_custom(function(p) qpois(p, 3.5)),
      margin_compound(margin_pareto(1.1, 1), 3),
      margin_compound(margin_gamma(1, 1), 3, deductible = 1, limit = 2)
    )),
    c(2, 3, exp(0.5), 4, 0.5, 3.5, 30, 3 * (exp(-1) - exp(-3))), 1e-4
  )
  expect_identical(mean(margin_pareto(1, 1)), Inf)
  expect_identical(mean(margin_t(0, 1, 1)), NaN)
  returns <- rnorm(5000, 1)
  expect_relative(
    mean(fit_margin(returns, "semiparametric")), mean(returns), 0.01
  )
})
