# Its loss is chi-square with `dim` degrees of freedom, times `sign`.
chi_square_book <- function(dim, sign) {
  delta_gamma_portfolio(numeric(dim), rep(-2 * sign, dim), diag(dim))
}

test_that("rays give the tail outside the root if short, and inside if long", {
  set.seed(1)
  for (dim in c(1, 3, 40)) {
    short <- tail_risk(
      chi_square_book(dim, 1), 0.999, n = 1e4, method = "conditional"
    )
    long <- tail_risk(
      chi_square_book(dim, -1), 0.999, n = 1e4, method = "conditional"
    )
    ends <- qchisq(c(0.999, 0.001), dim)
    means <- dim * pchisq(ends, dim + 2) / 0.001
    expect_near(short$table, c(ends[1], dim / 0.001 - means[1]), dim)
    expect_near(long$table, -c(ends[2], means[2]), dim)
  }
})

test_that("rays have no bias where the loss passes the threshold twice", {
  # The loss 4 - (X - 2)^2 is over 3 for X between 1 and 3.
  book <- delta_gamma_portfolio(-4, 2, matrix(1))
  set.seed(2)
  run <- suppressWarnings(tail_risk(book, NULL, 3, method = "conditional"))
  expect_near(run$table[1, ], pnorm(3) - pnorm(1))
})

straddles_on <- function(dim) {
  model <- copula_model(
    copula_t(equicorrelation(dim, 0.4), 8), margin_t(0, 0.012, 5)
  )
  assets <- names(model$margins)
  positions <- data.frame(
    asset = assets, type = rep(c("call", "put"), each = dim), strike = 100,
    maturity = 0.1, quantity = seq_len(dim)
  )
  spot <- setNames(rep(100, dim), assets)
  option_portfolio(positions, spot, 0.25, model = model, horizon = 1)
}

test_that("long straddles gain on plain simulation, and so do their parts", {
  book <- straddles_on(12)
  set.seed(3)
  run <- tail_risk(book, 0.99, n = 1e4)
  expect_gt(min(summary(run)$table$variance_ratio), 3)
  plain <- risk_contributions(book, n = 4e5, method = "naive")
  expect_agree(list(plain$totals, run$table))
  split <- risk_contributions(book, n = 1e4)
  expect_agree(list(plain$table, split$table))
  expect_equal(
    c(tapply(split$table$estimate, split$table$measure, sum))[c("VaR", "CVaR")],
    setNames(split$totals$estimate, c("VaR", "CVaR"))
  )
})

test_that("a trade in an option book has a tenth of two runs' variance", {
  before <- after <- option_book("g")
  after$positions$quantity[1] <- 1.2 * after$positions$quantity[1]
  set.seed(4)
  change <- compare_risk(before, after, n = 1e4)
  apart <- change$before$table$std_error^2 + change$after$table$std_error^2
  expect_lt(max(change$table$std_error^2 / apart), 0.1)
})
