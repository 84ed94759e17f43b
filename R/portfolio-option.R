#' A book of options, futures and stock
#'
#' The loss is the book's value now, less its value after `horizon` days.
#' Options are European, and valued by Black and Scholes's formula.
#'
#' With a `model`, an asset's price at the horizon is `spot * exp(X)`, where `X`
#' is the model's risk factor with the same name as the asset. `vol_factor` lets
#' the asset's implied volatilities move too. A book that has sold options needs
#' `vol_factor`, or its risk comes out far too low.
#'
#' Without a `model`, each price changes by a normal amount with mean zero and
#' standard deviation `spot * vol * sqrt(horizon / days_per_year)`. A price
#' below zero counts as zero.
#'
#' An option that expires within the horizon pays out at the price that its
#' underlying has at the end of the horizon. An option that expires today is
#' treated in the same way, and its value today is its payout at today's price.
#' A future is worth nothing today, and gains the change in its fair price. A
#' position in stock receives its `dividend`, and keeps it as cash.
#'
#' @section Time:
#' If the positions have an `expiry`, or you give `today`, the time to expiry
#' runs down by calendar days. The `horizon` counts weekdays, so a horizon of
#' one day from a Friday is three calendar days; holidays are not taken into
#' account. If the `model` or `days_per_year` has 365 days to a year, the
#' horizon counts every day. In a book without dates, the time to expiry runs
#' down by `horizon / days_per_year` years.
#'
#' @section Positions:
#' | Column | Holds |
#' |---|---|
#' | `asset` | a name in `spot` |
#' | `type` | call, put, future or stock, or their initials, in any case |
#' | `quantity` | negative if short, unless there is a `side` |
#' | `strike` | for options |
#' | `maturity` | years, or a `difftime`; for options and futures |
#' | `days` or `years` | instead of `maturity`; the days are calendar days |
#' | `expiry` | a date, instead of `maturity`; a year has 365 days |
#' | `vol` | optional: the option's implied volatility, as a fraction |
#' | `side` | optional: buy or sell, long or short |
#' | `multiplier` | optional: a contract's size |
#' | `underlying` | optional: whether `spot` is a future or a spot price |
#'
#' Without a `multiplier`, a `quantity` counts single options, unless the size
#' of a contract can be worked out from columns `price` and `market value`.
#' Options on a future are valued by Black's formula. Apart from the column
#' `underlying`, an asset is also taken to be a future if the book holds futures
#' on it under a symbol such as `CLZ6`.
#'
#' You get a warning for any other column that looks as if it should affect the
#' result. You also get one if quantities look like numbers of contracts, if
#' maturities look like days, if strikes seem to be in another unit than the
#' prices, or if options seem to be on futures.
#'
#' @inheritSection stock_portfolio Tables
#'
#' @param positions A data frame with up to a million rows; see below.
#' @param spot The assets' prices, named by asset, or a table of prices of which
#'   the latest are used. Like the other arguments that are named by asset, it
#'   may include assets that are not held.
#' @param vol Yearly volatilities as fractions: named by asset, in the order of
#'   `spot`, or one for all. Options without a `vol` of their own take these.
#'   If it is left out, each asset gets the mean of its options' volatilities,
#'   weighted by their vegas.
#' @param corr Without a `model`, the correlation matrix of the price changes,
#'   which may be singular, or one number for all pairs. By default they are
#'   independent.
#' @param rate The continuously compounded interest rate.
#' @param horizon,days_per_year The number of days over which the loss is
#'   measured, and the number of days in a year. A `model` is simulated over the
#'   horizon by [multi_day_model()]. A model that covers many days already sets
#'   the default of `horizon`, and a model of a market that trades on 365 days
#'   sets that of `days_per_year`.
#' @param model A [model][copula_model] with a risk factor for each asset held.
#' @param vol_factor The risk factors that move implied volatilities, named by
#'   asset: `c(SPX = "VIX")`. The asset's implied volatilities are multiplied by
#'   `exp()` of that factor. A factor without a name applies to all assets.
#' @param dividend Continuous yearly yields, given like `vol`.
#' @param today The date from which the time to an `expiry` is counted; by
#'   default the system's date.
#' @param max_rise With a `model`, a cap on each price's rise, such as 1 for
#'   100%. It gives short calls a finite CVaR under any model.
#' @inheritParams stock_portfolio
#' @param object An option portfolio.
#' @param ... Not used.
#' @return A portfolio of class `sisRisk_option_portfolio`, to pass to
#'   [tail_risk()]. Its `summary()` is a data frame of the `value` and the
#'   Greeks by asset: `delta`, `gamma`, `vega` (per unit of volatility, which is
#'   100 percentage points), `theta` (per year) and `rho`.
#' @references Glasserman, P., Heidelberger, P. and Shahabuddin, P. (1999).
#'   Stratification issues in estimating value-at-risk. *Proceedings of the 1999
#'   Winter Simulation Conference*.
#' @examples
#' positions <- data.frame(
#'   asset = "SPX", type = c("call", "put"), strike = c(100, 95),
#'   expiry = c("2025-03-21", "2025-06-20"), vol = c(0.2, 0.24), quantity = -100
#' )
#' model <- copula_model(
#'   copula_normal(-0.7),
#'   list(SPX = margin_normal(0, 0.012), VIX = margin_normal(0, 0.05))
#' )
#' book <- option_portfolio(
#'   positions, c(SPX = 100),
#'   rate = 0.03, horizon = 1, model = model, vol_factor = c(SPX = "VIX"),
#'   dividend = 0.02, today = "2024-12-20"
#' )
#' summary(book)
#' tail_risk(book, level = 0.99)
#' @export
option_portfolio <- function(positions, spot, vol = NULL, corr = NULL, rate = 0,
                             horizon = 10, days_per_year = 250, model = NULL,
                             vol_factor = NULL, dividend = 0, today = NULL,
                             max_rise = Inf, currency = NULL) {
  check_number(NROW(spot), max = limits$positions, arg = "length(spot)")
  if (!is.null(model)) model <- check_model(model)
  if (!is.null(today)) today <- check_date(today)
  many_days <- !is.null(model) && model_horizon(model) > 1
  if (missing(horizon) && many_days) horizon <- NULL
  if (missing(days_per_year) && trades_every_day(model)) days_per_year <- 365
  with_notes({
    held <- check_positions(positions, today)
    market <- quoted_market(
      held, spot, list(vol = vol, corr = corr, dividend = dividend), model
    )
    row.names(held) <- NULL
    book <- c(list(positions = held), market, list(
      rate = check_number(rate, min = -0.5, max = 1),
      days_per_year = check_number(days_per_year, above = 0),
      max_rise = check_number(max_rise, above = 0, finite = FALSE)
    ))
    book$today <- c(today, attr(held, "counted_from"))[1]
    book$vol <- asset_vols(book, needed = is.null(model))
    book <- if (is.null(model)) {
      with_normal_prices(book, horizon, vol_factor)
    } else {
      with_model_prices(book, horizon, vol_factor, model)
    }
    warn_of_strikes(held, book$spot)
    if (missing(dividend) && is.null(held$underlying)) warn_of_futures(book)
    new_portfolio(book, "option", currency)
  })
}

