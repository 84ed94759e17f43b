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

expect_every_verb <- function(book, label) {
  risk <- tail_risk(book, 0.99, n = 1e4)
  scenarios <- tail_scenarios(book, n = 4000)
  tail <- scenarios[cumsum(scenarios$weight) <= 0.01, ]
  expect_relative(
    weighted.mean(tail$loss, tail$weight), coef(risk)[2], 0.1, label
  )
  expect_agree(
    list(risk$table, risk_contributions(book, n = 1e4)$totals), label
  )
  change <- compare_risk(book, book, n = 1e4)$table
  testthat::expect_true(all(change$lower <= 0 & 0 <= change$upper), label)
  testthat::expect_s3_class(plot(book), "data.frame")
  testthat::expect_output(print(book))
}

# A market factor and three sectors, for stocks named S1, S2 and so on.
sector_loadings <- function(stocks) {
  sectors <- outer(rep_len(1:3, stocks), 1:3, "==")
  loadings <- cbind(seq(0.3, 0.7, length.out = stocks), 0.4 * sectors)
  `rownames<-`(loadings, paste0("S", seq_len(stocks)))
}

dense_twin <- function(loadings) {
  tcrossprod(loadings) + diag(1 - rowSums(loadings^2), nrow(loadings))
}

sector_model <- function(stocks, df = 8) {
  sds <- rep_len(c(0.01, 0.02, 0.015, 0.03), stocks)
  copula_model(
    copula_factor(sector_loadings(stocks), df),
    lapply(sds, margin_normal, mean = 0)
  )
}
