test_that("claims give back the parameters that made them", {
  set.seed(1)
  for (truth in list(
    margin_lognormal(8, 1.3), margin_pareto(2.5, 4000), margin_gamma(0.7, 0.002)
  )) {
    claims <- quantile(truth, runif(20000))
    fit <- fit_margin(claims, truth$family)
    expect_equal(coef(fit) / coef(truth), coef(truth)^0, tolerance = 0.05)
  }
  expect_identical(fit_margin(claims[1:2000], "auto")$family, "gamma")
  expect_equal(
    as.numeric(logLik(fit)),
    sum(dgamma(claims, coef(fit)[1], coef(fit)[2], log = TRUE))
  )
  expect_refusal(fit_margin(c(claims, -1), "gamma"), "positive values")
  expect_caution(fit_margin(runif(100), "pareto"), "too light")
})

test_that("a semiparametric margin follows the data, as do its tables", {
  set.seed(2)
  fit <- fit_margin(0.01 * rt(20000, 4), "semiparametric")
  probs <- c(0.002, 0.05, 0.1, 0.3, 0.8, 0.99)
  exact <- qt(probs, 4)
  scaled <- quantile(fit, probs) / 0.01
  expect_equal(scaled, exact, tolerance = 0.04)
  # The standard error of a sample's quantile.
  error <- sqrt(probs * (1 - probs) / 20000) / dt(exact, 4)
  expect_near(list(estimate = scaled, std_error = error), exact)
  expect_false(is.unsorted(quantile(fit, ppoints(5000))))
  expect_relative(margin_property(fit, "variance"), 2e-4, 0.1)
  alone <- insurance_portfolio(copula_model(copula_independent(1), fit))
  found <- coef(tail_risk(alone, c(0.6, 0.999)))[c(1, 3)]
  expect_relative(found, quantile(fit, c(0.6, 0.999)), 1e-4)
  expect_refusal(fit_margin(rnorm(50), "semiparametric"), "at least 100")
})

test_that("GARCH finds its parameters, and tomorrow's volatility", {
  set.seed(3)
  x <- numeric(8000)
  variance <- 1e-4
  for (day in seq_along(x)) {
    x[day] <- 5e-4 + sqrt(variance * 4 / 6) * rt(1, 6)
    variance <- 2e-6 + 0.1 * (x[day] - 5e-4)^2 + 0.88 * variance
  }
  model <- fit_model(x, "t", volatility = "garch")
  found <- coef(model)$garch[1, c("alpha", "beta", "df", "volatility")]
  truth <- c(0.1, 0.88, 6, sqrt(variance))
  expect_lt(max(abs(found / truth - 1)), 0.15)
  expect_equal(
    margin_property(model$margins[[1]], "variance") / variance, 1,
    tolerance = 0.1
  )
  expect_equal(
    as.numeric(logLik(model)), coef(model)$garch[1, "logLik"],
    tolerance = 1e-4
  )
})

test_that("filters, margins and copulas combine, and plot", {
  returns <- log_returns(nyse_prices())[1001:1600, 2:4]
  withr::local_pdf(NULL)
  set.seed(4)
  var <- mapply(function(margins, copula) {
    model <- fit_model(returns, margins, copula, "garch")
    expect_identical(plot(model), model)
    coef(tail_risk(stock_portfolio(model), 0.99, n = 1e4))[[1]]
  }, c("semiparametric", "nig", "auto"), c("gumbel", "auto", "clayton"))
  expect_lt(max(var) / min(var), 1.3)
  expect_refusal(plot(nyse_portfolio()$model, "volatility"), "no data")
  expect_refusal(
    fit_model(returns, "gamma", volatility = "garch"), "both signs"
  )
})

test_that("a search that cannot converge says so", {
  rugged <- function(theta) c(sin(1e9 * theta) + theta, NaN)
  expect_false(maximise(rugged, 0, -1, 1)$converged)
})

test_that("GARCH warns of a stock that stood still", {
  returns <- log_returns(nyse_prices())[1501:2000, "AIG", drop = FALSE]
  returns[471:500] <- 0
  found <- capture_warnings(fit_model(returns, "t", volatility = "garch"))
  expect_match(found, "same return on 30 days in a row", all = FALSE)
})

test_that("claims are not taken for prices, but gross returns are", {
  set.seed(31)
  claims <- cbind(a = rlnorm(300), b = rgamma(300, 2))
  expect_no_warning(fit_model(claims, "auto"))
  gross <- exp(log_returns(nyse_prices())[1:300, 1:2])
  expect_caution(fit_model(gross, "auto"), "always positive")
})
