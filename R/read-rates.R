# Files of exchange rates and yields, as central banks publish them. Every
# column is a series, however closely it follows another, and a minus sign is
# real.

# A history, from a table or from files that split it by series or by year.
read_rates <- function(x, arg) {
  tables <- with_reading_advice(arg, {
    if (is.character(x)) {
      check_paths(x)
      unlist(recursive = FALSE, lapply(seq_along(x), function(i) {
        grid <- read_grid(x[[i]], check_hints(1)[[1]])
        name_stocks(rate_tables(grid), x[i], NULL)
      }))
    } else {
      rate_tables(frame_grid(dated_frame(x), "the table"))
    }
  })
  merged_tables(tables, arg)
}

rate_tables <- function(grid) {
  headers <- grid$top[1, ]
  hints <- if (all(c("KEY", "TIME_PERIOD", "OBS_VALUE") %in% headers)) {
    # The ECB's service has a row for each date and series.
    check_hints(1, ticker = "KEY", date = "TIME_PERIOD", price = "OBS_VALUE")
  } else if ("TIME PERIOD" %in% headers && headers[1] == "DATE") {
    # Its portal gives each date twice.
    check_hints(1, date = 1, price = seq_along(headers)[-(1:2)])
  } else if (sum(grepl("^X?\\d+[ .](Mo|Yr)$", headers)) > 2) {
    # The US Treasury writes the month first.
    check_hints(1, date_order = "mdy")
  } else {
    check_hints(1)
  }
  grid_tables(grid, c(hints[[1]], rates = TRUE))
}

merged_tables <- function(tables, arg) {
  days <- sort(unique(unlist(lapply(tables, `[[`, "days"))))
  names <- unique(unlist(lapply(tables, function(x) colnames(x$values))))
  check_extent(length(days), length(names), "The joined table")
  values <- array(NA_real_, lengths(list(days, names)), list(NULL, names))
  for (table in tables) {
    rows <- match(table$days, days)
    columns <- match(colnames(table$values), names)
    old <- values[rows, columns, drop = FALSE]
    agree <- is.na(old + table$values) | old == table$values
    if (!all(agree)) {
      earlier <- list(values = old, times = .Date(table$days))
      abort(
        "The files of {.arg {arg}} disagree: {locate_cell(earlier, agree)}, but
         not in {.val {table$path}}.",
        "Give each series once for each date."
      )
    }
    values[rows, columns] <- ifelse(is.na(old), table$values, old)
  }
  list(values = values, times = .Date(days))
}
