#' A GARCH forecast by hand
#'
#' Gives a model volatilities that move, for [multi_day_model()]. To estimate
#' them from returns, use [fit_model()].
#'
#' A day's return is `mean + e`, with `e = sigma * z`. The next day's `sigma^2`
#' is `omega + (alpha + gamma * (e < 0)) * e^2 + beta * sigma^2`.
#'
#' @param model A [model][copula_model] of the innovations `z`, which usually
#'   have mean 0 and variance 1.
#' @param omega,alpha,beta,gamma,mean The parameters: each is one number, or one
#'   for each asset. Names are matched.
#' @param volatility The first day's `sigma`, as a fraction.
#' @return A model of the first day's returns.
#' @references Glosten, L., Jagannathan, R. and Runkle, D. (1993). On the
#'   relation between the expected value and the volatility of the nominal
#'   excess return on stocks. *Journal of Finance* 48.
#' @examples
#' innovations <- copula_model(copula_t(0.6, 7), margin_t(0, sqrt(3 / 5), 5))
#' model <- garch_model(
#'   innovations,
#'   omega = 3e-6, alpha = 0.03, beta = 0.9, gamma = 0.12, volatility = 0.014
#' )
#' tail_risk(stock_portfolio(multi_day_model(model, 10)), level = 0.99)
#' @export
garch_model <- function(model, omega, alpha, beta, gamma = 0, volatility,
                        mean = 0) {
  assets <- names(model_margins(model))
  refuse_stressed(model, "have moving volatilities")
  if (!is.null(model[["garch"]]) || !is.null(model[["days"]])) {
    abort(
      "{.arg model} must describe one day's innovations, but already has moving
       volatilities or many days.",
      "Build it with {.fn copula_model}."
    )
  }
  filters <- cbind(
    mean = per_asset(mean, assets), omega = per_asset(omega, assets, min = 0),
    alpha = per_asset(alpha, assets, min = 0), gamma = per_asset(gamma, assets),
    beta = per_asset(beta, assets, min = 0),
    volatility = per_asset(volatility, assets, min = 1e-100, max = 1e100)
  )
  check_numbers(
    stats::setNames(filters[, "alpha"] + filters[, "gamma"], assets),
    min = 0, arg = "alpha + gamma"
  )
  check_innovations(model$margins)
  model$margins <- rescale_margins(
    lapply(model$margins, without_fit),
    filters[, "mean"], filters[, "volatility"]
  )
  model$garch <- filters
  without_fit(model)
}

check_innovations <- function(margins) {
  positive <- names(Filter(function(x) quantile(x, 0.001) >= 0, margins))
  if (length(positive) > 0) {
    abort("Innovations have both signs, but the margin of {.val {positive}} is
           positive.")
  }
  sd <- sqrt(vapply(margins, margin_property, 0, "variance"))
  odd <- which(sd < 0.3 | is.finite(sd) & sd > 3)
  if (length(odd) > 0) {
    warn(
      "The innovations of {.val {names(odd)[1]}} have the standard deviation
       {signif(sd[odd[1]], 2)}, and {.arg volatility} multiplies that.",
      "The margins of {.arg model} should have a variance near 1."
    )
  }
}

# `filters` is one filter, or has a row for each asset. Plain GARCH has no
# gamma.
filter_part <- function(filters, name) {
  filters <- rbind(filters)
  if (name %in% colnames(filters)) filters[, name] else numeric(nrow(filters))
}

# The mean growth of the variance, for symmetric innovations of this variance.
persistence <- function(filters, variance = 1) {
  filter_part(filters, "beta") + variance *
    (filter_part(filters, "alpha") + filter_part(filters, "gamma") / 2)
}

garch_impact <- function(filters, shocks) {
  filter_part(filters, "alpha") + filter_part(filters, "gamma") * (shocks < 0)
}

# Each day's volatility given the days before, and then the next day's. `first`
# is that of the first day. A missing return leaves it as it was.
garch_volatilities <- function(filter, x, first = NULL) {
  shocks <- known_values(x) - filter[["mean"]]
  if (is.null(first)) {
    first <- sqrt(filter[["omega"]] + persistence(filter) * mean(shocks^2))
  }
  news <- filter[["omega"]] + garch_impact(filter, shocks) * shocks^2
  variance <- stats::filter(c(first^2, news), filter[["beta"]], "recursive")
  sqrt(as.vector(variance))[c(1, 1 + cumsum(!is.na(x)))]
}

# The same for a column of each asset.
volatility_paths <- function(filters, values, first = NULL) {
  vapply(seq_len(ncol(values)), function(j) {
    garch_volatilities(filters[j, ], values[, j], first[j])
  }, numeric(nrow(values) + 1))
}

own_volatility_decay <- 0.98

# Where an asset's data end early, its volatility has since moved as the
# others'. What was its own alone has faded day by day.
next_volatilities <- function(filters, values) {
  paths <- log(volatility_paths(filters, values))
  ends <- last_rows(values)
  current <- which(ends == max(ends))
  latest <- paths[nrow(paths), ]
  for (j in which(ends < max(ends))) {
    # How far it stood above the others, on each of its days and after the last.
    days <- c(which(!is.na(values[, j])), ends[j] + 1)
    gaps <- paths[days, j] - rowMeans(paths[days, current, drop = FALSE])
    kept <- own_volatility_decay^(max(ends) - ends[j])
    latest[j] <- mean(paths[nrow(paths), current]) +
      kept * gaps[length(gaps)] + (1 - kept) * mean(gaps)
  }
  exp(latest)
}

# Without filters, the residuals are the values.
garch_residuals <- function(filters, values, first = NULL) {
  if (is.null(filters)) {
    return(values)
  }
  paths <- volatility_paths(filters, values, first)
  sweep(values, 2, filters[, "mean"]) / paths[-nrow(paths), , drop = FALSE]
}

# The returns that these residuals would have made, from a first day's
# volatility.
garch_returns <- function(filters, residuals, first) {
  variance <- first^2
  part <- sapply(garch_parameters, filter_part, filters = filters)
  part <- as.data.frame(rbind(part))
  for (day in seq_len(nrow(residuals))) {
    shock <- sqrt(variance) * residuals[day, ]
    residuals[day, ] <- part$mean + shock
    moved <- part$omega + part$beta * variance +
      (part$alpha + part$gamma * (shock < 0)) * shock^2
    variance[!is.na(moved)] <- moved[!is.na(moved)]
  }
  residuals
}

# The same model on a day with other volatilities.
at_volatility <- function(model, volatility) {
  filters <- model$garch
  ratio <- volatility / filters[, "volatility"]
  model$margins <- rescale_margins(
    model$margins, filters[, "mean"] * (1 - ratio), ratio
  )
  model$garch[, "volatility"] <- volatility
  model
}

rescale_margins <- function(margins, location, scale) {
  Map(function(margin, location, scale) {
    moved <- margin_property(margin, "rescale", location, scale)
    margin[names(moved)] <- moved
    margin
  }, margins, unname(location), unname(scale))
}

volatility_label <- function(model) {
  kind <- model[["fit"]][["recipe"]][["volatility"]]
  if (is.null(model[["garch"]])) {
    "constant"
  } else if (isTRUE(kind %in% names(garch_kinds))) {
    garch_kinds[[kind]]$label
  } else {
    "GARCH(1,1)"
  }
}
