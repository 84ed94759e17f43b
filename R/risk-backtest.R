#' Backtest VaR and CVaR
#'
#' Forecasts each day's risk from the days before it alone, and compares it with
#' the loss that followed. The model is fitted to a rolling window every
#' `refit_every` days. Between refits, means, volatilities and correlations are
#' updated daily.
#'
#' If a window's fit fails, its days have no forecast and a warning says why.
#' Days on which the return of a held asset is missing are left out of the
#' tests. Windows can run in parallel; see [sisRisk-clusters].
#'
#' If you pass a portfolio on a fitted model in place of returns, the backtest
#' holds today's positions at today's prices, and asks what each past day's
#' moves would have cost them. Supervisors call this the hypothetical loss. The
#' horizon is one period, and every window is fitted with the same settings as
#' the portfolio's model.
#'
#' @param returns Log-returns, as for [fit_model()]; or a portfolio on a fitted
#'   model, from which the positions, the data and the kind of model are then
#'   taken.
#' @param weights,value As for [stock_portfolio()]. The weights are the same on
#'   every day.
#' @param level Confidence levels such as 0.99.
#' @param window The number of days, or other periods, that each fit uses.
#' @param refit_every The number of days between fits.
#' @param ... `rel_error`, `qmc`, `threads` or `control`, for [tail_risk()].
#' @param margins,copula,volatility,correlation,missing,period,type As for
#'   [fit_model()].
#' @param lags,reverting,factors As for [fit_model()].
#' @param check_jumps Whether to warn of splits and bad prices among the stocks
#'   that are held, and to say so in the report; see [log_returns()].
#' @param method A simulation method as for [tail_risk()], or one of two methods
#'   that fit no model. `"historical"` takes the losses in the window as the
#'   forecast distribution. `"filtered"` is filtered historical simulation: it
#'   first scales each of those losses to the volatility of the day that is
#'   forecast, which it estimates by an EWMA with decay factor 0.94.
#' @param n The number of draws for each forecast. If you leave it out, a
#'   forecast stops short of the default number once its simulation error is
#'   within 0.2%.
#' @return A [backtest][backtests] of class `sisRisk_backtest`.
#'   `as.data.frame()` gives a row for each day and level, with the `date`,
#'   `level`, `loss`, `VaR` and `CVaR`. `summary()` gives the counts of
#'   breaches, the tests and the scores.
#' @seealso [backtest_forecasts()] for forecasts from elsewhere.
#' @examples
#' returns <- log_returns(nyse_prices())[1941:2500, c("KO", "XOM")]
#' test <- backtest_risk(
#'   returns,
#'   level = 0.95, window = 500, refit_every = 100, volatility = "auto",
#'   n = 2000
#' )
#' test
#' plot(test)
#' @export
backtest_risk <- function(returns, weights = NULL, level = 0.99, window = 1000,
                          refit_every = 20, ..., margins = "nig", copula = "t",
                          volatility = "garch", value = 1, method = "auto",
                          n = 1e4, period = NULL, type = "log",
                          correlation = NULL, missing = "use",
                          check_jumps = TRUE, lags = NULL, reverting = NULL,
                          factors = NULL) {
  plan <- list(
    level = unique(check_level(level)),
    window = check_number(window, min = fewest_rows, whole = TRUE),
    refit_every = check_number(refit_every, min = 1, whole = TRUE),
    arguments = c(list(method = method, n = n), check_dots(run_arguments, ...))
  )
  plan$arguments$open_n <- base::missing(n)
  if (inherits(returns, "sisRisk_portfolio")) {
    return(backtest_portfolio(returns, plan, names(match.call())))
  }
  series <- in_date_order(as_series(returns, "returns"))
  plan$period <- returns_period(returns, series, period)
  series <- fitting_series(as_log_returns(series, type), "returns", missing)
  values <- series$values
  recipe <- model_recipe(
    margins, copula, volatility, correlation, colnames(values), lags, reverting,
    factors
  )
  plan$recipe <- with_cash_recipe(recipe, values)
  check_return_scale(moving_values(values, plan$recipe), plan$period)
  plan$book <- trial_book(colnames(values), weights, value)
  doubts <- if (check_flag(check_jumps)) {
    held <- colnames(values) %in% portfolio_factors(plan$book)
    returns_doubts(returns, series, among = held)
  }
  dates <- if (is.null(series$times)) series$rows else as_days(series$times)
  run_backtest(values, dates, plan, c(doubt_notes(doubts), plan$book$notes))
}

