#' Plot a fitted model against its data
#'
#' Under GARCH the data are the residuals, scaled to the next day's volatility.
#'
#' @param x The result of [fit_model()].
#' @param which `"margins"` draws a quantile plot for each asset, in which a
#'   good fit lies on the diagonal. `"pairs"` draws the data below the diagonal
#'   and as many simulated days above it, on the same axes. Both make two pages.
#' @param assets The assets to show, by name or position. By default the first
#'   12 for the margins, and the first 5 for the pairs.
#' @param ... Graphical parameters for the points.
#' @return `x`, invisibly.
#' @examples
#' model <- fit_model(log_returns(nyse_prices())[, 2:4])
#' plot(model, "margins")
#' plot(model, "pairs")
#' @export
plot.sisRisk_model <- function(x, which = c("margins", "pairs"), assets = NULL,
                               ...) {
  data <- comparable_data(x)
  for (page in which) check_choice(page, c("margins", "pairs"), "which")
  if (is.character(assets)) {
    for (asset in assets) check_choice(asset, colnames(data), "assets")
  } else if (!is.null(assets)) {
    check_numbers(assets, min = 1, max = ncol(data), whole = TRUE)
  }
  first <- function(most) {
    if (is.null(assets)) utils::head(colnames(data), most) else assets
  }
  points <- utils::modifyList(list(pch = 20, cex = 0.5), list(...))
  if ("margins" %in% which) {
    plot_quantiles(x$margins[first(12)], data, points)
  }
  if ("pairs" %in% which && length(first(5)) > 1) {
    simulated <- simulate(replace(x, "days", 1), nrow(data), seed = 1)
    plot_pairs(data[, first(5)], simulated[, first(5)], points)
  }
  invisible(x)
}

fitted_data <- function(model) {
  data <- model[["fit"]][["data"]]
  if (!is.matrix(data)) {
    abort(
      "This model was built by hand, so it has no data.",
      "Fit one with {.fn fit_model}."
    )
  }
  data
}

# The data as they would be on the day that the model describes.
comparable_data <- function(model) {
  data <- fitted_data(model)
  filters <- model[["garch"]]
  if (is.null(filters)) {
    return(data)
  }
  residuals <- t(garch_residuals(filters, data))
  t(filters[, "mean"] + filters[, "volatility"] * residuals)
}

plot_quantiles <- function(margins, data, points) {
  before <- graphics::par(
    mfrow = rev(grDevices::n2mfrow(length(margins))),
    mar = c(3, 3, 2, 0.5), mgp = c(1.8, 0.6, 0)
  )
  on.exit(graphics::par(before))
  for (asset in names(margins)) {
    found <- sort(data[, asset])
    fitted <- quantile(margins[[asset]], stats::ppoints(length(found)))
    graphics::plot(
      fitted, found,
      type = "n", main = asset, xlab = "Model", ylab = "Data"
    )
    graphics::abline(0, 1, col = "grey60")
    do.call(graphics::points, c(list(fitted, found), points))
  }
}

plot_pairs <- function(data, simulated, points) {
  shown <- function(rows, colour) {
    function(x, y, ...) {
      style <- utils::modifyList(list(col = colour), points)
      do.call(graphics::points, c(list(x[rows], y[rows]), style))
    }
  }
  real <- seq_len(nrow(data))
  graphics::pairs(
    rbind(data, simulated),
    lower.panel = shown(real, "#00000060"),
    upper.panel = shown(-real, "#0072B260"),
    gap = 0.3, main = "Data (below the diagonal) and simulation (above)"
  )
}
