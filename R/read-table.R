# From a grid to its `days` and a matrix of `values` with a column a stock.

grid_prices <- function(grid, hints) {
  layout <- find_layout(grid, hints)
  rows <- layout$start:length(grid$rows)
  labels <- grid$text(rows, c(layout$date, layout$ticker))
  locate <- function(i) locate_row(grid, rows[i], labels[i, 1])
  days <- parse_dates(labels[, 1], hints$date_order, layout$serial, locate)
  # A date alone on the last line is a footer, such as the day of the export.
  last <- length(rows)
  if (last > 1 && grid$widths[rows[last]] == 1) days[last] <- NA
  dated <- !is.na(days)
  check_undated(grid, rows[!dated], max(0, rows[dated]), layout)
  if (!any(dated)) abort("{grid$name} has no rows of prices.")
  rows <- rows[dated]
  check_alignment(grid, rows, layout)
  values <- grid_numbers(grid, rows, layout, hints$decimal)
  if (all(is.na(values))) {
    abort(
      "Every price in {grid$name} is missing.",
      "If another column holds them, name it with {.arg price}."
    )
  }
  colnames(values) <- layout$stocks
  table <- if (length(layout$ticker) > 0) {
    widen_tickers(days[dated], labels[dated, 2], values, grid, rows)
  } else {
    list(
      days = unique(days[dated]),
      values = merge_repeats(values, days[dated], days[dated], grid, rows)
    )
  }
  check_guessed_names(colnames(table$values), grid)
  empty <- colnames(table$values)[colSums(!is.na(table$values)) == 0]
  if (length(empty) > 0) {
    warn(
      "Every price of {.val {empty}} in {grid$name} is missing.",
      "If another column holds them, name it with {.arg price}."
    )
  }
  table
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
  short <- rows[grid$widths[rows] < max(layout$used)]
  if (length(short) > 0) {
    warn(
      "Row {grid$rows[short[1]]} of {grid$name} has fewer cells than the header,
       which is so of {length(short)} row{?s} in all.",
      "The last cells were taken to be the missing ones. Check that they are."
    )
  }
}

# One row of `values` for each distinct `key`, in order of appearance.
merge_repeats <- function(values, key, days, grid, rows) {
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
        "Rows {grid$rows[rows[pair]]} of {grid$name} give two prices for
         {format(.Date(days[pair[1]]))}: {as.character(values[pair, j])}.",
        "Keep one row a day, or name the column of tickers with {.arg ticker}."
      )
    }
    values[first[known], j] <- values[known, j]
  }
  values[-again, , drop = FALSE]
}

widen_tickers <- function(days, tickers, values, grid, rows) {
  blank <- rows[tickers == ""]
  if (length(blank) > 0) {
    abort("Row {grid$rows[blank[1]]} of {grid$name} has no ticker.")
  }
  spellings <- unique(tickers)
  stocks <- spellings[!duplicated(toupper(spellings))]
  stock <- match(toupper(spellings), toupper(stocks))[match(tickers, spellings)]
  distinct <- unique(days)
  check_extent(length(distinct), length(stocks), grid$name)
  cell <- match(days, distinct) + (stock - 1L) * length(distinct)
  wide <- matrix(NA_real_, length(distinct), length(stocks))
  wide[unique(cell)] <- merge_repeats(values, cell, days, grid, rows)
  colnames(wide) <- stocks
  warn_of_lookalikes(wide, grid$name)
  list(days = distinct, values = wide)
}

# Tickers that differ only in accents, punctuation or markup, and never share a
# date.
warn_of_lookalikes <- function(wide, name) {
  stocks <- colnames(wide)
  noise <- "\\pL\\pM+|<[^>]*>|&\\w+;|\\e\\[[0-9;]*m"
  keys <- header_key(gsub(noise, "", stocks, perl = TRUE))
  for (j in which(duplicated(keys) & keys != "")) {
    pair <- c(match(keys[j], keys), j)
    if (all(is.na(rowSums(wide[, pair, drop = FALSE])))) {
      return(warn(
        "{name} has the tickers {.val {stocks[pair]}}, read as two stocks.",
        "If they are one, spell them alike."
      ))
    }
  }
}
