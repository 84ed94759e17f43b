book_file <- function(name) {
  utils::read.csv(testthat::test_path("books", paste0(name, ".csv")))
}

# A report as one line, so that a pattern need not know where it wraps.
report_of <- function(portfolio) {
  risk <- suppressWarnings(tail_risk(portfolio, 0.9, n = 2000))
  paste(format(risk), collapse = " ")
}

# The portfolio that `code` builds, which must warn and say the same in reports.
expect_doubt <- function(code, pattern) {
  expect_caution(portfolio <- code, pattern)
  testthat::expect_match(report_of(portfolio), pattern)
  testthat::expect_match(report_of(2 * portfolio), pattern)
  invisible(portfolio)
}
