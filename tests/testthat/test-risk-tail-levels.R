test_that("many levels and thresholds agree with each asked alone", {
  book <- stock_builder("dow10")()
  levels <- seq(0.95, 0.999, length.out = 60)
  thresholds <- seq(0.04, 0.08, length.out = 20)
  set.seed(1)
  many <- tail_risk(book, levels, thresholds)
  few <- rbind(
    tail_risk(book, levels[c(9, 55)])$table,
    tail_risk(book, threshold = thresholds[c(1, 14)])$table
  )
  rows <- many$table[match(row_keys(few), row_keys(many$table)), ]
  expect_agree(list(few, rows))
  expect_lt(max(rows$std_error / few$std_error), 4)
  expect_relative(rows$plain_variance, few$plain_variance, 0.05)
  expect_lte(many$draws, 1e5)
})

test_that("a curve's own error counts where simulation has almost none", {
  book <- stock_builder("nyse2gh")()
  levels <- seq(0.95, 0.999, length.out = 100)
  set.seed(1)
  alone <- rows_of(tail_risk(book, levels[92], n = 4e5), "VaR")$estimate
  covered <- replicate(8, {
    row <- rows_of(tail_risk(book, levels), "VaR")[92, ]
    row$lower <= alone && alone <= row$upper
  })
  expect_gte(sum(covered), 7)
})

test_that("a curve with a kink is not interpolated over it", {
  model <- copula_model(copula_independent(1), margin_t(0, 0.05, 3))
  book <- stock_portfolio(model, -1, max_rise = 0.3)
  levels <- seq(0.9, 0.999, length.out = 30)
  found <- rows_of(suppressWarnings(tail_risk(book, levels)), "VaR")
  exact <- pmin(expm1(0.05 * qt(levels, 3)), 0.3)
  found$std_error <- found$std_error + 1e-7
  expect_near(found, exact)
})

test_that("many assets give each of several levels its exact values", {
  case <- normal_book(40)
  set.seed(1)
  found <- tail_risk(case$book, c(0.95, 0.999), method = "conditional")
  expect_relative(
    coef(found), case$sd * c(normal_risk(0.95), normal_risk(0.999)), 1e-3
  )
})

test_that("fits on threads are those on one, and those of R", {
  returns <- round(log_returns(nyse_prices())[, 1:4], 3)
  returns[5:90, 2] <- NA
  expect_equal(
    kendall_tau(returns), cor(returns, method = "kendall", use = "pairwise")
  )
  ranks <- shared_ranks(returns)
  expect_equal(
    ranks_as(ranks, identity)[2, ],
    unname(
      rank(returns[, 2], na.last = "keep")
    ) / (sum(!is.na(returns[, 2])) + 1)
  )
  fits <- lapply(1:2, function(threads) {
    withr::with_options(list(sisRisk.threads = threads), fit_model(returns))
  })
  expect_identical(fits[[1]], fits[[2]])
  z <- standard_sample(returns[, 1], "nig")$z
  expect_equal(fit_nig(z)$value, search_gh(z, nig_start, -0.5)$value)
})

test_that("a summary names the instruction set", {
  with_simd("portable", expect_output(
    print(summary(tail_risk(nyse_portfolio(), n = 1e4))),
    "Instructions: +(SSE2|NEON|plain C)"
  ))
})
