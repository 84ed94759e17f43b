#' Backtest forecasts from anywhere
#'
#' Puts your own or another package's forecasts to the tests of
#' [backtest_risk()], so that you can compare them with this package's.
#'
#' @param loss The realised losses, oldest first. A loss is positive.
#'   Dates are taken from its names, or from a `zoo` or `xts` index.
#' @param VaR,CVaR The forecasts that were made for those days, as positive
#'   losses: a vector, one number for all days, or a column for each level. A
#'   day without a forecast is `NA`. Dates, if any, must be those of `loss`.
#' @param level Their confidence levels.
#' @return A [backtest][backtests] of class `sisRisk_backtest`.
#'   `as.data.frame()` gives a row for each day and level, with the `date`,
#'   `level`, `loss`, `VaR` and `CVaR`. `summary()` gives the counts of
#'   breaches, the tests and the scores.
#' @examples
#' loss <- -log_returns(nyse_prices())[, "XOM"]
#' # Tomorrow's VaR from the last 100 days, as if losses were normal
#' days <- 1001:2500
#' sd <- sapply(days, function(day) sd(loss[day - 1:100]))
#' backtest_forecasts(loss[days], 2.326 * sd, 2.665 * sd, level = 0.99)
#' @export
backtest_forecasts <- function(loss, VaR, CVaR = NULL, level = 0.99) {
  level <- check_level(level)
  if (anyDuplicated(level)) abort("Each {.arg level} must be given once.")
  series <- as_series(loss, "loss")
  if (ncol(series$values) != 1) {
    abort("{.arg loss} must be one series, but has {ncol(series$values)}
           columns.")
  }
  days <- nrow(series$values)
  table <- data.frame(
    level = rep(level, each = days),
    loss = c(forecast_values(loss, series, 1, "loss")),
    VaR = c(forecast_values(VaR, series, length(level), "VaR")),
    CVaR = NA_real_, tail = NA_real_
  )
  if (!is.null(CVaR)) {
    table$CVaR <- c(forecast_values(CVaR, series, length(level), "CVaR"))
  }
  check_forecasts(table, series)
  series$values <- cbind(seq_len(days))
  series <- in_date_order(series)
  rows <- outer(series$values[, 1], days * (seq_along(level) - 1), "+")
  dates <- if (is.null(series$times)) seq_len(days) else as_days(series$times)
  table <- data.frame(date = dates, table[c(rows), ], row.names = NULL)
  period <- period_of(series$times)
  new_backtest(
    table[!is.na(table$loss), ], "Backtest of given forecasts", period
  )
}

forecast_values <- function(x, losses, columns, arg) {
  series <- as_series(x, arg)
  values <- series$values
  days <- nrow(losses$values)
  if (!nrow(values) %in% c(1, days) || ncol(values) != columns) {
    abort("{.arg {arg}} must have {days} row{?s} and {columns} column{?s}, one
           for each loss and level, not {nrow(values)} and {ncol(values)}.")
  }
  if (!is.null(series$times) && !is.null(losses$times) && nrow(values) > 1) {
    row <- which(format(as_days(series$times)) != format(as_days(losses$times)))
    if (length(row) > 0) {
      abort(
        "{.arg {arg}} has a forecast {name_time(series, row[1])} beside the loss
         {name_time(losses, row[1])}.",
        "Date each forecast by the day that it is for."
      )
    }
  }
  if (arg == "loss" && any(is.infinite(values))) {
    abort("{.arg loss} must be finite, but
           {locate_cell(series, !is.infinite(values))}.")
  }
  values[rep_len(seq_len(nrow(values)), days), , drop = FALSE]
}

check_forecasts <- function(table, series) {
  judged <- !is.na(table$loss) & !is.na(table$VaR)
  if (any(tapply(judged, table$level, sum) < 2)) {
    abort("A backtest needs at least two days with both a loss and a VaR.")
  }
  when <- function(holds) {
    name_time(series, (which(!holds)[1] - 1) %% nrow(series$values) + 1)
  }
  if (any(is.infinite(table$VaR))) {
    abort("{.arg VaR} is infinite {when(!is.infinite(table$VaR))}.")
  }
  table[!judged, c("VaR", "CVaR")] <- NA
  breached <- mean(table$loss > table$VaR, na.rm = TRUE)
  if (breached > 0.7 && stats::median(table$VaR, na.rm = TRUE) < 0) {
    abort(
      "{.arg VaR} is mostly negative and mostly breached, as a quantile of
       returns would be.",
      "A loss is positive here, so change the signs of returns and forecasts."
    )
  }
  if (any(table$CVaR < table$VaR, na.rm = TRUE)) {
    abort("{.arg CVaR} is never below {.arg VaR}, but it is
           {when(table$CVaR >= table$VaR)}.")
  }
  usual <- stats::median(table$VaR, na.rm = TRUE)
  ratio <- usual / stats::sd(table$loss[judged])
  if (isTRUE(ratio > 50 || ratio > 0 && ratio < 0.05 && breached > 0.3)) {
    warn(
      "{.arg VaR} is typically {signif(ratio, 2)} standard deviations of
       {.arg loss}.",
      "Check that both are in the same unit."
    )
  }
}
