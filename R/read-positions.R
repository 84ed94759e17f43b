#' Read positions from a broker's or a fund's export
#'
#' Turns a list of holdings, as a broker or a fund company exports it, into a
#' table of positions. It finds the table among any titles and footers. It
#' leaves out totals, and individual lots that a summary row already covers. It
#' then checks the positions against the market values and totals that the file
#' states.
#'
#' No position is dropped in silence. Rows that lack an asset or a quantity, or
#' have a cell that cannot be read, are all named in one error. A type that is
#' not known is kept as it is written, with a warning.
#'
#' @section Layouts:
#' The table needs a column of quantities, and one of symbols or names. Usual
#' headers such as `Symbol`, `Qty`, `Par Value`, `Last Price` and `Mkt Val` are
#' recognised; name any others in `columns`. Several tables in one file are
#' joined, and tables of transactions are left out. Of Interactive Brokers'
#' statements, only the open positions and the cash are read. Each row must
#' describe a whole position. A thinkorswim export that lists the legs of a
#' position under a separate row for their symbol is therefore refused.
#'
#' Numbers may be written as `$1,200.00`, `1.200,00`, `(3,400)` or `3400-`. A
#' column `Side` gives the sign of the quantity, and prices in pence become
#' pounds. Text files and workbooks are read as in [read_prices()], with the
#' same limits on their size. A file may have up to a million positions.
#'
#' @section Options:
#' A listed option's symbol gives its asset, type, strike and expiry, in any of
#' these forms:
#'
#' ```
#' ALFA  250919P00115000      ALFA 09/19/2025 115.00 P
#' -ALFA250919P115            ALFA 19SEP25 115 P
#' ALFA 9/19/2025 Put $115    ALFA Sep 19 '25 $115 Put
#' ```
#'
#' A symbol does not say whether an option is American, so add a column
#' `exercise` to mark those that are.
#'
#' If the file has no column of multipliers, the size of an option's contract is
#' worked out from its price and its market value. Where that is not possible,
#' the multiplier is taken to be 100, and a note says so. It is taken to be 1
#' instead if the file gives the option's time to expiry and not its expiry
#' date.
#'
#' Options on futures are marked as such in the column `underlying`. They are
#' recognised if the file calls them options on futures, or if it also holds
#' their future, such as `CLZ6`.
#'
#' @section Checks:
#' Each market value is compared with quantity times price times multiplier,
#' allowing for rounding, a bond's accrued interest and a column `FX Rate`. Each
#' total is compared with the values that it covers, if they are in one
#' currency. A warning says where they differ.
#'
#' @inheritParams read_prices
#' @param path A local file, or a table that is in R already.
#' @param ... Must be empty.
#' @param columns The file's headers for columns that are not recognised. Name
#'   each after the column of the result that it holds, as in
#'   `c(asset = "Valor", quantity = "Bestand")`.
#' @param currency The currency of the positions for which the file gives none,
#'   or only a dollar sign.
#' @param today The day from which a time to expiry is counted. It is for files
#'   that have a column `maturity`, `years` or `days` in place of an expiry
#'   date.
#' @param date_order `"dmy"`, `"mdy"` or `"ymd"`, for an expiry like `01/02/30`.
#' @param sheet The name or number of a sheet, if several hold positions.
#' @param quiet Whether to suppress messages. Warnings are still given.
#' @return A data frame with a row for each position, and these columns:
#'   * `asset`, which for an option is its underlying and for cash its currency.
#'   * `type`: `"stock"`, which includes funds, `"cash"`, `"future"`,
#'     `"forward"`, `"bond"`, `"swap"`, `"call"` or `"put"`.
#'   * `quantity`: shares, contracts, money or face value; negative if short.
#'   * `currency`, unless the file names none and none is given.
#'   * Where any position has them, `multiplier`, `strike`, `expiry`, `coupon`
#'     in percent, `frequency`, `price`, `vol`, `dividend` and `market_value`.
#'     The price and the value are in whatever currency the file has them.
#'     Without `today`, a time to expiry is kept as `maturity`, in years.
#'   * The file's other columns, as text.
#'
#'   Its attribute `notes` has a sentence for each thing in the file that looked
#'   doubtful, and for each assumption that was made.
#' @seealso [market_data()] for the prices that go with them.
#' @examples
#' export <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Positions as of 06/30/2025",
#'   "Symbol,Quantity,Price,Market Value",
#'   'ALFA,"1,200",$120.00,"$144,000.00"',
#'   'ALFA 09/19/2025 115.00 P,-10,$3.40,"($3,400.00)"',
#'   'Cash,--,--,"$5,000.00"',
#'   'Account Total,--,--,"$145,600.00"'
#' ), export)
#' read_positions(export)
#' unlink(export)
#'
#' read_positions(system.file("extdata/fund/fund.csv", package = "sisRisk"))
#' @export
read_positions <- function(path, ..., columns = NULL, currency = NULL,
                           today = NULL, date_order = NULL, decimal = NULL,
                           encoding = NULL, sheet = NULL, quiet = FALSE) {
  check_dots_empty(...)
  hints <- check_hints(1, date_order, decimal, encoding, sheet = sheet)[[1]]
  hints$columns <- check_export_columns(columns)
  if (!is.null(currency)) currency <- check_currency_code(currency, "currency")
  if (!is.null(today)) today <- check_date(today)
  hushed <- if (check_flag(quiet)) "sisRisk_message" else character()
  read <- suppressMessages(classes = hushed, with_notes({
    export <- read_export(path, hints)
    held <- export_positions(export, hints, currency, today)
    inform("{describe_positions(held, export)}")
    list(held = held)
  }))
  structure(read$held, notes = as.character(read$notes), doubts = read$doubts)
}

