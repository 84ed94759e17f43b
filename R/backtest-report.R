# What a backtest shows.

#' @rdname backtest_risk
#' @export
as.data.frame.sisRisk_backtest <- function(x, ...) {
  x$table[c("date", "level", "loss", "VaR", "CVaR")]
}

by_level <- function(table) {
  unname(split(table, match(table$level, unique(table$level))))
}

#' @rdname backtest_risk
#' @export
summary.sisRisk_backtest <- function(object, ...) {
  levels <- by_level(object$table[!is.na(object$table$VaR), ])
  period <- model_period(object)
  structure(
    list(
      title = object$title, span = range(object$table$date), period = period,
      breaches = do.call(rbind, lapply(levels, count_breaches, period)),
      tests = do.call(rbind, lapply(levels, breach_tests)),
      failures = object$failures, notes = object$notes
    ),
    class = "summary.sisRisk_backtest"
  )
}

#' @export
format.summary.sisRisk_backtest <- function(x, ...) {
  counts <- x$breaches
  p_values <- ifelse(
    x$tests$p_value < 0.001, "< 0.001", sprintf("%.3f", x$tests$p_value)
  )
  cells <- rbind(
    format_count(counts$days), format_count(counts$breaches),
    sprintf("%.1f", counts$expected), matrix(p_values, 4),
    paste0(counts$zone, " (", counts$recent, ")")
  )
  labels <- c(
    sub("(.)(.*)", "\\U\\1\\E\\2s", model_period(x)$name, perl = TRUE),
    "Breaches", "Expected breaches", "Kupiec's test of their number",
    "Christoffersen's test of independence", "Christoffersen's test of both",
    "Test of expected shortfall", "Basel traffic light (recent breaches)"
  )
  columns <- c(list(labels), asplit(cells, 2))
  names(columns) <- c("Level", format_percent(counts$level))
  gaps <- paste(
    "No forecast from", x$failures$from, "to", x$failures$to, recycle0 = TRUE
  )
  c(
    strwrap(x$title, 76), paste("From", x$span[1], "to", x$span[2]), "",
    format_table(columns), "",
    "The tests show p-values. One below 0.05 speaks against the model.",
    strwrap(x$notes, 76), utils::head(gaps, 10)
  )
}

#' @export
print.summary.sisRisk_backtest <- function(x, ...) {
  print_lines(x, ...)
}

#' @export
print.sisRisk_backtest <- function(x, ...) {
  print(summary(x))
  invisible(x)
}

#' @rdname backtest_risk
#' @export
plot.sisRisk_backtest <- function(x, ...) {
  levels <- by_level(x$table)
  if (length(levels) > 1) {
    before <- graphics::par(
      mfrow = grDevices::n2mfrow(length(levels)), mar = c(2.5, 4, 2, 1)
    )
    on.exit(graphics::par(before))
  }
  colours <- c("grey65", "#0072B2", "#56B4E9", "#D55E00")
  for (rows in levels) {
    span <- range(rows$loss, rows$VaR, rows$CVaR, finite = TRUE)
    style <- list(
      type = "h", col = colours[1], xlab = "", ylab = "Loss",
      ylim = span + c(0, 0.15) * diff(span),
      main = paste("Forecasts at", format_percent(rows$level[1]))
    )
    do.call(
      graphics::plot,
      c(list(rows$date, rows$loss), utils::modifyList(style, list(...)))
    )
    graphics::lines(rows$date, rows$CVaR, col = colours[3])
    graphics::lines(rows$date, rows$VaR, col = colours[2])
    hit <- which(rows$loss > rows$VaR)
    graphics::points(rows$date[hit], rows$loss[hit], pch = 19, col = colours[4])
    graphics::legend(
      "top", c("Loss", "VaR", "CVaR", "Breach"),
      col = colours, lty = c(1, 1, 1, NA), pch = c(NA, NA, NA, 19),
      horiz = TRUE, bty = "n", cex = 0.85
    )
  }
  invisible(x)
}
