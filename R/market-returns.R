#' Log-returns from prices
#'
#' Takes the differences of log prices, from the oldest date to the newest. Use
#' prices that are adjusted for splits and dividends.
#'
#' Rows that are out of date order are sorted, with a warning. A missing price
#' makes the returns on either side of it missing, and [fit_model()] works
#' around such gaps. But returns run across the days on which a market is
#' closed: weekends, whether they are empty, carried over or traded by a coin
#' alone, and dates without any of several prices.
#'
#' A table with one stock's open, high, low and volume, such as quantmod's, or
#' with a row for each date and ticker, is read as [read_prices()] reads a file.
#' A message says which columns were taken.
#'
#' A warning gives the asset and date of each jump that looks like a split, a
#' reverse split, or a change between pence and pounds. That is a rise or fall
#' by a ratio within 8% of a whole number from 2 up, or within 4% of 3 to 2 when
#' the days around it are calm. A real move can look the same, and smaller
#' splits pass unseen. The returns are never altered.
#'
#' @param prices One column for each asset: a matrix, a data frame or tibble, a
#'   `ts`, `zoo`, `xts` or `timeSeries` object, or a vector for one asset. A
#'   data frame may have a column of dates. Dates as text there must have
#'   the year first. Row names may be dates in any spelling that is unambiguous.
#' @param check_jumps Whether to warn of such jumps.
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
      if (mean(values < 0, na.rm = TRUE) > 0.2) {
        "These look like returns already."
      } else {
        "Mark a price that is missing with NA."
      }
    )
  }
  if (check_jumps) warn_of_jumps(series)
  returns <- diff(log(values))
  if (!is.null(series$times)) rownames(returns) <- format(series$times)[-1]
  # A ts has no dates, but says this much of them.
  if (stats::is.ts(prices) && stats::frequency(prices) %in% c(4, 12, 52)) {
    attr(returns, "periods_a_year") <- stats::frequency(prices)
  }
  returns
}
