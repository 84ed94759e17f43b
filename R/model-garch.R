#' A GARCH forecast by hand
#'
#' Adds GARCH volatilities to a model, with parameters that you supply, for use
#' in [multi_day_model()]. To estimate the parameters from returns, use
#' [fit_model()].
#'
#' A day's return is `mean + e`, with `e = sigma * z`. The next day's `sigma^2`
#' is `omega + (alpha + gamma * (e < 0)) * e^2 + beta * sigma^2`.
#'
#' @param model A [model][copula_model] of the innovations `z`, which usually
#'   have mean 0 and variance 1.
#' @param omega,alpha,beta,gamma,mean The parameters: each is one number, or one
#'   for each asset. If they have names, those are matched to the assets.
#' @param volatility The first day's `sigma`, as a fraction.
#' @return A model of the first day's returns, of the classes
#'   `sisRisk_garch_model` and `sisRisk_model`. `coef(model)$garch` has the
#'   parameters.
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
  model <- as_innovations(check_model(model))
  assets <- model_factors(model)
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
  moving_model(model, filters)
}

# Wraps a model of the next day. `kind` is the recipe of a fitted filter.
# `later` has the parameters that paths follow, if they differ from the filters.
moving_model <- function(model, filters, dcc = NULL, kind = NULL,
                         later = NULL) {
  if (!is.null(dcc)) model <- dcc_model(model, dcc)
  if (is.null(filters)) {
    return(model)
  }
  label <- garch_kinds[[kind %||% "garch"]]$label
  fields <- list(garch = filters, label = label)
  fields$later <- later
  new_wrapper(model, fields, "garch_model")
}

as_innovations <- function(model) UseMethod("as_innovations")

#' @export
as_innovations.sisRisk_model <- function(model) model

#' @export
as_innovations.sisRisk_dcc_model <- function(model) model

#' @export
as_innovations.sisRisk_fitted_model <- function(model) {
  as_innovations(model$inner)
}

#' @export
as_innovations.sisRisk_wrapper <- function(model) {
  abort(
    "{.arg model} must describe one day's innovations, but already has moving
     volatilities, lags, many days or a stress.",
    "Build it with {.fn copula_model}."
  )
}

#' @export
model_subset.sisRisk_garch_model <- function(model, factors) {
  all <- model_factors(model)
  model$inner <- model_subset(model$inner, factors)
  model$garch <- model$garch[match(model_factors(model), all), , drop = FALSE]
  model
}

#' @export
model_dynamics.sisRisk_garch_model <- function(model) {
  filters <- model$garch
  later <- model[["later"]]
  assets <- intersect(rownames(filters), rownames(later))
  if (length(assets) > 0) filters[assets, colnames(later)] <- later[assets, ]
  replace(model_dynamics(model$inner), "garch", list(filters))
}

#' @export
model_traits.sisRisk_garch_model <- function(model) {
  traits <- model_traits(model$inner)
  traits$parameters <- c(list(garch = model$garch), traits$parameters)
  traits$parameters$later_garch <- model[["later"]]
  traits$features <- c(paste("volatility from", model$label), traits$features)
  traits$heading <- c(traits$heading, sprintf(
    "Margins of the next %s, from %s:", model_period(model)$name, model$label
  ))
  traits
}

#' @export
filtered_data.sisRisk_garch_model <- function(model, data) {
  filters <- model$garch
  if (!is.matrix(filters)) abort_native("damaged", "garch")
  volatility <- volatility_paths(filters, data, tomorrow = FALSE)
  mean <- by_column(filters[, "mean"], data)
  residuals <- (data - mean) / volatility
  volatility[, is_cash(model$margins)] <- 0
  list(
    residuals = residuals, volatility = volatility,
    today = mean + by_column(filters[, "volatility"], data) * residuals
  )
}

#' @export
resampled_data.sisRisk_garch_model <- function(model, data) {
  residuals <- resampled_data(model$inner, garch_residuals(model$garch, data))
  garch_returns(
    model_dynamics(model)$garch, residuals,
    volatility_paths(model$garch, data)[1, ]
  )
}

#' @export
model_after.sisRisk_garch_model <- function(model, data) {
  model$inner <- model_after(model$inner, garch_residuals(model$garch, data))
  at_volatility(model, next_volatilities(model$garch, data))
}

#' @export
model_by_day.sisRisk_garch_model <- function(model, returns, past) {
  filters <- model$garch
  first <- filters[, "volatility"]
  volatility <- volatility_paths(filters, returns, first)
  inner_on <- model_by_day(
    model$inner, garch_residuals(filters, returns, first),
    garch_residuals(filters, past)
  )
  function(row) {
    day <- inner_on(row)
    day$scale[] <- volatility[row, ] / first
    day$location[] <- filters[, "mean"] * (1 - day$scale)
    day
  }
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
