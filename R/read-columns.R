# Chooses the columns of prices and tickers, from their headers and first cells.

choose_columns <- function(header, body, date, hints, name) {
  fields <- header$fields
  used <- setdiff(which(fields != ""), date)
  counter <- is_counter(fields, body, date)
  open <- setdiff(used, which(counter))
  ticker <- ticker_column(fields, body, open, hints$ticker, name)
  open <- setdiff(open, ticker)
  quotes <- length(ticker) > 0 || sum(is_header(fields[open], "quote")) > 2
  prices <- given_columns(fields, open, hints$price, "price", name)
  if (length(prices) == 0) {
    prices <- sort(as.integer(unlist(lapply(
      split(open, header$stocks[open]), price_columns,
      fields = fields, body = body, long = length(ticker) > 0
    ))))
  }
  wide <- length(ticker) == 0 && (length(hints$price) > 1 || !quotes &&
    (length(prices) == 0 || !any(is_field(fields[open]))))
  if (wide && length(prices) == 0) {
    prices <- stock_columns(fields, body, open, name)
  }
  stocks <- header$stocks[prices]
  if (wide) stocks[stocks == ""] <- fields[prices][stocks == ""]
  stocks <- stocks_as_given(hints$price, stocks)
  if (is.na(hints$date)) check_one_calendar(fields, body, date, prices, name)
  check_stocks_apart(stocks, wide, fields[open], name)
  list(
    prices = prices, stocks = stocks, ticker = ticker, open = open, wide = wide,
    used = c(date, used, which(counter), prices)
  )
}

check_stocks_apart <- function(stocks, wide, fields, name) {
  twice <- stocks[anyDuplicated(stocks)]
  if (wide && length(twice) > 0) {
    abort(
      "{name} has two columns headed {.val {twice}}.",
      "Name the stocks by their columns' numbers, as in
       {.code price = c(A = 2, B = 3)}."
    )
  }
  if (length(stocks) == 0 || length(twice) > 0) {
    abort(
      "It is not clear which column of {name} holds the prices.",
      if (length(twice) == 0) {
        "Set {.arg price} to one of {.val {unique(fields)}}."
      } else {
        "Set {.arg price} to its number, or name several stocks as in
         {.code price = c(A = 2, B = 3)}."
      }
    )
  }
}

# The names of `price` name the stocks.
stocks_as_given <- function(price, stocks) {
  if (is.null(names(price)) || length(price) != length(stocks)) {
    return(stocks)
  }
  ifelse(nzchar(names(price)), names(price), stocks)
}

# Where stocks have dates of their own beside them, the rows need not line up.
check_one_calendar <- function(fields, body, date, prices, name) {
  dates <- union(date, date_columns(fields, body))
  dates <- sort(dates[dates < max(prices, 0)])
  if (length(dates) > 1 && any(dates < min(prices)) &&
        any(dates > min(prices))) {
    abort(
      "{name} has a second column of dates, column
       {dates[dates > min(prices)][1]}.",
      "Choose one with {.arg date}, and its stocks with {.arg price}."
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

# The columns that an argument gives by header or by number.
given_columns <- function(fields, open, wanted, arg, name) {
  if (anyNA(wanted) || isFALSE(wanted)) {
    return(integer())
  }
  unique(unlist(lapply(unname(wanted), function(one) {
    columns <- if (is.numeric(one)) {
      intersect(one, seq_along(fields))
    } else {
      open[same_header(fields[open], one)]
    }
    if (length(columns) == 0) {
      abort(
        "{.arg {arg}} is {.val {one}}, but {name} has the columns
         {column_labels(fields, open)}.",
        "Give a header, or a column's number."
      )
    }
    as.integer(columns)
  })))
}

column_labels <- function(fields, columns) {
  labels <- dQuote(fields[columns], FALSE)
  unique(replace(labels, fields[columns] == "", columns[fields[columns] == ""]))
}

ticker_column <- function(fields, body, open, wanted, name) {
  if (!is.na(wanted)) {
    return(utils::head(given_columns(fields, open, wanted, "ticker", name), 1))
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
