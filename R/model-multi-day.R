#' Risk over many days
#'
#' Turns a model of one day's returns into a model of their sums over many days.
#' Each path is simulated day by day, and its volatilities and correlations are
#' updated from the returns on that path. So are its means, if [fit_model()]
#' gave the model lags or reversion. Without those, the days of a model with
#' constant volatility are independent.
#'
#' Under GARCH, a price's rise over several days has an infinite mean. A short
#' position's CVaR is therefore infinite unless [stock_portfolio()] has a
#' `max_rise`.
#'
#' @param model A model from [fit_model()], [garch_model()] or [copula_model()].
#' @param days The number of days, or of the model's periods if those are not
#'   days. The number of days times the number of assets may be up to 200,000.
#' @return A model of the classes `sisRisk_multi_day_model` and `sisRisk_model`,
#'   to pass to any portfolio or to `simulate()`. `print()` and `coef()` show
#'   the parameters of the first day.
#' @examples
#' returns <- log_returns(nyse_prices())[, c("AXP", "KO", "XOM")]
#' model <- multi_day_model(fit_model(returns, volatility = "auto"), 10)
#' tail_risk(stock_portfolio(model, value = 1e6), level = 0.99)
#' @export
multi_day_model <- function(model, days) {
  model <- repeat_model(check_model(model), days)
  check_path_size(model)
  warn_of_growth(model)
  doubt <- if (days > 1) warn_of_lags(model)
  if (!all(doubt %in% model[["notes"]])) model$notes <- c(model$notes, doubt)
  model
}

repeat_model <- function(model, days) {
  if (check_number(days, min = 1, whole = TRUE) == 1) {
    return(model)
  }
  UseMethod("repeat_model")
}

#' @export
repeat_model.sisRisk_model <- function(model, days) {
  new_wrapper(model, list(days = as.double(days)), "multi_day_model")
}

#' @export
repeat_model.sisRisk_multi_day_model <- function(model, days) {
  `$<-`(model, "days", days * model$days)
}

# The likelihood of a day still holds.
#' @export
repeat_model.sisRisk_fit <- function(model, days) {
  repeated <- NextMethod()
  class(repeated) <- union("sisRisk_fit", class(repeated))
  repeated
}

check_path_size <- function(model) {
  days <- model_horizon(model)
  assets <- length(model_factors(model))
  if (days * assets > limits$path_values) {
    abort(
      "{format_count(days)} {.arg days} of {assets} asset{?s} are past the limit
       of {format_count(limits$path_values)} days times assets.",
      "Fit a model to weekly or monthly returns, and take fewer steps."
    )
  }
}

warn_of_growth <- function(model) {
  filters <- model_dynamics(model)$garch
  days <- model_horizon(model)
  moving <- which(has_feedback(filters) & days > 1)
  variance <- rep(1, nrow(filters))
  variance[moving] <- vapply(
    model$margins[moving], margin_property, 0, "variance"
  ) / filters[moving, "volatility"]^2
  growth <- persistence(filters, ifelse(is.finite(variance), variance, 1))
  exploding <- model_factors(model)[growth^(days - 1) > 2]
  if (length(exploding) > 0) {
    warn(
      "The volatility of {.val {exploding}} is explosive: its mean variance more
       than doubles over {days} days. The paths follow it as it is.",
      "Take fewer {.arg days}, or a model of weekly or monthly returns."
    )
  }
}

#' @export
model_horizon.sisRisk_multi_day_model <- function(model) {
  check_number(model$days, min = 1, whole = TRUE, arg = "days")
}

#' @export
model_terms.sisRisk_multi_day_model <- function(model, ...) {
  check_path_size(model)
  dynamics <- model_dynamics(model)
  names <- stats::setNames(nm = c(garch_parameters, "volatility"))
  list(
    kind = "path", daily = model_terms(model$inner), days = model$days,
    garch = lapply(names, filter_part, filters = dynamics$garch),
    dcc = if (!is.null(dynamics$dcc)) dcc_path_terms(dynamics$dcc),
    lags = if (!is.null(dynamics$lags)) {
      lag_path_terms(dynamics$lags, model_factors(model))
    }
  )
}

# Whether a shock changes later days' volatilities, for each filter.
has_feedback <- function(filters) {
  pmax(garch_impact(filters, 1), garch_impact(filters, -1)) > 0
}

# With feedback a day's return is a product of innovations, whose tail is
# heavier than exponential. Two normals make just an exponential tail.
#' @export
has_mean.sisRisk_multi_day_model <- function(model, growth) {
  at <- match(growth$factor, model_factors(model))
  filters <- model_dynamics(model)$garch[at, , drop = FALSE]
  finite <- has_mean(model$inner, growth)
  for (k in which(growth$rate > 0 & has_feedback(filters))) {
    margin <- model$margins[[at[k]]]
    finite[k] <- margin$family == "normal" && model$days == 2 &&
      growth$rate[k] * sqrt(max(garch_impact(filters[k, ], c(-1, 1)))) *
        margin$parameters[["sd"]]^2 < filters[k, "volatility"]
  }
  finite
}

#' @export
model_range.sisRisk_multi_day_model <- function(model) {
  ends <- model$days * model_range(model$inner)
  ends[, persistence(model_dynamics(model)$garch) > 0] <- c(-Inf, Inf)
  ends
}
