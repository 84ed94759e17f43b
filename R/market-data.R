#' Prices, exchange rates, yield curves and volatilities
#'
#' `market_data()` aligns the histories of these series on one calendar, and
#' records today's level of each. `risk_factors()` gives their moves from each
#' day to the next, for [fit_model()]. `print()` and `plot()` show which series
#' a market holds, and how up to date each is.
#'
#' Give each history as one or more files, or as a table with dates, in any
#' layout that [read_prices()] reads. In place of a history, you may give just a
#' named vector of today's levels.
#'
#' | Argument | Risk factor | Its move |
#' |---|---|---|
#' | `prices` | The asset's name | The log-return |
#' | `fx` | The currency's code | The log-change of its price in `currency` |
#' | `curves` | Such as `USD_2y` | The change of the zero rate, as a fraction |
#' | `vols` | The column's name | The log-change |
#'
#' A price that has been zero or negative has no log-return. Its risk factor is
#' then the change in the price, in the asset's own currency, and the market's
#' notes say so.
#'
#' @section Exchange rates:
#' Pairs are named as markets quote them: `EURUSD`, `EUR/USD` and `EURUSD=X` are
#' dollars for a euro. A cross rate that you do not give is derived from the
#' others, through as few other currencies as possible. FRED's series such as
#' `DEXUSEU`, the ECB's such as `EXR.D.USD.EUR.SP00.A`, and the ECB's file
#' `eurofxref-hist`, zipped or not, can be read as downloaded.
#'
#' @section Curves:
#' Yields are in percent, and may be negative. Their columns are named by tenor,
#' as in `3m`, `2y`, the US Treasury's `10 Yr`, FRED's `DGS10` or the ECB's
#' `SR_10Y`. A curve may have a file for each tenor or for each year.
#'
#' A par yield is the coupon, paid twice a year, at which a bond costs its face
#' value. For tenors of up to six months it is a rate of simple interest. Par
#' yields are converted to zero rates day by day: the zero rates are those at
#' which each of the day's par bonds costs its face value. Zero rates are taken
#' to be linear in time between tenors, and flat before the first tenor and
#' after the last. The ECB's spot rates, FRED's `THREEFY` and the Federal
#' Reserve's `SVENY` are read as zero rates, whatever `yields` says.
#'
#' @section One calendar:
#' Weekends and holidays on which some of the markets are closed are left out,
#' so that all moves in a row cover the same days. A missing level is never
#' filled in with the previous one. At most a fifth of the dates are left out as
#' holidays. If a series has more gaps than that allows, or a gap of more than
#' ten dates, those dates are kept and its moves there are `NA`.
#'
#' Today's level of a series is the last one that is known. You get a warning,
#' and a note in reports, if that level is more than a week old, or in weekly or
#' monthly data more than one and a half periods old. Currencies and tenors
#' whose history ended a month before the others are left out, with a message.
#'
#' @section Limits:
#' A market may have up to 20,000 series. The number of dates times the number
#' of series may be up to 100 million.
#'
#' @param prices A history with a column for each asset, in the asset's own
#'   currency.
#' @param fx A history with a column for each pair of currencies.
#' @param curves A list of histories of yields, named by currency.
#' @param vols A history with a column for each implied volatility or volatility
#'   index.
#' @param currency The code of the currency in which risk is measured.
#' @param yields The kind of yields in `curves`: `"par"` for par yields such as
#'   the US Treasury's, or `"zero"` for continuously compounded zero rates. Give
#'   one value for all curves, or one for each, named by currency.
#' @param today The day of valuation. Later data are left out. By default it is
#'   the last date in the data, or the present day if there is no history.
#' @param check_jumps Whether to look for splits and bad prices, as
#'   [log_returns()] does. In yields, volatilities and prices that have been
#'   negative, a jump is flagged only if it is reversed within days. What is
#'   flagged stays with the market and its risk factors, so that every report
#'   repeats it.
#' @param market,x A market from `market_data()`.
#' @param factors The names of some risk factors. By default `risk_factors()`
#'   takes all that have a history, and `plot()` five of each kind.
#' @param ... Graphical arguments for `plot()`.
#' @return `market_data()` returns a list of class `sisRisk_market`, with
#'   * `currency` and `today`;
#'   * today's `prices` and `vols`;
#'   * `absolute`, the assets whose risk factor is a change in price and not a
#'     log-return;
#'   * `fx`, the price of a unit of each currency in `currency`;
#'   * `curves`, for each currency the `years`, their `zero` rates as fractions,
#'     and the names of their `factors`;
#'   * `history`, a matrix of the risk factors' past levels, with a row for each
#'     of the `dates`;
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
#'   curves = list(USD = path("treasury.csv")), yields = "zero",
#'   currency = "EUR"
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
