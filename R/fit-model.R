#' Fit a model to returns
#'
#' Fits a margin (the distribution of one asset) to each column with
#' [fit_margin()], and a copula, which says how the assets move together, to the
#' columns'
#' ranks with [fit_copula()]. The model keeps its data, for `plot()` and
#' [bootstrap_risk()], and every report on it states the last day of those data.
#' Large fits use as many threads as the option `sisRisk.threads` says, or else
#' two.
#'
#' @section Volatility:
#' To forecast the next day, use `volatility = "auto"`; see [sisRisk-forecasts]
#' for how well it does. With `volatility = "constant"` the model describes an
#' average day, and you are told if the data clearly have calm and turbulent
#' spells. The other choices give each asset a filter, which is a rule that
#' updates its volatility from its recent returns.
#'
#' | `volatility` | Each asset's filter |
#' |---|---|
#' | `"garch"` | GARCH(1,1) with a constant mean, by maximum likelihood |
#' | `"gjr"` | the same, but falls and rises affect volatility differently |
#' | `"ewma"` | a moving average of squared returns, with decay factor 0.94 |
#' | `"auto"` | what we recommend; it may improve between releases |
#'
#' The margins and the copula are fitted to the standardised residuals: each
#' return less its mean, divided by that day's volatility. The margins are then
#' scaled to the next day's volatility. `coef(model)$garch` has each filter's
#' parameters as in [garch_model()], the next day's volatility, and the
#' log-likelihood under t innovations. If a GARCH fit fails, or its volatility
#' explodes, EWMA is used instead, with a warning.
#'
#' `correlation = "dcc"` lets the correlations of the t or normal copula change
#' over time, by Engle's model of dynamic conditional correlation (DCC). It is
#' applied to the residuals' normal scores, which are their ranks turned into
#' standard normal quantiles. The DCC parameters, in `coef(model)$dcc`, and the
#' copula's `df` maximise a composite likelihood, which combines the likelihoods
#' of pairs of assets.
#'
#' @section Lags and reversion:
#' Returns depend on earlier returns when markets close at different hours, or
#' when a fund's prices are smoothed. A model that treats such returns as
#' independent puts the risk over many periods far too low. `lags` makes the
#' mean return depend on earlier returns, by a vector autoregression that is
#' fitted by weighted least squares. If the data have fewer than 20 rows for
#' each coefficient in an asset's equation, only the coefficients that stand out
#' from noise are kept.
#'
#' An implied volatility or a spread tends to come back after a move, so a model
#' of independent days puts its risk too high. Each risk factor that you name in
#' `reverting` is pulled towards two levels: its mean level over the data, and
#' its recent level.
#'
#' Volatilities, margins and the copula are fitted to the part of the returns
#' that lags and reversion leave unexplained. The next period's mean depends on
#' the latest returns, and [multi_day_model()] updates it along each simulated
#' path. `coef(model)$lags` has the coefficients.
#'
#' `volatility = "auto"` tests the data for reversion, and for up to two lags. A
#' few years of data are seldom enough to prove reversion. It therefore also
#' assumes reversion for the `vols` of [market_data()], and for columns that are
#' named `IV` or after a volatility index such as `VIX` or `VSTOXX`. Any other
#' model gives a warning if you use it over many periods although its data need
#' `lags`.
#'
#' @section Many assets:
#' Hundreds of assets have more correlations than a few years of data can
#' estimate, and an optimiser exploits the errors in those estimates. With
#' `factors`, the correlations come from a few common factors instead, and the
#' copula is a [copula_factor()]. Its loadings come from a factor analysis of
#' the residuals' normal scores, and the loadings of weak factors are shrunk.
#' `factors = "auto"` keeps the factors that stand out from noise, up to 30.
#' Under DCC the loadings change over time too.
#'
#' `volatility = "auto"` uses factors if there are at least 80 assets and fewer
#' than six rows of data per asset. A model of more than 1,000 assets always
#' uses factors. The limit is 20,000 assets.
#'
#' Common factors miss a risk that only a few assets share, such as two classes
#' of one company's stock. Each report therefore compares the standard deviation
#' of the portfolio's loss under the model with that in the historical data. A
#' difference widens the interval that shows the error of the fit, and a large
#' difference gives a warning.
#'
#' @section Gaps:
#' Each margin is fitted to all the data of its asset, and each correlation to
#' the rows in which both assets have data. An asset needs 20 returns, or 100
#' for `"garch"` and `"gjr"`; one with fewer is left out, with a warning. If an
#' asset's data end early, its volatility from then on moves in step with that
#' of the other assets.
#'
#' Codes for a missing value, such as -99.99, count as missing, with a warning.
#' Many returns of exactly 0, as stale prices give, mislead most fits. Such a
#' fit gives a warning if at least 20% of an asset's returns are 0, and an error
#' if at least 45% are.
#'
#' @section Cash:
#' A column whose returns are all the same, such as those of a constant price,
#' is cash. It stays in the model with a constant margin, so that it can be
#' held, optimised and backtested. A message and every report say so.
#'
#' @param returns Log-returns as fractions, with one column for each asset,
#'   oldest first, such as those from [log_returns()]. They may also be
#'   insurance claims, some of which may be zero.
#' @param margins The margins' family, as in [fit_margin()]: one for all assets,
#'   or one for each. With `"auto"` each asset gets the family with the lowest
#'   AIC. That is the default for claims with zeros.
#' @param copula The copula's family, as in [fit_copula()].
#' @param volatility `"constant"` if all days are alike, or one of the choices
#'   in the section Volatility.
#' @param correlation `"constant"` or `"dcc"`. By default it is constant, except
#'   that `volatility = "auto"` chooses.
#' @param missing What to do about missing returns. `"use"` keeps all the data,
#'   as described in the section Gaps. `"drop"` keeps only the complete rows,
#'   with a warning.
#' @param ... Must be empty.
#' @param period The time that one return covers: `"day"`, `"week"`, `"month"`,
#'   `"quarter"` or `"year"`, or the number of periods in a year. By default it
#'   is read from the dates. If there are no dates, reports say "period".
#' @param type `"log"` for log-returns, or `"simple"` for returns that are the
#'   change in price divided by the previous price. Simple returns that are
#'   mistaken for log-returns make VaR too low by some percent.
#' @param check_jumps Whether to warn of moves that look like a split or a bad
#'   price, as [log_returns()] does, and to say so in every report that rests on
#'   them. Set it to `FALSE` if the moves are real.
#' @param lags The number of past periods that the mean depends on, up to 25. By
#'   default there are none, except that `volatility = "auto"` chooses.
#' @param reverting The names of the risk factors whose level reverts, or
#'   `FALSE` for none. By default there are none, except that
#'   `volatility = "auto"` chooses.
#' @param factors The number of common factors in the correlations, `"auto"` to
#'   choose it from the data, or 0 for a full correlation matrix. By default
#'   there are none unless there are many assets; see the section Many assets.
#' @return A [model][copula_model] of the classes `sisRisk_fitted_model` and
#'   `sisRisk_model`, to pass to a portfolio such as [stock_portfolio()].
#'   `coef()` gives a list with the parameters of the `copula` and the
#'   `margins`, and with `garch`, `dcc` and `lags` where the model has them. The
#'   model is also a [fit][fits], so `summary()`, `logLik()` and `AIC()` work on
#'   it.
#' @references Engle, R. (2002). Dynamic conditional correlation. *Journal of
#'   Business and Economic Statistics* 20.
#'
#'   Donoho, D., Gavish, M. and Johnstone, I. (2018). Optimal shrinkage of
#'   eigenvalues in the spiked covariance model. *Annals of Statistics* 46.
#' @examples
#' returns <- log_returns(nyse_prices())
#' model <- fit_model(returns[, c("AXP", "KO", "XOM")])
#' summary(model)
#' fit_model(returns[, c("AXP", "KO", "XOM")], volatility = "auto")
#' @export
fit_model <- function(returns, margins = "nig", copula = "t",
                      volatility = "constant", correlation = NULL,
                      missing = "use", ..., period = NULL, type = "log",
                      check_jumps = TRUE, lags = NULL, reverting = NULL,
                      factors = NULL) {
  check_dots_empty(...)
  series <- as_series(returns, "returns")
  check_number(ncol(series$values), max = limits$assets, arg = "ncol(returns)")
  assets <- check_asset_names(colnames(series$values), ncol(series$values))
  claims <- all(test_columns(series$values, is_claims_column))
  still <- identical(volatility, "constant") & is.null(c(lags, reverting))
  if (all(base::missing(margins), claims, still | 0 %in% series$values)) {
    margins <- "auto"
  }
  recipe <- model_recipe(
    margins, copula, volatility, correlation, assets, lags, reverting, factors
  )
  recipe$vols <- attr(returns, "vols")
  moving <- recipe$volatility != "constant" || recipe$correlation != "constant"
  if (moving || asks_for_lags(recipe)) series <- in_date_order(series)
  period <- if (claims) {
    claims_period(series, period)
  } else {
    returns_period(returns, series, period)
  }
  series <- fitting_series(
    as_log_returns(series, type), "returns", missing, fewest_for(recipe)
  )
  recipe$margins <- recipe$margins[colnames(series$values)]
  doubts <- if (check_flag(check_jumps)) returns_doubts(returns, series)
  series$changes <- attr(returns, "changes")
  model <- fit_checked(series, with_cash_recipe(recipe, series$values), period)
  model$margins <- with_doubts(model$margins, doubts)
  model
}

