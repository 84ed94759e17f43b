#' Plot a model, a margin or a copula
#'
#' A fitted model, margin or copula is drawn against its data. Under GARCH those
#' data are the residuals, scaled to the next day's volatility.
#'
#' * A fitted margin is shown as a quantile plot, in which a good fit lies on
#'   the diagonal. A margin that was built by hand is shown as its density, with
#'   a spike at each value that has a positive probability.
#' * A copula is shown as a grid with a panel for each pair of assets. Its
#'   uniforms are turned into standard normal quantiles, which makes the tails
#'   visible. The panels below the diagonal show its data, if any, and those
#'   above show as many simulated points.
#' * A model has both kinds of plot, on the scale of its risk factors, and a
#'   plot of its volatilities over time.
#'
#' @param x,object A [model][copula_model], [margin][margins] or
#'   [copula][copulas].
#' @param which Any of `"margins"`, `"pairs"` and `"volatility"`, each of which
#'   makes a page. By default `"volatility"` is drawn if volatilities were
#'   fitted.
#' @param assets The assets to show, by name or position. By default the first
#'   12 for the margins, and the first 5 otherwise.
#' @param ... Graphical parameters.
#' @return `plot()` returns `x`, invisibly. `residuals()` returns a matrix of a
#'   fitted model's standardised residuals: each return less the asset's mean,
#'   divided by the asset's volatility on that day.
#' @examples
#' returns <- log_returns(nyse_prices())[, 2:4]
#' model <- fit_model(returns, volatility = "auto")
#' plot(model, "volatility")
#' plot(model, "margins")
#' tail(residuals(model), 3)
#'
#' plot(fit_margin(returns[, 1], "normal"))
#' plot(copula_clayton(2, dim = 2))
#' @order 1
#' @export
plot.sisRisk_model <- function(x, which = NULL, assets = NULL, ...) {
  model <- check_model(x)
  all <- model_factors(model)
  fitted <- fit_within(model)
  filtered <- if (!is.null(fitted)) filtered_data(fitted$inner, fitted$fit$data)
  data <- filtered$today
  moving <- !is.null(filtered$volatility)
  if (is.null(which)) which <- c("margins", "pairs", if (moving) "volatility")
  for (page in which) {
    check_choice(page, c("margins", "pairs", "volatility"), "which")
  }
  first <- function(most) {
    if (is.null(assets)) utils::head(all, most) else chosen_assets(assets, all)
  }
  given <- graphical_arguments(...)
  if ("margins" %in% which) plot_margins(x$margins[first(12)], data, given)
  if ("pairs" %in% which && length(first(5)) > 1) {
    simulated <- simulate(
      model_core(model), max(NROW(data), 1000 * is.null(data)), seed = 1
    )
    plot_pairs(data[, first(5)], simulated[, first(5)], given)
  }
  if ("volatility" %in% which) {
    plot_volatilities(check_fitted(model), filtered$volatility, first(5), given)
  }
  invisible(x)
}

chosen_assets <- function(assets, all) {
  if (!is.character(assets)) {
    return(all[check_numbers(assets, min = 1, max = length(all), whole = TRUE)])
  }
  vapply(assets, check_choice, "", all, "assets", USE.NAMES = FALSE)
}

#' @rdname plot.sisRisk_model
#' @export
plot.sisRisk_margin <- function(x, ...) {
  plot_margin(
    x, x[["fit"]][["data"]], margin_label(x), graphical_arguments(...)
  )
  invisible(x)
}

#' @rdname plot.sisRisk_model
#' @export
plot.sisRisk_copula <- function(x, ...) {
  data <- x[["fit"]][["scores"]]
  uniforms <- simulate(x, max(NROW(data), 1000 * is.null(data)), seed = 1)
  if (ncol(uniforms) < 2) {
    abort("A copula of one dimension has no pairs to plot.")
  }
  scores <- stats::qnorm(uniforms[, seq_len(min(ncol(uniforms), 5))])
  plot_pairs(data, scores, graphical_arguments(...))
  invisible(x)
}

