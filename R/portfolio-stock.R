#' A portfolio of stocks
#'
#' The model's risk factors `X` are the stocks' log-returns, and the loss is
#' `value * sum(weights * (1 - exp(scale * X)))`.
#'
#' A short position can lose without limit, and its mean loss is infinite if
#' `exp(scale * X)` has no finite mean. That is always so under a t margin. It
#' is also so under a generalised hyperbolic margin whose `alpha - beta` is
#' below `scale`, and over many days under GARCH. Unless you set `max_rise`,
#' [tail_risk()] then returns `Inf`, with a warning, for CVaR and the other
#' measures that are means. VaR and tail probabilities are not affected.
#'
#' @section Tables:
#' In a table of holdings, numbers may be written as text, such as `"1,000"`,
#' `"$12.50"` and `"25.3%"`. A column of proportions is read in the unit that
#' its header states, as in `PD (%)` or `PD bps`. Rows of totals are left out
#' with a message. So are rows that a column marks as individual lots, where a
#' summary row already holds the same position.
#'
#' Anything that can be read in two ways gives a warning: numbers that look like
#' percentages, a row that looks like a total or a summary but is not marked as
#' one, and amounts in several currencies. Each such message and warning stays
#' with the portfolio, and is printed in every report on it.
#'
#' @param model A model from [fit_model()] or [copula_model()].
#' @param weights The share of `value` in each stock; equal by default. Named
#'   weights are matched to the assets by name. Negative weights are short
#'   positions. Weights are never rescaled, so they need not add up to one.
#' @param value The portfolio's value, in the currency that losses are to have.
#' @param scale A multiplier for the log-returns: one for all assets, or one for
#'   each.
#' @param volatility Yearly volatilities as fractions, instead of `scale`. Each
#'   margin is scaled so that its variance is `volatility^2` divided by the
#'   number of the model's periods in a year: 252 days, 52 weeks or 12 months.
#' @param horizon The number of the model's periods, such as days, over which
#'   the loss is measured. `scale` is multiplied by `sqrt(horizon)`. This is an
#'   approximation: it keeps the heavy tails of one period, although a sum over
#'   many periods has lighter ones, and it scales the mean return too little.
#'   [multi_day_model()] simulates the days instead.
#' @param max_rise A cap on each price's rise, such as 1 for 100%. It gives a
#'   short position a finite CVaR under any model.
#' @param amounts The money in each stock, instead of `weights` and `value`. It
#'   may name only some of the model's assets.
#' @param shares,prices The number of shares of each stock, and their prices,
#'   instead of `amounts`. `prices` is a named vector, or a table of prices of
#'   which the latest are used.
#' @param currency The currency of the amounts, such as `"EUR"`. Reports state
#'   it, and it is checked when you [add portfolios][portfolio_sum].
#' @param fx Exchange rates, for `prices` that are marked as being in other
#'   currencies. Name them as markets quote them: `c(USDJPY = 150)` is 150 yen
#'   for a dollar. Each rate must be between `currency` and one other currency.
#'   The rates are held fixed.
#' @param object A stock portfolio.
#' @param ... Not used.
#' @return A portfolio of class `sisRisk_stock_portfolio`, to pass to
#'   [tail_risk()]. It is a list whose elements include the `model`, the
#'   `weights` and the `value`. `weights()` returns a named vector with the
#'   weights of the stocks that it holds.
#' @examples
#' model <- nyse_portfolio()$model
#' stock_portfolio(model, value = 1e6)
#' stock_portfolio(model, c(0.6, 0.5, 0.4, -0.3, -0.2), horizon = 10)
#'
#' prices <- nyse_prices()[c("date", "AXP", "KO", "XOM")]
#' model <- fit_model(log_returns(prices), volatility = "auto")
#' stock_portfolio(model, shares = c(KO = 2000, XOM = -500), prices = prices)
#' @export
stock_portfolio <- function(model, weights = NULL, value = 1, scale = 1,
                            volatility = NULL, horizon = 1, amounts = NULL,
                            shares = NULL, prices = NULL, max_rise = Inf,
                            currency = NULL, fx = NULL) {
  model <- check_model(model)
  assets <- model_factors(model)
  with_notes({
    amounts <- held_amounts(amounts, shares, prices, model, fx, currency)
    if (!is.null(amounts)) {
      if (!is.null(weights) || !missing(value)) {
        abort("Holdings in money or shares fix the {.arg weights} and the
               {.arg value}, so leave those out.")
      }
      value <- holdings_value(amounts)
      weights <- amounts / value
      assets <- names(amounts)
    }
    weights <- check_weights(weights, value, assets)
    if (is.null(amounts)) warn_of_percent_weights(weights, value)
    horizon <- check_number(horizon, above = 0)
    if (horizon > 1) warn_of_scaled_lags(model)
    scale <- stock_scale(model, scale, volatility, assets)
    new_portfolio(
      list(
        model = model, weights = weights, value = as.double(unname(value)),
        scale = scale * sqrt(horizon), horizon = horizon,
        max_rise = check_number(max_rise, above = 0, finite = FALSE),
        in_money = !is.null(amounts), matched = !is.null(volatility)
      ),
      "stock", currency
    )
  })
}

check_weights <- function(weights, value, assets) {
  if (is.null(weights)) weights <- rep(1 / length(assets), length(assets))
  weights <- holding_numbers(weights, assets, "weights")
  named <- names(weights)
  if (length(named) %in% seq_along(assets[-1]) && all(named %in% assets)) {
    abort(
      "The names of {.arg weights} must match the assets.",
      "Missing: {.val {setdiff(assets, named)}}.",
      "Give the others a weight of 0, or use the {.arg amounts} of
       {.fn stock_portfolio}."
    )
  }
  weights <- per_asset(weights, assets, lookup = FALSE)
  if (all(weights == 0)) {
    abort("All {.arg weights} are zero, so the portfolio holds nothing.")
  }
  check_number(
    check_number(value, above = 0) * max(abs(weights)),
    min = 1e-20, max = 1e20, arg = "value * weights"
  )
  weights
}

stock_scale <- function(model, scale, volatility, assets) {
  scale <- per_asset(scale, assets, above = 0)
  if (is.null(volatility)) {
    return(scale)
  }
  if (any(scale != 1)) {
    abort("Give {.arg scale} or {.arg volatility}, not both.")
  }
  volatility <- written_numbers(volatility, "volatility")
  volatility <- per_asset(volatility, assets, min = 0)
  cash <- is_cash(model$margins[assets])
  check_numbers(volatility[!cash], sum(!cash), above = 0, arg = "volatility")
  replace(volatility_scale(model, volatility), cash, 1)
}

#' @rdname stock_portfolio
#' @export
weights.sisRisk_stock_portfolio <- function(object, ...) {
  object$weights
}

volatility_scale <- function(model, volatility) {
  variance <- vapply(
    model$margins[names(volatility)], margin_property, 0, "variance"
  )
  if (any(is.infinite(variance))) {
    abort(
      "{.arg volatility} cannot be matched: the variance of
       {.val {names(which(is.infinite(variance)))}} is infinite.",
      "Use a margin with a finite variance, or give {.arg scale} instead."
    )
  }
  if (any(volatility > 4)) {
    warn_of_table(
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
validated.sisRisk_stock_portfolio <- function(portfolio, by = NULL) {
  assets <- model_factors(portfolio$model)
  held <- names(portfolio$weights)
  if (is.null(held) || anyDuplicated(held)) held <- assets
  check_in_model(held, assets, "weights")
  weights <- check_numbers(portfolio$weights, length(held), arg = "weights")
  portfolio$weights <- stats::setNames(weights, held)
  check_numbers(portfolio$scale, length(held), above = 0, arg = "scale")
  check_number(portfolio$value, above = 0, arg = "value")
  check_number(portfolio$horizon, above = 0, arg = "horizon")
  portfolio$max_rise <- check_number(
    portfolio[["max_rise"]] %||% Inf, above = 0, finite = FALSE,
    arg = "max_rise"
  )
  portfolio
}

# The horizon and a matched volatility stretch the risk factors. A stress states
# the move after that.
#' @export
portfolio_model.sisRisk_stock_portfolio <- function(portfolio) {
  stretched(portfolio$model, function(factors) {
    matched <- if (isTRUE(portfolio[["matched"]])) portfolio$scale
    padded(matched %||% numeric(), factors, sqrt(portfolio$horizon))
  })
}

#' @export
portfolio_factors.sisRisk_stock_portfolio <- function(portfolio) {
  names(portfolio$weights)
}

#' @export
portfolio_horizon.sisRisk_stock_portfolio <- function(portfolio) {
  periods(portfolio$model, portfolio$horizon)
}

#' @export
loss_terms.sisRisk_stock_portfolio <- function(portfolio, factors) {
  additive_terms(
    portfolio$value * portfolio$weights, factors, portfolio$scale,
    log1p(portfolio$max_rise)
  )
}

#' @export
portfolio_traits.sisRisk_stock_portfolio <- function(portfolio, model) {
  amounts <- portfolio$value * portfolio$weights
  long <- amounts[amounts > 0]
  short <- amounts[amounts < 0]
  rise <- portfolio$max_rise
  list(
    title = stock_title(portfolio), assets = names(amounts), values = amounts,
    range = c(sum(short, -rise * long), sum(long, -rise * short)),
    growth = loss_growth(
      names(amounts), -amounts, rate = portfolio$scale,
      cap = log1p(rise) / portfolio$scale
    ),
    remedy = "Cap the rise of each price with {.arg max_rise} in
              {.fn stock_portfolio}, such as 1 for 100%.",
    assumptions = c(
      if (portfolio$horizon != 1) {
        "The horizon is an approximation, by the square root of time;
         multi_day_model() simulates each day instead."
      },
      rise_assumption(rise)
    )
  )
}

rise_assumption <- function(rise) {
  if (is.finite(rise)) {
    sprintf("No price rises by more than %s.", format_percent(rise))
  }
}

stock_title <- function(portfolio) {
  gross <- isTRUE(portfolio[["in_money"]]) && sum(portfolio$weights) < 0.5
  sprintf(
    "a portfolio of %s %s %s, over %s",
    count_of(length(portfolio$weights), "stock"),
    if (gross) "with gross positions of" else "worth",
    format_count(portfolio$value), portfolio_horizon(portfolio)
  )
}

#' @export
format.sisRisk_stock_portfolio <- function(x, ...) {
  book <- prepared(check_portfolio(x))
  columns <- list(
    Asset = names(x$weights),
    Margin = vapply(book$model$margins[book$assets], margin_label, ""),
    Weight = format(x$weights, digits = 4),
    Position = format_count(signif(x$value * x$weights, 7))
  )
  if (any(x$scale != 1)) columns$Scale <- format(x$scale, digits = 4)
  format_portfolio(book, c(
    if (!is.null(book$model$copula)) format.sisRisk_copula(book$model$copula),
    head_lines(format_table(columns, left = 1:2))
  ))
}
