# A market's histories: a panel for each kind of series, and one for their gaps.

#' @rdname market_data
#' @export
plot.sisRisk_market <- function(x, factors = NULL, ...) {
  market <- check_market(x)
  given <- graphical_arguments(...)
  if (length(market$dates) < 2) {
    abort("The market has no history to plot. Print it for today's levels.")
  }
  series <- market$series
  series <- series[match(check_factors(factors, market), series$factor), ]
  panels <- split(series$factor, factor(series$kind, unique(series$kind)))
  before <- graphics::par(
    mfrow = grDevices::n2mfrow(length(panels) + 1), mar = c(2.5, 5, 2, 1)
  )
  on.exit(graphics::par(before))
  for (kind in names(panels)) {
    shown <- panels[[kind]]
    if (is.null(factors)) shown <- spread_over(shown, length(line_colours))
    plot_levels(market, shown, kind, given)
  }
  plot_coverage(market, series)
  invisible(x)
}

# At most `count` of `x`, with the first and the last.
spread_over <- function(x, count) {
  x[unique(round(seq(1, length(x), length.out = count)))]
}

plot_levels <- function(market, factors, kind, given) {
  levels <- market$history[, factors, drop = FALSE]
  title <- c(
    price = "Prices", fx = paste("Currencies in", market$currency),
    zero = "Zero rates", vol = "Volatilities"
  )[[kind]]
  if (kind %in% c("price", "fx") && length(factors) > 1) {
    levels <- 100 * sweep(
      levels, 2, apply(abs(levels), 2, max, na.rm = TRUE), "/"
    )
    levels[is.nan(levels)] <- 0
    title <- paste0(title, ", peak = 100")
  }
  span <- range(levels, na.rm = TRUE)
  frame <- list(
    xlim = range(as.double(market$dates)), xaxt = "n", xlab = "", ylab = "",
    ylim = span + c(0, 0.3) * diff(span), main = title, col = line_colours
  )
  labels <- if (kind == "zero") axis_percents else axis_numbers
  style <- open_plot(given, frame, labels)
  graphics::Axis(market$dates, side = 1)
  colours <- rep_len(style$col, length(factors))
  for (j in seq_along(factors)) {
    known <- !is.na(levels[, j])
    style$col <- colours[j]
    do.call(
      graphics::lines, c(list(market$dates[known], levels[known, j]), style)
    )
  }
  graphics::legend(
    "top", factors, col = colours, lty = 1, ncol = min(length(factors), 3),
    bty = "n", cex = 0.8
  )
}

# A bar for each run of data, for the 25 series that ended first. Those that are
# stale stand out.
plot_coverage <- function(market, series) {
  series <- utils::head(series[order(series$last), ], 25)
  life <- shelf_life(series)
  stale <- as.double(market$today - series$last) > life
  heights <- rev(seq_len(nrow(series)))
  open_plot(list(), list(
    xlim = as.double(c(market$dates[1], market$today)), xaxt = "n", yaxt = "n",
    ylim = c(0.5, nrow(series) + 0.5), xlab = "", ylab = "",
    main = paste("Data up to", format(market$today))
  ))
  graphics::Axis(market$dates, side = 1)
  graphics::axis(2, heights, series$factor, las = 1, cex.axis = 0.7)
  for (j in seq_len(nrow(series))) {
    days <- as.double(market$dates[!is.na(market$history[, series$factor[j]])])
    breaks <- diff(days) > life[j]
    graphics::segments(
      days[c(TRUE, breaks)], heights[j], days[c(breaks, TRUE)],
      col = line_colours[1 + stale[j]], lwd = 3
    )
  }
}
