# The time that one return covers: its `name`, and how many make a year.

periods_a_year <- c(day = 252, week = 52, month = 12, quarter = 4, year = 1)

new_period <- function(name = "period",
                       per_year = unname(periods_a_year[name])) {
  list(name = name, per_year = per_year)
}

check_period <- function(period) {
  if (!is.numeric(period)) {
    return(new_period(check_choice(period, c(names(periods_a_year), "period"))))
  }
  per_year <- check_number(period, above = 0, max = 1e9)
  name <- names(periods_a_year)[match(per_year, periods_a_year)]
  if (per_year >= 240 && per_year <= 366) name <- "day"
  new_period(if (is.na(name)) "period" else name, per_year)
}

# The days between successive rows that each period may have.
period_gaps <- list(
  day = c(0.9, 4), week = c(5, 9), month = c(26, 35), quarter = c(85, 96),
  year = c(355, 375)
)

gaps_between <- function(times) {
  abs(diff(as.double(times))) / if (inherits(times, "Date")) 1 else 86400
}

period_of <- function(times) {
  if (inherits(times, "POSIXlt")) times <- as.POSIXct(times)
  times <- sort(times)
  if (length(times) < 2) {
    return(new_period())
  }
  gaps <- gaps_between(times)
  usual <- stats::median(gaps)
  running <- mean(gaps < 1.5)
  name <- names(Filter(function(x) usual >= x[1] & usual <= x[2], period_gaps))
  if (running < 0.4) name <- setdiff(name, "day")
  if (length(name) == 0) {
    return(new_period(per_year = if (usual > 0) 365.25 / mean(gaps) else NA))
  }
  # What trades at weekends too has more days in its year.
  always <- length(gaps) >= 7 && running > 0.95
  if (always) new_period(name, 365) else new_period(name)
}

# The period of returns, as the user gives it or else as their dates show it.
returns_period <- function(returns, series, period) {
  if (!is.null(period)) {
    return(check_period(period))
  }
  frequency <- attr(returns, "periods_a_year")
  if (stats::is.ts(returns)) frequency <- stats::frequency(returns)
  if (is.null(series$times)) {
    return(if (isTRUE(frequency > 1)) check_period(frequency) else new_period())
  }
  warn_of_mixed_periods(sort(series$times))
  period_of(series$times)
}

# Claims that are listed one by one have dates, but no period.
claims_period <- function(series, period) {
  if (!is.null(period)) {
    return(check_period(period))
  }
  gaps <- if (length(series$times) > 1) gaps_between(sort(series$times))
  regular <- length(gaps) > 0 && max(gaps) <= 4 * min(gaps)
  if (regular) period_of(series$times) else new_period()
}

# Holidays and weekends stretch a day's gap to under three weeks.
warn_of_mixed_periods <- function(times) {
  gaps <- gaps_between(times)
  ends <- stats::quantile(gaps, c(0.05, 0.95), names = FALSE, type = 1)
  if (length(gaps) >= 20 && ends[2] > max(2.5 * ends[1], 6.5)) {
    warn(
      "Some returns are {count_of(signif(ends[1], 2), 'day')} apart and others
       {signif(ends[2], 2)} days, so they may not all cover the same period.",
      "Keep prices at one spacing, or state the {.arg period} if they do."
    )
  }
}

# A model or backtest that was stored without one is of a day.
model_period <- function(model) {
  period <- if (is.list(model)) model[["period"]]
  if (is.null(period)) {
    return(new_period("day"))
  }
  if (!is.list(period) || length(period[["per_year"]]) != 1) {
    abort_native("damaged", "period")
  }
  check_choice(period[["name"]], c(names(periods_a_year), "period"), "period")
  period
}
