#' Risk over many days
#'
#' Turns a model of one day's returns into one of their sums over many. Each
#' path is simulated day by day, and its volatilities and correlations follow
#' its own returns. The days of a constant model are independent.
#'
#' Under GARCH a price's rise over several days has no mean, so a short
#' position's CVaR is infinite unless [stock_portfolio()] has a `max_rise`.
#'
#' @param model A model from [fit_model()], [garch_model()] or [copula_model()].
#' @param days The number of days, or of the model's other periods. Days times
#'   assets may be up to 100,000.
#' @return A model, for any portfolio and for `simulate()`. It prints, and
#'   `coef()` gives, the first day's parameters.
#' @examples
#' returns <- log_returns(nyse_prices())[, c("AXP", "KO", "XOM")]
#' model <- multi_day_model(fit_model(returns, volatility = "auto"), 10)
#' tail_risk(stock_portfolio(model, value = 1e6), level = 0.99)
#' @export
multi_day_model <- function(model, days) {
  assets <- length(model_margins(model))
  days <- check_number(days, min = 1, whole = TRUE) * model_days(model)
  if (days > 1) refuse_stressed(model, "run over many days")
  if (days * assets > limits$path_values) {
    abort(
      "{format_count(days)} {.arg days} of {assets} asset{?s} are past the limit
       of {format_count(limits$path_values)} days times assets.",
      "Fit a model to weekly or monthly returns, and take fewer steps."
    )
  }
  model$days <- days
  warn_of_growth(model)
  model
}

model_days <- function(model) {
  days <- if (is.list(model)) model[["days"]]
  if (is.null(days)) 1 else check_number(days, min = 1, whole = TRUE)
}

warn_of_growth <- function(model) {
  filters <- model[["garch"]]
  if (is.null(filters)) {
    return()
  }
  variance <- vapply(model$margins, margin_property, 0, "variance") /
    filters[, "volatility"]^2
  growth <- persistence(filters, ifelse(is.finite(variance), variance, 1))
  exploding <- names(model$margins)[growth^(model$days - 1) > 2]
  if (length(exploding) > 0) {
    warn(
      "The volatility of {.val {exploding}} is explosive: its mean variance more
       than doubles over {model$days} days. The paths follow it as it is.",
      "Take fewer {.arg days}, or a model of weekly or monthly returns."
    )
  }
}

# The paths as the C code reads them, from the first day's model.
path_terms <- function(daily) {
  filters <- daily[["garch"]]
  if (is.null(filters)) {
    filters <- cbind(omega = rep(1, length(daily$margins)), volatility = 1)
  }
  if (!is.numeric(filters)) abort_native("damaged", "garch")
  names <- stats::setNames(nm = c(garch_parameters, "volatility"))
  list(
    kind = "path", daily = daily, days = model_days(daily),
    garch = lapply(names, filter_part, filters = filters),
    dcc = if (!is.null(daily[["dcc"]])) dcc_path_terms(daily$dcc)
  )
}

# Whether a shock changes later days' volatilities, for each asset.
has_feedback <- function(model) {
  filters <- model[["garch"]]
  if (!is.numeric(filters) || model_days(model) == 1) {
    return(logical(length(model$margins)))
  }
  pmax(garch_impact(filters, 1), garch_impact(filters, -1)) > 0
}

# Those of the `assets` whose risk factor X has no finite E exp(s X).
without_mgf <- function(model, assets, s = 1) {
  at <- match(assets, names(model$margins))
  if (length(at) == 0) {
    return(character())
  }
  gains <- tail_gains(model)[at]
  assets[!mapply(factor_has_mgf, list(model), at, s, gains)]
}

# With feedback a day's return is a product of innovations, whose tail is
# heavier than exponential.
factor_has_mgf <- function(model, asset, s, gain) {
  margin <- model$margins[[asset]]
  if (is.infinite(gain)) {
    return(TRUE)
  }
  if (!has_feedback(model)[asset]) {
    return(margin_property(margin, "has_mgf", s / gain))
  }
  # Two normals make just an exponential tail.
  filter <- model$garch[asset, ]
  margin$family == "normal" && model_days(model) == 2 &&
    s * sqrt(max(garch_impact(filter, c(-1, 1)))) *
      margin$parameters[["sd"]]^2 < filter[["volatility"]]
}