#' @export
validated.sisRisk_option_portfolio <- function(portfolio, by = NULL) {
  # Totals and lots were left out then, and to look again takes long.
  if (is.list(portfolio$positions)) attr(portfolio$positions, "sifted") <- TRUE
  book <- rebuilt(portfolio, option_portfolio, c("dividend", "max_rise"))
  book$greeks <- book_greeks(book)
  book
}

#' @export
portfolio_model.sisRisk_option_portfolio <- function(portfolio) {
  if (!is.null(portfolio$model)) {
    return(horizon_model(portfolio))
  }
  sd <- portfolio$spot * portfolio$vol * sqrt(trading_years(portfolio))
  normal_model(portfolio$corr * outer(sd, sd))
}

#' @export
portfolio_factors.sisRisk_option_portfolio <- function(portfolio) {
  used <- c(names(portfolio$spot), portfolio$vol_factor)
  intersect(names(portfolio$model$margins) %||% used, used)
}

#' @export
portfolio_horizon.sisRisk_option_portfolio <- function(portfolio) {
  NextMethod() %||% count_of(portfolio$horizon, "day")
}

#' @export
loss_terms.sisRisk_option_portfolio <- function(portfolio, factors) {
  assets <- names(portfolio$spot)
  place <- function(names) match(names, factors, 0L) - 1L
  c(at_horizon(portfolio, portfolio$greeks[, "value"]), list(
    kind = "option", spot = portfolio$spot, cap = log1p(portfolio$max_rise),
    log_returns = !is.null(portfolio$model), price_factor = place(assets),
    vol_factor = place(c(portfolio$vol_factor, character())[assets])
  ))
}

