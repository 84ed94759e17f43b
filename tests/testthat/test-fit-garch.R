stocks <- log_returns(nyse_prices())[1501:2500, c("AXP", "KO", "XOM")]

# GJR-GARCH by its definition, with the next day's variance last.
gjr_variances <- function(x, p, first) {
  Reduce(function(variance, e) {
    p[["omega"]] + (p[["alpha"]] + p[["gamma"]] * (e < 0)) * e^2 +
      p[["beta"]] * variance
  }, unname(x) - p[["mean"]], first, accumulate = TRUE)
}

gjr_series <- function(days, alpha, gamma, beta, omega = 2e-6) {
  x <- numeric(days)
  variance <- 1e-4
  for (day in seq_len(days)) {
    x[day] <- sqrt(variance * 6 / 8) * rt(1, 8)
    variance <- omega + (alpha + gamma * (x[day] < 0)) * x[day]^2 +
      beta * variance
  }
  structure(x, volatility = sqrt(variance))
}

test_that("GJR-GARCH finds its parameters, and the likelihood is its own", {
  set.seed(1)
  x <- gjr_series(10000, 0.03, 0.14, 0.88)
  fit <- coef(fit_model(c(x), "t", volatility = "gjr"))$garch[1, ]
  off <- fit[c("alpha", "gamma", "beta")] - c(0.03, 0.14, 0.88)
  expect_lt(max(abs(off)), 0.03)
  expect_relative(fit[["volatility"]], attr(x, "volatility"), 0.05)
  e <- x - fit[["mean"]]
  first <- fit[["omega"]] + mean(e^2) * sum(fit[3:5] * c(1, 0.5, 1))
  scale <- sqrt(head(gjr_variances(x, fit, first), -1) * (1 - 2 / fit[["df"]]))
  expect_equal(fit[["logLik"]], sum(log(dt(e / scale, fit[["df"]]) / scale)))
})

test_that("EWMA is RiskMetrics', and \"auto\" takes its tilt from the data", {
  fit <- coef(fit_model(stocks, volatility = "ewma"))$garch
  weights <- 0.06 * 0.94^(999:0)
  expect_relative(fit[, "volatility"], sqrt(colSums(weights * stocks^2)), 1e-9)
  set.seed(2)
  gamma <- function(x) {
    coef(fit_model(c(x), "t", volatility = "auto"))$garch[, "gamma"]
  }
  x <- gjr_series(20000, 0.08, 0, 0.9)
  expect_lt(abs(gamma(x)), 0.02)
  falling <- gjr_series(2000, 0.02, 0.14, 0.89)
  expect_gt(gamma(falling), 0.1)
  expect_equal(gamma(-falling), -gamma(falling), tolerance = 1e-3)
})

test_that("an explosive fit names its stock and gives way to EWMA", {
  set.seed(3)
  x <- cbind(
    calm = rnorm(600, 0, 0.01), wild = 1e-6 * 1.02^(1:600) * rnorm(600)
  )
  expect_caution(
    model <- suppressMessages(fit_model(x, "t", volatility = "garch")),
    '"wild" is explosive(.|\n)*EWMA was used'
  )
  expect_equal(unname(model$garch["wild", c("alpha", "beta")]), c(0.06, 0.94))
})

test_that("DCC finds its parameters, its correlation and its likelihood", {
  set.seed(4)
  target <- q <- equicorrelation(3, 0.5)
  x <- matrix(0, 4000, 3)
  density <- 0
  for (day in 1:4000) {
    factor <- chol(cov2cor(q))
    z <- rnorm(3)
    x[day, ] <- z %*% factor
    density <- density + sum(x[day, ]^2 - z^2) / 2 - sum(log(diag(factor)))
    q <- 0.02 * target + 0.05 * tcrossprod(x[day, ]) + 0.93 * q
  }
  model <- fit_model(x / 100, "normal", "normal", correlation = "dcc")
  expect_lt(max(abs(coef(model)$dcc - c(0.05, 0.93))), 0.015)
  expect_lt(max(abs(coef(model)$copula$corr - cov2cor(q))), 0.06)
  expect_relative(as.numeric(logLik(model$copula)), density, 0.02)
  expect_refusal(
    fit_model(stocks, copula = "gumbel", correlation = "dcc"), "no correlations"
  )
})

test_that("a missing score counts as what the others imply", {
  target <- equicorrelation(3, 0.5)
  run <- run_dcc(
    list(alpha = 0.1, beta = 0.8, target = target), cbind(c(NA, 2, NA))
  )
  given <- target - tcrossprod(target[, 2]) + tcrossprod(2 * target[, 2])
  expect_equal(run$state, 0.9 * target + 0.1 * given)
})

