#' Estimates and their error bars
#'
#' [tail_risk()] returns an estimate: a table of figures, each with its
#' simulation error. On a fitted model it has a second interval, which includes
#' the error of the fit. Printing and plotting lead with that one, and round
#' each figure to the digits that it supports.
#'
#' @param x,object An estimate.
#' @param parm The figures to give intervals for, by name or position; all by
#'   default.
#' @param level The intervals' confidence level; by default that of the run.
#' @param ... For `rbind()`, estimates or their data frames. Otherwise not used.
#' @return
#' * `as.data.frame()`: a row for each figure, with the columns `measure`,
#'   `level`, `threshold`, `estimate`, `std_error`, `lower` and `upper`. Levels
#'   come before thresholds, and both in the order given. A portfolio's figures
#'   have six more columns, which are `NA` where they do not apply:
#'   * `fit_lower` and `fit_upper`, the interval with the error of the fit. It
#'     needs a fitted model, with at least 100 days of data.
#'   * `capital`, for insurance, credit and bond portfolios: VaR or CVaR less
#'     the estimate's element `expected_loss`.
#'   * the `date` of valuation, the `horizon` and the `currency`.
#' * `rbind()`: the data frames of several estimates, one below another.
#' * `coef()`: the figures, with names such as `"VaR(0.99)"`.
#' * `confint()`: a matrix of their lower and upper bounds, for the simulation
#'   error alone.
#' * `vcov()`: their covariance matrix, for estimates from [sis_mean()].
#' * `summary()`: a list with the `method`, the number of `draws`, the
#'   `trial_draws` that `"auto"` spent on other methods, the `seconds` taken,
#'   the processor's `instructions` that were used, and a `table`. That adds two
#'   columns to the data frame. `variance_ratio` is the variance of plain
#'   simulation with as many draws, over this run's own. `effective_draws` is
#'   the number of equally weighted draws in the tail that the run is worth.
#' @examples
#' risk <- tail_risk(nyse_portfolio(), level = 0.99, threshold = 0.1)
#' summary(risk)
#' coef(risk)
#' confint(risk, "VaR(0.99)", level = 0.99)
#' @name estimate
NULL

new_estimate <- function(table, title, settings, run, notes = NULL,
                         kind = NULL, book = NULL) {
  new_object(
    list(
      table = list2DF(table), title = title, conf = settings$conf,
      method = run$method, qmc = run$qmc, draws = run$draws,
      trial_draws = c(run$trial_draws, 0)[1],
      strata = list2DF(run$strata), threads = run$threads,
      instructions = run[["instructions"]],
      seconds = run$seconds, notes = c(character(), notes),
      assumptions = c(character(), book$assumptions),
      fitted = isTRUE(book$fitted),
      context = if (!is.null(book)) estimate_context(book)
    ),
    c(kind, "estimate")
  )
}

# What a portfolio's figures are for, with NA for what it does not say.
estimate_context <- function(book) {
  horizon <- portfolio_horizon(book$portfolio)
  # A model's period is a day unless it is stated, which claims seldom mean.
  claims <- is_claims_margin(book$model[["margins"]][[1]])
  if (claims && identical(horizon, "1 day")) horizon <- NULL
  list(
    date = book[["date"]] %||% .Date(NA_real_),
    horizon = horizon %||% NA_character_,
    currency = book$portfolio[["currency"]] %||% NA_character_
  )
}

describe_context <- function(context) {
  known <- !vapply(context, is.na, NA)
  said <- paste(c("as of", "over", "in"), vapply(context, format, ""))[known]
  capitalised(toString(said))
}

# What a run returns when every answer is known without a draw.
empty_run <- function(settings) {
  columns <- c("estimate", "std_error", "lower", "upper", diagnostic_columns)
  none <- numeric()
  list(
    estimates = sapply(columns, function(column) none, simplify = FALSE),
    strata = list(
      group = none, probability = none, draws = none, tosses = none
    ),
    draws = 0, threads = 1, seconds = 0, qmc = FALSE,
    method = if (settings$method == "auto") "naive" else settings$method
  )
}

