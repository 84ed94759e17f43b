# Estimates as text that can be pasted into a mail.

method_names <- c(
  naive = "plain simulation",
  is = "importance sampling",
  stratified = "stratified sampling",
  sis = "stratified importance sampling"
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
    `Effective draws` = rough(round(x$table$effective_draws))
  ))
  facts <- c(
    Method = sprintf('%s ("%s")', method_names[[x$method]], x$method),
    Draws = format_count(x$draws),
    Strata = if (nrow(x$strata) > 1) format_count(nrow(x$strata)),
    Time = sprintf(
      "%.2g seconds on %d %s",
      x$seconds, x$threads, if (x$threads == 1) "thread" else "threads"
    )
  )
  c(
    x$title, "", paste(format(paste0(names(facts), ":")), facts), "",
    format_table(columns), "",
    estimate_footer(x, "The variance ratio is against plain simulation.")
  )
}

#' @export
print.summary.sisRisk_estimate <- function(x, ...) {
  print_lines(x, ...)
}

estimate_columns <- function(x, brief = FALSE) {
  table <- x$table
  cells <- vapply(seq_len(nrow(table)), function(i) {
    estimate_cells(lapply(table, `[[`, i))
  }, character(2))
  columns <- list(estimate_labels(table, brief), cells[1, ], cells[2, ])
  names(columns) <- c(
    "Measure", "Estimate", paste(format_percent(x$conf), "error bar")
  )
  columns
}

estimate_labels <- function(table, brief) {
  wording <- c(
    VaR = "VaR at %s",
    CVaR = "CVaR at %s",
    tail_prob = "Probability of a loss over %s",
    cond_excess = "Mean loss when over %s",
    stop_loss = "Stop loss: expected excess over %s"
  )
  at <- ifelse(
    is.na(table$level),
    format_count(signif(table$threshold, 7)), format_percent(table$level)
  )
  if (brief) paste(table$measure, "at", at) else sprintf(wording[table$measure], at)
}

# The estimate and its error bar, for one row of the table.
estimate_cells <- function(row) {
  if (!is.finite(row$estimate)) {
    return(c(if (is.na(row$estimate)) "undefined" else "infinite", ""))
  }
  if (row$lower == row$upper) {
    return(c(format_count(signif(row$estimate, 7)), "exact"))
  }
  percent <- row$measure == "tail_prob" && row$upper >= 1e-6
  unit <- if (percent) "%" else ""
  values <- c(row$estimate, row$lower, row$upper) * if (percent) 100 else 1
  sides <- abs(values[2:3] - values[1])
  if (max(sides) < 1.5 * min(sides)) {
    text <- paste0(format_with_error(values[1], mean(sides)), unit)
    return(c(text[1], paste("+/-", text[2])))
  }
  error <- max(sides[is.finite(sides)])
  text <- vapply(values, function(value) {
    if (value == 0 || is.infinite(value)) {
      return(format_count(value))
    }
    paste0(format_with_error(value, error)[1], unit)
  }, "")
  bar <- if (is.finite(row$upper)) paste("to", text[3]) else "or more"
  c(text[1], paste(text[2], bar))
}

estimate_footer <- function(x, source = NULL) {
  if (is.null(source) && x$draws > 0) {
    source <- sprintf(
      "From %s draws by %s.", format_count(x$draws), method_names[[x$method]]
    )
  }
  caveat <- "The error bars show simulation error under the model, and not the
             uncertainty of the model itself."
  strwrap(c(paste(source, caveat), x$notes), width = 76)
}
