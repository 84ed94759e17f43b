recent <- log_returns(nyse_prices())[2001:2340, c("KO", "XOM")]

short_backtest <- function(returns, ...) {
  set.seed(1)
  backtest_risk(returns, level = 0.9, window = 300, n = 2000, ...)
}

test_that("a forecast is the fitted model's, and never looks ahead", {
  table <- as.data.frame(short_backtest(recent, c(XOM = 2, KO = 1)))
  expect_identical(table$date, as.Date(rownames(recent)[301:340]))
  expect_equal(
    table$loss, drop((1 - exp(recent[301:340, ])) %*% 1:2), ignore_attr = TRUE
  )
  model <- fit_model(recent[21:320, ], volatility = "garch")
  direct <- coef(tail_risk(stock_portfolio(model, 1:2), 0.9))
  expect_relative(c(table$VaR[21], table$CVaR[21]), direct, 0.01)

  crash <- recent
  crash[310, ] <- -0.2
  after <- as.data.frame(short_backtest(crash, 1:2))
  expect_identical(after$VaR[1:10], table$VaR[1:10])
  expect_gt(after$VaR[11], 2 * table$VaR[11])
})

test_that("historical simulation takes the window's own losses", {
  run <- short_backtest(unname(recent), method = "historical")
  past <- sort(rowMeans(1 - exp(recent[1:300, ])))
  expect_equal(run$table$VaR[1], past[[270]])
  expect_equal(run$table$CVaR[1], mean(past[271:300]))
  expect_identical(run$table$date, 301:340)
})

test_that("a window that cannot be fitted loses only its own days", {
  stale <- recent
  stale[1:300, "KO"] <- 0
  expect_caution(
    run <- short_backtest(stale, margins = "normal", volatility = "constant"),
    '1 of 2 windows failed(.|\n)*"KO" is constant'
  )
  expect_identical(is.na(run$table$VaR), rep(c(TRUE, FALSE), each = 20))
  expect_output(print(run), paste("No forecast from", rownames(recent)[301]))
  withr::local_pdf(NULL)
  expect_identical(plot(run), run)
  expect_refusal(short_backtest(recent, horizon = 10), "`horizon`")
  expect_refusal(backtest_risk(recent), "no day to forecast")
  expect_refusal(short_backtest(recent, method = "best"), "`method`")
})

true_forecasts <- function(days, level = 0.99) {
  tail <- runif(days)
  data.frame(level = level, loss = 1 - tail, VaR = level, tail = tail)
}

test_that("the tests reject true forecasts at about their nominal rate", {
  skip_long_study()
  set.seed(2)
  p_values <- replicate(1000, breach_tests(true_forecasts(1000))$p_value)
  expect_lt(max(rowMeans(p_values < 0.05)), 0.065)
  expect_gt(min(rowMeans(p_values < 0.1)), 0.03)
})

test_that("each test sees the fault that it is for", {
  rejects <- function(days, tail) {
    rows <- data.frame(level = 0.99, loss = 0, VaR = 1, tail = rep(1, 1000))
    rows[days, c("loss", "tail")] <- list(2, tail)
    breach_tests(rows)$p_value < 0.05
  }
  expect_identical(rejects(1:10 * 90, 0.005), logical(4))
  expect_identical(rejects(501:510, 0.005), c(FALSE, TRUE, TRUE, FALSE))
  expect_identical(rejects(1:10 * 90, 1e-6), c(FALSE, FALSE, FALSE, TRUE))
  expect_true(rejects(1:20 * 40, 0.005)[1])
  expect_equal(
    kupiec_statistic(20, 252, 0.05),
    2 * (dbinom(20, 252, 20 / 252, TRUE) - dbinom(20, 252, 0.05, TRUE))
  )
  zone <- function(count) {
    count_breaches(
      data.frame(date = 1:250, level = 0.99, loss = 1:250 <= count, VaR = 0.5)
    )$zone
  }
  expect_identical(
    sapply(c(4, 5, 9, 10), zone), c("green", "yellow", "yellow", "red")
  )
})

test_that("p-values are those of listing every series of breaches", {
  hits <- as.matrix(expand.grid(rep(list(0:1), 9)))
  tests <- apply(hits, 1, function(hit) {
    breach_tests(data.frame(level = 0.8, loss = hit, VaR = 0.5, tail = 0.1))
  })
  count <- rowSums(hits)
  chance <- 0.2^count * 0.8^(9 - count)
  for (k in 1:3) {
    statistic <- vapply(tests, function(test) test$statistic[k], 0)
    listed <- vapply(seq_along(count), function(i) {
      given <- chance * (k != 2 | count == count[i])
      sum(given[statistic >= statistic[i] - 1e-9]) / sum(given)
    }, 0)
    expect_equal(vapply(tests, function(test) test$p_value[k], 0), listed)
  }
})

test_that("the test of excesses has the distribution that it states", {
  set.seed(5)
  sums <- replicate(
    2e4, sum(0.7 / 0.3 * (runif(rbinom(1, 500, 0.01))^-0.3 - 1))
  )
  for (total in c(2, 12)) {
    expect_relative(excess_test(total, 500, 0.01)[2], mean(sums > total), 0.1)
  }
})

