# The last digits of a simulation depend on the processor's instructions.
without_digits <- function(lines) {
  lines <- gsub(" +", " ", gsub("-?[0-9][0-9.,]*", "#", lines))
  gsub("# to #", "+/- #", lines, fixed = TRUE)
}

test_that("models and portfolios print as they did", {
  objects <- readRDS(test_path("fixtures", "format-3.rds"))$objects
  for (name in c(
    "model", "fitted_model", "stocks", "insurance", "custom", "options",
    "delta_gamma", "credit", "held", "paths", "stressed", "quoted", "loans",
    "sum", "loan_sum", "slide"
  )) {
    expect_snapshot_output(print(objects[[name]]))
  }
  expect_snapshot_output(print(objects$slide$model))
})

test_that("stored results print as they did", {
  objects <- readRDS(test_path("fixtures", "format-3.rds"))$objects
  for (name in c(
    "estimate", "contributions", "means", "ruin", "bootstrap", "backtest",
    "optimal", "frontier", "comparison"
  )) {
    expect_snapshot_output(print(objects[[name]]))
  }
  expect_snapshot_output(summary(objects$estimate))
})

test_that("the reports on a sum say what it is, and what they assume", {
  book <- readRDS(test_path("fixtures", "format-3.rds"))$objects$sum
  set.seed(1)
  expect_snapshot(transform = without_digits, {
    tail_risk(book, 0.99, n = 2e4)
    risk_contributions(book, by = "book", n = 2e4)
  })
})
