# Premiums and spreads pay for the expected loss, so an insurer's or a bank's
# capital is its VaR or CVaR less that.

# Each asset's, or NULL if the portfolio does not say or one is infinite.
expected_losses <- function(book) {
  losses <- if (is.function(book[["expected"]])) unname(book$expected())
  if (all(is.finite(losses))) losses
}

# `expected` is one number, or one for each part of a table of contributions.
with_capital <- function(estimate, expected) {
  if (!anyNA(expected)) {
    table <- estimate$table
    estimate$expected_loss <- expected
    estimate$table$capital <-
      replace(table$estimate - unname(expected), is.na(table$level), NA)
  }
  estimate
}

# The capital has the digits that its figure has.
capital_column <- function(table) {
  if (all(is.na(table[["capital"]]))) {
    return(NULL)
  }
  ends <- if (has_fit_interval(table)) fit_bounds else c("lower", "upper")
  expected <- table$estimate - table$capital
  cells <- mapply(
    interval_cells, table$capital, table[[ends[1]]] - expected,
    table[[ends[2]]] - expected, FALSE, !has_fit_interval(table)
  )
  list(Capital = ifelse(is.na(table$capital), "", cells[1, ]))
}

describe_expected_loss <- function(estimate) {
  if (!is.null(estimate[["expected_loss"]])) {
    paste0(
      "The expected loss is ",
      format_count(signif(sum(estimate$expected_loss), 5)), ".",
      if (!all(is.na(estimate$table[["capital"]]))) {
        " Capital is the estimate less the expected loss."
      }
    )
  }
}
