#' Historical simulation
#'
#' A model in which the future is one of the rows of the data, each as likely as
#' any other. It fits nothing, and so takes no notice of today's volatility.
#'
#' [tail_risk()], [risk_contributions()] and [compare_risk()] go through every
#' row, so they have no simulation error. The interval of VaR and CVaR shows the
#' error that comes from having only a limited number of rows, on the assumption
#' that the periods are independent. With `days` above 1 the scenarios overlap,
#' so they count as correspondingly fewer independent rows.
#'
#' @param x Log-returns as for [fit_model()], or a market from [market_data()]
#'   for its [risk_factors()]. Rows with a missing value are left out, and
#'   reports say how many.
#' @param days The number of consecutive rows that each scenario adds up.
#' @return A model of the classes `sisRisk_historical_model` and
#'   `sisRisk_model`, to pass to any portfolio.
#' @seealso [scenario_loss()] for single scenarios.
#' @examples
#' returns <- tail(log_returns(nyse_prices()), 1000)
#' tail_risk(stock_portfolio(historical_model(returns), value = 1e6))
#' @export
historical_model <- function(x, days = 1) {
  if (inherits(x, "sisRisk_market")) x <- risk_factors(x)
  series <- as_series(x, "x")
  if (check_number(days, min = 1, whole = TRUE) > 1) {
    series <- in_date_order(series)
  }
  period <- returns_period(x, series, NULL)
  series <- fitting_series(series, "x", "use")
  values <- series$values
  colnames(values) <- check_asset_names(colnames(values), ncol(values))
  logged <- !colnames(values) %in% attr(x, "changes")
  check_return_scale(values[, logged, drop = FALSE], period)
  moves <- running_sums(values, days)
  complete <- stats::complete.cases(moves)
  if (sum(complete) < fewest_rows) {
    abort("{.arg x} gives {sum(complete)} scenario{?s} without a missing value,
           and at least {fewest_rows} are needed.")
  }
  moves <- moves[complete, , drop = FALSE]
  margins <- apply(moves, 2, empirical_margin, simplify = FALSE)
  new_object(class = c("historical_model", "model"), list(
    margins = with_doubts(margins, returns_doubts(x, series)),
    moves = moves, days = as.double(days), period = period,
    last_day = last_day(series),
    history = list(data = values, times = series$times),
    notes = if (!all(complete)) {
      sprintf("Left out: %s with gaps.", count_of(sum(!complete), "scenario"))
    }
  ))
}

running_sums <- function(values, days) {
  ends <- which(seq_len(nrow(values)) >= days)
  sums <- values[ends, , drop = FALSE]
  for (lag in seq_len(min(days, nrow(values)) - 1)) {
    sums <- sums + values[ends - lag, , drop = FALSE]
  }
  `rownames<-`(sums, NULL)
}

empirical_margin <- function(x) {
  margin <- new_margin("empirical", c(mean = mean(x), sd = stats::sd(x)))
  margin$values <- sort(x)
  margin
}

#' @export
model_terms.sisRisk_historical_model <- function(model, ...) {
  list(
    kind = "historical", rows = nrow(model$moves), factors = ncol(model$moves),
    moves = t(unname(model$moves))
  )
}

#' @export
model_subset.sisRisk_historical_model <- function(model, factors) {
  kept <- model_factors(model) %in% (factors %||% model_factors(model))
  model$margins <- model$margins[kept]
  model$moves <- model$moves[, kept, drop = FALSE]
  model$history$data <- model$history$data[, kept, drop = FALSE]
  model
}

#' @export
model_horizon.sisRisk_historical_model <- function(model) model$days

# Over more periods it takes longer runs of the same history.
#' @export
repeat_model.sisRisk_historical_model <- function(model, days) {
  longer <- historical_model(model$history$data, days * model$days)
  longer$margins <- with_doubts(longer$margins, margin_doubts(model$margins))
  kept <- c("period", "last_day", "history")
  replace(longer, kept, model[kept])
}

#' @export
model_traits.sisRisk_historical_model <- function(model) {
  about <- sprintf(
    "historical simulation of %s of %s",
    count_of(nrow(model$moves), "scenario"), periods(model)
  )
  traits <- NextMethod()
  traits[c("features", "heading")] <- list(about, sub("h", "H", about))
  traits
}

#' @export
model_history.sisRisk_historical_model <- function(model) model$history

#' @export
model_means.sisRisk_historical_model <- function(model, f, draw) {
  colMeans(f(model$moves))
}
