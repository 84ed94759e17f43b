# From a grid to its `days` and a matrix of `values` with a column a stock.

# A `titled` table is named after the text above it, if nothing else names it.
# With the hint `rates`, the columns are not judged as stocks' prices are.
grid_prices <- function(grid, hints, titled = FALSE) {
  layout <- find_layout(grid, hints)
  dates <- row_dates(grid, layout, hints)
  rows <- dates$rows
  check_alignment(grid, rows, layout)
  long <- length(layout$ticker) > 0
  rates <- isTRUE(hints$rates)
  if (layout$wide && length(layout$open) > 1 && !rates) {
    layout$guessed <- grid$guessed
    layout <- vet_layout(
      layout, latest_numbers(grid, dates, layout, hints), hints, grid$name
    )
  }
  if (long && length(layout$prices) > 1) {
    abort("{grid$name} has a column of tickers, so {.arg price} must be one
           column: {toString(column_labels(layout$fields, layout$prices))}.")
  }
  values <- grid_numbers(grid, rows, layout, hints$decimal)
  if (titled) layout$stocks[layout$stocks == ""] <- layout$title
  stocks <- if (long) row_stocks(grid, dates, layout, hints)
  if (is.null(stocks)) colnames(values) <- layout$stocks
  as_table <- function(values) {
    if (is.null(stocks)) {
      by_date(values, dates, grid)
    } else {
      by_date_and_stock(values, dates, stocks, grid)
    }
  }
  table <- mend_codes(as_table(values), layout, rates)
  table <- adjust_for_splits(table, as_table, grid, rows, layout, hints)
  check_table(table, grid, rates)
  table$currencies <- stock_currencies(grid, rows, layout, stocks)
  table$column <- column_labels(layout$fields, layout$prices)
  table$notes <- c(
    if (length(layout$left_out) > 0) {
      paste("left out", toString(layout$left_out, width = 80))
    },
    stocks$note, table$notes
  )
  table
}

# The `rows` that have a date, the distinct `days`, and the place `at` which
# each row's day is among those.
row_dates <- function(grid, layout, hints) {
  rows <- layout$start:length(grid$rows)
  labels <- grid$labels(rows, layout$date)
  locate <- function(i) {
    locate_row(grid, rows[match(i, labels$codes)], labels$words[i])
  }
  read <- parse_dates(labels$words, hints$date_order, layout$serial, locate)
  read <- local_days(labels$words, read, hints$tz, grid$name)
  days <- unique(read[!is.na(read)])
  at <- match(read, days)[labels$codes]
  # A date alone on the last line is a footer, such as the day of the export.
  last <- length(rows)
  if (last > 1 && grid$widths[rows[last]] == 1) at[last] <- NA
  if (anyNA(at)) {
    dated <- !is.na(at)
    check_undated(grid, rows[!dated], max(0, rows[dated]), layout)
    rows <- rows[dated]
    days <- days[seq_len(max(0, at[dated]))]
    at <- at[dated]
  }
  if (length(rows) == 0) abort("{grid$name} has no rows of prices.")
  list(rows = rows, days = days, at = at)
}

# The open columns on the latest days, oldest first, with NA for any text.
latest_numbers <- function(grid, dates, layout, hints) {
  first <- which(!duplicated(dates$at))
  latest <- utils::tail(first[order(dates$days[dates$at[first]])], judged_rows)
  rows <- dates$rows[latest]
  decimal <- hints$decimal
  if (is.na(decimal)) {
    some <- grid$numbers(utils::tail(rows, 10), layout$open, NA)$text
    decimal <- c(stats::na.omit(evident_decimal(some)), ".")[1]
  }
  lenient_numbers(grid, rows, layout$open, decimal)
}

check_table <- function(table, grid, rates) {
  check_guessed_names(colnames(table$values), grid$guessed, grid$name, "stock")
  if (rates || !anyNA(table$values)) {
    return()
  }
  if (isTRUE(table$long)) {
    warn_of_lookalikes(table$values, grid$name)
    warn_of_renaming(table, grid$name)
  }
  empty <- colSums(!is.na(table$values)) == 0
  advice <- "If another column holds them, name it with {.arg price}."
  if (all(empty)) abort("Every price in {grid$name} is missing.", advice)
  if (any(empty)) {
    warn(
      "Every price of {.val {colnames(table$values)[empty]}} in {grid$name} is
       missing.", advice
    )
  }
}

by_date <- function(values, dates, grid) {
  list(days = dates$days, values = merge_repeats(values, dates$at, dates, grid))
}

# In the first column, where a ticker such as MAXN may also stand.
total_row <- "^((grand )?totals?|sum|summe|gesamt|average|mean)\\b"

# A row without a date is left out only if no price can be lost with it.
check_undated <- function(grid, rows, last_dated, layout) {
  if (length(rows) == 0) {
    return()
  }
  cells <- grid$text(rows)
  label <- cells[, layout$date]
  prices <- cells[, layout$prices, drop = FALSE]
  repeated <- colSums(tolower(t(cells)) != tolower(layout$headers)) == 0
  inside <- rows > layout$first & rows < last_dated
  remark <- matches(cells[, 1], "^#(?!N/A|#|\\w+!)|:$") |
    is_header(label, "summary") |
    (rows > last_dated & matches(cells[, 1], total_row))
  priced <- rowSums(is_number(prices)) > 0
  # Text among the prices may head a second table, with other stocks.
  worded <- rowSums(array(!is_missing_word(prices), dim(prices))) > 0
  # A row that was not split holds its prices in the place of the date.
  unsplit <- matches(label, "^\\d+[-/.]?\\d+[-/.]?\\d+[,;|\\h]+\\d+[.,]\\d")
  titles <- grid$top[seq_len(layout$start - 1), 1]
  stacked <- inside & (rows + 1) %in% rows[repeated] &
    grepl("^[A-Z^][A-Z0-9.=-]*$", cells[, 1]) & !cells[, 1] %in% titles
  if (any(stacked)) {
    abort(
      "A second table seems to begin:
       {locate_row(grid, rows[stacked][1], cells[stacked, 1][1])}.",
      "Save each stock as a file of its own, or add a column of tickers."
    )
  }
  lost <- !repeated & !remark & (priced | unsplit | (inside & worded))
  if (any(lost)) {
    i <- which(lost)[1]
    abort(
      "A date is missing or unreadable: {locate_row(grid, rows[i], label[i])}.",
      "Write it like 2024-01-31, or delete the row."
    )
  }
}

# A separator too many or too few moves prices into the wrong columns.
check_alignment <- function(grid, rows, layout) {
  spare <- setdiff(seq_len(ncol(grid$top)), layout$used)
  wide <- any(layout$stocks == layout$headers[layout$prices])
  # Beside a table of quotes, only cells past the header can be strays.
  if (!wide) spare <- spare[spare > max(layout$used)]
  if (length(spare) > 0) {
    cells <- grid$text(rows, spare)
    stray <- which(is_number(cells), arr.ind = TRUE)
    if (nrow(stray) > 0) {
      at <- stray[which.min(stray[, 1]), ]
      abort(
        "A number has no header:
         {locate_row(grid, rows[at[1]], cells[at[1], at[2]])} in column
         {spare[at[2]]}.",
        "Name that column, or put quotes around cells that hold the separator."
      )
    }
  }
  short <- if (min(grid$widths) < max(layout$used)) {
    rows[grid$widths[rows] < max(layout$used)]
  }
  if (length(short) > 0) {
    warn(
      "Row {grid$rows[short[1]]} of {grid$name} has fewer cells than the header,
       which is so of {length(short)} row{?s} in all.",
      "The last cells were taken to be the missing ones. Check that they are."
    )
  }
}

# One row of `values` for each distinct `key`, in order of appearance.
merge_repeats <- function(values, key, dates, grid) {
  again <- which(duplicated(key))
  if (length(again) == 0) {
    return(values)
  }
  first <- match(key, key)
  for (j in seq_len(ncol(values))) {
    known <- which(!is.na(values[, j]))
    source <- known[match(key[known], key[known])]
    clash <- which(values[known, j] != values[source, j])[1]
    if (!is.na(clash)) {
      pair <- c(source[clash], known[clash])
      abort(
        "Rows {grid$rows[dates$rows[pair]]} of {grid$name} give two prices for
         {format(.Date(dates$days[dates$at[pair[1]]]))}:
         {as.character(values[pair, j])}.",
        "Keep one row a day, or name the column of tickers with {.arg ticker}."
      )
    }
    values[first[known], j] <- values[known, j]
  }
  values[-again, , drop = FALSE]
}