is_claims_column <- function(x) {
  length(x) > 1 && all(is.finite(x)) && looks_like_claims(x)
}

# The fit, with what its reports are to say of the data.
fit_checked <- function(series, recipe, period) {
  values <- moving_values(series$values, recipe)
  check_claim_cells(values)
  claims <- are_claims(values, recipe$margins[colnames(values)])
  scaled <- !claims & !colnames(values) %in% series$changes
  if (any(scaled)) check_return_scale(values[, scaled, drop = FALSE], period)
  slips <- if (all(claims)) c(warn_of_total(values), note_blank_claims(values))
  model <- fit_recipe(series$values, recipe)
  lines <- colnames(values)[claims & test_columns(values, looks_like_claims)]
  for (line in lines) {
    model$margins[[line]]$doubts <- recording_doubts(
      known_values(values[, line]), recipe$margins[[line]], no_bounds, line
    )
  }
  model$period <- period
  model$fit$times <- if (!is.null(series$times)) as_days(series$times)
  model$last_day <- last_day(series)
  model$notes <- c(
    slips, note_cash(recipe),
    fit_notes(replace(series, "values", list(values)), recipe, period, claims),
    note_large_claims(model$margins[colnames(values)], values)
  )
  model
}

are_claims <- function(values, families) {
  all(families %in% claim_families) |
    families %in% c("auto", "semiparametric", claim_families) &
      test_columns(values, looks_like_claims)
}

