# Dates, and the days on which a market is closed. A return runs across those.

# From 1 for Monday to 7, of days counted from 1970.
weekday_of <- function(days) {
  (floor(days) + 3) %% 7 + 1
}

day_numbers <- function(times) {
  if (inherits(times, "Date")) {
    return(floor(as.double(times)))
  }
  as.double(as.Date(format(times, "%Y-%m-%d")))
}

# Leaves out the weekdays on which some stock never trades, though it does on
# the others: its price is then always missing, or always carried over. The
# holidays of such stocks go too, and rows without any of several prices.
trading_rows <- function(series) {
  values <- series$values
  if (is.null(series$times) || nrow(values) < 3) {
    return(series)
  }
  days <- day_numbers(series$times)
  absent <- is.na(values)
  closed <- ncol(values) > 1 & rowSums(!absent) == 0
  if (stats::median(diff(days)) == 1) {
    weekday <- weekday_of(days)
    shut <- shut_weekdays(values, weekday)
    resting <- colSums(shut) > 0
    closed <- closed | rowSums(shut)[weekday] > 0
    if (any(resting)) {
      holiday <- rowSums(!absent[, resting, drop = FALSE]) == 0
      # Before their first price and after their last, the others may trade.
      within <- cumsum(!holiday) > 0 & rev(cumsum(rev(!holiday))) > 0
      closed <- closed | holiday & within & shortly(holiday)
    }
  }
  if (!any(closed) || sum(!closed) < 2) {
    return(series)
  }
  inform("Left out {sum(closed)} row{?s} on which a market was closed, such as
          {format(series$times[closed][1])}. Returns run across them.")
  series$values <- values[!closed, , drop = FALSE]
  series$times <- series$times[!closed]
  series
}

# Whether each row is in a run of at most ten alike, as a holiday is and a
# suspension is not.
shortly <- function(holds) {
  runs <- rle(holds)$lengths
  rep(runs <= 10, runs)
}

# A row for each weekday and a column for each stock.
shut_weekdays <- function(values, weekday) {
  count <- function(holds) {
    sums <- matrix(0, 7, ncol(values))
    sums[sort(unique(weekday)), ] <- rowsum(holds + 0, weekday)
    sums
  }
  known <- !is.na(values)
  listed <- apply(known, 2, function(x) cumsum(x) > 0 & rev(cumsum(rev(x))) > 0)
  moved <- rbind(FALSE, diff(values) != 0)
  days <- count(listed)
  traded <- count(known & (is.na(moved) | moved))
  shut <- traded == 0 & days >= ifelse(count(known) == 0, 1 + (1:7 < 6), 4)
  busy <- colSums(traded) > 0.6 * colSums(days * !shut) & colSums(traded) >= 2
  shut & rep(busy, each = 7)
}

# NA where the day and the month could be swapped, or there is no date at all.
as_dates <- function(x) {
  if (inherits(x, c("Date", "POSIXt"))) {
    return(as.Date(format(x, "%Y-%m-%d")))
  }
  text <- trimws(as.character(x))
  text <- sub("^([0-9]{4})([0-9]{2})([0-9]{2})$", "\\1-\\2-\\3", text)
  known <- !is.na(text)
  dates <- .Date(rep(NA_real_, length(text)))
  dates[known] <- tryCatch(
    .Date(parse_dates(text[known], NA, FALSE, identity)),
    sisRisk_error = function(error) {
      year_first <- grepl("^[0-9]{4}-", text[known])
      as.Date(ifelse(year_first, text[known], NA), "%Y-%m-%d")
    }
  )
  dates
}

check_date <- function(x, arg = deparse(substitute(x))) {
  date <- if (length(x) == 1 && is.atomic(x) || inherits(x, "POSIXt")) {
    as_dates(x)
  }
  if (length(date) != 1 || is.na(date)) {
    abort("{.arg {arg}} must be one date such as 2025-03-21, not
           {describe(x)}.")
  }
  date
}

# Dates, unless several times fall on one.
as_days <- function(times) {
  days <- as.Date(as.POSIXlt(times))
  if (anyDuplicated(days, NA)) times else days
}