#' @rdname estimate
#' @export
as.data.frame.sisRisk_estimate <- function(x, ...) {
  table <- x$table[setdiff(names(x$table), diagnostic_columns)]
  if (is.null(x[["context"]])) {
    return(table)
  }
  optional <- c(fit_bounds, "capital")
  table[setdiff(optional, names(table))] <- NA_real_
  table[names(x$context)] <- x$context
  table[c(setdiff(names(table), c(optional, names(x$context))), optional,
          names(x$context))]
}

#' @rdname estimate
#' @export
rbind.sisRisk_estimate <- function(...) {
  stacked_tables(lapply(list(...), as.data.frame))
}

# The rows of all, with NA in the columns that a table lacks.
stacked_tables <- function(tables) {
  tables <- Filter(nrow, tables)
  columns <- do.call(c, unname(lapply(tables, as.list)))
  columns <- columns[!duplicated(names(columns))]
  filled <- lapply(tables, function(table) {
    absent <- setdiff(names(columns), names(table))
    table[absent] <- lapply(columns[absent], `[`, NA_integer_)
    table[names(columns)]
  })
  do.call(rbind, c(unname(filled), make.row.names = FALSE))
}

#' @rdname estimate
#' @export
coef.sisRisk_estimate <- function(object, ...) {
  table <- object$table
  at <- target_values(table)
  names <- ifelse(
    is.na(at), table$measure, sprintf("%s(%.15g)", table$measure, at)
  )
  if (!is.null(table$asset)) names <- paste0(names, ":", table$asset)
  stats::setNames(table$estimate, names)
}

# Each row's level or threshold.
target_values <- function(table) {
  if (is.null(table$threshold)) {
    return(table$level)
  }
  ifelse(is.na(table$level), table$threshold, table$level)
}

#' @rdname estimate
#' @export
confint.sisRisk_estimate <- function(object, parm, level = object$conf, ...) {
  level <- check_level(level, size = 1)
  table <- object$table
  bounds <- cbind(table$lower, table$upper)
  if (!is.null(object[["replicates"]])) {
    bounds <- do.call(cbind, percentiles(object$replicates, level))
  } else if (level != object$conf) {
    # Stretching both sides keeps an interval's asymmetry.
    stretch <- stats::qt((1 + level) / 2, table$freedom) /
      stats::qt((1 + object$conf) / 2, table$freedom)
    moved <- table$estimate + (bounds - table$estimate) * stretch
    bounds[!is.na(moved)] <- moved[!is.na(moved)]
    shares <- is_probability(table) & !inherits(object, "sisRisk_comparison")
    bounds[shares, ] <- pmin(pmax(bounds[shares, ], 0), 1)
  }
  dimnames(bounds) <- list(
    names(coef(object)),
    paste(format(50 * c(1 - level, 1 + level), trim = TRUE, digits = 6), "%")
  )
  if (missing(parm)) {
    return(bounds)
  }
  if (is.character(parm)) {
    for (name in parm) check_choice(name, rownames(bounds), "parm")
  } else {
    check_numbers(parm, min = 1, max = nrow(bounds), whole = TRUE)
  }
  bounds[parm, , drop = FALSE]
}

#' @rdname estimate
#' @export
summary.sisRisk_estimate <- function(object, ...) {
  table <- as.data.frame(object)
  ratio <- object$table$plain_variance / table$std_error /
    (object$draws * table$std_error)
  table$variance_ratio <- ifelse(is.finite(ratio) & ratio > 0, ratio, NA_real_)
  table$effective_draws <- object$table$effective_draws
  object$table <- table
  class(object) <- "summary.sisRisk_estimate"
  object
}

#' @rdname estimate
#' @export
vcov.sisRisk_estimate <- function(object, ...) {
  if (is.null(object$covariance)) {
    abort("Only estimates from {.fn sis_mean}, of up to {limits$joint}
           responses, keep their covariances.")
  }
  object$covariance
}

bind_columns <- function(tables) {
  do.call(Map, c(f = c, tables))
}

set_exact <- function(table, rows, value) {
  for (column in c("estimate", "lower", "upper")) table[[column]][rows] <- value
  table$std_error[rows] <- if (is.finite(value)) 0 else NA
  for (column in diagnostic_columns) table[[column]][rows] <- NA
  table
}
