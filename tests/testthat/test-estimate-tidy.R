test_that("an estimate's figures come under broom's names", {
  set.seed(1)
  risk <- tail_risk(nyse_portfolio(), level = 0.99, threshold = 0.1, n = 2e4)
  table <- as.data.frame(risk)
  expect_identical(tidy(risk), data.frame(
    term = c(
      "VaR(0.99)", "CVaR(0.99)", "tail_prob(0.1)", "cond_excess(0.1)",
      "stop_loss(0.1)"
    ),
    table[c("measure", "level", "threshold", "estimate")],
    std.error = table$std_error, conf.low = table$lower, conf.high = table$upper
  ))
})

test_that("contributions keep their assets", {
  set.seed(2)
  table <- tidy(risk_contributions(two_stocks(copula_t(0.5, 5)), n = 2e4))
  expect_identical(table$asset, c("a", "b", "a", "b"))
  expect_identical(table$term[4], "CVaR(0.99):b")
})

test_that("the intervals can be widened or left out", {
  set.seed(3)
  run <- sis_mean(function(z) z^2, 1, method = "naive")
  wide <- tidy(run, conf.level = 0.99)
  score <- (wide$conf.high - wide$conf.low) / (2 * wide$std.error)
  expect_equal(score, qnorm(0.995), tolerance = 0.03)
  expect_false("conf.low" %in% names(tidy(run, conf.int = FALSE)))
  expect_refusal(tidy(run, conf.level = 95), "conf.level")
})
