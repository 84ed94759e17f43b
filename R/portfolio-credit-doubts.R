# Signs that a table of loans does not mean what it was taken to.

# `given` has the arguments that were read from the table.
warn_of_loans <- function(loans, given) {
  warn_of_currency_column(loans)
  warn_of_repeated_loans(loans)
  warn_of_large_pd(loans, given$pd)
  unstated <- is.null(c(given[["rho"]], given[["loadings"]], given[["sector"]]))
  if (unstated && nrow(loans) > 1 && isTRUE((given[["df"]] %||% Inf) == Inf)) {
    warn_of_table(
      independent_defaults,
      "Real defaults come together, which makes the risk several times larger.
       Set {.arg rho} to {.val basel} or to a number, or to 0 if that is meant."
    )
  }
}

warn_of_repeated_loans <- function(loans) {
  pattern <- "^(loan|facility|contract|deal)(id|no|number|ref)$"
  ids <- which(matches(column_keys(loans), pattern))[1]
  again <- if (!is.na(ids)) anyDuplicated(row_groups(loans)) else 0
  if (again > 0) {
    warn_of_table(
      "The loan {.val {loans[[ids]][again]}} is in the table more than once, and
       each row was counted.",
      "Drop the repeated rows, as {.fn unique} does."
    )
  }
}

# Few books default as often as this on average, and no investment grade does
# in one year. Percentages that are read as fractions do.
suspect_pd <- c(mean = 0.2, investment_grade = 0.025)

warn_of_large_pd <- function(loans, pd) {
  if (!is.numeric(pd) || length(pd) != nrow(loans) || !isTRUE(all(pd <= 1))) {
    return()
  }
  columns <- loans[column_keys(loans) %in% loan_headers$pd]
  written <- any(unlist(lapply(columns, has_percent_sign))) ||
    any(vapply(lapply(names(columns), header_unit), is.list, NA))
  prime <- Reduce(`|`, lapply(loans[is_rating(loans)], function(ratings) {
    matches(trimws(ratings), "^(A{2,3}[-+1-3]?|A[-+]|BBB[-+]?|Baa[1-3])$")
  }), FALSE)
  large <- stats::median(pd[prime]) > suspect_pd[["investment_grade"]]
  if (!written && (is_mostly_defaulting(pd) || isTRUE(large))) {
    warn_of_percent_pd(pd)
  }
}

is_mostly_defaulting <- function(pd) {
  alive <- pd < 1
  isTRUE(sum(alive) >= 10 && mean(pd[alive]) > suspect_pd[["mean"]])
}

warn_of_percent_pd <- function(pd) {
  warn_of_table(
    "The default probabilities were taken for fractions, up to
     {format_percent(signif(max(pd), 3))}, but look like percentages.",
    "Divide percentages by 100. If they are right, write them with a percent
     sign, as in {.val 35%}."
  )
}

warn_of_loan_columns <- function(loans, used, replaced) {
  keys <- column_keys(loans)
  telling <- grepl("recover|collateral|guarant|undrawn|^ccf", keys) |
    grepl("lgd", keys) & is.na(used[["lgd"]])
  if (!is.na(used[["lgd"]]) || "lgd" %in% replaced) {
    telling <- telling & !grepl("recover|collateral|guarant|lgd", keys)
  }
  telling[used[!is.na(used)]] <- FALSE
  if (any(telling)) {
    warn_of_table(
      "In the table of loans, {.val {names(loans)[telling]}} {?was/were} not
       used, but may matter.",
      "Fold {cli::qty(sum(telling))}{?it/them} into {.field exposure} or
       {.field lgd}, or drop {?it/them} to silence this."
    )
  }
}