# `stated` has the names of the arguments that the user gave.
backtest_portfolio <- function(portfolio, plan, stated) {
  free <- c("", "returns", names(plan), names(plan$arguments))
  if (!all(stated %in% free)) {
    abort("A portfolio brings its own positions and model, so leave out
           {.arg {setdiff(stated, free)}}.")
  }
  plan$book <- with_horizon(check_portfolio(portfolio, arg = "returns"), 1)
  fitted <- check_fitted(portfolio_model(plan$book))
  plan[c("recipe", "period")] <- list(fitted$fit$recipe, model_period(fitted))
  values <- fitted$fit$data
  book <- prepared(plan$book)
  run_backtest(
    values, fitted$fit[["times"]] %||% seq_len(nrow(values)), plan,
    c(
      sprintf("The losses are those of today's positions: %s.", book$title),
      doubt_notes(margin_doubts(book$model$margins)), book$portfolio$notes
    )
  )
}

run_backtest <- function(values, dates, plan, notes) {
  check_plan(plan)
  plan$losses <- realised_losses(values, plan$book)
  days <- judged_days(plan$losses, plan$window)
  blocks <- unname(split(days, (days - days[1]) %/% plan$refit_every))
  attempts <- map_jobs(blocks, forecast_block, "Backtesting", values, plan)
  test <- collect_backtest(attempts, blocks, dates, plan$losses, plan)
  test$notes <- c(notes, test$notes)
  test
}

is_historical <- function(plan) {
  isTRUE(plan$arguments$method %in% c("historical", "filtered"))
}

# The stocks that are held, on a stand-in for the models to come.
trial_book <- function(assets, weights, value) {
  margins <- rep(list(margin_normal(0, 0.01)), length(assets))
  model <- copula_model(
    copula_independent(length(assets)), stats::setNames(margins, assets)
  )
  book <- stock_portfolio(model, weights, value)
  held <- book$weights != 0
  book[c("weights", "scale")] <- list(book$weights[held], book$scale[held])
  book$model <- fitted_model(model, list())
  book
}

# Shows faults in the arguments at once.
check_plan <- function(plan) {
  if (!is_historical(plan)) {
    check_number(plan$window, min = fewest_for(plan$recipe), arg = "window")
    book <- prepared(plan$book)
    with_seed(1, suppressWarnings(forecast_risk(book, plan, plan$level)))
  } else if (plan$window * (1 - max(plan$level)) < 0.999) {
    warn("A {.arg window} of {plan$window} is too short for the level
          {max(plan$level)}: its VaR is just the window's largest loss.")
  }
}

realised_losses <- function(values, portfolio) {
  book <- prepared(portfolio)
  moves <- values[, model_factors(book$model), drop = FALSE]
  held <- moves[, portfolio_factors(portfolio), drop = FALSE]
  losses <- losses_at(book, replace(moves, is.na(moves), 0))
  replace(losses, !stats::complete.cases(held), NA)
}

judged_days <- function(losses, window) {
  later <- seq_along(losses) > window
  days <- which(later & !is.na(losses))
  if (length(days) == 0) {
    abort("{.arg returns} has {sum(!is.na(losses))} complete rows, which leaves
           no day to forecast after a {.arg window} of {window}.")
  }
  if (length(days) < sum(later)) {
    warn("{sum(later) - length(days)} of {sum(later)} days were not judged, as a
          return of the book is missing on them.")
  }
  unname(days)
}

# A fit's error is seldom below this share of a forecast.
usual_fit_error <- 0.1

forecast_risk <- function(book, plan, level = NULL, threshold = NULL) {
  settings <- passed_settings(book, plan$arguments$n, plan$arguments)
  settings <- against_fit(settings, book, usual_fit_error)
  estimate_tail(book, check_targets(level, threshold), settings)$table$estimate
}

# A row for each day: VaR and CVaR at each level, and then the forecast
# probability of a loss over the day's own. That matters only for a breach.
forecast_block <- function(days, values, plan) {
  losses <- plan$losses
  attempt({
    forecast <- if (is_historical(plan)) {
      historical_forecaster(losses, plan)
    } else {
      model_forecaster(days, values, losses, plan)
    }
    t(vapply(days, forecast, numeric(2 * length(plan$level) + 1)))
  })
}

historical_forecaster <- function(losses, plan) {
  filtered <- plan$arguments$method == "filtered"
  # The start of the filter must not see past the first window.
  volatility <- if (filtered) {
    pmax(ewma_volatilities(losses, plan$window), 1e-100)
  } else {
    rep(1, length(losses))
  }
  function(day) {
    rows <- day - seq_len(plan$window)
    past <- known_values(losses[rows] / volatility[rows]) * volatility[day]
    if (length(past) < fewest_rows) {
      abort("The window has only {length(past)} complete rows.")
    }
    var <- stats::quantile(
      past, plan$level, type = if (filtered) 7 else 1, names = FALSE
    )
    excess <- colMeans(pmax(outer(past, var, "-"), 0))
    c(rbind(var, var + excess / (1 - plan$level)), mean(past > losses[day]))
  }
}

# Returns a function of the day, which must be called in the order of the days.
model_forecaster <- function(days, values, losses, plan) {
  window <- values[days[1] - rev(seq_len(plan$window)), , drop = FALSE]
  used <- colnames(values) %in% portfolio_factors(plan$book) |
    colSums(!is.na(window)) >= fewest_for(plan$recipe)
  plan$recipe$margins <- plan$recipe$margins[used]
  model <- refit(window[, used, drop = FALSE], plan$recipe)
  model$period <- plan$period
  change_on <- model_by_day(
    model$inner, values[min(days):max(days), used, drop = FALSE], model$fit$data
  )
  first <- prepared(map_fit(plan$book, function(fitted) model$inner))
  tables <- .Call(C_margin_tables, first$terms$model)
  function(day) {
    book <- changed_book(first, change_on(day - days[1] + 1), tables)
    risk <- forecast_risk(book, plan, plan$level)
    breach <- losses[day] > min(risk[c(TRUE, FALSE)])
    # Its own seed keeps a breach from changing the later forecasts.
    c(risk, if (!breach) 1 else with_seed(day, suppressWarnings(
      forecast_risk(book, plan, threshold = losses[day])[1]
    )))
  }
}

# A prepared book after a `change` from model_by_day(). The `tables` of its
# margins are moved and scaled, which is far quicker than building them again.
changed_book <- function(book, change, tables) {
  kept <- match(model_factors(book$model), names(change$scale))
  copula <- copula_subset(change$copula, kept, length(change$scale))
  book$terms$model[c("copula", "kept")] <- list(copula_terms(copula), list(
    tables = tables, location = change$location[kept],
    scale = change$scale[kept]
  ))
  scale <- change$scale[book$growth$factor]
  book$growth$rate <- book$growth$rate * scale
  book$growth$cap <- book$growth$cap / scale
  book$no_mean <- without_moment(book$model, book$growth)
  book
}

collect_backtest <- function(attempts, blocks, dates, losses, plan) {
  levels <- seq_along(plan$level)
  failed <- vapply(attempts, function(x) is.null(x$value), NA)
  if (all(failed)) {
    abort("Every window's fit failed.", "The first said: {attempts[[1]]$error}")
  }
  days <- unlist(blocks)
  forecasts <- matrix(NA_real_, length(days), 2 * length(levels) + 1)
  forecasts[rep(!failed, lengths(blocks)), ] <-
    do.call(rbind, lapply(attempts, `[[`, "value"))
  new_backtest(
    data.frame(
      date = rep(dates[days], length(levels)),
      level = rep(plan$level, each = length(days)),
      loss = losses[days], VaR = c(forecasts[, 2 * levels - 1]),
      CVaR = c(forecasts[, 2 * levels]), tail = forecasts[, ncol(forecasts)]
    ),
    backtest_title(plan), plan$period,
    data.frame(
      from = dates[vapply(blocks[failed], min, 0)],
      to = dates[vapply(blocks[failed], max, 0)],
      cause = vapply(attempts[failed], `[[`, "", "error")
    ),
    c(
      note_cash(plan$recipe),
      warn_of_attempts(attempts, "windows", "so their days have no forecast")
    )
  )
}

new_backtest <- function(table, title, period, failures = NULL, notes = NULL) {
  if (is.null(failures)) {
    none <- table$date[0]
    failures <- data.frame(from = none, to = none, cause = character())
  }
  new_object(
    list(
      table = table, failures = failures, title = title, period = period,
      notes = c(character(), notes)
    ),
    "backtest"
  )
}

backtest_title <- function(plan) {
  recipe <- plan$recipe
  window <- count_of(plan$window, plan$period$name)
  if (is_historical(plan)) {
    return(sprintf(
      "Backtest of %shistorical simulation over %s",
      if (plan$arguments$method == "filtered") "filtered " else "", window
    ))
  }
  kinds <- c(constant = "constant", auto = '"auto"', gjr = "GJR-GARCH")
  volatility <- c(kinds, garch = "GARCH", ewma = "EWMA")[[recipe$volatility]]
  sprintf(
    "Backtest: %s margins, %s copula%s, %s volatility; fitted to %s every %s",
    paste(setdiff(recipe$margins, "constant"), collapse = " and "),
    recipe$copula,
    if (recipe$correlation != "constant") " with DCC" else "", volatility,
    window, count_of(plan$refit_every, plan$period$name)
  )
}
