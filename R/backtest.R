#' Backtest VaR and CVaR
#'
#' Forecasts each day's risk from the days before it alone, and compares it with
#' the loss that followed. The model is fitted to a rolling window every
#' `refit_every` days. Between refits, GARCH volatilities are updated daily.
#'
#' If a window's fit fails, its days have no forecast and a warning says why.
#' Windows can run in parallel; see [sisRisk-clusters].
#'
#' @section Tests:
#' A breach is a loss over VaR. A small p-value speaks against the model.
#'
#' | `test` | Asks whether | Its p-value is |
#' |---|---|---|
#' | `kupiec` | breaches are as frequent as the level says | from chi-square |
#' | `independence` | a breach makes the next day's no likelier | exact |
#' | `christoffersen` | both hold | exact |
#' | `shortfall` | breaches go no deeper than CVaR implies | one-sided |
#'
#' The second and third are Christoffersen's likelihood ratios. The last is Du
#' and Escanciano's test of expected shortfall, which adds up how far into its
#' forecast tail each breach fell. The Basel traffic light counts the breaches
#' of the last 250 days: at level 0.99 it is yellow from 5 and red from 10. For
#' longer periods it counts those of the last year.
#'
#' @param returns Log-returns, as for [fit_model()].
#' @param weights,value As for [stock_portfolio()]. The weights are the same on
#'   every day.
#' @param level Confidence levels such as 0.99.
#' @param window The number of days, or other periods, that each fit uses.
#' @param refit_every The number of days between fits.
#' @param ... For `backtest_risk()`, `rel_error`, `qmc`, `threads` or `control`
#'   for [tail_risk()]. For `plot()`, graphical parameters.
#' @param margins,copula,volatility,period,type As for [fit_model()].
#' @param method As for [tail_risk()]; or `"historical"`, which fits nothing and
#'   takes the window's own losses as the forecast.
#' @param n The number of draws for each forecast.
#' @param x,object A backtest.
#' @return A backtest. `as.data.frame()` gives the `date` (or the row, if dates
#'   are unknown), `level`, `loss`, `VaR` and `CVaR`. `summary()` gives a list
#'   with the data frames `breaches` and `tests`, and the `failures`. `plot()`
#'   draws the losses, the forecasts and the breaches.
#' @references Kupiec, P. (1995). Techniques for verifying the accuracy of risk
#'   measurement models. *Journal of Derivatives* 3.
#'
#'   Christoffersen, P. (1998). Evaluating interval forecasts. *International
#'   Economic Review* 39.
#'
#'   Du, Z. and Escanciano, J. C. (2017). Backtesting expected shortfall:
#'   accounting for tail risk. *Management Science* 63.
#' @examples
#' returns <- log_returns(nyse_prices())[1801:2500, c("KO", "XOM")]
#' test <- backtest_risk(returns, window = 500, refit_every = 100)
#' test
#' plot(test)
#' @export
backtest_risk <- function(returns, weights = NULL, level = 0.99, window = 1000,
                          refit_every = 20, ..., margins = "nig", copula = "t",
                          volatility = "garch", value = 1, method = "auto",
                          n = 1e4, period = NULL, type = "log") {
  series <- in_date_order(as_series(returns, "returns"))
  period <- returns_period(returns, series, period)
  series <- fitting_series(as_log_returns(series, type), "returns")
  values <- series$values
  check_return_scale(values, period)
  plan <- list(
    recipe = model_recipe(margins, copula, volatility, colnames(values)),
    level = unique(check_level(level)), period = period,
    window = check_number(window, min = fewest_rows, whole = TRUE),
    arguments = c(list(method = method, n = n), check_dots(run_arguments, ...))
  )
  if (nrow(values) <= plan$window) {
    abort("{.arg returns} has {nrow(values)} complete rows, which leaves no day
           to forecast after a {.arg window} of {window}.")
  }
  refit_every <- check_number(refit_every, min = 1, whole = TRUE)
  plan$book <- trial_book(colnames(values), weights, value, plan)
  days <- seq(plan$window + 1, nrow(values))
  blocks <- unname(split(days, (seq_along(days) - 1) %/% refit_every))
  attempts <- map_jobs(blocks, forecast_block, "Backtesting", values, plan)
  dates <- backtest_dates(series$times, nrow(values))
  new_backtest(
    attempts, blocks, dates, realised_losses(values, plan$book), plan
  )
}

is_historical <- function(plan) {
  identical(plan$arguments$method, "historical")
}

# The portfolio on a stand-in model. It shows faults in the arguments at once.
trial_book <- function(assets, weights, value, plan) {
  margins <- rep(list(margin_normal(0, 0.01)), length(assets))
  model <- copula_model(
    copula_independent(length(assets)), stats::setNames(margins, assets)
  )
  book <- stock_portfolio(model, weights, value)
  if (!is_historical(plan)) {
    if (plan$recipe$volatility == "garch") {
      check_number(plan$window, min = 100, arg = "window")
    }
    with_seed(
      1, suppressWarnings(forecast_risk(book, plan, level = plan$level))
    )
  } else if (plan$window * (1 - max(plan$level)) < 0.999) {
    warn("A {.arg window} of {plan$window} is too short for the level
          {max(plan$level)}: its VaR is just the window's largest loss.")
  }
  book
}

backtest_dates <- function(times, count) {
  if (is.null(times)) {
    return(seq_len(count))
  }
  days <- as.Date(format(times, "%Y-%m-%d"))
  if (anyDuplicated(days)) times else days
}

realised_losses <- function(values, book) {
  -book$value * drop(expm1(values) %*% book$weights)
}

forecast_risk <- function(book, plan, ...) {
  unname(coef(do.call(tail_risk, c(list(book, ...), plan$arguments))))
}

# A row for each day: VaR and CVaR at each level, and then the forecast
# probability of a loss over the day's own. That matters only for a breach.
forecast_block <- function(days, values, plan) {
  losses <- realised_losses(values, plan$book)
  attempt({
    forecast <- if (is_historical(plan)) {
      function(day) historical_forecast(losses, day, plan)
    } else {
      model_forecaster(days, values, losses, plan)
    }
    t(vapply(days, forecast, numeric(2 * length(plan$level) + 1)))
  })
}

historical_forecast <- function(losses, day, plan) {
  past <- losses[day - seq_len(plan$window)]
  var <- stats::quantile(past, plan$level, type = 1, names = FALSE)
  excess <- colMeans(pmax(outer(past, var, "-"), 0))
  c(rbind(var, var + excess / (1 - plan$level)), mean(past > losses[day]))
}

model_forecaster <- function(days, values, losses, plan) {
  window <- values[days[1] - rev(seq_len(plan$window)), , drop = FALSE]
  model <- fit_recipe(fitting_data(window, "returns"), plan$recipe)
  filters <- model[["garch"]]
  # A day's row depends only on the returns before it.
  volatility <- vapply(seq_len(NROW(filters)), function(j) {
    garch_volatilities(filters[j, ], values[days, j], filters[j, "volatility"])
  }, numeric(length(days) + 1))
  function(day) {
    book <- plan$book
    today <- volatility[day - days[1] + 1, ]
    book$model <- if (is.null(filters)) model else at_volatility(model, today)
    risk <- forecast_risk(book, plan, level = plan$level)
    breach <- losses[day] > min(risk[c(TRUE, FALSE)])
    # Its own seed keeps a breach from changing the later forecasts.
    c(risk, if (!breach) 1 else with_seed(day, suppressWarnings(
      forecast_risk(book, plan, threshold = losses[day])[1]
    )))
  }
}

new_backtest <- function(attempts, blocks, dates, losses, plan) {
  levels <- length(plan$level)
  failed <- vapply(attempts, function(x) is.null(x$value), NA)
  if (all(failed)) {
    abort("Every window's fit failed.", "The first said: {attempts[[1]]$error}")
  }
  days <- unlist(blocks)
  forecasts <- matrix(NA_real_, length(days), 2 * levels + 1)
  forecasts[rep(!failed, lengths(blocks)), ] <-
    do.call(rbind, lapply(attempts, `[[`, "value"))
  new_object(
    list(
      table = data.frame(
        date = rep(dates[days], levels),
        level = rep(plan$level, each = length(days)),
        loss = losses[days], VaR = c(forecasts[, 2 * seq_len(levels) - 1]),
        CVaR = c(forecasts[, 2 * seq_len(levels)]),
        tail = forecasts[, 2 * levels + 1]
      ),
      failures = data.frame(
        from = dates[vapply(blocks[failed], min, 0)],
        to = dates[vapply(blocks[failed], max, 0)],
        cause = vapply(attempts[failed], `[[`, "", "error")
      ),
      title = backtest_title(plan, length(blocks[[1]])), period = plan$period,
      notes = as.character(
        warn_of_attempts(attempts, "windows", "so their days have no forecast")
      )
    ),
    "backtest"
  )
}

backtest_title <- function(plan, refit_every) {
  recipe <- plan$recipe
  unit <- plan$period$name
  if (is_historical(plan)) {
    return(sprintf(
      "Backtest of historical simulation over %s %ss", plan$window, unit
    ))
  }
  sprintf(
    "Backtest: %s margins, %s copula, %s volatility; fitted to %s every %s",
    paste(unique(recipe$margins), collapse = " and "), recipe$copula,
    if (recipe$volatility == "garch") "GARCH" else "constant",
    count_of(plan$window, unit), count_of(refit_every, unit)
  )
}
