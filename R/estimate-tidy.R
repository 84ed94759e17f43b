#' @importFrom generics tidy
#' @export
generics::tidy

#' An estimate as a tidy data frame
#'
#' The figures of an estimate under the column names that the package broom
#' uses, for the tools that expect them. A [backtest][backtests] and a
#' comparison of backtests give their tests, and [optimal_portfolio()] its
#' weights.
#'
#' @param x An [estimate], which may hold [risk_contributions()].
#' @param conf.int Whether to include the intervals.
#' @param conf.level Their confidence level; by default that of the run.
#' @param ... Not used.
#' @return A data frame with a row for each figure. `term` is its name in
#'   `coef()`. Then come `measure`, `level` and either `threshold` or `asset`,
#'   and then `estimate`, `std.error`, `conf.low` and `conf.high`.
#' @examples
#' book <- nyse_portfolio()
#' tidy(tail_risk(book, level = 0.99, threshold = 0.1))
#' tidy(risk_contributions(book), conf.level = 0.99)
#' @method tidy sisRisk_estimate
#' @export
tidy.sisRisk_estimate <- function(x, conf.int = TRUE, conf.level = x$conf,
                                  ...) {
  table <- as.data.frame(x)
  keys <- intersect(c("measure", "level", "threshold", "asset"), names(table))
  result <- data.frame(
    term = names(coef(x)), table[keys],
    estimate = table$estimate, std.error = table$std_error
  )
  if (check_flag(conf.int)) {
    bounds <- unname(confint(x, level = check_level(conf.level, size = 1)))
    result$conf.low <- bounds[, 1]
    result$conf.high <- bounds[, 2]
  }
  result
}

#' @method tidy sisRisk_optimal_portfolio
#' @export
tidy.sisRisk_optimal_portfolio <- function(x, ...) {
  as.data.frame(x)
}

#' @method tidy sisRisk_frontier
#' @export
tidy.sisRisk_frontier <- function(x, ...) {
  table <- as.data.frame(x)
  at <- match(c("std_error", "lower", "upper"), names(table))
  names(table)[at] <- c("std.error", "conf.low", "conf.high")
  table
}

#' @method tidy sisRisk_backtest
#' @export
tidy.sisRisk_backtest <- function(x, ...) {
  tests <- summary(x)$tests
  names(tests)[names(tests) == "p_value"] <- "p.value"
  tests
}

#' @method tidy sisRisk_backtest_comparison
#' @export
tidy.sisRisk_backtest_comparison <- function(x, ...) {
  table <- as.data.frame(x)
  names(table) <- sub("^(p|std)_", "\\1.", names(table))
  table
}
