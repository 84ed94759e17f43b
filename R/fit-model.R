#' Fit a model to returns
#'
#' Fits a margin to each column with [fit_margin()], and a copula to their ranks
#' with [fit_copula()].
#'
#' With `volatility = "garch"`, each column is first filtered by a GARCH(1,1)
#' model with a constant mean and t innovations. The margins and the copula are
#' fitted to the standardised residuals, and the margins are then scaled to the
#' next day's volatility. So the model describes the day after the last row.
#' `coef(model)$garch` has each filter's parameters, that volatility and its
#' log-likelihood. `alpha + beta` is not kept below 1, as one day's forecast
#' does not need it to be.
#'
#' Codes such as -99.99 count as missing, with a warning. So many returns of 0
#' that they would mislead the fit give a warning from 20% on, and an error from
#' 45%.
#'
#' The model keeps its data, for `plot()` and [bootstrap_risk()].
#'
#' @param returns Log-returns as fractions, with one column for each asset and
#'   at least 20 rows (100 for GARCH), oldest first, such as those from
#'   [log_returns()]; or claims, for margins that are positive. Only complete
#'   rows are used, and a warning says how many were dropped.
#' @param margins The margins' family, as in [fit_margin()]: one for all assets,
#'   or one for each. With `"auto"` each asset gets the family with the lowest
#'   AIC.
#' @param copula The copula's family, as in [fit_copula()].
#' @param volatility `"constant"` if all days are alike, or `"garch"`.
#' @param ... Must be empty.
#' @param period The time that one return covers: `"day"`, `"week"`, `"month"`,
#'   `"quarter"` or `"year"`, or the number of periods in a year. By default it
#'   is read from the dates. Without any, reports say "period".
#' @param type `"simple"` for returns that are changes over the last price. As
#'   log-returns, they would make VaR some percent too low.
#' @return A [model][copula_model] that is also a [fit][fits].
#' @examples
#' returns <- log_returns(nyse_prices())
#' model <- fit_model(returns[, c("AXP", "KO", "XOM")])
#' summary(model)
#' fit_model(returns[, 1:3], "semiparametric", "gumbel", volatility = "garch")
#' @export
fit_model <- function(returns, margins = "nig", copula = "t",
                      volatility = "constant", ..., period = NULL,
                      type = "log") {
  check_dots_empty(...)
  series <- as_series(returns, "returns")
  if (identical(volatility, "garch")) series <- in_date_order(series)
  period <- returns_period(returns, series, period)
  values <- fitting_series(as_log_returns(series, type), "returns")$values
  recipe <- model_recipe(margins, copula, volatility, colnames(values))
  if (!all(recipe$margins %in% claim_families)) {
    open <- recipe$margins %in% c("auto", "semiparametric", claim_families)
    claims <- open & apply(values, 2, looks_like_claims)
    check_return_scale(values[, !claims, drop = FALSE], period)
  }
  model <- fit_recipe(values, recipe)
  model$period <- period
  model
}

model_recipe <- function(margins, copula, volatility, assets) {
  recipe <- list(
    margins = margin_families_for(margins, assets),
    copula = check_choice(copula, copula_choices()),
    volatility = check_choice(volatility, c("constant", "garch"))
  )
  if (recipe$volatility == "garch" && any(recipe$margins %in% claim_families)) {
    abort("GARCH residuals have both signs, so their margins cannot be
           {.val {intersect(recipe$margins, claim_families)}}.")
  }
  recipe
}

fit_recipe <- function(values, recipe) {
  assets <- stats::setNames(nm = colnames(values))
  garch <- recipe$volatility == "garch"
  Map(function(asset, family) {
    check_stale(values[, asset], asset, family, garch)
  }, assets, recipe$margins)
  filters <- if (garch) {
    check_number(nrow(values), min = 100, arg = "nrow(returns)")
    t(sapply(assets, function(asset) fit_garch(values[, asset], asset)))
  }
  data <- if (is.null(filters)) values else garch_residuals(filters, values)
  joint <- fit_dependence(data, recipe$copula)
  fitted <- Map(function(asset, family) {
    fit_series(data[, asset], family, asset)
  }, assets, recipe$margins)
  if (!is.null(filters)) fitted <- add_volatility(fitted, filters, values)
  parts <- fit_table(c(fitted, list(joint)))
  model <- as_fit(
    copula_model(joint, fitted), sum(parts$logLik), sum(parts$parameters),
    nrow(values)
  )
  model$garch <- filters
  model$fit[c("data", "recipe")] <- list(values, recipe)
  model
}

# From the residuals' margins to the next day's. The likelihood becomes that of
# the returns, with alpha and beta as two more parameters.
add_volatility <- function(margins, filters, values) {
  for (j in seq_along(margins)) {
    days <- garch_volatilities(filters[j, ], values[, j])[seq_len(nrow(values))]
    fit <- margins[[j]]$fit
    fit$log_likelihood <- fit$log_likelihood - sum(log(days))
    fit$parameters <- fit$parameters + 2
    margins[[j]]$fit <- fit
  }
  rescale_margins(margins, filters[, "mean"], filters[, "volatility"])
}

margin_families_for <- function(margins, assets) {
  if (!is.null(names(margins))) {
    margins <- match_assets(margins, assets, "margins")
  }
  if (!length(margins) %in% c(1, length(assets))) {
    abort("{.arg margins} must name one family, or one for each of the
           {length(assets)} assets.")
  }
  vapply(margins, check_choice, "", margin_choices(), "margins")
}