test_that("given forecasts get the worst year and their scores", {
  loss <- setNames(numeric(1000), format(as.Date("2020-01-01") + 0:999))
  loss[101:125] <- 3
  test <- summary(backtest_forecasts(loss, 1, 2))
  expect_identical(
    unlist(test$breaches[c("zone", "worst_zone")], use.names = FALSE),
    c("green", "red")
  )
  expect_output(print(test), "worst year \\(breaches\\) +red \\(25\\)")
  expect_equal(test$scores$quantile_loss, (25 * 2 * 0.99 + 975 * 0.01) / 1000)
  expect_equal(test$scores$joint_score, (1 + 5) / 2 + log(2) - 1)
  expect_true(is.na(summary(backtest_forecasts(loss, 1))$tests$p_value[4]))
  expect_refusal(backtest_forecasts(loss, -1), "change the signs")
  expect_refusal(backtest_forecasts(loss, 2, 1), "never below")
  expect_refusal(backtest_forecasts(loss, 1:3), "1000 rows")
  expect_refusal(backtest_forecasts(loss[-1], loss[-1000] + 1), "2020-01-01")
})

test_that("a comparison prefers the truth, on the same losses only", {
  set.seed(6)
  sd <- exp(sin(1:3000 / 40))
  loss <- sd * rnorm(3000)
  truth <- backtest_forecasts(loss, 2.326 * sd, 2.665 * sd)
  flat <- backtest_forecasts(loss, 4.5, 5.5)
  table <- anova(flat, right = truth)
  expect_identical(table$forecast, rep(c("flat", "right"), 2))
  expect_true(
    all(table$difference[c(2, 4)] < 0 & table$p_value[c(2, 4)] < 0.01)
  )
  expect_output(print(table), "Joint score")
  expect_refusal(anova(flat, backtest_forecasts(-loss, 4)), "different losses")
})

test_that("filtered historical simulation scales the window to today", {
  run <- short_backtest(recent, method = "filtered")
  loss <- unname(rowMeans(1 - exp(recent)))
  variance <- Reduce(
    function(v, x) 0.94 * v + 0.06 * x^2, loss, var(loss[1:50]),
    accumulate = TRUE
  )
  past <- loss[40:339] * sqrt(variance[340] / variance[40:339])
  expect_equal(run$table$VaR[40], quantile(past, 0.9, names = FALSE))
})

test_that("the bootstrap gives a normal VaR the error that theory does", {
  set.seed(3)
  model <- fit_model(rnorm(1000, 0, 0.01), "normal")
  run <- bootstrap_risk(stock_portfolio(model), replicates = 300, n = 1000)
  theory <- 0.01 * sqrt((1 + qnorm(0.99)^2 / 2) / 1000)
  expect_equal(run$table$std_error[1] / theory, 1, tolerance = 0.15)
  expect_equal(
    diff(confint(run, 1, 0.9)[1, ]) / theory, 3.29, tolerance = 0.2,
    ignore_attr = TRUE
  )
  expect_output(print(run), "From 300 refits")
  expect_refusal(bootstrap_risk(nyse_portfolio()), "no data")
})

test_that("under GARCH every replicate describes the same next day", {
  shaken <- rbind(unname(recent), 0.06, -0.06)
  book <- stock_portfolio(fit_model(shaken, "t", volatility = "garch"))
  set.seed(4)
  run <- suppressWarnings(bootstrap_risk(book, replicates = 30, n = 2000))
  calm <- quantile(-rowMeans(recent), 0.99)
  expect_gt(run$table$lower[1], 1.3 * calm)
  expect_true(all(run$table$lower < coef(run) & coef(run) < run$table$upper))
})

test_that("a portfolio's backtest is that of its weights", {
  returns <- log_returns(nyse_prices())[2001:2330, c("KO", "XOM")]
  book <- stock_portfolio(fit_model(returns, volatility = "garch"), c(0.7, 0.3))
  run <- function(...) {
    set.seed(1)
    backtest_risk(..., window = 320, n = 2000)$table
  }
  expect_equal(run(book), run(returns, c(0.7, 0.3)))
  expect_refusal(run(book, margins = "t"), "leave out `margins`")
  expect_refusal(run(nyse_portfolio()), "fit_model")
})

test_that("each day's forecast is that of the model built afresh", {
  returns <- log_returns(nyse_prices())[1:304, 1:4]
  for (recipe in list(
    list(volatility = "gjr", lags = 1), list(volatility = "ewma", factors = 1)
  )) {
    set.seed(1)
    test <- suppressMessages(do.call(backtest_risk, c(
      list(returns, window = 300, n = 2e4, check_jumps = FALSE), recipe
    )))
    model <- suppressMessages(do.call(
      fit_model, c(list(returns[1:300, ], check_jumps = FALSE), recipe)
    ))
    later <- model_after(model$inner, returns[1:303, ])
    fresh <- coef(tail_risk(stock_portfolio(later), 0.99))
    expect_relative(unlist(test$table[4, c("VaR", "CVaR")]), fresh, 0.003)
  }
})
