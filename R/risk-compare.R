#' The change in risk between two portfolios
#'
#' Estimates each risk measure of `after` minus the same measure of `before`.
#' Use it to judge a trade, a hedge or a new loan, or to compare one book under
#' two models. Both are simulated with the same random numbers, so a small
#' change has a far narrower error bar than the difference of two runs of
#' [tail_risk()].
#'
#' Assets and obligors are matched by name, so either portfolio may hold some
#' that the other does not.
#'
#' @inheritParams tail_risk
#' @param before,after Two portfolios of any kind.
#' @param level Confidence levels such as 0.99. If you give a `threshold` and no
#'   `level`, VaR and CVaR are not estimated.
#' @param ... `n`, `rel_error`, `method`, `qmc`, `conf`, `threads` or `control`,
#'   as for [tail_risk()]. `rel_error` is relative to the size of the change.
#' @return An [estimate] of the changes, which also has the class
#'   `sisRisk_comparison`. It has the same rows as a result of [tail_risk()].
#'   Its elements `before` and `after` are the two portfolios' own estimates.
#' @examples
#' model <- fit_model(log_returns(nyse_prices())[, c("AXP", "KO", "XOM")])
#' before <- stock_portfolio(model, amounts = c(AXP = 6e5, KO = 4e5))
#' traded <- c(AXP = 5.9e5, KO = 4e5, XOM = 1e4)
#' after <- stock_portfolio(model, amounts = traded)
#' compare_risk(before, after, level = 0.99)
#' @export
compare_risk <- function(before, after, level = 0.99, threshold = NULL, ...) {
  if (inherits(before, "sisRisk_backtest")) {
    abort("To set two backtests side by side, use {.fn anova}.")
  }
  books <- list(
    before = check_portfolio(before), after = check_portfolio(after)
  )
  passed <- check_dots(c(run_arguments, "n", "method", "conf"), ...)
  if (missing(level) && !is.null(threshold)) level <- NULL
  request <- check_targets(level, threshold)
  started <- unclass(Sys.time())
  passed$n <- passed[["n"]] %||% 1e5
  alone <- lapply(books, function(portfolio) {
    book <- prepared(portfolio)
    settings <- passed_settings(book, passed$n, passed)
    settings$rel_error <- 0
    suppressWarnings(
      estimate_tail(book, request, settings), classes = "sisRisk_warning"
    )
  })
  result <- changes_apart(alone)
  simulated <- simulated_rows(alone)
  if (any(simulated$needed) && result$draws > 0) {
    result <- with_common_numbers(result, books, alone, simulated, passed)
  }
  result$notes <- c(result$notes, repeated_notes(alone))
  result$seconds <- unclass(Sys.time()) - started
  result[names(alone)] <- alone
  class(result) <- c("sisRisk_comparison", class(result))
  result
}

# The changes as far as they follow from the two runs alone. This is all there
# is for a figure that either knows exactly, or only by a bound.
changes_apart <- function(alone) {
  a <- alone$before$table
  table <- b <- alone$after$table
  table[c("estimate", "lower", "upper")] <- lapply(
    b[c("estimate", "lower", "upper")] - a[c("estimate", "upper", "lower")],
    function(change) replace(change, is.nan(change), NA)
  )
  table$std_error <- a$std_error + b$std_error
  table[diagnostic_columns] <- NA_real_
  table[fit_bounds] <- NULL
  result <- alone$after
  result$table <- table
  result$title <- comparison_title(alone)
  result$draws <- alone$before$draws + alone$after$draws
  result$notes <- character()
  result$portfolio <- NULL
  result$assumptions <- side_notes(lapply(alone, `[[`, "assumptions"))
  result
}

comparison_title <- function(alone) {
  books <- sub("^Tail risk of ", "", vapply(alone, `[[`, "", "title"))
  if (books[1] == books[2]) {
    return(paste("Change in the tail risk of", books[1]))
  }
  sprintf("Change in tail risk from %s,\nto %s", books[1], books[2])
}

side_notes <- function(notes) attributed(notes, c("Before", "After"))

repeated_notes <- function(alone) {
  notes <- function(warned) {
    side_notes(lapply(alone, function(run) {
      run$notes[(names(run$notes) == "warning") == warned]
    }))
  }
  warned <- lapply(notes(TRUE), function(note) warn_and_note("{note}"))
  c(unlist(warned), notes(FALSE))
}

# The rows whose targets both runs reached, and those of them that are finite.
simulated_rows <- function(alone) {
  table <- alone$before$table
  unseen <- unlist(lapply(alone, function(run) {
    probability <- run$table$measure == "tail_prob"
    run$table$threshold[probability & run$table$estimate == 0]
  }))
  rows <- !table$threshold %in% unseen
  finite <- is.finite(table$estimate + alone$after$table$estimate)
  list(rows = rows, needed = rows & finite)
}

# Two portfolios in the form in which common random numbers mean the same to
# both.
aligned <- function(first, books) UseMethod("aligned")

#' @export
aligned.sisRisk_portfolio <- function(first, books) books

with_common_numbers <- function(result, books, alone, simulated, passed) {
  books <- aligned(books$before, books)
  factors <- unique(unlist(lapply(books, portfolio_factors)))
  books <- lapply(books, function(book) {
    prepared(book, intersect(factors, model_factors(portfolio_model(book))))
  })
  table <- result$table
  request <- list(
    level = table$level[table$measure == "VaR"],
    threshold = table$threshold[table$measure == "tail_prob" & simulated$rows]
  )
  settings <- set_goal(
    passed_settings(books$before, passed$n, passed), "msr",
    table$measure != "stop_loss", simulated$rows, simulated$needed
  )
  terms <- lapply(books, `[[`, "terms")
  terms$same_factors <- covers(books$before$model, books$after$model) &&
    identical(
      model_factors(books$before$model), model_factors(books$after$model)
    )
  # The axes of a normal model follow each book's own sensitivities.
  terms$same_model <- terms$same_factors && is.null(books$before$sensitivities)
  run <- run_engine(settings, function(settings) {
    .Call(C_compare, terms, request, lapply(alone, function(own) {
      replace(settings, c("method", "qmc"), own[c("method", "qmc")])
    }))
  })
  for (column in names(run$estimates)) {
    table[[column]][simulated$needed] <-
      run$estimates[[column]][settings$needed]
  }
  table <- with_change_intervals(
    table, books, alone, terms$same_factors, settings$conf
  )
  result[c("table", "strata")] <- list(table, list2DF(run$strata))
  fields <- c("method", "qmc", "draws", "trial_draws")
  result[fields] <- run[fields]
  result$notes <- warn_imprecise(settings, run)
  result
}

#' @export
format.sisRisk_comparison <- function(x, ...) {
  columns <- estimate_columns(x)
  names(columns)[2] <- "Change"
  sides <- lapply(x[c("before", "after")], function(side) {
    figure_columns(side$table, x$conf)$Estimate
  })
  names(sides) <- c("Before", "After")
  c(
    strsplit(x$title, "\n")[[1]], "",
    format_table(c(columns[1], sides, columns[-1])), "",
    estimate_footer(
      x, "Before and After are from runs of their own, so the change, from
          common draws, need not be just their difference."
    )
  )
}
