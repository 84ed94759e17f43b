#' Log-returns from prices
#'
#' Takes the differences of log prices, from the oldest date to the newest. Use
#' prices that are adjusted for splits and dividends.
#'
#' Rows that are out of date order are sorted, with a warning. A missing price
#' makes the returns on either side of it missing, and [fit_model()] works
#' around such gaps. Days on which the market is closed are not gaps: they are
#' left out, and a return runs across them. This applies to weekends, whether
#' their prices are empty, repeat the last price, or exist only for a
#' cryptocurrency. In a table of several assets, it also applies to dates on
#' which none has a price.
#'
#' A table with one stock's open, high, low and volume, such as quantmod's, or
#' with a row for each date and ticker, is read as [read_prices()] reads a file.
#' A message says which columns were taken.
#'
#' @section Splits and bad prices:
#' A warning gives the asset, date and size of each move that looks like a
#' split, a change of unit or a bad price. The returns are never altered.
#' [fit_model()], [fit_margin()] and [backtest_risk()] make the same check of
#' whatever returns they are given, and every report that depends on the asset
#' then repeats the warning.
#'
#' Each move is compared with the size of move that was to be expected that day.
#' The expected size is the largest of three: the asset's usual move, its mean
#' move within 20 days of that date, and the other assets' median move on the
#' day. It is capped at 10%. So a crash in a turbulent period, or one that the
#' other assets share, is not flagged. A move is flagged if it is at least the
#' following multiple of the expected size:
#'
#' | The move | Multiple of the expected size |
#' |---|--:|
#' | Of 3% or more, and undone within five days | 8 |
#' | Within 6% of a whole ratio, such as 2 for 1 | 7 |
#' | Of about 3 for 2, or more | 11 |
#' | Within 2% of 5 for 4, 4 for 3 or 7 for 5 | 17 |
#' | By a ratio over 1.22, on the first or last day | 17 |
#'
#' Among the stocks of the S&P 500 from 2011 to 2015, the check flags 3.6% when
#' their prices are left as they are. When artificial splits are inserted, it
#' finds 98% of the splits of 3 for 2, nearly all larger ones, 68% of those of 4
#' for 3, and 41% of those of 5 for 4. From 2006 to 2010 it flags 2.9% of the
#' stocks, and finds 88% of splits of 3 for 2 and 99% of 2 for 1. A real crash
#' in a calm period looks the same as a split, and smaller splits go unnoticed.
#'
#' @param prices One column for each asset: a matrix, a data frame or tibble, a
#'   `ts`, `zoo`, `xts` or `timeSeries` object, or a vector for one asset. A
#'   data frame may have a column of dates. Dates as text there must have
#'   the year first. Row names may be dates in any spelling that is unambiguous.
#' @param check_jumps Whether to look for splits and bad prices. `FALSE` says
#'   that the moves are real, and fits to the result then skip the check too. If
#'   you fit only some of the result's rows or columns, pass
#'   `check_jumps = FALSE` to that fit as well.
#' @param price,ticker The columns of prices and of tickers, by name or number,
#'   where the table leaves that in doubt.
#' @return A numeric matrix with a row for each trading date but the first.
#'   Where the dates are known, each row is named after the day on which its
#'   return ends.
#' @examples
#' head(log_returns(nyse_prices()), 3)
#' log_returns(EuStockMarkets)[1:3, ]
#' @export
log_returns <- function(prices, check_jumps = TRUE, price = NULL,
                        ticker = NULL) {
  check_jumps <- check_flag(check_jumps)
  series <- trading_rows(price_series(prices, price, ticker))
  values <- series$values
  if (nrow(values) < 2) {
    abort("{.arg prices} needs at least 2 rows, but has {nrow(values)}.")
  }
  valid <- is.na(values) | (values > 0 & is.finite(values))
  if (!all(valid)) {
    abort(
      "Prices must be positive and finite, but {locate_cell(series, valid)}.",
      if (any(test_columns(values, looks_like_moves))) {
        "These look like returns already."
      } else if (any(values < 0, na.rm = TRUE)) {
        "For yields, and prices that can be negative, take changes with
         {.fn market_data} and {.fn risk_factors}. Mark a missing price with
         NA."
      } else {
        "Mark a price that is missing with NA."
      }
    )
  }
  if (check_jumps) warn_of_price_jumps(series)
  returns <- diff(log(values))
  if (!is.null(series$times)) rownames(returns) <- format(series$times)[-1]
  # A ts has no dates, but says this much of them.
  if (stats::is.ts(prices) && stats::frequency(prices) %in% c(4, 12, 52)) {
    attr(returns, "periods_a_year") <- stats::frequency(prices)
  }
  if (check_jumps) returns else with_real_jumps(returns)
}
