returns <- log_returns(nyse_prices())

test_that("fits reach the likelihood that ghyp 1.6 finds", {
  ghyp <- read_reference("ghyp-likelihoods.csv")
  for (family in c("nig", "gh", "t")) {
    ours <- vapply(ghyp$asset, function(asset) {
      as.numeric(logLik(fit_margin(returns[, asset], family)))
    }, 0)
    expect_gt(min(ours - ghyp[[family]]), -0.05, label = family)
  }
})

test_that("a fit's log-likelihood is that of its coefficients", {
  x <- returns[, "ALL"]
  densities <- list(
    gh = gh_density, nig = gh_density, normal = dnorm,
    t = function(x, location, scale, df) dt((x - location) / scale, df) / scale
  )
  for (family in names(densities)) {
    fit <- fit_margin(x, family)
    density <- do.call(densities[[family]], c(list(x), coef(fit)))
    expect_equal(as.numeric(logLik(fit)), sum(log(density)), tolerance = 1e-9)
    expect_identical(nobs(fit), length(x))
  }
})

test_that("the GH gradient is the likelihood's", {
  at <- c(-1.2, 2, 0.4, 0.8, 0.1)
  x <- 50 * returns[1:200, "KO"]
  value <- function(p) sum(log(do.call(gh_density, c(list(x), p))))
  numeric <- apply(diag(1e-5, 5), 1, function(h) value(at + h) - value(at - h))
  found <- .Call(C_gh_log_likelihood, at, x, TRUE)
  expect_equal(found[1:6], c(value(at), numeric / 2e-5), tolerance = 1e-6)
})

test_that("a fit does not depend on the data's unit", {
  fit <- coef(fit_margin(returns[, "KO"]))
  scaled <- coef(fit_margin(1e6 * returns[, "KO"]))
  expect_relative(scaled * c(1, 1e6, 1e6, 1e-6, 1e-6), fit, 1e-4)
})

test_that("fit_model() recovers the model that made the data", {
  margins <- list(a = margin_t(0, 0.01, 3.5), b = margin_normal(0.001, 0.02))
  x <- simulate(copula_model(copula_t(-0.5, 3.3), margins), 2e4, seed = 1)
  fit <- fit_model(x, c(b = "normal", a = "t"))
  expect_equal(coef(fit)$copula$df, 3.3, tolerance = 0.1)
  expect_equal(coef(fit)$copula$corr["a", "b"], -0.5, tolerance = 0.05)
  expect_equal(coef(fit)$margins$a[["df"]], 3.5, tolerance = 0.1)
  expect_equal(attr(logLik(fit), "df"), 3 + 2 + 2)
  expect_equal(as.numeric(logLik(fit)), sum(summary(fit)$table$logLik))
  expect_identical(coef(fit_copula(exp(x))), coef(fit)$copula)
})

test_that('"auto" takes the lowest AIC', {
  x <- cbind(
    light = 0.01 * qnorm(ppoints(500)), heavy = returns[1:500, "C"]
  )
  fit <- fit_model(x, "auto")
  expect_identical(fit$margins$light$family, "normal")
  each <- vapply(c("nig", "gh", "t", "normal"), function(family) {
    AIC(fit_margin(x[, "heavy"], family))
  }, 0)
  expect_equal(AIC(fit$margins$heavy), min(each))
  expect_output(print(summary(fit)), "Families tried")
})

test_that("Kendall's tau handles ties as cor() does", {
  x <- round(returns[1:300, 1:4], 2)
  expect_equal(kendall_tau(x), cor(x, method = "kendall"))
})

test_that("the normal copula's likelihood is the bivariate formula", {
  fit <- fit_copula(returns[, 1:2], "normal")
  z <- qnorm(apply(returns[, 1:2], 2, rank) / (nrow(returns) + 1))
  rho <- coef(fit)$corr[1, 2]
  quadratic <- rho^2 * rowSums(z^2) - 2 * rho * z[, 1] * z[, 2]
  expect_equal(
    as.numeric(logLik(fit)),
    sum(-log(1 - rho^2) / 2 - quadratic / (2 * (1 - rho^2)))
  )
})

test_that("correlations that are not positive definite are repaired", {
  set.seed(1)
  x <- matrix(rnorm(30 * 28), 30)
  expect_caution(fit <- fit_copula(x), "changed none by more than 0[.][0-9]+")
  expect_gt(min(eigen(coef(fit)$corr)$values), 1e-3)
  raw <- sin(pi / 2 * cor(x, method = "kendall"))
  expect_lt(max(abs(coef(fit)$corr - raw)), 0.1)
})

test_that("exact zeros do not let the GH fit run away", {
  x <- returns[1:1000, "KO"]
  x[seq(1, 1000, 4)] <- 0
  fit <- suppressWarnings(fit_margin(x, "gh"))
  expect_relative(quantile(fit, 0.01), quantile(x, 0.01), 0.25)
  expect_gt(coef(fit)[["delta"]], 1e-6)
  x[1:700] <- 0
  expect_refusal(fit_margin(x), "78% .* are 0")
  expect_caution(fit_margin(x + 0.001), "spikes on one value")
})

test_that("one asset needs no copula", {
  fit <- fit_model(returns[, "KO", drop = FALSE])
  expect_equal(logLik(fit), logLik(fit_margin(returns[, "KO"])))
})

test_that("rows with gaps are dropped, and the costliest asset is named", {
  x <- returns[1:200, 1:3]
  x[1:7, "ALL"] <- NA
  x[7:8, "AIG"] <- NA
  expect_caution(
    fit <- fit_model(x, missing = "drop"), 'Dropped 8 of 200.*\n"ALL".*: 7'
  )
  expect_identical(fit, fit_model(x[-(1:8), ]))
})

test_that("data that cannot be returns are refused or queried", {
  x <- returns[1:300, 1:3]
  expect_refusal(fit_model(x[1:5, ]), "too few complete rows")
  expect_refusal(fit_model(cbind(x, price = 1)), '"price" is constant')
  expect_refusal(fit_model(cbind(x, copy = 2 * x[, 2])), '"ALL" and "copy"')
  expect_refusal(fit_model(nyse_prices()), "like prices")
  expect_caution(fit_model(100 * x), "percentages")
  expect_caution(fit_model(1 + x), "always positive")
  expect_refusal(fit_model(replace(x, 2, Inf)), '"AIG" is Inf on 2006-01-05')
  expect_refusal(fit_model(x, margins = "cauchy"), '"nig"')
  expect_refusal(fit_margin(x), "one series")
})

test_that("a copula is fitted to many returns that were cut off at both ends", {
  corr <- matrix(0.4, 30, 30) + diag(0.6, 30)
  x <- simulate(copula_model(copula_t(corr, 4), margin_normal()), 2000, 1)
  x <- pmin(pmax(x, -1.8), 1.8)
  x[, 1] <- pmax(x[, 1], 0)
  fit <- coef(fit_copula(x))
  expect_relative(fit$df, 4, 0.15)
  expect_relative(mean(fit$corr[upper.tri(corr)]), 0.4, 0.08)
  expect_relative(mean(fit$corr[1, -1]), 0.4, 0.1)
})

test_that("normal data give a NIG that is all but normal, without a warning", {
  set.seed(1)
  values <- matrix(stats::rnorm(300 * 150, 0, 0.01), 300)
  colnames(values) <- paste0("S", 1:150)
  expect_silent(fits <- fit_columns(values, rep("nig", 150)))
  normal <- fit_columns(values, rep("normal", 150))
  expect_gt(min(sapply(fits, logLik) - sapply(normal, logLik)), -0.02)
})
