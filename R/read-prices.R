#' Read prices from files
#'
#' Reads downloaded or exported prices, from text files and Excel workbooks, and
#' joins them by date. It works out how each file is written. Where a file can
#' be read in two ways, it stops and names the argument that settles it.
#'
#' A one-line message says what was read: the column of prices, the stocks, the
#' dates and their spacing, and anything that was left out or corrected.
#'
#' @section Layouts:
#' * A column of dates and a column for each stock, or the same with the dates
#'   across the top.
#' * One stock's quotes: open, high, low, close and so on. The price is the
#'   adjusted close where there is one, and otherwise the close. The stock is
#'   named after its ticker if the file gives it, and otherwise after the file.
#' * A row for each date and ticker. Where there is also an id such as `PERMNO`,
#'   a stock is followed through a change of its ticker.
#' * Quotes of several stocks, with fields and tickers in two header rows, or in
#'   headers such as `IBM.Close`.
#' * Stocks side by side, each with a column of dates of its own.
#'
#' If the headers are unknown or absent, the columns could be several stocks, or
#' the fields of one stock: its open, high, low, close and volume. The last 250
#' rows decide which. One stock's prices stay close together, its high is never
#' below its low, and its volumes jump and fall back. A column is taken as the
#' close if each day's open is clearly near that column's value of the day
#' before. Otherwise you must name the column in `price`. Fewer than ten rows
#' are too few to decide.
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
#' file, row and value. A code for a missing value, such as -99.99, counts as
#' missing too. CRSP puts a minus sign on a price that is the average of bid and
#' ask. Such a sign is dropped if the price without it is in line with the
#' earlier prices. Other negative prices are kept, for [market_data()].
#'
#' Dates may be written as `2024-01-31`, `20240131`, `31.01.2024`, `1/31/24`,
#' `31-Jan-2024`, `January 31, 2024` and the like. Under a header such as
#' `Date`, they may also be spreadsheet serial numbers, or Unix times in UTC. A
#' month, such as `202401` or `Jan-24`, stands for its first day. A two-digit
#' year is read as the latest such year that is at most one year in the future.
#' A time of day is converted to the time zone `tz`, and then dropped. Without
#' `tz`, time stamps that fall on the evenings of Sunday to Thursday in UTC look
#' like the midnights of an exchange further east. Each then counts as the next
#' day, with a warning.
#'
#' @section Limits:
#' A file may have up to 500 MB, 20,000 columns and 100 million cells. That is
#' 40 times as many cells as 5,000 days of 500 stocks take. The result may also
#' have up to 100 million cells.
#'
#' @param path One or more local files, or a table that is in R already. If a
#'   file holds one stock, a name on its element of `path` becomes the name of
#'   that stock.
#' @param ... Must be empty. The arguments that follow are needed only where a
#'   file is ambiguous. Each takes one value, or one for each file, with `NA`
#'   where it should be worked out.
#' @param date_order `"dmy"`, `"mdy"` or `"ymd"`, for dates such as `01/02/03`.
#' @param decimal The decimal mark, `"."` or `","`, for prices such as `1,234`.
#' @param encoding An encoding that [iconv()] knows. UTF-8 and UTF-16 are
#'   recognised, and other text is taken to be Windows-1252.
#' @param price,ticker,date The columns of prices, tickers and dates, by number
#'   or by header in any letter case. `price` may give the columns of several
#'   stocks, and name them: `c(A = 2, B = 5)`. `date` may give three columns,
#'   for the year, month and day. To give such vectors for several files, put
#'   them in a list. `ticker = FALSE` says that the file holds one stock.
#' @param header The number of the header's row, or `FALSE` if there is none.
#' @param transpose Whether the dates run across the columns.
#' @param split_factor The column of a cumulative factor that adjusts prices for
#'   splits, or `FALSE` for none. CRSP's `CFACPR` is found automatically. Prices
#'   are divided by the factor, unless it is multiplying by it that removes
#'   their jumps.
#' @param tz The exchange's time zone, such as `"Asia/Tokyo"`. A time without a
#'   zone is then taken to be in UTC.
#' @param quiet Whether to suppress the message.
#' @param sheet The name or number of a sheet, if several hold prices. If you
#'   give several sheets of one workbook, they are joined, and their stocks are
#'   named after the sheets. Workbooks need the package readxl.
#' @return A data frame like [nyse_prices()]: a column `date`, oldest first, and
#'   a numeric column for each stock. It has every date of every file, with `NA`
#'   where a stock has no price. Prices in several currencies give a warning,
#'   and the currencies are kept in the attribute `currencies`, which
#'   [stock_portfolio()] uses.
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
                        sheet = NULL, date = NULL, header = NULL,
                        transpose = NULL, split_factor = NULL, tz = NULL,
                        quiet = FALSE) {
  check_dots_empty(...)
  quiet <- check_flag(quiet)
  frame <- if (!is.character(path) && length(dim(path)) == 2) dated_frame(path)
  if (is.null(frame)) check_paths(path) else path <- "prices"
  if (length(path) == 1) path <- rep(path, max(length(sheet), 1))
  hints <- check_hints(
    length(path), date_order, decimal, encoding, price, ticker, sheet, date,
    header, transpose, split_factor, tz
  )
  tables <- unlist(recursive = FALSE, lapply(seq_along(path), function(i) {
    grid <- if (is.null(frame)) {
      read_grid(path[[i]], hints[[i]])
    } else {
      frame_grid(frame, "the table")
    }
    sheet <- if (sum(path == path[i]) > 1) grid[["sheet"]]
    name_stocks(grid_tables(grid, hints[[i]]), path[i], sheet)
  }))
  tables <- tell_apart(tables)
  prices <- with_currencies(join_by_date(tables), tables)
  if (!quiet) inform("{describe_reading(prices, tables)}")
  prices
}

describe_reading <- function(prices, tables) {
  columns <- unique(unlist(lapply(tables, `[[`, "column")))
  paste(collapse = "; ", c(
    sprintf(
      "Read %s from %s: %s from %s to %s%s",
      count_of(ncol(prices) - 1, "stock"),
      paste(
        if (length(columns) == 1) "the column" else "the columns",
        toString(
          c(utils::head(columns, 4), if (length(columns) > 4) "and others")
        )
      ),
      count_of(nrow(prices), "date"), min(prices$date), max(prices$date),
      describe_spacing(prices$date)
    ),
    unique(unlist(lapply(tables, `[[`, "notes")))
  ))
}

describe_spacing <- function(dates) {
  period <- period_of(dates)$name
  if (period != "period") {
    return(paste(", one a", period))
  }
  gap <- signif(mean(gaps_between(dates)), 2)
  if (is.na(gap)) "" else paste0(", ", count_of(gap, "day"), " apart")
}

read_limits <- list(bytes = 5e8, columns = 20000, cells = 1e8, top_rows = 200)

check_paths <- function(path) {
  if (!is.character(path) || length(path) == 0 || anyNA(path)) {
    abort("{.arg path} must name one or more files, not {describe(path)}.")
  }
  for (file in path) check_file(file)
}

check_file <- function(file) {
  if (!validEnc(file)) {
    abort(
      "The file name {.val {iconv(file, 'UTF-8', 'UTF-8', 'byte')}} has bytes
       that are not text in this session's encoding.",
      "Rename the file, or copy it with {.fn file.copy}."
    )
  }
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
