#' The change in risk between two portfolios
#'
#' Estimates each measure of `after` less that of `before`: for a trade, a
#' hedge, a new loan, or one book under two models. Both are simulated on common
#' random numbers, so a small change has a far narrower error bar than the
#' difference of two runs of [tail_risk()].
#'
#' Assets and obligors are matched by name, so either portfolio may hold some
#' that the other does not. Where common numbers do not help, the error bar is
#' that of two separate runs. They help most for stocks, and least for option
#' books without a `model`.
#'
#' @inheritParams tail_risk
#' @param before,after Two portfolios of any kind.
#' @param level Confidence levels such as 0.99. With a `threshold` and no
#'   `level`, there are none.
#' @param ... `n`, `rel_error`, `method`, `qmc`, `conf`, `threads` or `control`,
#'   as for [tail_risk()]. `rel_error` is a share of the change.
#' @return An [estimate] of the changes, with the rows of [tail_risk()]. Its
#'   elements `before` and `after` are the two portfolios' own estimates.
#' @examples
#' model <- fit_model(log_returns(nyse_prices())[, c("AXP", "KO", "XOM")])
#' before <- stock_portfolio(model, amounts = c(AXP = 6e5, KO = 4e5))
#' after <- stock_portfolio(model, amounts = c(AXP = 5.9e5, KO = 4e5, XOM =
#' 1e4))
#' compare_risk(before, after, level = 0.99)
#' @export
compare_risk <- function(before, after, level = 0.99, threshold = NULL, ...) {
  if (inherits(before, "sisRisk_backtest")) {
    abort("To set two backtests side by side, use {.fn anova}.")
  }
  check_object(before, "portfolio", "stock_portfolio")
  check_object(after, "portfolio", "stock_portfolio")
  passed <- check_dots(c(run_arguments, "n", "method", "conf"), ...)
  if (missing(level) && !is.null(threshold)) level <- NULL
  request <- check_targets(level, threshold)
  started <- unclass(Sys.time())
  books <- list(before = before, after = after)
  alone <- lapply(books, function(book) {
    own <- c(list(book), request, passed[names(passed) != "rel_error"])
    suppressWarnings(do.call(tail_risk, own), classes = "sisRisk_warning")
  })
  result <- changes_apart(alone)
  simulated <- simulated_rows(alone)
  if (any(simulated$needed)) {
    result <- with_common_numbers(result, books, alone, simulated, passed)
  }
  result$notes <- c(result$notes, repeated_notes(alone))
  result$seconds <- unclass(Sys.time()) - started
  result[names(alone)] <- alone
  class(result) <- c("sisRisk_comparison", class(result))
  result
}

