#' Prices, exchange rates, yield curves and volatilities
#'
#' `market_data()` puts histories on one calendar, and knows today's levels.
#' `risk_factors()` gives their moves from each day to the next, for
#' [fit_model()]. `print()` and `plot()` show what a market holds, and how fresh
#' each series is.
#'
#' Each history is one or more files or a table with dates, in any layout that
#' [read_prices()] knows. It may also be just a named vector of today's levels.
#'
#' | Argument | Risk factor | Its move |
#' |---|---|---|
#' | `prices` | The asset's name | The log-return |
#' | `fx` | The currency's code | The log-change of its price in `currency` |
#' | `curves` | Such as `USD_2y` | The change of the zero rate, as a fraction |
#' | `vols` | The column's name | The log-change |
#'
#' A price that has been zero or negative has no log-return. Its risk factor is
#' its change, in its own currency, and the market's notes say so.
#'
#' @section Exchange rates:
#' Pairs are named as markets quote them: `EURUSD`, `EUR/USD` and `EURUSD=X` are
#' dollars for a euro. Crosses are derived through the fewest other currencies.
#' FRED's series such as `DEXUSEU`, the ECB's such as `EXR.D.USD.EUR.SP00.A`,
#' and the ECB's file `eurofxref-hist.csv` are read as they come.
#'
#' @section Curves:
#' Yields are in percent, and may be negative. Their columns are named by tenor,
#' as in `3m`, `2y`, the US Treasury's `10 Yr`, FRED's `DGS10` or the ECB's
#' `SR_10Y`. A curve may have a file for each tenor or for each year.
#'
#' A par yield is the coupon, paid twice a year, at which a bond costs its face
#' value. Up to six months that is simple interest. Each day's zero rates are
#' those that price all of its par bonds so, given that they are linear in time
#' between tenors, and flat outside. The ECB's spot rates, FRED's `THREEFY` and
#' the Federal Reserve's `SVENY` are zero rates, whatever `yields` says.
#'
#' @section One calendar:
#' Weekends and holidays on which some of the markets are closed are left out,
#' so that all moves in a row cover the same days. No level is carried forward.
#' Holidays may take a fifth of the dates. Beyond that, and in gaps of over ten
#' dates, the moves of the series that is missing are `NA`.
#'
#' Today's level is the last one that is known. If it is over a week old, or in
#' weekly or monthly data over one and a half periods, that is a warning and a
#' note. Currencies and tenors that ended a month before the others are left
#' out, with a message.
#'
#' @section Limits:
#' A market may have 20,000 series, and 100 million dates times series.
#'
#' @param prices A column for each asset, in its own currency.
#' @param fx A column for each pair of currencies.
#' @param curves A list of histories of yields, named by currency.
#' @param vols A column for each implied volatility, or index of one.
#' @param currency The code of the currency in which risk is measured.
#' @param yields `"par"`, as the US Treasury's, or `"zero"`, continuously
#'   compounded: one for all curves, or one for each by currency.
#' @param today The day of valuation. Later data are left out. By default it is
#'   the last date, or without any history the present day.
#' @param check_jumps Whether to look for splits and bad prices, as
#'   [log_returns()] does. Yields, volatilities and prices that have been
#'   negative are doubted only where a jump is undone within days. The doubts
#'   stay with the market and its risk factors, and so reach every report.
#' @param market,x A market from `market_data()`.
#' @param factors The names of some risk factors. By default `risk_factors()`
#'   takes all that have a history, and `plot()` five of each kind.
#' @param ... Graphical arguments for `plot()`.
#' @return `market_data()` returns a list of class `sisRisk_market`, with
#'   * `currency` and `today`;
#'   * today's `prices` and `vols`, and in `absolute` the assets whose risk
#'     factor is a change;
#'   * `fx`, the price of a unit of each currency in `currency`;
#'   * `curves`, for each currency the `years`, their `zero` rates as fractions,
#'     and the names of their `factors`;
#'   * `history`, a matrix of such levels with a row for each of the `dates`;
#'   * `notes`, the sentences that reports repeat.
#'
#'   `risk_factors()` returns a numeric matrix with a column for each factor.
#'   Each row is named after the day on which its moves end. `print()` and
#'   `plot()` return the market, invisibly.
#' @source The files in the examples are rounded from the package qrmdata, by
#'   Hofert, Hornik and McNeil. They run from 2003 to 2015.
#' @examples
#' path <- function(name) system.file("extdata/fund", name, package = "sisRisk")
#' market <- market_data(
#'   path("prices.csv"), fx = path("fx.csv"), vols = path("vols.csv"),
#'   curves = list(USD = path("treasury.csv")), yields = "zero", currency =
#'   "EUR"
#' )
#' market
#' plot(market)
#' tail(risk_factors(market, c("GOLD", "USD", "USD_10y")), 3)
#'
#' market_data(
#'   prices = c(ALFA = 120), fx = c(EURUSD = 1.25, USDJPY = 150),
#'   curves = list(EUR = c(`1y` = -0.2, `10y` = 0.7)), currency = "EUR"
#' )
#' @export
market_data <- function(prices = NULL, fx = NULL, curves = NULL, vols = NULL,
                        currency = "USD", yields = "par", today = NULL,
                        check_jumps = TRUE) {
  currency <- check_currency_code(currency, "currency")
  if (!is.null(today)) today <- check_date(today)
  check_jumps <- check_flag(check_jumps)
  curves <- zero_curves(curves, yields, today)
  parts <- Filter(length, c(
    list(
      price = price_history(prices, today),
      fx = currency_history(fx, currency, today)
    ),
    stats::setNames(curves, rep("zero", length(curves))),
    list(vol = vol_history(vols, today))
  ))
  if (length(parts) == 0) {
    abort("A market needs {.arg prices}, {.arg fx}, {.arg curves} or
           {.arg vols}.")
  }
  series <- describe_series(parts)
  history <- joined_history(parts)
  levels <- function(kind) {
    stats::setNames(series$level, series$factor)[series$kind == kind]
  }
  market <- new_object(class = "market", list(
    currency = currency,
    today = today %||% utils::tail(c(Sys.Date(), history$times), 1),
    prices = levels("price"),
    absolute = series$factor[series$kind == "price" & !series$logged],
    fx = c(stats::setNames(1, currency), levels("fx")),
    curves = lapply(curves, function(curve) {
      factors <- colnames(curve$values)
      zero <- unname(levels("zero")[factors])
      list(years = curve$years, zero = zero, factors = factors)
    }),
    vols = levels("vol"), currencies = parts[["price"]]$currencies,
    series = series, dates = history$times, history = history$values,
    calendar = common_calendar(history)
  ))
  if (check_jumps) market$doubts <- market_doubts(market)
  market$notes <- market_notes(market)
  warn_of_market(market)
  market
}

check_currency_code <- function(x, arg) {
  code <- if (is.character(x) && length(x) == 1) currency_codes(x)
  if (!isTRUE(grepl("^[A-Z]{3}$", code))) {
    abort("{.arg {arg}} must be a currency's code, such as {.val EUR}, not
           {describe(x)}.")
  }
  unname(code)
}

check_market <- function(market, arg = deparse(substitute(market))) {
  check_object(market, "market", "market_data", arg)
}

# A row for each risk factor: its `kind`, its latest `level`, whether its moves
# are `logged`, and the `first` and `last` dates and usual `spacing` of its
# history, which are NA without one.
describe_series <- function(parts) {
  series <- do.call(rbind, unname(Map(function(part, kind) {
    days <- as.double(part$times %||% NA)
    facts <- apply(part$values, 2, function(x) {
      known <- which(!is.na(x))
      ends <- range(known)
      gaps <- diff(days[known])
      c(x[ends[2]], min(x[known]), days[ends], stats::median(gaps))
    })
    data.frame(
      factor = colnames(facts), kind, level = facts[1, ],
      logged = kind != "zero" & facts[2, ] > 0, first = .Date(facts[3, ]),
      last = .Date(facts[4, ]), spacing = facts[5, ], row.names = NULL
    )
  }, parts, names(parts))))
  twice <- unique(series$factor[duplicated(series$factor)])
  if (length(twice) > 0) {
    abort(
      "Two risk factors would be named {.val {twice}}.",
      "Rename the column of {.arg prices} or {.arg vols}, or leave it out."
    )
  }
  series
}
