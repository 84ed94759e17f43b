#' Fit a model to returns
#'
#' Fits a margin to each column with [fit_margin()], and a copula to their ranks
#' with [fit_copula()]. The model keeps its data, for `plot()` and
#' [bootstrap_risk()], and every report on it states their last day. Large
#' fits use as many threads as the option `sisRisk.threads` says, or else two.
#'
#' @section Volatility:
#' To forecast the next day, use `volatility = "auto"`; see
#' [sisRisk-forecasts] for how well it does. A constant model describes an
#' average day, and says so if the data's volatility clearly clusters.
#'
#' | `volatility` | Each asset's filter |
#' |---|---|
#' | `"garch"` | GARCH(1,1) with a constant mean, by maximum likelihood |
#' | `"gjr"` | the same, but falls and rises have their own impacts |
#' | `"ewma"` | a moving average of squares that decays by 0.94 |
#' | `"auto"` | what we recommend; it may improve between releases |
#'
#' The margins and the copula are fitted to the standardised residuals, and the
#' margins are then scaled to the next day's volatility. `coef(model)$garch` has
#' each filter's parameters as in [garch_model()], that volatility, and the
#' log-likelihood under t innovations. A fit that fails or explodes gives way to
#' EWMA, with a warning.
#'
#' `correlation = "dcc"` lets the t or normal copula's correlations move, by
#' Engle's model on the normal scores of the residuals. Its parameters, in
#' `coef(model)$dcc`, and `df` maximise a composite likelihood over pairs.
#'
#' @section Lags and reversion:
#' Markets that close at different hours, and funds whose prices are smoothed,
#' have returns that follow earlier ones. Taken as independent, they make the
#' risk over many periods far too low. `lags` fits a vector autoregression to
#' the mean, by weighted least squares. With fewer than 20 rows for each
#' coefficient of an asset, it keeps only those that stand out from noise.
#'
#' An implied volatility or a spread comes back after a move, so independent
#' days make its risk too high. Each factor in `reverting` is pulled to its mean
#' level over the data, and to its recent level.
#'
#' Volatilities, margins and the copula are fitted to what these leave
#' unexplained. The next period's mean depends on the latest returns, and
#' [multi_day_model()] carries them along each path. `coef(model)$lags` has the
#' coefficients. `volatility = "auto"` looks for both, up to two lags. A few
#' years seldom prove reversion, so it also takes as reverting the `vols` of a
#' market, and columns named `IV` or as an index such as `VIX` or `VSTOXX`.
#' Another model warns if it is taken over many periods and its data need
#' `lags`.
#'
#' @section Many assets:
#' Hundreds of assets have more correlations than a few years can tell, and an
#' optimiser finds their errors. With `factors`, the copula is a
#' [copula_factor()]. Its loadings come from a factor analysis of the residuals'
#' normal scores, and weak factors are shrunk. `factors = "auto"` takes those
#' that stand out from noise, up to 30. Under DCC the loadings move too.
#'
#' `volatility = "auto"` takes factors for 80 assets or more, if it has fewer
#' than six rows for each. Over 1,000 assets always have them, and the limit is
#' 20,000.
#'
#' Factors miss what only a few assets share, such as two classes of one
#' company's stock. Each report therefore compares the model with the book's own
#' history. A gap widens the interval, and a large one gives a warning.
#'
#' @section Gaps:
#' Each margin is fitted to all of its own data, and each correlation to the
#' rows that the pair shares. An asset needs 20 returns, or 100 for `"garch"`
#' and `"gjr"`; one with fewer is left out, with a warning. If an asset's data
#' end early, its volatility is carried on in step with the others'.
#'
#' Codes such as -99.99 count as missing, with a warning. So many returns of 0
#' that they would mislead the fit give a warning from 20% on, and an error from
#' 45%.
#'
#' @section Cash:
#' A column whose returns are all the same, such as those of a constant price,
#' is cash. It stays in the model with a constant margin, so that it can be
#' held, optimised and backtested. A message and every report say so.
#'
#' @param returns Log-returns as fractions, with one column for each asset,
#'   oldest first, such as those from [log_returns()]; or claims, which may be
#'   zero.
#' @param margins The margins' family, as in [fit_margin()]: one for all assets,
#'   or one for each. With `"auto"` each asset gets the family with the lowest
#'   AIC. That is the default for claims with zeros.
#' @param copula The copula's family, as in [fit_copula()].
#' @param volatility `"constant"` if all days are alike, or one of those below.
#' @param correlation `"constant"` or `"dcc"`. By default it is constant, except
#'   that `volatility = "auto"` chooses.
#' @param missing `"use"` takes the histories as they are. `"drop"` keeps only
#'   the complete rows, with a warning.
#' @param ... Must be empty.
#' @param period The time that one return covers: `"day"`, `"week"`, `"month"`,
#'   `"quarter"` or `"year"`, or the number of periods in a year. By default it
#'   is read from the dates. Without any, reports say "period".
#' @param type `"simple"` for returns that are changes over the last price. As
#'   log-returns, they would make VaR some percent too low.
#' @param check_jumps Whether to warn of moves that look like a split or a bad
#'   price, as [log_returns()] does, and to say so in every report that rests on
#'   them. Set it to `FALSE` if the moves are real.
#' @param lags The number of past periods that the mean depends on, up to 25. By
#'   default there are none, except that `volatility = "auto"` chooses.
#' @param reverting The names of the risk factors whose level reverts, or
#'   `FALSE` for none. The default is as for `lags`.
#' @param factors The number of common factors in the correlations, `"auto"` to
#'   choose it from the data, or 0 for a full correlation matrix. By default
#'   there are none unless the assets are many; see below.
#' @return A [model][copula_model] that is also a [fit][fits].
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
  still <- identical(volatility, "constant") && is.null(c(lags, reverting))
  if (base::missing(margins) && claims && (still || 0 %in% series$values)) {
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