plot_volatilities <- function(model, paths, assets, given) {
  data <- model$fit$data
  if (is.null(paths)) {
    abort(
      "This model's volatilities are constant.",
      "Fit it with {.code volatility = \"auto\"}."
    )
  }
  paths <- replace(paths, is.na(data), NA)[, match(assets, colnames(data))]
  times <- model$fit[["times"]]
  at <- if (is.null(times)) seq_len(nrow(data)) else times
  style <- open_plot(given, y_labels = axis_percents, list(
    xlim = range(as.double(at), na.rm = TRUE),
    ylim = c(0, 1.15 * max(paths, na.rm = TRUE)),
    xlab = "", xaxt = "n",
    ylab = paste("Volatility a", model_period(model)$name),
    col = line_colours, lty = 1
  ))
  graphics::Axis(at, side = 1)
  do.call(graphics::matlines, c(list(as.double(at), paths), style))
  graphics::legend(
    "top", assets,
    col = style$col, lty = style$lty, lwd = 2, bty = "n", horiz = TRUE
  )
}

plot_margins <- function(margins, data, given) {
  before <- graphics::par(
    mfrow = rev(grDevices::n2mfrow(length(margins))),
    mar = c(3, 3, 2, 0.5), mgp = c(1.8, 0.6, 0)
  )
  on.exit(graphics::par(before))
  for (asset in names(margins)) {
    plot_margin(margins[[asset]], data[, asset], asset, given)
  }
}

plot_margin <- function(margin, data, title, given) {
  if (is.null(data)) {
    return(plot_density(margin, title, given))
  }
  found <- sort(data)
  fitted <- quantile(margin, stats::ppoints(length(found)))
  style <- open_plot(given, list(
    xlim = range(fitted), ylim = range(found), main = title,
    xlab = "Quantiles of the model", ylab = "Data", pch = 20, cex = 0.6
  ))
  graphics::abline(0, 1, col = "grey60")
  do.call(graphics::points, c(list(fitted, found), style))
}

# Each step between two quantiles holds a known probability.
plot_density <- function(margin, title, given) {
  probs <- stats::plogis(seq(-5.3, 5.3, length.out = 500))
  values <- quantile(margin, probs)
  atom <- diff(values) == 0
  # A running median takes out the steps that hold part of an atom.
  density <- stats::runmed(diff(probs) / pmax(diff(values), 1e-300), 5)
  density[atom | c(atom[-1], FALSE) | c(FALSE, utils::head(atom, -1))] <- NA
  top <- 1.3 * stats::quantile(density, 0.9, na.rm = TRUE, names = FALSE)
  if (is.na(top)) top <- 1
  style <- open_plot(given, list(
    xlim = range(values), ylim = c(0, top), main = title, xlab = "Value",
    ylab = "Density", lwd = 2
  ))
  do.call(
    graphics::lines, c(list(values[-1] - diff(values) / 2, density), style)
  )
  if (any(atom)) {
    masses <- tapply(diff(probs)[atom], values[-1][atom], sum)
    at <- as.double(names(masses))
    graphics::segments(at, 0, at, top, col = mark_colours[1], lwd = 2)
    graphics::text(at, top, format_percent(signif(masses, 2)), adj = c(-0.2, 1))
  }
}

plot_pairs <- function(data, simulated, given) {
  points <- utils::modifyList(
    list(pch = 20, cex = 0.5), given[names(given) != "main"]
  )
  title <- "Data (below the diagonal) and simulation (above)"
  shown <- function(rows, colour) {
    function(x, y, ...) {
      style <- utils::modifyList(list(col = colour), points)
      do.call(graphics::points, c(list(x[rows], y[rows]), style))
    }
  }
  real <- seq_len(NROW(data) + nrow(simulated)) <= NROW(data)
  graphics::pairs(
    rbind(data, simulated),
    lower.panel = if (any(real)) shown(real, "#00000060"),
    upper.panel = shown(!real, "#0072B260"),
    gap = 0.3,
    main = c(given[["main"]], if (any(real)) title else "Simulation")[1]
  )
}
