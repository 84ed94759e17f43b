fitted_twin <- function(model) dense_twin(coef(model)$copula$loadings)

test_that("factors are found, and know the correlations better than pairs", {
  set.seed(1)
  returns <- simulate(sector_model(120), 400)
  truth <- dense_twin(sector_loadings(120))
  copula <- fit_copula(returns, factors = "auto")
  expect_true(ncol(coef(copula)$loadings) %in% 3:5)
  expect_relative(coef(copula)$df, 8, 0.3)
  # What matters to an optimiser: the variance of the book of least variance.
  least <- function(corr) {
    weights <- solve(corr, rep(1, 120))
    drop(weights %*% truth %*% weights) / sum(weights)^2
  }
  found <- dense_twin(coef(copula)$loadings)
  expect_lt(least(found) / least(truth), 1.25)
  expect_lt(least(found), least(cor(returns)))
  expect_lt(abs(mean(found) - mean(truth)), 0.05)
})

test_that("the likelihood is that of the dense twin", {
  set.seed(1)
  returns <- simulate(sector_model(9), 300)
  copula <- fit_copula(returns, factors = 2)
  dense <- elliptical_likelihood(
    shared_ranks(returns), dense_twin(coef(copula)$loadings)
  )
  expect_equal(c(logLik(copula)), dense(coef(copula)$df))
})

test_that("short histories and gaps keep their correlations", {
  set.seed(1)
  returns <- simulate(sector_model(90), 500)
  whole <- fitted_twin(fit_model(returns, "normal", factors = 4))
  late <- seq(1, 90, 2)
  returns[1:350, late] <- NA
  returns[sample(length(returns), 2000)] <- NA
  gappy <- fitted_twin(fit_model(returns, "normal", factors = 4))
  expect_lt(abs(mean(gappy[late, late]) - mean(whole[late, late])), 0.04)
  expect_lt(abs(mean(gappy[late, -late]) - mean(whole[late, -late])), 0.04)
})

test_that('"auto" takes factors only where the assets are many for the days', {
  set.seed(1)
  returns <- simulate(sector_model(80), 500)
  has <- function(rows, ...) {
    has_factors(suppressMessages(fit_model(returns[rows, ], ...))$copula)
  }
  expect_true(has(1:300, volatility = "auto"))
  expect_false(has(1:500, volatility = "auto"))
  expect_false(has(1:300, volatility = "auto", factors = 0))
  expect_false(has(1:300, "normal"))
})

test_that("correlations under factors follow the latest days", {
  set.seed(1)
  calm <- copula_model(copula_factor(rep(0.3, 20)), margin_normal(0, 0.01))
  rough <- copula_model(copula_factor(rep(0.8, 20)), margin_normal(0, 0.01))
  returns <- do.call(rbind, lapply(rep(list(calm, rough), 3), simulate, 150))
  returns <- cbind(returns, cash = 0)
  latest <- function(rows) {
    model <- suppressMessages(
      fit_model(returns[rows, ], "normal", correlation = "dcc", factors = 1)
    )
    # The first of many days is the model of one day.
    paths <- simulate(multi_day_model(model, 2), 4000)
    expect_lt(abs(cor(paths)[1, 2] - fitted_twin(model)[1, 2]), 0.1)
    mean(fitted_twin(model)[1:10, 11:20])
  }
  suppressWarnings(expect_gt(latest(1:900), 0.5))
  suppressWarnings(expect_lt(latest(1:750), 0.22))
})

test_that("a book that the factors miss is warned of, and covered", {
  set.seed(1)
  returns <- simulate(sector_model(60), 400)
  returns[, 2] <- returns[, 1] + stats::rnorm(400, 0, 0.004)
  model <- fit_model(returns, "normal", factors = 1)
  pair <- stock_portfolio(model, amounts = c(S1 = 1, S2 = -1))
  expect_caution(risk <- tail_risk(pair, 0.99), "factors miss")
  expect_lt(risk$table$fit_lower[1], 0.004 * qnorm(0.99))
  expect_silent(tail_risk(stock_portfolio(model), 0.99))
})

test_that("factors that the data cannot carry are refused", {
  set.seed(1)
  returns <- simulate(sector_model(10), 100)
  expect_refusal(fit_model(returns, factors = 7), "at most 6 factors, not 7")
  expect_refusal(fit_model(returns[1:20, ], factors = 5), "at most 4 factors")
  expect_refusal(fit_model(returns, factors = 1.5), "whole")
  expect_refusal(fit_model(returns, copula = "gumbel", factors = 1), "gumbel")
  expect_refusal(
    fit_model(cbind(returns, again = -returns[, 3]), factors = 1), "duplicates"
  )
  wide <- matrix(stats::rnorm(20 * 20001), 20)
  expect_refusal(fit_model(wide), "at most 20,000")
  expect_refusal(fit_model(wide[, 1:1001], factors = 0), "at most 1,000")
})
