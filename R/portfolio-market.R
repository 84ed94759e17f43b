#' A fund of stocks, cash, futures, forwards, bonds, swaps and options
#'
#' Values positions in any currencies on a market, and revalues each in full on
#' every simulated scenario of the market's risk factors.
#'
#' @section Positions:
#' Every position has an `asset`, a `type`, a `quantity` and a `currency`.
#' Without a column `currency`, all positions are in the market's currency.
#' Other columns are kept, and [risk_contributions()] can group by them with its
#' argument `by`. The meaning of `quantity`, and the other columns that a
#' position needs, depend on its `type`:
#'
#' * `stock`: the `quantity` is a number of shares.
#' * `cash`: the `quantity` is an amount of money.
#' * `future`: the `quantity` is a number of contracts. It needs a `multiplier`.
#' * `forward`: the `quantity` is an amount of the currency that `asset` names.
#'   It needs an `expiry`, and a `strike` in its `currency`.
#' * `bond`: the `quantity` is the face value. It needs a `coupon` and an
#'   `expiry`, and may have a `frequency` and a `price`.
#' * `swap`: the `quantity` is the notional, which is positive if you receive
#'   the fixed `coupon`. It needs an `expiry`, and may have a `frequency`.
#' * `call` and `put`: the `quantity` is a number of contracts. They need a
#'   `strike`, an `expiry`, a `multiplier`, and either a `vol` or a `price` from
#'   which the volatility is implied. They may have a `vol_factor`, a
#'   `dividend`, an `exercise` and an `underlying`.
#'
#' A `coupon` is in percent, and is paid `frequency` times a year, by default
#' twice. Coupon dates are counted back from `expiry` in whole months, and
#' interest accrues as Actual/Actual (ICMA). If a bond has a `price`, which is
#' its clean price per 100, that price sets a constant spread over the yield
#' curve. A swap's floating leg is taken to be fixed at today's rate until the
#' next coupon.
#'
#' An option's `vol` and `dividend` are yearly fractions. Its `vol_factor` names
#' one of the market's `vols`, and the option's volatility moves in proportion
#' to that series. `exercise` may be `"american"`, and `underlying` may be
#' `"future"`. An American option is worth its European value plus a premium for
#' early exercise. That premium is computed in advance on a lattice, and each
#' scenario looks it up in a table. The table covers volatilities from a quarter
#' of today's to eight times today's, and interest rates within five percentage
#' points of today's.
#'
#' @section The horizon:
#' Over the horizon, the time left to each expiry and coupon runs down by
#' calendar days. A payment that a position receives within the horizon is kept
#' as cash, in the position's currency. An option that expires within the
#' horizon pays out at the price that its underlying has at the end of the
#' horizon. A future moves as the price of its `asset` does.
#'
#' @param positions A data frame of positions, as from [read_positions()].
#' @param market A market from [market_data()].
#' @param model A model of the [risk_factors()]. By default, [fit_model()] with
#'   `volatility = "auto"` is fitted to the risk factors that the positions
#'   depend on. A factor that the model lacks is held fixed, and reports name
#'   it.
#' @param horizon The number of the model's periods, such as days, over which
#'   the loss is measured. Leave it out if the model covers many days already,
#'   as one from [multi_day_model()] does.
#' @param max_rise A cap on the rise of any price, such as 10 for 1,000%.
#'   Without one a short position's CVaR is infinite under many models. You get
#'   a warning when the result is determined by the cap.
#' @param x,object A market portfolio.
#' @param ... Not used.
#' @return A portfolio of class `sisRisk_market_portfolio`, to pass to
#'   [tail_risk()]. Its losses are in the market's currency. `as.data.frame()`
#'   gives its positions with each one's `value`.
#'
#'   `summary()` gives a data frame with a row for each position. Besides the
#'   `asset`, `type`, `currency` and `value`, it has these sensitivities, which
#'   are positive if the position gains from a rise:
#'   * `delta`, the amount of money that is exposed to the asset's price;
#'   * `currency_exposure`, the amount that is exposed to foreign currencies;
#'   * `vega`, the gain if volatility rises by one percentage point;
#'   * `dv01`, the gain if all interest rates rise by one basis point.
#'
#'   For a bond, the column `duration` states its sensitivity to interest rates
#'   as a duration.
#' @examples
#' files <- system.file("extdata", "fund", package = "sisRisk")
#' market <- market_data(
#'   file.path(files, "prices.csv"), fx = file.path(files, "fx.csv"),
#'   curves = list(USD = file.path(files, "treasury.csv")),
#'   vols = file.path(files, "vols.csv"), currency = "EUR", yields = "zero"
#' )
#' positions <- read_positions(file.path(files, "fund.csv"))
#' fund <- market_portfolio(positions, market)
#' summary(fund)
#' risk_contributions(fund, by = "class", n = 1e4)
#' @export
market_portfolio <- function(positions, market, model = NULL, horizon = 1,
                             max_rise = 10) {
  check_object(market, "market", "market_data")
  book <- priced(with_notes(list(
    positions = market_positions(positions, market), market = market,
    horizon = check_number(horizon, min = 1, whole = TRUE),
    max_rise = check_number(max_rise, above = 0, finite = FALSE),
    notes = attr(positions, "notes"), doubts = attr(positions, "doubts"),
    own_fit = is.null(model)
  )))
  book$model <- check_model(model %||% market_model(market, book$factors))
  days <- model_horizon(book$model)
  if (days > 1 && !missing(horizon) && horizon != days) {
    abort("The {.arg model} covers {periods(book$model)}, so leave out
           {.arg horizon}.")
  }
  if (days > 1) book$horizon <- days
  book <- new_portfolio(book, "market", market$currency)
  if (length(portfolio_factors(book)) == 0) {
    abort(
      "The {.arg model} has none of the risk factors of these positions.",
      if (length(book$factors) > 0) "They are {.val {book$factors}}."
    )
  }
  check_path_size(model_subset(portfolio_model(book), portfolio_factors(book)))
  book
}

market_model <- function(market, factors) {
  if (length(factors) == 0) {
    abort("These positions depend on no risk factor of the market, so they have
           no risk.")
  }
  known <- intersect(colnames(market$history), factors)
  if (length(known) == 0) {
    abort(
      "The market has no history of {.val {factors}} to fit a model to.",
      "Give it dated tables, or give a {.arg model}."
    )
  }
  fit_model(risk_factors(market, known), volatility = "auto")
}

#' @export
validated.sisRisk_market_portfolio <- function(portfolio, by = NULL) {
  check_object(portfolio$market, "market", "market_data", "market")
  check_number(portfolio$horizon, min = 0, whole = TRUE, arg = "horizon")
  check_number(portfolio$max_rise, above = 0, finite = FALSE, arg = "max_rise")
  # Values and payments follow from the positions, which may have been edited.
  if (!identical(portfolio$positions, portfolio$priced)) {
    portfolio$positions <- market_positions(
      portfolio$positions, portfolio$market
    )
    portfolio <- priced(portfolio)
  }
  portfolio
}

#' @export
portfolio_model.sisRisk_market_portfolio <- function(portfolio) {
  model <- portfolio$model
  repeat_model(model, if (model_horizon(model) > 1) 1 else portfolio$horizon)
}

#' @export
portfolio_factors.sisRisk_market_portfolio <- function(portfolio) {
  intersect(model_factors(portfolio$model), portfolio$factors)
}

#' @export
loss_terms.sisRisk_market_portfolio <- function(portfolio, factors) {
  market_terms(portfolio, factors, ageing_days(portfolio))
}

# The calendar days from today to the horizon.
ageing_days <- function(book) {
  per_year <- model_period(book$model)$per_year
  if (is.na(per_year) || per_year >= 240 && per_year <= 262) {
    days_over_weekdays(book$market$today, book$horizon)
  } else {
    round(365 * book$horizon / per_year)
  }
}

#' @export
portfolio_traits.sisRisk_market_portfolio <- function(portfolio, model) {
  held <- portfolio$positions
  market <- portfolio$market
  fixed <- setdiff(portfolio$factors, model_factors(portfolio$model))
  growth <- market_growth(portfolio)
  growth <- growth_rows(growth, !growth$factor %in% fixed)
  list(
    title = sprintf(
      "a fund of %s worth %s %s, over %s", count_of(nrow(held), "position"),
      format_count(signif(sum(portfolio$values), 7)), market$currency,
      portfolio_horizon(portfolio)
    ),
    assets = held$asset, growth = growth, values = portfolio$values,
    date = market$today,
    doubts = function() doubts_of_factors(market, portfolio$factors),
    labels = lapply(
      held, function(x) replace(as.character(x), is.na(x), "(none)")
    ),
    remedy = "Cap the rise of each price with {.arg max_rise} in
              {.fn market_portfolio}, such as 1 for 100%.",
    assumptions = c(
      sprintf(
        "Valued on %s, and again %s later.", format(market$today),
        count_of(ageing_days(portfolio), "calendar day")
      ),
      market_simplifications(held, market, fixed),
      if (any(netted(growth)$amount > 0)) rise_assumption(portfolio$max_rise),
      market$notes, note_old_prices(market, portfolio$factors)
    )
  )
}

market_simplifications <- function(held, market, fixed) {
  discounted <- held$type %in% c("forward", "bond", "swap", "call", "put")
  flat <- setdiff(
    c(held$currency[discounted], held$asset[held$type == "forward"]),
    names(market$curves)
  )
  still <- unique(held$asset[is_option(held) & is.na(held$vol_factor)])
  sentences <- c(
    "The model lacks {.val {fixed}}, which {?is/are} held fixed.",
    "Payments in {flat} are not discounted, for want of a curve.",
    "Implied volatilities stay as they are for {.val {still}}."
  )[lengths(list(fixed, flat, still)) > 0]
  vapply(sentences, compose, "", environment(), USE.NAMES = FALSE)
}

# Far up, a call moves as its asset does, and a currency takes along all that is
# held in it.
market_growth <- function(book) {
  held <- book$positions
  market <- book$market
  linear <- held$type %in% c("stock", "future", "call") &
    !held$asset %in% market$absolute
  exposure <- held$quantity * held$multiplier * market$prices[held$asset] *
    market$fx[held$currency]
  forward <- held$type == "forward"
  bought <- (held$quantity * market$fx[held$asset])[forward]
  own <- book$values
  own[forward] <- own[forward] - bought
  growth <- loss_growth(
    held$asset[c(which(linear), which(forward), seq_along(own))],
    -c(exposure[linear], bought, own),
    c(held$asset[linear], held$asset[forward], held$currency),
    rate = 1, cap = log1p(book$max_rise)
  )
  growth_rows(growth, growth$factor != market$currency)
}

# Funds that each fitted a model to one market are fitted again together.
#' @export
joined.sisRisk_market_portfolio <- function(first, books) {
  alike <- vapply(books, function(book) {
    isTRUE(book[["own_fit"]]) && identical(book[["market"]], first$market)
  }, NA)
  factors <- unique(unlist(lapply(books, `[[`, "factors")))
  shared <- all(
    vapply(books, function(book) identical(book[["model"]], first$model), NA)
  )
  if (!all(alike) || shared) {
    return(books)
  }
  whole <- Find(function(book) all(factors %in% book$factors), books)
  lapply(
    books, `[[<-`, "model", whole$model %||% market_model(first$market, factors)
  )
}
