#' A fund of stocks, cash, futures, forwards, bonds, swaps and options
#'
#' Values positions in any currencies on a market, and revalues each in full on
#' every draw of the market's risk factors.
#'
#' @section Positions:
#' Every position has an `asset`, a `type`, a `quantity` and a `currency`.
#' Without that last column all are in the market's currency. Other columns are
#' kept, and [risk_contributions()] takes their names as `by`.
#'
#' * `stock` has a `quantity` of shares, and `cash` one of money.
#' * `future` has contracts, and needs a `multiplier`.
#' * `forward` has units of the currency `asset`. It needs an `expiry`, and a
#'   `strike` in its `currency`.
#' * `bond` has a face value, and needs a `coupon` and an `expiry`. It may have
#'   a `frequency` and a `price`.
#' * `swap` has a notional, which is positive to receive the fixed `coupon`. It
#'   needs an `expiry`, and may have a `frequency`.
#' * `call` and `put` have contracts. They need a `strike`, an `expiry`, a
#'   `multiplier`, and a `vol` or else a `price` that implies it. They may have
#'   a `vol_factor`, a `dividend`, an `exercise` and an `underlying`.
#'
#' A `coupon` is in percent, and is paid `frequency` times a year, or twice. Its
#' dates step back from `expiry` by whole months, and it accrues as
#' Actual/Actual (ICMA). A bond's clean `price` per 100 fixes a constant spread
#' over the curve. A swap's floating leg is taken to be fixed at today's rate
#' until the next coupon.
#'
#' An option's `vol` and `dividend` are yearly fractions. Its `vol_factor` names
#' one of the market's `vols`, which scales its volatility. `exercise` may be
#' `"american"`, and `underlying` may be `"future"`. The premium for early
#' exercise is read from a lattice. Its table reaches from a quarter of today's
#' volatility to eight times it, and five points from today's rate.
#'
#' @section The horizon:
#' Positions age by the calendar. What one is paid within the horizon it keeps
#' as cash, in its own currency. An option that expires sooner pays out at the
#' horizon's price. A future moves as the price of its `asset` does.
#'
#' @param positions A data frame of positions, as from [read_positions()].
#' @param market A market from [market_data()].
#' @param model A model of the [risk_factors()]. By default `"auto"` is fitted
#'   to those that the positions need. A factor that the model lacks is held
#'   fixed, and reports name it.
#' @param horizon The number of the model's periods. A model of many days brings
#'   its own.
#' @param max_rise A cap on the rise of any price, such as 10 for 1,000%.
#'   Without one a short position's CVaR is infinite under many models. A
#'   warning says when the cap sets the answer.
#' @param x,object A market portfolio.
#' @param ... Not used.
#' @return A portfolio, in the market's currency. `as.data.frame()` gives its
#'   positions with each one's `value`. `summary()` adds what each gains from a
#'   rise: `delta` for its asset's price and `currency_exposure` for all foreign
#'   currencies, both as the amount that is exposed; `vega` for a point of
#'   volatility; and `dv01` for a basis point of all rates, with the `duration`
#'   that this is for a bond.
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
      market$notes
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