# The difference of two independent estimates.
changes_apart <- function(alone) {
  a <- alone$before$table
  b <- alone$after$table
  table <- b
  table$estimate <- b$estimate - a$estimate
  table$estimate[is.nan(table$estimate)] <- NA
  table$std_error <- sqrt(a$std_error^2 + b$std_error^2)
  apart <- function(x, y) {
    sqrt((x - a$estimate)^2 + (y - b$estimate)^2)
  }
  table$lower <- table$estimate - apart(a$upper, b$lower)
  table$upper <- table$estimate + apart(a$lower, b$upper)
  infinite <- is.infinite(table$estimate)
  table$lower[infinite] <- table$upper[infinite] <- table$estimate[infinite]
  table$plain_variance <- a$plain_variance + b$plain_variance
  table$freedom <- pmin(a$freedom, b$freedom)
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

# Says which of the two a sentence is about, unless it is about both.
side_notes <- function(notes) {
  both <- intersect(notes$before, notes$after)
  c(
    both, sprintf("(Before) %s", setdiff(notes$before, both)),
    sprintf("(After) %s", setdiff(notes$after, both))
  )
}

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

with_common_numbers <- function(result, books, alone, simulated, passed) {
  books <- aligned_books(books$before, books$after)
  traits <- lapply(books, traits_of)
  passed[c("method", "qmc")] <- common_method(books, traits, alone)
  settings <- passed_settings(traits[[1]], c(passed[["n"]], 1e5)[1], passed)
  table <- result$table
  settings <- set_goal(
    settings, "msr", table$measure != "stop_loss", simulated$rows,
    simulated$needed
  )
  request <- list(
    level = table$level[table$measure == "VaR"],
    threshold = table$threshold[table$measure == "tail_prob" & simulated$rows]
  )
  run <- run_shared(books, request, settings, table$std_error[simulated$rows])
  if (is.null(run)) run <- run_pair(books, request, settings, FALSE)
  rows <- which(simulated$rows)
  change <- c(run$estimates, list(measure = table$measure[rows]))
  run$estimates <- with_table_error(
    change, tabled_change(change, rows, books, traits, alone), settings$conf
  )[names(run$estimates)]
  better <- which(settings$needed & !is_wider(run$estimates, table[rows, ]))
  for (column in names(run$estimates)) {
    table[[column]][rows[better]] <- run$estimates[[column]][better]
  }
  result[c("table", "method", "qmc")] <- list(table, run$method, run$qmc)
  result$strata <- list2DF(run$strata)
  result$draws <- run$draws
  result$notes <- warn_imprecise(table, simulated$needed, settings, run)
  result
}

# The errors of the same tables cancel, as far as the figures do.
tabled_change <- function(change, rows, books, traits, alone) {
  margins <- lapply(books, function(book) factor_model(book)$margins)
  if (identical(margins[[1]], margins[[2]])) {
    return(tabled_size(change, traits[[1]]))
  }
  sizes <- Map(function(run, traits) {
    tabled_size(run$table[rows, ], traits)
  }, alone, traits)
  sqrt(sizes[[1]]^2 + sizes[[2]]^2)
}

# Each portfolio's own sampler can suit it so well that common draws lose.
is_wider <- function(paired, apart) {
  narrow <- paired$upper - paired$lower <= apart$upper - apart$lower
  !narrow %in% TRUE
}

# The more general of the two runs' methods, if both portfolios have it.
common_method <- function(books, traits, alone) {
  chosen <- vapply(alone, `[[`, "", "method")
  both <- intersect(traits[[1]]$methods, traits[[2]]$methods)
  if (sum(vapply(books, inherits, NA, "sisRisk_credit_portfolio")) == 1) {
    both <- setdiff(both, "conditional")
  }
  ranked <- c("naive", "adaptive", "is", "stratified", "sis", "conditional")
  wanted <- c(intersect(ranked, chosen), "adaptive", "sis", "naive")
  method <- intersect(wanted, both)[1]
  list(method, c(alone[chosen == method], list(NULL))[[1]]$qmc)
}

run_pair <- function(books, request, settings, shared) {
  run_engine(settings, function(settings) {
    .Call(C_compare, list(
      first = engine_terms(books[[1]]), second = engine_terms(books[[2]]),
      shared = shared, same_model = shared || has_one_model(books)
    ), request, settings)
  })
}

# Takes both losses on the scenarios of each portfolio in turn. Either set could
# miss losses of the other portfolio, so they must agree. NULL if they cannot be
# used.
run_shared <- function(books, request, settings, error_apart) {
  own_draws <- settings$method %in% c("conditional", "naive")
  if (own_draws || !has_one_market(books)) {
    return(NULL)
  }
  settings$rel_error <- settings$rel_error * sqrt(2)
  runs <- lapply(list(books, rev(books)), run_pair, request, settings, TRUE)
  a <- runs[[1]]$estimates
  b <- runs[[2]]$estimates
  error <- sqrt(a$std_error^2 + b$std_error^2)
  sound <- abs(a$estimate + b$estimate) <= 4 * error & error <= 3 * error_apart
  if (!isTRUE(all(sound[settings$needed]))) {
    return(NULL)
  }
  run <- runs[[1]]
  centre <- (a$estimate - b$estimate) / 2
  reach <- function(x, y) sqrt((x - a$estimate)^2 + (y - b$estimate)^2) / 2
  run$estimates[c("estimate", "std_error", "lower", "upper")] <- list(
    centre, error / 2, centre - reach(a$lower, b$upper),
    centre + reach(a$upper, b$lower)
  )
  run$draws <- runs[[1]]$draws + runs[[2]]$draws
  run
}

#' @export
format.sisRisk_comparison <- function(x, ...) {
  columns <- estimate_columns(x)
  names(columns)[2] <- "Change"
  sides <- lapply(x[c("before", "after")], function(side) {
    estimate_cells(side$table)[1, ]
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