test_that("a constant model says when volatility clusters, and only then", {
  crisis <- log_returns(nyse_prices())[1:720, c("AXP", "KO", "XOM")]
  expect_message(
    model <- fit_model(crisis), 'Today\'s is (.|\n)*average(.|\n)*"auto"',
    class = "sisRisk_message"
  )
  expect_output(print(tail_risk(stock_portfolio(model), n = 2000)), "average")
  set.seed(5)
  expect_silent(fit_model(unname(crisis[sample(720), ])))
})

test_that("each asset is fitted to all of its own history", {
  gappy <- stocks
  gappy[1:600, "AXP"] <- NA
  gappy[700:800, "KO"] <- NA
  model <- suppressMessages(fit_model(gappy, "t"))
  expect_equal(coef(model$margins$XOM), coef(fit_margin(stocks[, "XOM"], "t")))
  tau <- cor(gappy, method = "kendall", use = "pairwise")
  expect_equal(coef(model)$copula$corr, sin(pi / 2 * tau))
  expect_caution(
    dropped <- suppressMessages(fit_model(gappy, "t", missing = "drop")),
    "Dropped 701"
  )
  expect_identical(nobs(dropped), 299L)
  theta <- function(x) {
    coef(suppressMessages(fit_model(x, "t", "gumbel")))$copula$theta
  }
  expect_relative(theta(gappy), theta(stocks), 0.08)
  gappy[1:990, "AXP"] <- NA
  expect_caution(
    model <- fit_model(gappy, volatility = "auto"), '"AXP" has too little data'
  )
  expect_named(model$margins, c("KO", "XOM"))
})

test_that("a stock that ends early does not stop the others' volatilities", {
  crisis <- log_returns(nyse_prices())[1:715, c("AXP", "KO", "XOM")]
  whole <- suppressMessages(fit_model(crisis, volatility = "gjr"))
  crisis[600:715, "KO"] <- NA
  expect_caution(
    model <- suppressMessages(fit_model(crisis, volatility = "gjr")),
    paste0('"KO" on ', rownames(crisis)[599])
  )
  expect_equal(model$garch[-2, ], whole$garch[-2, ])
  var <- function(x) tail_risk(stock_portfolio(x), 0.99, n = 1e4)
  expect_relative(coef(var(model)), coef(var(whole)), 0.2)
  expect_output(print(var(model)), paste("end on", rownames(crisis)[715]))
})

test_that("correlations of short overlaps are repaired, and keep the market", {
  set.seed(6)
  x <- simulate(copula_normal(equicorrelation(40, 0.5)), 400)
  x <- qnorm(x, 0, 0.01)
  x[1:370, 1:10] <- NA
  x[340:400, 11] <- NA
  said <- capture_warnings(model <- suppressMessages(fit_model(x, "normal")))
  expect_match(said, "fewer than 20 rows in common", all = FALSE)
  corr <- coef(model)$copula$corr
  expect_gt(min(eigen(corr)$values), 0.01)
  expect_lt(abs(mean(corr[12:40, 12:40] - equicorrelation(29, 0.5))), 0.04)
  expect_lt(abs(mean(corr[1:10, 11:40]) - 0.5), 0.12)
})

test_that("a backtest carries volatilities and correlations between refits", {
  returns <- stocks[1:560, ]
  returns[1:200, 1] <- returns[530, 2] <- NA
  set.seed(7)
  run <- function(every) {
    despite("not judged", backtest_risk(
      returns, c(1, -1, 1), 0.9, 500, every, volatility = "auto", n = 2000
    ))$table
  }
  seldom <- run(60)
  expect_length(seldom$VaR, 59)
  last <- fit_model(returns[60:559, ], volatility = "auto")
  direct <- coef(tail_risk(stock_portfolio(last, c(1, -1, 1)), 0.9))[[1]]
  expect_relative(seldom$VaR[59], direct, 0.06)
})

test_that("the bootstrap takes gaps, DCC and many days", {
  gappy <- stocks[401:1000, ]
  gappy[1:450, 1] <- NA
  fit <- fit_model(gappy, "t", volatility = "gjr", correlation = "dcc")
  model <- multi_day_model(fit, 5)
  set.seed(8)
  run <- bootstrap_risk(stock_portfolio(model), replicates = 20, n = 2000)
  expect_identical(nrow(run$replicates), 20L)
  expect_relative(colMeans(run$replicates), coef(run), 0.15)
  expect_gt(run$table$std_error[1] / coef(run)[[1]], 0.02)
})
