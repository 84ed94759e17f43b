# Under normal returns this small, least CVaR is least variance.
elliptical_case <- function() {
  corr <- 0.6^abs(outer(1:5, 1:5, "-"))
  sd <- c(A = 1, B = 2, C = 1.5, D = 3, E = 1.2) * 1e-4
  list(
    model = copula_model(
      copula_normal(corr), lapply(sd, margin_normal, mean = 0)
    ),
    cov = corr * outer(sd, sd)
  )
}

test_that("the weights and the CVaR are Rockafellar and Uryasev's", {
  set.seed(1)
  best <- optimal_portfolio(rockafellar_model(), min_return = 0.011)
  expect_lt(max(abs(weights(best) - rockafellar_weights)), 0.005)
  published <- data.frame(estimate = 0.152977, std_error = 3e-7)
  expect_agree(list(published, best$optimum$risk$table[2, ]))
  expect_output(print(best), "optimum is at\\s+most")
})

test_that("long and short weights are within their bound of the best", {
  case <- elliptical_case()
  cvar <- function(w) sqrt(drop(w %*% case$cov %*% w)) * normal_risk(0.99)[2]
  rows <- rbind(1, c(1, 0, 1, 0, 0))
  exact <- solve(case$cov, t(rows))
  exact <- drop(exact %*% solve(rows %*% exact, c(1, 0.5)))
  set.seed(1)
  within <- replicate(20, {
    best <- optimal_portfolio(
      case$model,
      lower = -Inf, upper = Inf, n = 4000,
      constraints = list(matrix = cbind(C = 1, A = 1), upper = 0.5)
    )
    expect_equal(drop(rows %*% weights(best)), c(1, 0.5), tolerance = 1e-6)
    expect_relative(cvar(weights(best)), cvar(exact), 0.01)
    cvar(weights(best)) - cvar(exact) <= best$optimum$gap
  })
  expect_gte(sum(within), 17)
})

test_that("parity gives equal contributions, as far as the bounds allow", {
  case <- elliptical_case()
  shares <- function(w) w * drop(case$cov %*% w) / drop(w %*% case$cov %*% w)
  set.seed(1)
  best <- optimal_portfolio(case$model, objective = "parity")
  expect_relative(shares(weights(best)), rep(0.2, 5), 0.005)
  expect_caution(
    capped <- optimal_portfolio(
      case$model, objective = "parity", upper = c(A = 0.2)
    ),
    '"A" is not equal'
  )
  free <- shares(weights(capped))[-1]
  expect_relative(free, rep(mean(free), 4), 0.005)
  expect_equal(weights(capped)[["A"]], 0.2)
})

test_that("a frontier pays for each return with more risk", {
  withr::local_pdf(NULL)
  set.seed(1)
  returns <- c(0.006, 0.009, 0.012)
  frontier <- optimal_portfolio(
    rockafellar_model(), min_return = returns, n = 1e4
  )
  expect_equal(
    drop(weights(frontier) %*% c(0.0101110, 0.0043532, 0.0137058)), returns,
    tolerance = 1e-5
  )
  expect_true(all(diff(tidy(frontier)$CVaR) > 0))
  expect_identical(nrow(plot(frontier)), 3L)
  expect_output(print(frontier), "efficient frontier")
})

test_that("weights do not depend on the threads", {
  found <- lapply(1:2, function(threads) {
    set.seed(1)
    weights(optimal_portfolio(nyse_portfolio()$model, threads = threads))
  })
  expect_identical(found[[1]], found[[2]])
})

test_that("a problem without an answer stops with its cause", {
  model <- rockafellar_model()
  expect_refusal(optimal_portfolio(model, upper = 0.3), "add up to 1")
  expect_refusal(optimal_portfolio(model, min_return = 0.02), "over 0.01371")
  rows <- rbind(bonds = c(0, 1, 0), stocks = c(1, 0, 1))
  limited <- function(...) {
    optimal_portfolio(model, constraints = list(rows, ...))
  }
  expect_refusal(limited(c(1.1, 0)), '"bonds".*cannot be met')
  expect_refusal(limited(0.6), "together")
  heavy <- two_stocks(copula_t(0.5, 5))$model
  expect_refusal(
    optimal_portfolio(heavy, lower = -1), "infinite CVaR.*\n.*max_rise"
  )
  expect_refusal(optimal_portfolio(heavy, min_return = 0), "infinite")
  expect_s3_class(
    optimal_portfolio(heavy, lower = -1, max_rise = 1),
    "sisRisk_stock_portfolio"
  )
  arbitrage <- copula_model(
    copula_normal(0.9), list(margin_normal(0.1, 0.01), margin_normal(0, 0.01))
  )
  expect_refusal(
    optimal_portfolio(arbitrage, lower = -Inf, upper = Inf), "unbounded"
  )
})

test_that("weights that cannot be what was meant say so", {
  stressed <- stress_model(elliptical_case()$model, c(A = 1e-3))
  expect_caution(
    optimal_portfolio(stressed, objective = "parity", n = 4000), "not equal"
  )
  expect_caution(
    optimal_portfolio(elliptical_case()$model, upper = 40), "fractions"
  )
})

test_that("many weights on few days are warned of", {
  returns <- log_returns(nyse_prices())[2001:2060, ]
  model <- suppressMessages(fit_model(returns, "normal", "normal"))
  set.seed(1)
  expect_caution(
    optimal_portfolio(model, lower = -1, max_rise = 1), "fit\\s+their\\s+noise"
  )
})
