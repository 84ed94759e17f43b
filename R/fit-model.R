#' Fit a model to returns
#'
#' Fits a margin to each column with [fit_margin()], and a copula to their ranks
#' with [fit_copula()].
#'
#' @param returns Log-returns as fractions, with one column for each asset and
#'   at least 20 rows, such as those from [log_returns()]. Only complete rows
#'   are used, and a warning says how many were dropped.
#' @param margins The margins' family, as in [fit_margin()]: one for all assets,
#'   or one for each. With `"auto"` each asset gets the family with the lowest
#'   AIC.
#' @param copula The copula's family, as in [fit_copula()].
#' @param volatility `"constant"`: all days are alike.
#' @return A [model][copula_model] that is also a [fit][fits].
#' @examples
#' returns <- log_returns(nyse_prices())
#' model <- fit_model(returns[, c("AXP", "KO", "XOM")])
#' summary(model)
#' @export
fit_model <- function(returns, margins = "nig", copula = "t",
                      volatility = "constant") {
  copula <- check_choice(copula, copula_choices())
  check_choice(volatility, "constant")
  values <- fitting_data(returns, "returns")
  assets <- colnames(values)
  families <- margin_families_for(margins, assets)
  check_return_scale(values)
  joint <- fit_dependence(values, copula)
  fitted <- Map(function(asset, family) {
    fit_series(values[, asset], family, asset)
  }, assets, families)
  parts <- fit_table(c(fitted, list(joint)))
  as_fit(
    copula_model(joint, fitted), sum(parts$logLik), sum(parts$parameters),
    nrow(values)
  )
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
