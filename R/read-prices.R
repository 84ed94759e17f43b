#' Read prices from files
#'
#' Reads downloaded or exported prices, from text files and Excel workbooks, and
#' joins them by date. It works out how each file is written. Where a file can
#' be read in two ways, it stops and names the argument that settles it.
#'
#' @section Layouts:
#' * A column of dates and a column for each stock.
#' * One stock's quotes: open, high, low, close and so on. The price is the
#'   adjusted close where there is one, and otherwise the close. The stock is
#'   named after its ticker if the file gives it, and otherwise after the file.
#' * A row for each date and ticker.
#' * Quotes of several stocks, with fields and tickers in two header rows, or in
#'   headers such as `IBM.Close`.
#'
#' Titles, empty rows, footers, totals and row numbers are left out, and so is
#' a row that repeats another. Two different prices for one stock and date are
#' an error. The table must start within the first 200 rows that are not empty.
#'
#' @section Cells:
#' Cells are separated by commas, semicolons, tabs, bars or spaces. Prices may
#' have currency signs and thousands separators. A price is missing if its cell
#' is empty, or holds a dot, dashes, a word such as `NA`, `n/a` or `null`, or a
#' spreadsheet error such as `#N/A`. Any other text is an error that gives the
#' file, row and value.
#'
#' Dates may be written as `2024-01-31`, `20240131`, `31.01.2024`, `1/31/24`,
#' `31-Jan-2024`, `January 31, 2024` and the like. Under a header such as
#' `Date`, they may also be spreadsheet serial numbers, or Unix times in UTC. A
#' time of day and its zone are dropped. A month stands for its first day. A
#' two-digit year is the latest that is at most a year ahead.
#'
#' @section Limits:
#' A file may have 500 MB, 20,000 columns and 100 million cells, which is 40
#' times 5,000 days of 500 stocks. The result may have as many cells.
#'
#' @param path One or more local files. Names, if given, name the stocks of
#'   files that hold one stock.
#' @param ... Must be empty. The arguments that follow are needed only where a
#'   file is ambiguous. Each takes one value, or one for each file, with `NA`
#'   where it should be worked out.
#' @param date_order `"dmy"`, `"mdy"` or `"ymd"`, for dates such as `01/02/03`.
#' @param decimal The decimal mark, `"."` or `","`, for prices such as `1,234`.
#' @param encoding An encoding that [iconv()] knows. UTF-8 and UTF-16 are
#'   recognised, and other text is taken to be Windows-1252.
#' @param price The header of the column of prices, in any letter case.
#' @param ticker The header of the column of tickers, in any letter case.
#' @param sheet The name or number of a sheet, if several hold prices. Several
#'   sheets of one workbook are joined, and name their stocks. Workbooks need
#'   the package readxl.
#' @return A data frame like [nyse_prices()]: a column `date`, oldest first, and
#'   a numeric column for each stock. It has every date of every file, with `NA`
#'   where a stock has no price.
#' @seealso [log_returns()], the next step.
#' @examples
#' quotes <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Date,Open,Close,Volume",
#'   "01/17/2024,$61.10,$62.38,357161",
#'   "01/16/2024,$60.95,$61.80,447084"
#' ), quotes)
#' export <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Datum;ALFA;GAMA",
#'   "15.01.2024;1.524,67;9,81",
#'   "16.01.2024;1.501,13;9,83"
#' ), export)
#' read_prices(c(export, BETA = quotes))
#'
#' writeLines(c("date,ALFA", "01/02/2024,1524.67"), export)
#' try(read_prices(export))
#' read_prices(export, date_order = "dmy")
#' unlink(c(quotes, export))
#' @export
read_prices <- function(path, ..., date_order = NULL, decimal = NULL,
                        encoding = NULL, price = NULL, ticker = NULL,
                        sheet = NULL) {
  check_dots_empty(...)
  check_paths(path)
  if (length(path) == 1) path <- rep(path, max(length(sheet), 1))
  n <- length(path)
  hints <- data.frame(
    date_order = check_hint(date_order, n, check_choice, date_orders),
    decimal = check_hint(decimal, n, check_choice, c(".", ",")),
    encoding = check_hint(encoding, n),
    price = check_hint(price, n),
    ticker = check_hint(ticker, n),
    sheet = check_hint(sheet, n, check_sheet_hint)
  )
  tables <- lapply(seq_len(n), function(i) {
    grid <- read_grid(path[[i]], hints[i, ])
    sheet <- if (sum(path == path[i]) > 1) grid[["sheet"]]
    name_stocks(grid_prices(grid, hints[i, ]), path[i], sheet)
  })
  join_by_date(tables, path)
}

