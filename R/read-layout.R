# Finds the table in the top rows of a grid. A layout has:
#
#   date, ticker  the columns of dates and, if there is one, of tickers
#   serial        whether a bare number in the column of dates is a date
#   start, first  the first row under the header, and the first with prices
#   headers       the header of every column
#   prices        the columns of prices
#   used          the columns that the header accounts for
#   stocks        the stock in each of them, or "" if the file does not say

find_layout <- function(grid, hints) {
  top <- grid$top
  dates <- find_dates(top)
  if (is.null(dates)) {
    abort(
      "Found no column of dates with prices beside it in {grid$name}.",
      "It needs a header, then a row for each date, such as
       {.val 2024-01-31,61.80}. Serial dates need the header {.val Date}."
    )
  }
  if (lacks_first_header(grid, dates)) top[1, ] <- c("", top[1, -ncol(top)])
  above <- top[seq_len(dates$first - 1), , drop = FALSE]
  header <- find_header(above, dates$column)
  body <- top[dates$rows, , drop = FALSE]
  headless <- length(header$row) == 0
  columns <- if (headless) {
    headless_columns(body, dates$column, grid$name)
  } else {
    choose_columns(header, body, dates$column, hints, grid$name)
  }
  c(columns, list(
    date = dates$column, serial = dates$serial, start = max(header$row, 0) + 1,
    first = dates$first,
    headers = if (headless) character(ncol(top)) else top[header$row, ]
  ))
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
# number is taken for a date only under such a header, or under none.
find_dates <- function(top) {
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
  dated <- array(is_written_date(top), dim(top))
  # Volumes and prices can have the eight digits of a date.
  dated[, -1][number[, -1] & !labelled[col(top)[, -1]]] <- FALSE
  dated[, serial] <- dated[, serial] | matches(top[, serial], serial_date)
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
  near <- rows[rows != row & abs(rows - row) <= 2]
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
  if (anyDuplicated(fields[is_field(fields)])) utils::tail(near, 1)
}

# A merged cell is saved as its first cell, then empty ones.
unmerge <- function(cells, headers) {
  filled <- c("", cells)[cummax(seq_along(cells) * (cells != "")) + 1]
  ifelse(headers == "", cells, filled)
}

headless_columns <- function(body, date, name) {
  prices <- setdiff(which(colSums(body != "") > 0), date)
  if (length(prices) > 1) {
    abort(
      "{name} has no header to say what its columns hold.",
      "Add a row of names above the first date."
    )
  }
  list(prices = prices, stocks = "", used = c(date, prices))
}
