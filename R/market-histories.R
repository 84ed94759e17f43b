# The histories that a market is made of. Each is a matrix of `values` with a
# named column for each series, and their `times` as dates, oldest first. Levels
# that are only today's have one row, and no times.

price_history <- function(prices, today) {
  history <- as_history(prices, "prices", today, read_quotes)
  if (!is.null(history)) warn_of_returns(history$values)
  history
}

vol_history <- function(vols, today) {
  check_positive(as_history(vols, "vols", today, read_quotes), "vols")
}

# `read` turns files or a table into a history. The result has no series without
# a level, and nothing after `today`.
as_history <- function(x, arg, today, read) {
  if (is.null(x)) {
    return(NULL)
  }
  history <- if (is.numeric(x) && length(dim(x)) < 2 && !is.object(x)) {
    list(values = t(check_numbers(x, arg = arg)))
  } else if (is.character(x) || length(dim(x)) == 2) {
    read(if (is.character(x)) x else check_dated(x, arg), arg)
  } else {
    abort("{.arg {arg}} must be files, a table with dates and named columns, or
           a named vector, not {describe(x)}.")
  }
  names <- colnames(history$values)
  if (is.null(names) || any(is.na(names) | names == "")) {
    abort("Every series in {.arg {arg}} needs a name.")
  }
  finite <- !is.infinite(history$values)
  if (!all(finite)) {
    abort("{.arg {arg}} must be finite, but {locate_cell(history, finite)}.")
  }
  known_until(history, today, arg)
}

check_dated <- function(table, arg) {
  dated <- if (is.data.frame(table)) {
    is_date <- function(x) any(is_written_date(as.character(utils::head(x))))
    any(vapply(c(table, list(row.names(table))), is_date, NA))
  } else {
    !is.null(as_series(table, arg)$times)
  }
  if (!dated) {
    abort(
      "{.arg {arg}} is a table without dates.",
      "Add a column of dates, or give today's levels as a named vector."
    )
  }
  table
}

known_until <- function(history, today, arg) {
  if (!is.null(today) && !is.null(history$times)) {
    if (history$times[1] > today) {
      abort("{.arg {arg}} starts on {format(history$times[1])}, which is after
             {.arg today}, {format(today)}.")
    }
    history <- keep_rows(history, history$times <= today)
  }
  empty <- last_rows(history$values) == 0
  if (all(empty)) abort("Every value in {.arg {arg}} is missing.")
  if (any(empty)) {
    inform("Left out {.val {names(which(empty))}} of {.arg {arg}}, for want of
            any value.")
  }
  history$values <- history$values[, !empty, drop = FALSE]
  history
}

# Prices and volatilities are read as stocks are.
read_quotes <- function(x, arg) {
  table <- with_reading_advice(arg, suppressWarnings(
    read_prices(x, quiet = TRUE), classes = "sisRisk_currencies"
  ))
  list(
    values = as.matrix(table[-1]), times = table$date,
    currencies = attr(table, "currencies")
  )
}

# The advice of read_prices() names arguments that only it has.
with_reading_advice <- function(arg, code) {
  tryCatch(code, sisRisk_error = function(error) {
    said <- conditionMessage(error)
    abort(
      "In {.arg {arg}}: {said}",
      if (grepl("\n.*`", said)) {
        "Do so in {.fn read_prices}, and give its table as {.arg {arg}}."
      }
    )
  })
}

check_positive <- function(history, arg) {
  valid <- is.na(history$values) | history$values > 0
  if (!all(valid)) {
    abort(
      "{.arg {arg}} must be positive, but {locate_cell(history, valid)}.",
      "Mark a value that is missing with NA."
    )
  }
  history
}

# Returns have both signs, and unlike any level do not follow the one before.
looks_like_moves <- function(x) {
  length(x) > 1 && mean(x < 0) > 0.2 &&
    (length(x) < fewest_rows || mean(diff(x)^2) > stats::var(x))
}

warn_of_returns <- function(values) {
  moves <- names(which(test_columns(values, looks_like_moves)))
  if (nrow(values) >= fewest_rows && length(moves) > 0) {
    warn(
      "{.val {moves}} look{?s/} like returns, not prices.",
      "Give {.fn market_data} the prices themselves."
    )
  }
}

# Central banks' files keep the columns of currencies and tenors that are gone.
without_ended <- function(history, arg) {
  if (length(history$times) < 2) {
    return(history)
  }
  last <- history$times[last_rows(history$values)]
  spacing <- stats::median(gaps_between(history$times))
  ended <- as.double(max(last) - last) > max(31, 2 * spacing)
  if (any(ended)) {
    inform("Left out {.val {colnames(history$values)[ended]}} of {.arg {arg}},
            whose data have ended.")
  }
  history$values <- history$values[, !ended, drop = FALSE]
  history
}

# All series that have dates, on every date that any of them has.
joined_history <- function(parts) {
  parts <- Filter(function(part) !is.null(part$times), unname(parts))
  times <- .Date(sort(unique(as.double(unlist(lapply(parts, `[[`, "times"))))))
  widths <- vapply(parts, function(part) ncol(part$values), 0)
  check_extent(length(times), sum(widths), "The market")
  columns <- lapply(parts, function(part) {
    part$values[match(times, part$times), , drop = FALSE]
  })
  values <- do.call(cbind, columns) %||% matrix(0, 0, 0)
  rownames(values) <- NULL
  list(values = values, times = times)
}

# Holidays of a dozen countries take less than this share of the dates. A series
# that would take more has gaps of its own, which must not thin out the others.
most_holidays <- 0.2

# The dates on which all markets are open.
common_calendar <- function(history) {
  history <- suppressMessages(trading_rows(history), "sisRisk_message")
  holidays <- lapply(seq_len(ncol(history$values)), function(j) {
    absent <- is.na(history$values[, j])
    listed <- cumsum(!absent) > 0 & rev(cumsum(rev(!absent))) > 0
    which(absent & listed & shortly(absent))
  })
  closed <- integer()
  for (rows in holidays[order(lengths(holidays))]) {
    more <- union(closed, rows)
    if (length(more) <= max(most_holidays * length(history$times), 2)) {
      closed <- more
    }
  }
  history$times[!seq_along(history$times) %in% closed]
}
