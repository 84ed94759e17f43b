test_that("ten days match plain simulation of 8,000,000 paths", {
  set.seed(1)
  for (case in c("gjr5", "iid5")) {
    for (method in c("auto", "is", "adaptive", "naive")) {
      despite("doubtful", expect_reference(
        path_portfolio(case), path_values(case),
        n = 4e4, method = method, label = paste(case, method)
      ))
    }
  }
})

test_that("sums of normal days are normal, far out and on both sides", {
  corr <- equicorrelation(3, 0.4)
  model <- multi_day_model(
    copula_model(copula_normal(corr), margin_normal()), 7
  )
  sd <- sqrt(7 * sum(corr))
  set.seed(2)
  run <- tail_risk(insurance_portfolio(model), c(0.9, 1 - 1e-8), n = 4e4)
  expect_near(run$table, sd * c(normal_risk(0.9), normal_risk(1 - 1e-8)))
  for (df in c(0.5, 4, 1e4, 1e9, Inf)) {
    each <- multi_day_model(
      copula_model(copula_t(corr, df), margin_normal()), 3
    )
    run <- tail_risk(insurance_portfolio(each), NULL, c(0, 9), method = "sis")
    expect_near(rows_of(run, "tail_prob")[1, ], 0.5, df)
  }
  both <- custom_portfolio(model, function(x) abs(rowSums(x)))
  expect_weights(both, 4 * sd, 2 * pnorm(-4), "sis", n = 1e5)
})

test_that("paths follow GARCH and DCC as their definitions say", {
  set.seed(3)
  n <- 4e5
  q <- list(2, 0.8, 0.5)
  variance <- matrix(c(0.01, 0.03)^2, n, 2, byrow = TRUE)
  sums <- 0
  for (day in 1:5) {
    rho <- q[[2]] / sqrt(q[[1]] * q[[3]])
    x <- rnorm(n)
    x <- cbind(x, rho * x + sqrt(1 - rho^2) * rnorm(n)) / sqrt(rchisq(n, 5) / 5)
    z <- -sign(x) * qnorm(pt(-abs(x), 5))
    e <- sqrt(variance) * z
    sums <- sums + e
    variance <- 1e-5 + (0.1 + 0.2 * (e < 0)) * e^2 + 0.7 * variance
    q <- Map(
      function(q, target, news) 0.1 * target + 0.3 * news + 0.6 * q,
      q, c(1, -0.2, 1), list(z[, 1]^2, z[, 1] * z[, 2], z[, 2]^2)
    )
  }
  for (weights in list(c(3, 1), c(3, -1))) {
    over <- -expm1(sums) %*% weights > 0.18
    plain <- list(estimate = mean(over), std_error = sd(over) / sqrt(n))
    book <- stock_portfolio(restless_model(5), weights, max_rise = 10)
    expect_agree(c(list(plain), lapply(c("sis", "naive"), function(method) {
      run <- despite("doubtful", tail_risk(book, NULL, 0.18, method = method))
      rows_of(run, "tail_prob")
    })))
  }
})

test_that("a small short position's jump is seen among the book's moves", {
  margins <- c(rep(list(margin_normal(0, 0.01)), 4), list(margin_t(0, 0.01, 2)))
  model <- multi_day_model(copula_model(copula_independent(5), margins), 2)
  book <- stock_portfolio(model, c(1, 1, 1, 1, -0.1), max_rise = 100)
  # Only a rise of e^1.79 loses this much, and either day's alone makes one.
  set.seed(4)
  run <- despite("max_rise", tail_risk(book, NULL, 0.5, method = "sis"))
  found <- rows_of(run, "tail_prob")
  expect_relative(found$estimate, 2 * pt(-log(6) / 0.01, 2), 0.04)
})

test_that("error bars on paths are honest, and threads change nothing", {
  book <- path_portfolio("gjr5")
  set.seed(5)
  expect_honest(function() despite("doubtful", tail_risk(book, 0.99, n = 3000)))
  runs <- lapply(1:2, function(threads) {
    set.seed(6)
    risk_contributions(book, n = 1e4, threads = threads)
  })
  expect_identical(runs[[1]]$table, runs[[2]]$table)
  expect_equal(sum(rows_of(runs[[1]], "CVaR")$estimate), runs[[1]]$totals[2, 3])
})

test_that("what cannot be simulated or has no mean says so", {
  model <- restless_model(10)
  expect_refusal(multi_day_model(model, 2e4), "limit of 200,000")
  expect_refusal(multi_day_model(model, 2.5), "whole number")
  expect_caution(
    run <- tail_risk(stock_portfolio(model, c(1, -1)), 0.99, n = 1e4),
    "infinite mean(.|\n)*max_rise"
  )
  expect_identical(coef(run)[[2]], Inf)
  expect_match(run$title, "over 10 days")
  plain <- copula_model(copula_independent(1), list(a = margin_normal()))
  wild <- garch_model(plain, 0, 0.3, 0.9, volatility = 0.01)
  expect_caution(multi_day_model(wild, 10), '"a" is explosive')
  expect_refusal(garch_model(wild, 0, 0, 1, volatility = 1), "innovations")
  expect_refusal(garch_model(plain, 0, 0.1, 0.8, -0.2, 1), "alpha \\+ gamma")
  expect_output(
    print(tail_risk(stock_portfolio(plain, horizon = 10), n = 2000)),
    "approximation(.|\n)*multi_day_model"
  )
})
