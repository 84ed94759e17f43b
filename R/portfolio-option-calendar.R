# How much time passes within an option book's horizon. Prices move by trading
# days, but a dated option ages on the other days too.

trading_years <- function(book) {
  book$horizon / book$days_per_year
}

trades_every_day <- function(model) {
  period <- model_period(model)
  period$name == "day" && period$per_year >= 360
}

# The years by which the positions age. Without a date there is no calendar, and
# each trading day is an equal share of the year.
horizon_years <- function(book) {
  dated <- !is.null(book[["today"]])
  if (dated) horizon_days(book) / 365 else trading_years(book)
}

# The calendar days from today to the horizon.
horizon_days <- function(book) {
  period <- model_period(book$model)
  if (period_days(book) != 1) {
    steps <- round(book$horizon / period_days(book))
    days <- 365 * steps / period$per_year
    if (period$name == "period") days else round(days)
  } else if (trades_every_day(book$model) || book$days_per_year %in% 360:366) {
    book$horizon
  } else if (book$days_per_year >= 240 && book$days_per_year <= 262) {
    days_over_weekdays(book$today, book$horizon)
  } else {
    365 * trading_years(book)
  }
}

# The days that it takes for `count` weekdays to pass, which may be a fraction.
days_over_weekdays <- function(today, count) {
  first_week <- which(weekday_of(as.double(today) + 1:7) <= 5)
  after <- function(count) {
    weeks <- max(count - 1, 0) %/% 5
    7 * weeks + c(0, first_week)[count - 5 * weeks + 1]
  }
  part <- count %% 1
  (1 - part) * after(floor(count)) + part * after(ceiling(count))
}

calendar_assumptions <- function(book) {
  held <- book$positions
  c(
    if (!is.null(book[["today"]])) {
      sprintf(
        "Valued on %s, and again %s later.", format(book$today),
        count_of(signif(horizon_days(book), 3), "calendar day")
      )
    },
    if (any(is_option(held) & held$maturity < horizon_years(book) - 1e-9)) {
      "Options that expire before the horizon pay out at the horizon's price."
    }
  )
}
