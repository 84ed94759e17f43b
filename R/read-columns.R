# Chooses the columns of prices and tickers, from their headers and first cells.

choose_columns <- function(header, body, date, hints, name) {
  fields <- header$fields
  used <- setdiff(which(fields != ""), date)
  counter <- is_counter(fields, body, date)
  open <- setdiff(used, which(counter))
  ticker <- ticker_column(fields, body, open, hints$ticker, name)
  open <- setdiff(open, ticker)
  prices <- if (is.na(hints$price)) {
    each <- lapply(
      split(open, header$stocks[open]), price_columns,
      fields = fields, body = body, long = length(ticker) > 0
    )
    sort(as.integer(unlist(each)))
  } else {
    named_columns(fields, open, hints$price, "price", name)
  }
  quotes <- length(ticker) > 0 || sum(is_header(fields[open], "quote")) > 2
  stocks <- header$stocks[prices]
  if (length(prices) == 0 && !quotes) {
    prices <- stock_columns(fields, body, open, name)
    stocks <- fields[prices]
  } else if (length(prices) == 0 || anyDuplicated(stocks)) {
    abort(
      "It is not clear which column of {name} holds the prices.",
      "Set {.arg price} to one of {.val {unique(fields[open])}}, or give the
       columns different headers."
    )
  } else if (!quotes && !any(is_field(fields[open]))) {
    stocks <- fields[prices]
  }
  check_one_calendar(fields, body, date, prices, name)
  if (anyDuplicated(stocks)) {
    abort("{name} has two columns headed
           {.val {stocks[anyDuplicated(stocks)]}}.")
  }
  list(
    prices = prices, stocks = stocks, ticker = ticker,
    used = c(date, used, which(counter))
  )
}

# Where each stock has dates of its own beside it, the rows need not line up.
check_one_calendar <- function(fields, body, date, prices, name) {
  first <- body[1, ]
  headed <- is_header(fields, "date") | matches(
    fields, "^(date|datum)\\W*\\d+$"
  )
  dated <- (headed & matches(first, serial_date) & !matches(first, "[.,]")) |
    (is_written_date(first) & (headed | !is_number(first)))
  dates <- union(date, which(dated))
  dates <- sort(dates[dates < max(prices)])
  if (any(dates < min(prices)) && any(dates > min(prices))) {
    abort(
      "{name} has a second column of dates, column
       {dates[dates > min(prices)][1]}.",
      "Keep one, or save each stock with its dates as a file of its own."
    )
  }
}

# Row numbers, as write.csv() and pandas put before the dates.
is_counter <- function(fields, body, date) {
  counter <- seq_along(fields) < date & is_header(fields, "counter")
  for (j in which(counter)) {
    whole <- all(matches(body[, j], "^\\d{1,9}$"))
    counter[j] <- whole &&
      (fields[j] == "" || all(abs(diff(as.integer(body[, j]))) == 1))
  }
  counter
}

named_columns <- function(fields, open, wanted, arg, name) {
  columns <- open[same_header(fields[open], wanted)]
  if (length(columns) == 0) {
    abort("{.arg {arg}} is {.val {wanted}}, but {name} has the columns
           {.val {unique(fields[open])}}.")
  }
  columns
}

ticker_column <- function(fields, body, open, wanted, name) {
  if (!is.na(wanted)) {
    return(named_columns(fields, open, wanted, "ticker", name)[1])
  }
  rank <- header_rank(fields[open], "ticker")
  columns <- open[order(rank, na.last = NA)]
  cells <- body[, columns, drop = FALSE]
  # A column of numbers headed CODE is a stock, unless another holds the prices.
  worded <- colSums(!is_number(cells) & !is_missing_word(cells)) > 0
  priced <- any(is_header(fields[open], price_kinds))
  utils::head(columns[(worded | priced) & colSums(cells != "") > 0], 1)
}

# The columns with the best kind of price, or none in a table of stocks.
# Beside unknown columns of numbers, LAST or NAV may be one stock among others.
price_columns <- function(fields, body, open, long) {
  known <- is_field(fields[open]) | is_header(fields[open], "aside") |
    colSums(is_number(utils::head(body[, open, drop = FALSE], 20))) == 0
  sure <- long || all(known) || sum(is_header(fields[open], "quote")) > 2
  for (kind in if (sure) price_kinds else c("adjusted", "close")) {
    columns <- open[is_header(fields[open], kind)]
    if (length(columns) > 0) {
      rank <- header_rank(fields[columns], kind)
      return(columns[rank == min(rank)])
    }
  }
  if (long && length(open) == 1) open else integer()
}

stock_columns <- function(fields, body, open, name) {
  cells <- body[, open, drop = FALSE]
  aside <- is_header(fields[open], "aside")
  aside[aside] <- header_key(fields[open][aside]) == "volume" |
    colSums(is_number(cells[, aside, drop = FALSE])) == 0
  open <- open[!aside]
  if (length(open) == 0) abort("{name} has no column of prices.")
  open
}