#' @export
portfolio_traits.sisRisk_option_portfolio <- function(portfolio, model) {
  held <- portfolio$positions
  assets <- names(portfolio$spot)
  greeks <- portfolio$greeks
  # A holder can lose only what was paid, and a writer can gain only that.
  bounded <- c(all(held$quantity <= 0), all(held$quantity >= 0)) &
    all(held$type != "future")
  list(
    title = sprintf(
      "a book of %s on %s, over %s", count_of(nrow(held), "position"),
      count_of(length(assets), "asset"), count_of(portfolio$horizon, "day")
    ),
    assets = assets, values = greeks[, "value"], date = portfolio[["today"]],
    range = ifelse(
      bounded, sum(at_horizon(portfolio, greeks[, "value"])$value), c(-Inf, Inf)
    ),
    growth = option_growth(portfolio),
    remedy = "Cap the rise of each price with {.arg max_rise} in
              {.fn option_portfolio}, such as 1 for 100%.",
    sensitivities = if (is.null(portfolio$model)) {
      list(
        delta = stats::setNames(greeks[, "delta"], assets),
        gamma = diag(greeks[, "gamma"], length(assets)),
        drift = horizon_years(portfolio) * sum(greeks[, "theta"]), exact = FALSE
      )
    },
    assumptions = option_assumptions(portfolio)
  )
}

# Far up, every call moves as the stock does.
option_growth <- function(book) {
  if (is.null(book$model)) {
    return(NULL)
  }
  terms <- at_horizon(book, 0)
  shares <- c(terms$stock, terms$quantity * (terms$side > 0))
  sums <- rowsum(
    cbind(shares, abs(shares)), c(seq_along(book$spot) - 1L, terms$asset)
  )
  net <- sums[, 1] * (abs(sums[, 1]) > 1e-12 * sums[, 2])
  loss_growth(
    names(book$spot), -net * book$spot, rate = 1, cap = log1p(book$max_rise)
  )
}

option_assumptions <- function(book) {
  optioned <- unique(book$positions$asset[is_option(book$positions)])
  futures <- intersect(
    optioned, book$positions$asset[is_on_future(book$positions)]
  )
  fixed <- setdiff(optioned, names(book$vol_factor))
  c(
    calendar_assumptions(book),
    if (length(futures) > 0) {
      compose("The options on {.val {futures}} are on futures.", environment())
    },
    if (length(fixed) > 0 && length(fixed) == length(optioned)) {
      "Implied volatilities stay as they are."
    } else if (length(fixed) > 0) {
      compose(
        "The implied volatilities of {.val {fixed}} stay as they are.",
        environment()
      )
    },
    rise_assumption(book$max_rise)
  )
}

#' @rdname option_portfolio
#' @export
summary.sisRisk_option_portfolio <- function(object, ...) {
  greeks <- check_portfolio(object)$greeks
  table <- data.frame(asset = rownames(greeks), greeks, row.names = NULL)
  class(table) <- c("summary.sisRisk_option_portfolio", class(table))
  table
}

#' @export
print.summary.sisRisk_option_portfolio <- function(x, ...) {
  writeLines(format_frame(x))
  invisible(x)
}

#' @export
format.sisRisk_option_portfolio <- function(x, ...) {
  book <- prepared(check_portfolio(x))
  format_portfolio(book, head_lines(format_frame(list(
    Asset = names(x$spot), Spot = x$spot, Volatility = x$vol,
    Value = book$portfolio$greeks[, "value"]
  ))))
}
