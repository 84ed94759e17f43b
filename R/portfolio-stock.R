#' A portfolio of stocks
#'
#' The model's risk factors `X` are the stocks' log-returns, and the loss is
#' `value * sum(weights * (1 - exp(scale * X)))`.
#'
#' A short position can lose without limit. Its mean loss is infinite if
#' `exp(scale * X)` has no mean: always under a t margin, and under a
#' generalised hyperbolic one when `alpha - beta` is below `scale`, or over
#' many days under GARCH. Without `max_rise`, [tail_risk()] then returns `Inf`
#' for the measures that are means, with a warning. VaR and tail probabilities
#' are not affected.
#'
#' @param model A model from [fit_model()] or [copula_model()].
#' @param weights The share of `value` in each stock; equal by default. Named
#'   weights are matched to the assets by name. Negative weights are short
#'   positions. Weights are never rescaled, so they need not add up to one.
#' @param value The portfolio's value, in the currency that losses are to have.
#' @param scale A factor on the log-returns: one for all assets, or one each.
#' @param volatility Yearly volatilities as fractions, instead of `scale`. Each
#'   margin is scaled to a variance of `volatility^2` over the number of the
#'   model's periods in a year: 252 days, 52 weeks or 12 months.
#' @param horizon The number of the model's periods, such as days. It multiplies
#'   `scale` by its square root. This is an approximation: it keeps the heavy
#'   tails of one period, which a sum over many partly loses, and it scales the
#'   drift too little. [multi_day_model()] simulates the days instead.
#' @param max_rise A cap on each price's rise, such as 1 for 100%. It gives a
#'   short position a finite CVaR under any model.
#' @return A portfolio, for [tail_risk()].
#' @examples
#' model <- nyse_portfolio()$model
#' stock_portfolio(model, value = 1e6)
#' stock_portfolio(model, c(0.6, 0.5, 0.4, -0.3, -0.2), horizon = 10)
#' @export
stock_portfolio <- function(model, weights = NULL, value = 1, scale = 1,
                            volatility = NULL, horizon = 1, max_rise = Inf) {
  check_object(model, "model", "fit_model")
  assets <- names(model$margins)
  if (is.null(weights)) weights <- rep(1 / length(assets), length(assets))
  weights <- per_asset(weights, assets, recycle = FALSE)
  if (all(weights == 0)) {
    abort("All {.arg weights} are zero, so the portfolio holds nothing.")
  }
  value <- check_number(value, above = 0)
  check_number(
    value * max(abs(weights)),
    min = 1e-20, max = 1e20, arg = "value * weights"
  )
  horizon <- check_number(horizon, above = 0)
  scale <- per_asset(scale, assets, above = 0)
  if (!is.null(volatility)) {
    if (any(scale != 1)) {
      abort("Give {.arg scale} or {.arg volatility}, not both.")
    }
    scale <- volatility_scale(model, per_asset(volatility, assets, above = 0))
  }
  new_object(
    list(
      model = model, weights = weights, value = value,
      scale = scale * sqrt(horizon), horizon = horizon,
      max_rise = check_number(max_rise, above = 0, finite = FALSE)
    ),
    c("stock_portfolio", "portfolio")
  )
}

volatility_scale <- function(model, volatility) {
  variance <- vapply(model$margins, margin_property, 0, "variance")
  if (any(is.infinite(variance))) {
    abort(
      "{.arg volatility} cannot be matched: the variance of
       {.val {names(which(is.infinite(variance)))}} is infinite.",
      "Use a margin with a finite variance, or give {.arg scale} instead."
    )
  }
  if (any(volatility > 4)) {
    warn(
      "A yearly {.arg volatility} of {max(volatility)} looks like a
       percentage.",
      "Give 0.25 for 25%."
    )
  }
  per_year <- model_period(model)$per_year
  if (is.na(per_year)) {
    per_year <- periods_a_year[["day"]]
    warn(
      "The model's returns have no dates, so a yearly {.arg volatility} was
       matched as if they were daily.",
      "State their {.arg period} in {.fn fit_model}."
    )
  }
  volatility / sqrt(per_year * variance)
}

#' @export
traits_of.sisRisk_stock_portfolio <- function(portfolio) {
  margins <- model_margins(portfolio$model)
  weights <- check_numbers(portfolio$weights, length(margins), arg = "weights")
  scale <- check_numbers(portfolio$scale, length(margins), arg = "scale")
  value <- check_number(portfolio$value, above = 0, arg = "value")
  rise <- largest_rise(portfolio)
  short <- which(weights < 0)
  one_way <- length(short) == 0 || all(weights <= 0)
  lacking <- function(power) {
    has_moment <- vapply(short, function(j) {
      is.finite(rise) || factor_has_mgf(portfolio$model, j, power * scale[[j]])
    }, NA)
    names(margins)[short[!has_moment]]
  }
  traits <- c(model_traits(portfolio$model, TRUE, one_way), list(
    title = stock_title(portfolio),
    largest_loss = value * sum(pmax(weights, 0), -rise * weights[short]),
    no_mean = lacking(1),
    no_variance = lacking(2),
    remedy = "Cap the rise of each price with {.arg max_rise} in
              {.fn stock_portfolio}, such as 1 for 100%."
  ))
  traits$assumptions <- c(traits$assumptions, stock_assumptions(portfolio))
  traits
}

# A portfolio that was stored without a cap has none.
largest_rise <- function(portfolio) {
  rise <- c(portfolio[["max_rise"]], Inf)[1]
  check_number(rise, above = 0, finite = FALSE, arg = "max_rise")
}

stock_assumptions <- function(portfolio) {
  rise <- largest_rise(portfolio)
  c(
    if (portfolio$horizon != 1) {
      "The horizon is an approximation, by the square root of time;
       multi_day_model() simulates each day instead."
    },
    if (is.finite(rise)) {
      sprintf("No price rises by more than %s.", format_percent(rise))
    }
  )
}

#' @export
engine_terms.sisRisk_stock_portfolio <- function(portfolio) {
  list(model = guard_model(portfolio$model), loss = list(
    kind = "stock", exposure = portfolio$value * portfolio$weights,
    scale = portfolio$scale, cap = log1p(largest_rise(portfolio))
  ))
}

stock_title <- function(portfolio) {
  periods <- check_number(portfolio$horizon, above = 0, arg = "horizon")
  sprintf(
    "a portfolio of %s worth %s%s",
    count_of(length(portfolio$weights), "stock"),
    format_count(portfolio$value),
    over_periods(portfolio$model, periods, always = TRUE)
  )
}

#' @export
format.sisRisk_stock_portfolio <- function(x, ...) {
  columns <- list(
    Asset = names(x$weights),
    Margin = vapply(x$model$margins, margin_label, ""),
    Weight = format(x$weights, digits = 4),
    Position = format_count(signif(x$value * x$weights, 7))
  )
  if (any(x$scale != 1)) columns$Scale <- format(x$scale, digits = 4)
  c(
    portfolio_heading(x),
    format.sisRisk_copula(x$model$copula),
    head_lines(format_table(columns, left = 1:2)),
    format_paragraph(traits_of(x)$assumptions)
  )
}