fit_notes <- function(series, recipe, period, claims) {
  moving <- recipe$volatility != "constant"
  c(
    history_notes(series, moving),
    if (!moving && !any(claims)) note_clustering(series, period)
  )
}

model_recipe <- function(margins, copula, volatility, correlation, assets,
                         lags = NULL, reverting = NULL, factors = NULL) {
  recipe <- list(
    margins = margin_families_for(margins, assets),
    copula = check_choice(copula, copula_choices()),
    volatility = check_choice(volatility, c("constant", names(garch_kinds)))
  )
  recipe <- c(
    recipe, lag_recipe(lags, reverting, assets),
    factor_recipe(factors, recipe$copula, assets)
  )
  positive <- intersect(recipe$margins, claim_families)
  if (recipe$volatility != "constant" && length(positive) > 0) {
    abort("GARCH residuals have both signs, so their margins cannot be
           {.val {positive}}.")
  }
  if (asks_for_lags(recipe) && length(positive) > 0) {
    abort(
      "What lags leave unexplained has both signs, so its margins cannot be
       {.val {positive}}.",
      "Leave out {.arg lags} and {.arg reverting}, or choose other margins."
    )
  }
  recipe$correlation <- chosen_correlation(correlation, recipe)
  recipe
}

chosen_correlation <- function(correlation, recipe) {
  elliptical <- !recipe$copula %in% names(archimedean_families)
  if (is.null(correlation)) {
    return(
      if (recipe$volatility == "auto" && elliptical) "auto" else "constant"
    )
  }
  if (check_choice(correlation, c("constant", "dcc")) == "dcc" && !elliptical) {
    abort(
      "The {.val {recipe$copula}} copula has no correlations to move.",
      "Use {.val t} or {.val normal} with {.code correlation = \"dcc\"}."
    )
  }
  correlation
}

# Without a prior, a filter's parameters need far more data than a margin's.
fewest_for <- function(recipe) {
  if (recipe$volatility %in% c("garch", "gjr")) 100 else fewest_rows
}

fit_recipe <- function(all, recipe, scored = TRUE) {
  values <- moving_values(all, recipe)
  assets <- stats::setNames(nm = colnames(values))
  families <- recipe$margins[assets]
  garch <- recipe$volatility != "constant"
  factors <- wanted_factors(recipe, values)
  Map(check_stale, known_columns(values), assets, families, garch)
  auto <- recipe$volatility == "auto"
  lags <- fit_lags(values, recipe)
  values <- lag_residuals(lags, values)
  priors <- if (auto) filter_priors(values, lags, recipe$shift %||% 0)
  filters <- if (garch) fit_filters(values, recipe$volatility, priors)
  data <- garch_residuals(filters, values)
  # A few years' mean return is mostly noise, and after a boom it hides risk.
  if (auto) data <- data - by_column(colMeans(data, na.rm = TRUE), data)
  joint <- fit_dependence(
    data, recipe$copula, c(recipe$correlation, "constant")[1], factors, scored
  )
  fitted <- fit_columns(data, families)
  later <- if (auto) later_filters(filters, fitted)
  if (garch) fitted <- add_volatility(fitted, filters, values, recipe)
  parts <- fit_table(c(fitted, list(joint)))
  fitted <- margins_with_cash(fitted, all)
  filters <- filters_with_cash(filters, fitted)
  joint <- copula_with_cash(joint, assets, colnames(all))
  dcc <- joint[["dcc"]]
  joint$dcc <- NULL
  model <- moving_model(
    copula_model(joint, fitted), filters, dcc, recipe$volatility, later
  )
  fitted_model(
    lagged_model(model, lags),
    list(
      log_likelihood = sum(parts$logLik),
      parameters = sum(parts$parameters, lags$coefficients != 0),
      rows = nrow(all), data = all, recipe = recipe
    )
  )
}

# The same recipe on other data, in which no asset may be left out.
refit <- function(values, recipe) {
  counts <- colSums(!is.na(values))
  if (any(counts < fewest_for(recipe))) {
    abort("{.val {names(which.min(counts))}} has only {min(counts)} returns.")
  }
  series <- fitting_series(list(values = values), "returns", "use")
  suppressMessages(fit_recipe(series$values, recipe, FALSE), "sisRisk_message")
}

# From the residuals' margins to the next day's. The likelihood becomes that of
# the returns, and counts the filter's parameters.
add_volatility <- function(margins, filters, values, recipe) {
  days <- volatility_paths(filters, values, tomorrow = FALSE)
  logs <- colSums(log(days) * !is.na(values))
  for (j in seq_along(margins)) {
    fit <- margins[[j]]$fit
    fit$log_likelihood <- fit$log_likelihood - logs[[j]]
    fit$parameters <- fit$parameters +
      garch_kinds[[recipe$volatility]]$parameters
    margins[[j]]$fit <- fit
  }
  rescale_margins(margins, filters[, "mean"], filters[, "volatility"])
}

margin_families_for <- function(margins, assets) {
  if (!is.null(names(margins))) {
    margins <- match_assets(margins, assets, "margins", lookup = TRUE)
  }
  if (!length(margins) %in% c(1, length(assets))) {
    abort("{.arg margins} must name one family, or one for each of the
           {length(assets)} assets.")
  }
  families <- vapply(margins, check_choice, "", margin_choices(), "margins")
  stats::setNames(rep_len(families, length(assets)), assets)
}
