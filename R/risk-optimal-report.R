# Optimal portfolios and frontiers as text, tables and pictures.

#' @rdname optimal_portfolio
#' @export
as.data.frame.sisRisk_optimal_portfolio <- function(x, ...) {
  table <- data.frame(
    asset = names(x$weights), weight = x$weights, amount = x$value * x$weights,
    row.names = NULL
  )
  table$share_of_CVaR <- unname(x$optimum[["shares"]])
  table
}

#' @export
format.sisRisk_optimal_portfolio <- function(x, ...) {
  optimum <- x$optimum
  table <- as.data.frame(x)
  held <- table[table$weight != 0, ]
  held <- held[order(-abs(held$weight)), ]
  percent <- function(share) sprintf("%.2f%%", 100 * share)
  columns <- list(
    Asset = held$asset, Weight = percent(held$weight),
    Position = format_count(signif(held$amount, 4)),
    `Share of CVaR` = percent(held$share_of_CVaR)
  )
  goal <- c(CVaR = "The least", parity = "Equal contributions to")
  c(
    sprintf(
      "%s CVaR at %s, for %s", goal[[optimum$objective]],
      format_percent(optimum$risk$table$level[1]), stock_title(x)
    ),
    "", head_lines(format_table(Filter(length, columns))), "",
    format_table(estimate_columns(optimum$risk)), "",
    format_paragraph(
      c(
        optimum_notes(optimum, sum(table$weight == 0)),
        brief_notes(optimum$notes)
      )
    ),
    estimate_footer(optimum$risk, "The risk is from fresh draws.")
  )
}

optimum_notes <- function(optimum, unheld) {
  cvar <- optimum$risk$table$estimate[2]
  c(
    if (unheld > 0) sprintf("No weight goes to %s.", count_of(unheld, "stock")),
    if (is.finite(optimum$mean_return)) {
      sprintf(
        "The mean return is %s.", format_percent(signif(optimum$mean_return, 3))
      )
    },
    if (is.finite(optimum$gap) && cvar != 0) {
      sprintf(
        "The optimum is at most %s lower, or %s of CVaR, with %s confidence.",
        format(signif(optimum$gap, 2), scientific = FALSE, big.mark = ","),
        format_percent(signif(optimum$gap / abs(cvar), 2)),
        format_percent(optimum$risk$conf)
      )
    }
  )
}

#' @rdname optimal_portfolio
#' @export
plot.sisRisk_optimal_portfolio <- function(x, ...) {
  invisible(plot_amounts(x$weights, "Weight", graphical_arguments(...)))
}

#' @export
as.data.frame.sisRisk_frontier <- function(x, ...) {
  do.call(rbind, lapply(unclass(x), function(book) {
    optimum <- book$optimum
    risk <- optimum$risk$table
    data.frame(
      optimum[c("min_return", "mean_return")],
      VaR = risk$estimate[1], CVaR = risk$estimate[2],
      risk[2, c("std_error", "lower", "upper")], optimum["gap"],
      risk[2, intersect(fit_bounds, names(risk))], row.names = NULL
    )
  }))
}

#' @export
weights.sisRisk_frontier <- function(object, ...) {
  do.call(rbind, lapply(unclass(object), `[[`, "weights"))
}

#' @export
format.sisRisk_frontier <- function(x, ...) {
  table <- as.data.frame(x)
  risk <- x[[1]]$optimum$risk
  cvars <- lapply(unclass(x), function(book) book$optimum$risk$table[2, ])
  figures <- figure_columns(do.call(rbind, cvars), risk$conf)
  names(figures)[1] <- estimate_labels(risk$table)[2]
  columns <- c(
    list(
      `Least return` = format_percent(signif(table$min_return, 4)),
      `Mean return` = format_percent(signif(table$mean_return, 4))
    ),
    figures[1:2],
    list(
      `Optimum within` =
        ifelse(is.na(table$gap), "", format_count(signif(table$gap, 2))),
      Stocks = format_count(rowSums(weights(x) != 0))
    )
  )
  c(
    paste("The efficient frontier of", stock_title(x[[1]])), "",
    format_table(columns, left = NULL), "",
    estimate_footer(risk, "Each risk is from fresh draws.")
  )
}

#' @export
print.sisRisk_frontier <- function(x, ...) {
  print_lines(x, ...)
}

#' @export
plot.sisRisk_frontier <- function(x, ...) {
  table <- as.data.frame(x)
  table <- table[order(table$mean_return), ]
  returns <- 100 * table$mean_return
  ends <- with_leading_bounds(table)
  style <- open_plot(graphical_arguments(...), list(
    xlim = range(ends$lower, ends$upper), ylim = range(returns),
    xlab = estimate_labels(x[[1]]$optimum$risk$table)[2],
    ylab = paste0(
      "Mean return in %, over ", portfolio_horizon(check_portfolio(x[[1]]))
    ), type = "o", pch = 20
  ))
  graphics::segments(ends$lower, returns, ends$upper, returns, col = style$col)
  do.call(graphics::lines, c(list(table$CVaR, returns), style))
  invisible(table)
}

#' @export
summary.sisRisk_optimal_portfolio <- function(object, ...) {
  names(object$optimum$notes) <- names(object$optimum$risk$notes) <- NULL
  object
}

#' @export
summary.sisRisk_frontier <- function(object, ...) {
  object
}
