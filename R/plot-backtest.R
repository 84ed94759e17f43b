#' @rdname backtests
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
      xlim = range(as.double(rows$date)), xaxt = "n",
      ylim = span + c(0, 0.15) * diff(span),
      main = paste("Forecasts at", format_percent(rows$level[1]))
    )
    style <- open_plot(graphical_arguments(...), style)
    graphics::Axis(rows$date, side = 1)
    do.call(graphics::lines, c(list(rows$date, rows$loss), style))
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