export_positions <- function(export, hints, currency, today) {
  held <- export_numbers(export)
  held <- with_instruments(held, export, hints$date_order, today)
  held <- with_quantities(held, export)
  held$currency <- export_currencies(held, export, currency)
  held <- only_holdings(held, export)
  held <- with_missing_currencies(held, export)
  held <- with_multipliers(held)
  warn_of_cash_in_titles(held, export)
  warn_of_several_dates(held, export)
  warn_of_wrong_values(held, export)
  warn_of_unknown_types(held, export)
  cash <- held$type == "cash" & !is.na(held$currency)
  held$asset[cash] <- held$currency[cash]
  tidy_positions(with_underlyings(held, export), export)
}

# The columns of the result, in order, and then the others that the file has.
tidy_positions <- function(held, export) {
  terms <- c(
    "currency", "multiplier", "strike", "expiry", "maturity", "coupon",
    "frequency", "price", "vol", "dividend", "underlying", "market_value"
  )
  filled <- function(columns) Filter(function(x) !all(is.na(x)), columns)
  own <- c(held[c("asset", "type", "quantity")], filled(held[terms]))
  others <- lapply(export$others, `[`, export_index(export, held))
  if (all(others[["underlying"]] %in% c("", "future", "spot"))) {
    others[["underlying"]] <- NULL
  }
  others <- filled(lapply(others, function(x) replace(x, is_blank(x), NA)))
  spelled <- c(
    volfactor = "vol_factor", exercise = "exercise", exercisestyle = "exercise"
  )[header_key(as.character(names(others)))]
  names(others)[!is.na(spelled)] <- spelled[!is.na(spelled)]
  taken <- tolower(names(others)) %in% c(names(own), terms)
  names(others)[taken] <- paste0("file_", names(others)[taken])
  list2DF(c(own, others))
}

describe_positions <- function(held, export) {
  counts <- table(factor(held$type, unique(held$type)))
  sprintf(
    "Read %s from %s: %s", count_of(nrow(held), "position"), export$name,
    toString(paste(names(counts), format_count(counts)), width = 200)
  )
}
