#' Plot an estimate
#'
#' Draws the figures of an estimate with their error bars, or how its draws were
#' spread over the strata.
#'
#' @section The figures:
#' * For [tail_risk()], the tail of the loss: the probability of exceeding each
#'   amount, on a log scale, with VaR and CVaR marked. The curve is from a short
#'   run of its own, which leaves the session's random numbers alone. With eight
#'   or more levels and thresholds it is the estimate's own, in its error band.
#' * For [ruin_probability()], the same curve over the reserves.
#' * For [sis_mean()], a point and an error bar for each response.
#' * For [compare_risk()], a bar for each change in money.
#' * For [risk_contributions()], a bar and an error bar for each asset, the
#'   largest first.
#'
#' A probability that no draw reached appears as an open triangle at its upper
#' bound. One that is exactly 0 has no place on a log scale and is left out,
#' unless all are. Infinite and undefined figures appear as those words.
#'
#' @section The allocation:
#' A spike shows each stratum's share of the draws, and a line its probability,
#' which is the share that proportional allocation would give it. Where the run
#' sampled from a mixture, the shade changes from one density's strata to the
#' next.
#'
#' @param x An [estimate].
#' @param which `"estimate"` for the figures, or `"allocation"`.
#' @param ... Named graphical arguments, such as `main`, `xlim`, `col` or `log`.
#'   They override the defaults.
#' @param measure `"CVaR"` or `"VaR"`.
#' @param level One of the run's levels; by default the first.
#' @param top The most assets to show. Those with the largest contributions, of
#'   either sign, are kept, and each sign may have a quarter of the places.
#' @return A data frame of what was drawn, invisibly.
#' @examples
#' book <- nyse_portfolio()
#' plot(tail_risk(book))
#'
#' losses <- seq(0.02, 0.1, by = 0.01)
#' plot(tail_risk(book, threshold = losses, n = 2e4, method = "naive"))
#'
#' risk <- tail_risk(book, level = 0.99, method = "sis")
#' plot(risk, which = "allocation")
#'
#' plot(risk_contributions(book), col = "tan")
#' @export
plot.sisRisk_estimate <- function(x, which = "estimate", ...) {
  which <- check_choice(which, c("estimate", "allocation"))
  given <- graphical_arguments(...)
  curve <- tail_curve(x$table)
  drawn <- if (which == "allocation") {
    plot_allocation(x, given)
  } else if (inherits(x, "sisRisk_comparison")) {
    amounts <- x$table[!is_probability(x$table), ]
    rows <- labelled_rows(amounts, estimate_labels(amounts, brief = TRUE))
    plot_rows(rows, list(xlab = "Change"), given, bars = TRUE)
  } else if (nrow(curve) > 0) {
    plot_tail(x, curve, given)
  } else {
    rows <- labelled_rows(x$table, names(coef(x)))
    plot_rows(rows, list(xlab = "Estimate"), given)
  }
  mark_context(x, given)
  invisible(drawn)
}

#' @rdname plot.sisRisk_estimate
#' @export
plot.sisRisk_contributions <- function(x, which = "estimate", ...,
                                       measure = "CVaR", level = NULL,
                                       top = 20) {
  if (!identical(which, "estimate")) {
    return(plot.sisRisk_estimate(x, which, ...))
  }
  top <- check_number(top, min = 1, whole = TRUE, finite = FALSE)
  table <- contribution_rows(x$table, measure, level)
  shown <- table[largest_of_each_sign(table$estimate, top), ]
  shown <- shown[order(-shown$estimate), ]
  label <- paste0(
    "Contribution to ", measure, " at ", format_percent(table$level[1]),
    if (top < nrow(table)) {
      sprintf(" (the largest %d of %s)", top, format_count(nrow(table)))
    }
  )
  given <- graphical_arguments(...)
  drawn <- plot_rows(
    labelled_rows(shown, shown$asset), list(xlab = label), given, bars = TRUE
  )
  mark_context(x, given)
  invisible(drawn)
}

# The date, the horizon and the currency, above the plot's right corner.
mark_context <- function(x, given) {
  if (!is.null(x[["context"]]) && !isFALSE(given[["ann"]])) {
    graphics::mtext(
      describe_context(x$context), line = 0.1, adj = 1, col = "grey30",
      cex = 0.8 * graphics::par("cex")
    )
  }
}

contribution_rows <- function(table, measure, level) {
  measure <- check_choice(measure, c("CVaR", "VaR"))
  levels <- unique(table$level)
  level <- if (is.null(level)) levels[1] else check_level(level, size = 1)
  if (!level %in% levels) {
    abort("{.arg level} must be one of the run's, {.or {levels}}, not {level}.")
  }
  table <- table[table$measure == measure & table$level == level, ]
  table[!duplicated(table$asset), ]
}

plot_allocation <- function(x, given) {
  strata <- x$strata
  if (nrow(strata) == 0) {
    abort("This estimate has no allocation of draws to plot.")
  }
  strata$share <- strata$draws / sum(strata$draws)
  index <- seq_len(nrow(strata))
  style <- open_plot(given, list(
    xlim = c(0.5, nrow(strata) + 0.5),
    # The space above the spikes is for the legend.
    ylim = c(0, 1.2 * max(strata$share, strata$probability)),
    xlab = if (nrow(strata) > 1) "Stratum" else "The run had a single stratum",
    xaxt = if (nrow(strata) > 1) "s" else "n",
    ylab = "Share", type = "h", lwd = 2
  ))
  shades <- if (length(style$col) > 1) style$col else tint(style$col, c(1, 0.5))
  style$col <- rep_len(shades, max(strata$group))[strata$group]
  do.call(graphics::lines, c(list(index, strata$share), style))
  graphics::lines(
    rep(index, each = 2) + c(-0.5, 0.5), rep(strata$probability, each = 2)
  )
  graphics::legend(
    "top", c("Draws", "Probability"),
    col = c(shades[1], graphics::par("col")), lwd = c(style$lwd[1], 1),
    horiz = TRUE, bty = "n"
  )
  strata
}
