# Finds the table in the top rows of a grid. A layout has:
#
#   date, ticker  the columns of dates and, if there is one, of tickers
#   serial        whether a bare number in the column of dates is a date
#   start, first  the first row under the header, and the first with prices
#   headers       the header of every column
#   prices        the columns of prices
#   used          the columns that the header accounts for
#   stocks        the stock in each of them, or "" if the file does not say
#   open          the columns that might have been prices
#   wide          whether the headers were taken for the names of stocks
#   title         the last text above the header

find_layout <- function(grid, hints) {
  top <- grid$top
  dates <- find_dates(top, given_dates(top, hints$date, grid$name))
  if (is.null(dates)) {
    abort(
      "Found no column of dates with prices beside it in {grid$name}.",
      "It needs a row for each date, such as {.val 2024-01-31,61.80}. Give
       {.arg date} the column of dates that are bare numbers, or the columns of
       year, month and day. Set {.code transpose = TRUE} if they are in a row."
    )
  }
  if (lacks_first_header(grid, dates)) top[1, ] <- c("", top[1, -ncol(top)])
  above <- top[seq_len(dates$first - 1), , drop = FALSE]
  header <- if (is.na(hints$header)) {
    find_header(above, dates$column)
  } else {
    given_header(above, dates$column, hints$header, grid)
  }
  body <- top[dates$rows, , drop = FALSE]
  headless <- length(header$row) == 0
  columns <- if (headless) {
    headless_columns(body, dates$column, hints, grid$name)
  } else {
    choose_columns(header, body, dates$column, hints, grid$name)
  }
  titles <- t(above[seq_len(max(header$row - 1, 0)), , drop = FALSE])
  c(columns, list(
    date = dates$column, serial = dates$serial, first = dates$first,
    start = max(header$row + 1, if (hints$header %in% 0) dates$first, 1),
    headers = if (headless) character(ncol(top)) else top[header$row, ],
    fields = if (headless) character(ncol(top)) else header$fields,
    title = utils::tail(c("", titles[titles != ""]), 1)
  ))
}

given_dates <- function(top, date, name) {
  if (is.na(date)) {
    return(NULL)
  }
  column <- if (is.numeric(date)) date else col(top)[same_header(top, date)][1]
  if (!column %in% seq_len(ncol(top))) {
    abort(
      "{.arg date} is {.val {date}}, but {name} has no such column.",
      "Give its header, or its number from 1 to {ncol(top)}."
    )
  }
  column
}

