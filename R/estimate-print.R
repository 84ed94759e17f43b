# Estimates as text that can be pasted into a mail.

method_names <- c(
  naive = "plain simulation",
  is = "importance sampling",
  stratified = "stratified sampling",
  sis = "stratified importance sampling",
  conditional = "conditional sampling",
  adaptive = "adaptive importance sampling"
)

#' @export
format.sisRisk_estimate <- function(x, ...) {
  c(x$title, "", format_table(estimate_columns(x)), "", estimate_footer(x))
}

#' @export
print.sisRisk_estimate <- function(x, ...) {
  print_lines(x, ...)
}

#' @export
format.summary.sisRisk_estimate <- function(x, ...) {
  rough <- function(value) {
    ifelse(is.na(value), "", format_count(signif(value, 3)))
  }
  columns <- c(estimate_columns(x, brief = TRUE), list(
    `Variance ratio` = rough(x$table$variance_ratio),
    `Effective n` = rough(round(x$table$effective_draws))
  ))
  facts <- c(
    Method = sprintf('%s ("%s")', method_label(x), x$method),
    Draws = format_count(x$draws),
    `Trial draws` = if (isTRUE(x[["trial_draws"]] > 0)) {
      format_count(x$trial_draws)
    },
    Strata = if (nrow(x$strata) > 1) format_count(nrow(x$strata)),
    Time = sprintf(
      "%.2g seconds on %d %s",
      x$seconds, x$threads, if (x$threads == 1) "thread" else "threads"
    ),
    Instructions = x[["instructions"]]
  )
  c(
    x$title, "", format_facts(facts), "",
    format_table(Filter(function(cells) any(nzchar(cells)), columns)), "",
    estimate_footer(
      x, "The variance ratio is against plain simulation.", x$notes
    )
  )
}

#' @export
print.summary.sisRisk_estimate <- function(x, ...) {
  print_lines(x, ...)
}

method_label <- function(x) {
  paste0(method_names[[x$method]], if (x$qmc) " on Sobol points")
}

estimate_columns <- function(x, brief = FALSE) {
  # A bootstrap's own interval is that of the fit.
  if (!is.null(x[["replicates"]])) x$table[fit_bounds] <- NULL
  c(
    list(Measure = estimate_labels(x$table, brief)),
    figure_columns(x$table, x$conf), if (!brief) capital_column(x$table)
  )
}

has_fit_interval <- function(table) {
  !all(is.na(table[["fit_lower"]]))
}

# Where the fit's error is known it comes first, and sets the digits.
figure_columns <- function(table, conf) {
  shares <- is_probability(table) & pmax(table$upper, -table$lower) >= 1e-6
  cells <- mapply(
    interval_cells, table$estimate, table$lower, table$upper, shares
  )
  level <- format_percent(conf)
  if (!has_fit_interval(table)) {
    columns <- list(cells[1, ], cells[2, ])
    return(stats::setNames(columns, c("Estimate", paste(level, "error bar"))))
  }
  fit <- mapply(
    interval_cells, table$estimate, table$fit_lower, table$fit_upper, shares,
    FALSE
  )
  half <- signif(100^shares * (table$upper - table$lower) / 2, 1)
  simulation <- paste0("+/- ", format_count(half), ifelse(shares, "%", ""))
  stats::setNames(
    list(
      fit[1, ], fit[2, ],
      ifelse(is.finite(half) & half > 0, simulation, cells[2, ])
    ),
    c("Estimate", paste(level, "interval"), "Simulation error")
  )
}

estimate_labels <- function(table, brief = FALSE) {
  wording <- c(
    VaR = "VaR at",
    CVaR = "CVaR at",
    tail_prob = "Probability of a loss over",
    cond_excess = "Mean loss when over",
    stop_loss = "Stop loss: expected excess over",
    ruin_prob = "Probability of ruin from a reserve of"
  )
  target <- target_values(table)
  at <- ifelse(
    is.na(table$level), format_count(signif(target, 7)), format_percent(target)
  )
  what <- if (brief) paste(table$measure, "at") else wording[table$measure]
  labels <- ifelse(is.na(target), table$measure, paste(what, at))
  if (is.null(table$asset)) labels else paste0(labels, ": ", table$asset)
}

is_probability <- function(table) {
  table$measure %in% c("tail_prob", "ruin_prob") & !is.na(target_values(table))
}

# An estimate, and its error bar or with `symmetric = FALSE` its two bounds.
interval_cells <- function(estimate, lower, upper, percent, symmetric = TRUE) {
  if (!is.finite(estimate)) {
    return(c(if (is.na(estimate)) "undefined" else "infinite", ""))
  }
  unit <- if (percent) "%" else ""
  values <- c(estimate, lower, upper) * 100^percent
  sides <- abs(values[2:3] - values[1])
  if (isTRUE(lower == upper)) {
    c(paste0(format_count(signif(values[1], 7)), unit), "exact")
  } else if (symmetric && isTRUE(max(sides) < 1.2 * min(sides))) {
    text <- paste0(format_with_error(values[1], mean(sides)), unit)
    c(text[1], paste("+/-", text[2]))
  } else {
    lopsided_cells(values, max(0, sides[is.finite(sides)]), unit)
  }
}

lopsided_cells <- function(values, error, unit) {
  text <- vapply(values, function(value) {
    if (!is.finite(value) || value == 0) {
      return(format_count(value))
    }
    paste0(format_with_error(value, error)[1], unit)
  }, "")
  bar <- if (is.finite(values[3])) paste("to", text[3]) else "or more"
  c(text[1], if (is.finite(values[2])) paste(text[2], bar) else "unknown")
}

estimate_footer <- function(x, source = NULL, notes = brief_notes(x$notes)) {
  if (!is.null(x[["replicates"]])) {
    source <- sprintf("From %d refits to resampled data.", nrow(x$replicates))
  } else if (is.null(source) && x$draws > 0) {
    source <- sprintf("From %s draws.", format_count(x$draws))
  }
  c(
    format_paragraph(describe_expected_loss(x)),
    format_paragraph(x[["assumptions"]]),
    strwrap(c(paste(source, estimate_caveat(x)), notes), width = 76)
  )
}

# What the intervals allow for, and what they do not.
estimate_caveat <- function(x) {
  if (!is.null(x[["replicates"]])) {
    "The error bars include the uncertainty of the fit, and assume that the
     model's family is right."
  } else if (has_fit_interval(x$table)) {
    "The intervals include the error of the fit, and assume that the future is
     like the data."
  } else if (isTRUE(x[["fitted"]])) {
    "The error bars show simulation error under the model. The error of its fit
     is typically far larger, at 5% or more of VaR."
  } else {
    "The error bars show simulation error under the model, and not the
     uncertainty of the model itself."
  }
}
