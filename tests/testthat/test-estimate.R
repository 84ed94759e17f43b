set.seed(1)
book <- stock_portfolio(nyse_portfolio()$model, value = 1e6)
run <- tail_risk(book, c(0.999, 0.99), 5e4, method = "sis")

test_that("the accessors agree with the data frame", {
  table <- as.data.frame(run)
  expect_named(table, c(
    "measure", "level", "threshold", "estimate", "std_error", "lower", "upper",
    "fit_lower", "fit_upper", "capital", "date", "horizon", "currency"
  ))
  expect_named(coef(run), c(
    "VaR(0.999)", "CVaR(0.999)", "VaR(0.99)", "CVaR(0.99)",
    "tail_prob(50000)", "cond_excess(50000)", "stop_loss(50000)"
  ))
  expect_equal(
    confint(run), cbind(table$lower, table$upper), ignore_attr = TRUE
  )
  expect_equal(
    confint(run, "CVaR(0.99)", level = 0.99)[1, ] - table$estimate[4],
    c(`0.5 %` = -1, `99.5 %` = 1) * qnorm(0.995) * table$std_error[4],
    tolerance = 0.02
  )
  expect_refusal(confint(run, "VaR"), "`parm`")
})

test_that("conf sets the width of the error bars", {
  set.seed(1)
  wide <- rows_of(tail_risk(book, 0.99, conf = 0.999, method = "naive"), "CVaR")
  expect_equal(
    (wide$upper - wide$estimate) / wide$std_error, qnorm(0.9995),
    tolerance = 0.05
  )
})

test_that("plain simulation has a variance ratio of one", {
  set.seed(2)
  table <- summary(tail_risk(book, 0.99, 5e4, method = "naive"))$table
  expect_equal(table$variance_ratio, rep(1, 5), tolerance = 0.02)
  expect_equal(table$effective_draws[3], 1e5 * table$estimate[3])
})

test_that("figures are rounded to their error bars", {
  expect_identical(format_with_error(51925.92, 67.4), c("51,926", "67"))
  expect_identical(format_with_error(1234567, 2351), c("1,234,600", "2,400"))
  expect_identical(format_with_error(0.123456, 0.00996), c("0.123", "0.010"))
  # No more than six digits are shown, and the error is rounded up to them.
  expect_identical(format_with_error(1234.567, 0.00012), c("1,234.57", "0.01"))
  expect_identical(
    format_with_error(1.23456e-9, 2.2e-12), c("1.2346e-09", "2.2e-12")
  )
})

test_that("the printed report is in plain words, and says what it leaves out", {
  text <- format(run)
  expect_match(text, "^VaR at 99.9% +106,[0-9]{3} +[+]/- [0-9]+$", all = FALSE)
  expect_match(text, "^Probability of a loss over 50,000 +1[.]1", all = FALSE)
  expect_match(paste(text, collapse = " "), "simulation error under the model")
  expect_lte(max(nchar(c(text, format(summary(run))))), 80)
})

test_that("objects survive saveRDS(), and newer formats are refused", {
  path <- withr::local_tempfile()
  saveRDS(list(book, run), path)
  expect_identical(readRDS(path), list(book, run))
  book$format <- book$format + 1L
  expect_refusal(tail_risk(book), "newer version")
})

test_that("the suite's comparisons fail on tables that say nothing", {
  good <- list(estimate = c(1, 2), std_error = c(0.1, 0.1))
  expect_success(expect_near(good, c(1.3, 1.7)))
  expect_success(expect_agree(list(good, good)))
  for (change in list(
    list(estimate = c(1, 2.6)), list(estimate = c(1, NA)),
    list(estimate = c(1, Inf)), list(std_error = c(0.1, Inf)),
    list(std_error = c(0.1, NA)), list(std_error = c(0.1, -0.1)),
    list(std_error = 0.1), list(std_error = NULL),
    list(estimate = numeric(), std_error = numeric()),
    list(estimate = c(1, 2, 1, 2), std_error = rep(0.1, 4))
  )) {
    bad <- modifyList(good, change)
    expect_failure(expect_near(bad, c(1, 2)))
    expect_failure(expect_agree(list(good, bad)))
    expect_failure(expect_agree(list(bad, good)))
  }
  empty <- as.data.frame(good)[0, ]
  expect_failure(expect_near(empty, numeric()))
  expect_failure(expect_near(good, c(1, NA)))
  expect_failure(expect_near(list(estimate = c(1, 1), std_error = c(1, 1)), 1))
  expect_failure(expect_agree(list(empty, empty)))
  expect_failure(expect_agree(list(good)))
})

test_that("the suite tells honest error bars from halved and doubled ones", {
  normal <- function(error, width = error) {
    function() {
      x <- rnorm(1)
      half <- 1.96 * width
      list(estimate = x, std_error = error, lower = x - half, upper = x + half)
    }
  }
  set.seed(3)
  expect_honest(normal(1))
  for (factor in c(0.5, 2, Inf, NA)) {
    expect_failure(expect_honest(normal(factor, 1)), "standard errors")
    expect_failure(expect_honest(normal(1, factor)), "intervals")
  }
})

test_that("the suite's relative comparison holds small values to account", {
  expect_success(expect_relative(c(1, 1.005e-9), c(1, 1e-9), 0.01))
  expect_failure(expect_relative(c(1, 2e-9), c(1, 1e-9), 0.01))
  expect_failure(expect_relative(c(1, NA), c(1, 1), 0.01))
  expect_failure(expect_relative(c(1, 1), 1, 0.01))
  expect_failure(expect_relative(NULL, NULL, 0.01))
})

test_that("a warning is not printed again with its result", {
  short <- two_stocks(copula_t(0.5, 5), c(1, -0.5))
  expect_caution(risk <- tail_risk(short, n = 2e4), "infinite mean")
  expect_false(any(grepl("infinite mean", format(risk))))
  expect_output(print(risk), "1 warning")
  expect_output(print(summary(risk)), "infinite mean")
})

test_that("a report names its model, and the error of its fit", {
  model <- fit_model(log_returns(nyse_prices())[, 1:2], volatility = "ewma")
  report <- paste(
    format(tail_risk(stock_portfolio(model), n = 1e4)), collapse = " "
  )
  expect_match(report, "95% interval +Simulation error.*EWMA, NIG margins")
})
