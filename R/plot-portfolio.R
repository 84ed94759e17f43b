#' Plot a portfolio
#'
#' | Portfolio | Picture |
#' |---|---|
#' | stock | the largest positions |
#' | option, delta-gamma | the gain as prices move, now and at the horizon |
#' | credit, migration | the expected loss by sector, or by obligor |
#' | insurance, custom | the distribution of the loss, from 20,000 plain draws |
#'
#' For the tail, plot the result of [tail_risk()].
#'
#' @param x A portfolio.
#' @param assets For options, the assets whose prices move, all by the same
#'   percentage; by default all. For a delta-gamma book they move by the same
#'   number of standard deviations.
#' @param ... Named graphical arguments, which override the defaults.
#' @return A data frame of what was drawn, invisibly.
#' @examples
#' straddle <- data.frame(
#'   asset = "A", type = c("call", "put"), strike = 100, maturity = 0.1,
#'   quantity = -100
#' )
#' plot(option_portfolio(straddle, c(A = 100), vol = 0.3))
#' @export
plot.sisRisk_portfolio <- function(x, ...) {
  given <- graphical_arguments(...)
  losses <- with_seed(1, tail_scenarios(x, n = 2e4, method = "naive"))$loss
  ends <- stats::quantile(losses, c(0.002, 0.995), names = FALSE)
  breaks <- pretty(ends + c(0, 1e-9 * max(abs(ends), 1e-9)), 60)
  counts <- tabulate(findInterval(losses, breaks), length(breaks) - 1)
  bars <- data.frame(
    from = utils::head(breaks, -1), to = breaks[-1],
    share = counts / length(losses)
  )
  style <- open_plot(given, y_labels = axis_percents, list(
    xlim = range(breaks), ylim = c(0, max(bars$share)), xlab = "Loss",
    ylab = "Probability", col = tint(ink, 0.5)
  ))
  graphics::rect(
    bars$from, 0, bars$to, bars$share, col = style$col, border = NA
  )
  invisible(bars)
}

#' @export
plot.sisRisk_stock_portfolio <- function(x, ...) {
  invisible(
    plot_amounts(x$value * x$weights, "Position", graphical_arguments(...))
  )
}

#' @export
plot.sisRisk_credit_portfolio <- function(x, ...) {
  book <- check_portfolio(x)
  traits <- portfolio_traits(book, NULL)
  groups <- traits$labels[["sector"]] %||% traits$assets
  amounts <- rowsum(traits$expected(), groups)[, 1]
  invisible(plot_amounts(amounts, "Expected loss", graphical_arguments(...)))
}

#' @export
plot.sisRisk_migration_portfolio <- plot.sisRisk_credit_portfolio

#' @rdname plot.sisRisk_portfolio
#' @export
plot.sisRisk_option_portfolio <- function(x, assets = NULL, ...) {
  book <- check_portfolio(x)
  moving <- moving_assets(assets, names(book$spot))
  years <- trading_years(book)
  reach <- 4 * max(book$vol[moving], 0.1, na.rm = TRUE) * sqrt(years)
  moves <- seq(-1, 1, length.out = 81) * min(max(reach, 0.1), 0.9)
  value <- book$greeks[, "value"]
  gains <- lapply(c(now = 0, later = book$horizon), function(days) {
    terms <- at_horizon(replace(book, "horizon", days), value)
    vapply(
      moves, function(move) gain_at(terms, book$spot * (1 + move * moving)), 0
    )
  })
  labels <- c("Now", paste("After", count_of(book$horizon, "day")))
  plot_profile(
    data.frame(move = 100 * moves, gains), "Change in price, in %", labels,
    graphical_arguments(...)
  )
}

#' @rdname plot.sisRisk_portfolio
#' @export
plot.sisRisk_delta_gamma_portfolio <- function(x, assets = NULL, ...) {
  book <- check_portfolio(x)
  step <- sqrt(diag(book$cov)) * moving_assets(assets, names(book$delta))
  moves <- seq(-4, 4, 0.1)
  bend <- sum(step * book$gamma %*% step) / 2
  now <- moves * sum(book$delta * step) + moves^2 * bend
  plot_profile(
    data.frame(move = moves, now = now, later = now + book$drift),
    "Change in price, in standard deviations", c("Now", "At the horizon"),
    graphical_arguments(...)
  )
}

moving_assets <- function(assets, all) {
  all %in% if (is.null(assets)) all else chosen_assets(assets, all)
}

plot_profile <- function(profile, label, curves, given) {
  style <- open_plot(given, list(
    xlim = range(profile$move), ylim = range(profile[-1], 0), xlab = label,
    ylab = "Gain", col = line_colours[2:1], lty = 2:1, lwd = 2
  ))
  graphics::abline(h = 0, v = 0, col = "grey80")
  do.call(graphics::matlines, c(list(profile$move, profile[-1]), style))
  graphics::legend(
    "bottom", curves,
    col = style$col, lty = style$lty, lwd = 2, bty = "n", horiz = TRUE,
    inset = c(0, 1), xpd = TRUE
  )
  invisible(profile)
}

# Bars for the twenty largest of some named numbers.
plot_amounts <- function(amounts, label, given) {
  shown <- amounts[amounts != 0]
  if (length(shown) > 20) {
    label <- sprintf(
      "%s (the largest 20 of %s)", label, format_count(length(shown))
    )
  }
  shown <- sort(shown[largest_of_each_sign(shown, 20)], decreasing = TRUE)
  rows <- data.frame(
    label = names(shown), estimate = unname(shown), lower = NA_real_,
    upper = NA_real_
  )
  plot_rows(rows, list(xlab = label), given, bars = TRUE)
}