read_limits <- list(bytes = 5e8, columns = 20000, cells = 1e8, top_rows = 200)

check_paths <- function(path) {
  if (!is.character(path) || length(path) == 0 || anyNA(path)) {
    abort("{.arg path} must name one or more files, not {describe(path)}.")
  }
  for (file in path) check_file(file)
}

check_file <- function(file) {
  if (grepl("^[A-Za-z][A-Za-z0-9+.-]+://", file, useBytes = TRUE)) {
    abort(
      "{.arg path} must be a local file, not the URL {.val {file}}.",
      "Download it first."
    )
  }
  if (nchar(file, "bytes") > 4000 || !file.exists(file)) {
    abort("The file {.val {excerpt(file, 300)}} does not exist.")
  }
  if (dir.exists(file)) {
    abort(
      "{.val {file}} is a folder.",
      "Give its files, as from {.code list.files(full.names = TRUE)}."
    )
  }
  if (file.access(file, 4) != 0) {
    abort("There is no permission to read {.val {file}}.")
  }
  if (file.size(file) == 0) abort("{.val {file}} is empty.")
  check_bytes(file.size(file), dQuote(file, FALSE))
}

# One value for each of `n` files, with NA where none is given.
check_hint <- function(x, n, check = check_label_hint, ...,
                       arg = deparse(substitute(x))) {
  if (is.null(x)) {
    return(rep(NA, n))
  }
  if (!is.atomic(x) || !length(x) %in% c(1, n)) {
    abort("{.arg {arg}} must have one value, or one for each file.")
  }
  for (value in x[!is.na(x)]) check(value, ..., arg = arg)
  rep_len(as.vector(x), n)
}

check_label_hint <- function(x, arg) {
  if (!is.character(x) || !nzchar(x)) {
    abort("{.arg {arg}} must be a name, not {describe(x)}.")
  }
}

check_sheet_hint <- function(x, arg) {
  if (is.numeric(x)) {
    check_number(x, min = 1, whole = TRUE, arg = arg)
  } else {
    check_label_hint(x, arg)
  }
}

check_bytes <- function(bytes, name) {
  if (bytes > read_limits$bytes) {
    abort(
      "{name} holds {format_count(ceiling(bytes / 1e6))} MB, and the limit is
       {read_limits$bytes / 1e6} MB.",
      "Keep only the stocks and dates that you need."
    )
  }
}

check_extent <- function(rows, columns, name) {
  if (columns > read_limits$columns || rows > read_limits$cells / columns) {
    abort(
      "{name} has {format_count(rows)} rows and {format_count(columns)} columns.
       The limits are {format_count(read_limits$columns)} columns and
       {format_count(read_limits$cells)} cells.",
      "Keep only the stocks and dates that you need."
    )
  }
}

name_stocks <- function(table, path, sheet) {
  stocks <- colnames(table$values)
  if (isTRUE(nzchar(names(path), keepNA = TRUE))) {
    if (length(stocks) > 1) {
      abort(
        "{.val {unname(path)}} holds {length(stocks)} stocks, so it cannot be
         named {.val {names(path)}}.",
        "In {.arg path}, name only the files that hold one stock."
      )
    }
    colnames(table$values) <- names(path)
  } else if (identical(stocks, "")) {
    file <- sub("(.)[.][[:alnum:]]+$", "\\1", basename(path))
    colnames(table$values) <- c(sheet, file)[1]
  }
  table
}

join_by_date <- function(tables, path) {
  stocks <- lapply(tables, function(table) colnames(table$values))
  headers <- c("date", unlist(stocks))
  if (anyDuplicated(headers)) {
    twice <- headers[anyDuplicated(headers)]
    files <- unname(path[vapply(stocks, is.element, NA, el = twice)])
    abort(
      "Two columns would be named {.val {twice}}, from {.val {files}}.",
      "Give each stock once, or name the files:
       {.code c(A = \"a.csv\", B = \"b.csv\")}."
    )
  }
  days <- sort(unique(unlist(lapply(tables, `[[`, "days"))))
  check_extent(length(days), length(headers), "The joined table")
  columns <- lapply(tables, function(table) {
    rows <- match(days, table$days)
    values <- unname(table$values)
    lapply(seq_len(ncol(values)), function(j) values[rows, j])
  })
  columns <- c(list(.Date(days)), unlist(columns, recursive = FALSE))
  list2DF(stats::setNames(columns, headers))
}
