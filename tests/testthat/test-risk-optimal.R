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

test_that("a factor model has the optimum of its dense twin", {
  model <- twin <- sector_model(30)
  twin$copula <- copula_t(dense_twin(sector_loadings(30)), 8)
  sectors <- list(matrix = rbind(rep_len(c(1, 0, 0), 30)), upper = 0.2)
  for (asked in list(
    list(), list(lower = -0.1, constraints = sectors),
    list(objective = "parity", n = 3e4)
  )) {
    set.seed(1)
    books <- lapply(list(model, twin), function(model) {
      do.call(optimal_portfolio, c(list(model), asked))
    })
    cvars <- sapply(books, function(book) book$optimum$risk$table$estimate[2])
    expect_relative(cvars[1], cvars[2], 0.004)
    expect_lt(max(abs(weights(books[[1]]) - weights(books[[2]]))), 0.03)
  }
})

test_that("weights are found for more assets than a dense matrix may have", {
  skip_on_cran()
  set.seed(1)
  model <- sector_model(1200)
  book <- optimal_portfolio(model, upper = 0.02, n = 4096)
  # The calmest stocks, of which those that follow the market least are best.
  best <- replace(numeric(1200), seq(1, by = 4, length.out = 50), 0.02)
  rival <- coef(tail_risk(stock_portfolio(model, best), 0.99, n = 2000))[[2]]
  expect_lt(book$optimum$risk$table$estimate[2], 1.002 * rival)
})

test_that("an optimal book's interval holds what it truly risks", {
  skip_on_cran()
  truth <- sector_model(80)
  set.seed(1)
  model <- despite("repaired", fit_model(simulate(truth, 160), "normal"))
  expect_caution(
    book <- despite("still moving", optimal_portfolio(model, lower = -0.2)),
    "days that the search has not seen"
  )
  true <- coef(tail_risk(stock_portfolio(truth, weights(book)), 0.99))[[2]]
  plain <- tail_risk(stock_portfolio(model, weights(book)), 0.99)$table[2, ]
  expect_gt(true, plain$fit_upper)
  for (risk in list(book$optimum$risk, tail_risk(book, 0.99))) {
    expect_gt(true, risk$table$fit_lower[2])
    expect_lt(true, risk$table$fit_upper[2])
  }
  expect_match(report_of(book), "weights were chosen on the model's data")
  expect_gt(tail_risk(2 * book, 0.99)$table$fit_upper[2], 2 * true)
})

test_that("a few assets on many days are not said to fit noise", {
  set.seed(1)
  model <- fit_model(simulate(sector_model(12), 500), "normal")
  expect_silent(book <- optimal_portfolio(model))
  expect_lt(book$optimum$unseen$bias, 0.1)
})