given_header <- function(above, date, number, grid) {
  if (number == 0) {
    return(list(row = integer()))
  }
  row <- match(number, grid$rows[seq_len(nrow(above))])
  if (is.na(row)) {
    abort("{.arg header} is {number}, but that row of {grid$name} is empty or
           not above its first date.")
  }
  c(list(row = row), split_headers(replace(above[row, ], date, "")))
}

# write.table() gives row names no header. A cell that was split by mistake also
# makes a row too long, but leaves a column without decimals.
lacks_first_header <- function(grid, dates) {
  top <- grid$top
  dates$column == 1 && dates$first == 2 && !is_header(top[1, 1], "date") &&
    grid$widths[1] == ncol(top) - 1 &&
    all(colSums(matches(top[dates$rows, -1, drop = FALSE], "\\d[.,]\\d")) > 0)
}

# The column with the most dates, where a header such as "Date" breaks ties. A
# number is taken for a date only under such a header, under none, or in a
# first column that runs like a calendar.
find_dates <- function(top, given = NULL) {
  if (nrow(top) == 0 || ncol(top) < 2) {
    return(NULL)
  }
  number <- is_number(top)
  labels <- array(FALSE, dim(top))
  labels[!number] <- is_header(top[!number], "date")
  labelled <- colSums(labels) > 0
  clock <- colSums(labels) == colSums(matches(top, "^\\W*time\\W*$"))
  serial <- labelled
  serial[1] <- labelled[1] || (!any(labelled) && any(top[1, -1] != "") &&
                                 top[1, 1] == "")
  serial[1] <- serial[1] || are_counted_dates(top[number[, 1], 1])
  serial[given] <- labelled[given] <- TRUE
  # Volumes and prices can have the eight digits of a date.
  open <- !number | col(top) == 1 | labelled[col(top)]
  dated <- array(FALSE, dim(top))
  dated[open] <- is_written_date(top[open])
  dated[, serial] <- dated[, serial] | matches(top[, serial], serial_date)
  if (!is.null(given)) dated[, -given] <- FALSE
  priced <- dated & rowSums(number & !dated) > 0
  if (!any(priced)) priced <- dated & labelled[col(top)]
  if (!any(priced)) {
    return(NULL)
  }
  column <- which.max(colSums(dated) * (colSums(priced) > 0) *
                        (1 + labelled + (labelled & !clock)))
  # A title may hold a date too, so look below the header where it is known.
  rows <- which(dated[, column])
  last_label <- max(0, which(labels[seq_len(rows[length(rows)]), column])[1],
                    na.rm = TRUE)
  rows <- rows[rows > last_label]
  list(
    column = column, serial = serial[column], rows = rows,
    first = c(intersect(rows, which(priced[, column])), rows)[1]
  )
}

# The row that heads the columns, with the field and stock that it gives each.
find_header <- function(above, date) {
  others <- above[, -date, drop = FALSE]
  filled <- rowSums(others != "")
  labelled <- is_header(above[, date], "date")
  tickers <- is_header(above[, date], "ticker")
  # Tickers can be numbers, but then the row has no date and no decimals.
  number <- is_number(others)
  priced <- rowSums(number & matches(others, "[.,]")) > 0 |
    matches(above[, date], "^\\d+\\W?\\d")
  rows <- which(filled > 0 & (labelled | !priced))
  if (length(rows) == 0) {
    return(list(row = integer()))
  }
  fielded <- rowSums(is_header(others, price_kinds)) > 0
  merit <- filled * (1 + labelled + fielded + tickers / 2) - rowSums(number) / 4
  row <- rows[max(which(merit[rows] == max(merit[rows])))]
  headers <- replace(above[row, ], date, "")
  near <- rows[rows != row & abs(rows - row) <= 3]
  if (!fielded[row]) {
    # Tickers may head the table, under a row of fields with merged cells.
    only <- rowSums(others != "" & !is_field(others)) == 0
    partner <- near[fielded[near] & only[near]]
    if (length(partner) > 0) {
      fields <- unmerge(replace(above[partner[1], ], date, ""), headers)
      row <- max(row, partner[1])
      return(list(row = row, fields = fields, stocks = headers))
    }
    return(c(list(row = row), split_headers(headers)))
  }
  stocks <- stock_row(above, headers, date, rows[tickers[rows]], near)
  if (length(stocks) == 0) {
    return(list(row = row, fields = headers, stocks = character(ncol(above))))
  }
  list(
    row = max(row, stocks), fields = headers,
    stocks = unmerge(replace(above[stocks, ], date, ""), headers)
  )
}

# The row that gives the stocks of a row of fields: one that says so or, when
# fields repeat, the nearest.
stock_row <- function(above, fields, date, labelled, near) {
  if (length(labelled) > 0) {
    return(labelled[order(header_rank(above[labelled, date], "ticker"))[1]])
  }
  # A row that says the fields again in other words names no stock.
  named <- Filter(function(row) !any(is_field(above[row, -date])), near)
  if (anyDuplicated(fields[is_field(fields)])) utils::tail(c(near, named), 1)
}

# A merged cell is saved as its first cell, then empty ones.
unmerge <- function(cells, headers) {
  filled <- c("", cells)[cummax(seq_along(cells) * (cells != "")) + 1]
  ifelse(headers == "", cells, filled)
}

headless_columns <- function(body, date, hints, name) {
  filled <- setdiff(which(colSums(body != "") > 0), date)
  none <- character(ncol(body))
  ticker <- given_columns(none, filled, hints$ticker, "ticker", name)
  prices <- given_columns(none, filled, hints$price, "price", name)
  clock <- colSums(matches(body, "^\\d\\d?:\\d\\d")) > 0
  open <- setdiff(filled, c(ticker, which(clock)))
  if (length(prices) == 0) prices <- open
  list(
    prices = prices, ticker = ticker, open = open, used = c(date, filled),
    stocks = stocks_as_given(hints$price, numbered_stocks(prices)),
    wide = length(ticker) == 0
  )
}

numbered_stocks <- function(columns) {
  if (length(columns) == 1) "" else paste0("V", columns)
}
