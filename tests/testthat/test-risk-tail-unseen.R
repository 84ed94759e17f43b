test_that("the bound on a probability that no draw saw is above it", {
  model <- copula_model(copula_independent(2), margin_normal())
  sliver <- custom_portfolio(model, function(x) {
    x[, 1] + 100 * (x[, 1] < -1 & abs(x[, 2] - 0.7) < 0.01)
  })
  run <- function() {
    suppressWarnings(tail_risk(sliver, threshold = 50, n = 1e4, method = "is"))
  }
  exact <- pnorm(-1) * (pnorm(0.71) - pnorm(0.69))
  expect_gte(coverage(run, exact, 1:50), 0.9)
})

test_that("a tail whose draws fall on one loss does not have an exact mean", {
  book <- credit_portfolio(c(10, 50), c(0.005, 1e-9))
  set.seed(1)
  expect_caution(
    run <- tail_risk(book, 0.999, 5, method = "naive"), "had the same loss"
  )
  means <- rows_of(run, c("CVaR", "cond_excess"))
  expect_equal(means$estimate, c(10, 10))
  expect_true(all(means$upper > 10 + 40 * 1e-9 / c(0.001, 0.005)))
  expect_true(all(means$upper < 12))
})

test_that("a safe obligor that never defaulted in a draw has an error bar", {
  # Given a loss of 3, the safe one has defaulted with these odds.
  pd <- c(0.02, 1e-7)
  odds <- pd / (1 - pd)
  book <- credit_portfolio(c(3, 3), pd)
  set.seed(2)
  run <- suppressWarnings(risk_contributions(book, method = "naive"))
  table <- as.data.frame(run)[1:2, ]
  exact <- 3 * odds / sum(odds)
  expect_equal(table$estimate, c(3, 0))
  expect_true(all(table$lower <= exact & exact <= table$upper))
  expect_lt(max(table$upper - table$lower), 0.02)
})

test_that("batches with one draw each in the tail pool to sound intervals", {
  skip_long_study()
  book <- insurance_portfolio(
    copula_model(copula_independent(1), margin_gamma(1, 1))
  )
  run <- function() {
    tail_risk(book, 0.999, log(1000), n = 4e4, method = "naive", batches = 40)
  }
  exact <- c(log(1000) + 0:1, 0.001, log(1000) + 1, 0.001)
  expect_gte(min(coverage(run, exact, 1:40)), 0.8)
})

test_that("intervals from few losses reach further up than down", {
  withr::local_seed(1)
  model <- copula_model(copula_independent(1), margin_gamma(1, 1))
  table <- as.data.frame(tail_risk(
    insurance_portfolio(model), threshold = log(1000), method = "naive"
  ))
  lean <- (table$upper - table$estimate) / (table$estimate - table$lower)
  expect_length(lean, 3)
  expect_gt(min(lean), 1.1)
})
