# The market of an option book: its quotes, and how they move.

# The spot prices and the other `lookups`, for the book's assets. Without
# a `model` those are all in `spot`, if the lookups know them.
quoted_market <- function(held, spot, lookups, model) {
  spot <- latest_prices(spot, held$asset, "spot", model)
  if (!is.numeric(spot)) check_numbers(spot)
  if (is.null(names(spot))) abort("{.arg spot} must be named by asset.")
  quoted <- names(spot) <- check_asset_names(names(spot))
  insist_in_rows(
    held$asset %in% quoted, held$asset, "asset", "one of those in `spot`"
  )
  lookups <- lapply(lookups, named_like, quoted)
  whole <- is.null(model) && knows_all(lookups, spot)
  assets <- if (whole) quoted else intersect(quoted, held$asset)
  check_number(length(assets), max = limits$assets, arg = "length(spot)")
  list(
    spot = check_numbers(spot[assets], above = 0, max = 1e30, arg = "spot"),
    vol = quoted_vols(lookups$vol, assets), corr = lookups$corr,
    dividend = per_asset(
      lookups$dividend, assets, min = -0.5, max = 0.5, arg = "dividend"
    )
  )
}

# A lookup without names is in the order of `spot`.
named_like <- function(x, assets) {
  if (NROW(x) > 1 && inherits(x, c("data.frame", "Matrix"))) x <- as.matrix(x)
  if (identical(dim(x), rep(length(assets), 2)) && length(assets) > 1) {
    if (is.null(colnames(x))) dimnames(x) <- list(assets, assets)
    return(x)
  }
  if (NROW(x) == 1) x <- as_plain_vector(x)
  if (is.null(names(x)) && length(x) %in% setdiff(length(assets), 1)) {
    names(x) <- assets
  }
  x
}

knows_all <- function(lookups, spot) {
  knows <- vapply(lookups, function(x) {
    names <- if (is.matrix(x)) colnames(x) else names(x)
    is.null(names) || all(names(spot) %in% names) && !anyNA(x)
  }, NA)
  all(knows) && !is.null(lookups$vol) && !anyNA(spot) &&
    length(spot) <= limits$assets
}

# NA for the assets that `vol` does not name.
quoted_vols <- function(vol, assets) {
  known <- stats::setNames(rep(NA_real_, length(assets)), assets)
  if (is.null(vol)) {
    return(known)
  }
  if (is.numeric(vol) && !is.null(names(vol))) {
    assets <- intersect(assets, names(vol)[!is.na(vol)])
  }
  if (length(assets) > 0) known[assets] <- per_asset(vol, assets, above = 0)
  if (any(known > 5, na.rm = TRUE)) {
    abort("{.arg vol} is a fraction, such as 0.25 for 25%, not
           {max(known, na.rm = TRUE)}.")
  }
  known
}

# An asset that `vol` leaves out takes the mean of its options', by their vegas.
asset_vols <- function(book, needed) {
  held <- book$positions
  vol <- position_vols(book)
  lacking <- is_option(held) & is.na(vol)
  if (anyNA(book$vol) && !any(lacking)) {
    vega <- abs(held$quantity) * position_greeks(book)[, "vega"] + 1e-200
    vega <- vega * is_option(held)
    sums <- by_asset(cbind(replace(vol, is.na(vol), 0), 1) * vega, book)
    means <- ifelse(sums[, 2] > 0, sums[, 1] / sums[, 2], NA_real_)
    book$vol[is.na(book$vol)] <- means[is.na(book$vol)]
  }
  lacking <- unique(held$asset[lacking])
  if (needed && length(lacking) == 0) lacking <- names(which(is.na(book$vol)))
  if (length(lacking) > 0) {
    abort(
      "There is no volatility for {.val {lacking}}.",
      "Name {cli::qty(lacking)}{?it/them} in {.arg vol}, or give each option a
       {.field vol} in {.arg positions}."
    )
  }
  book$vol
}

with_normal_prices <- function(book, horizon, vol_factor) {
  if (!is.null(vol_factor) || is.finite(book$max_rise)) {
    abort("{.arg vol_factor} and {.arg max_rise} need a {.arg model} of the
           risk factors.")
  }
  book$horizon <- check_number(horizon, above = 0)
  book$corr <- asset_correlation(book$corr, names(book$spot))
  book
}

normal_price_terms <- function(book, greeks) {
  years <- book$horizon / book$days_per_year
  sd <- book$spot * book$vol * sqrt(years)
  terms <- diagonalise(
    greeks[, "delta"], diag(greeks[, "gamma"], length(sd)),
    book$corr * outer(sd, sd), years * sum(greeks[, "theta"])
  )
  list(model = terms$model, loss = list(
    approximation = terms$approximation, log_returns = FALSE,
    price_factor = seq_along(sd) - 1L, vol_factor = rep(-1L, length(sd))
  ))
}

with_model_prices <- function(book, horizon, vol_factor, model) {
  factors <- names(model_margins(model))
  if (!is.null(book$corr)) {
    abort("The {.arg model} has its own correlations, so leave out
           {.arg corr}.")
  }
  check_in_model(names(book$spot), factors, "positions")
  book$model <- model
  book$vol_factor <- check_vol_factor(vol_factor, names(book$spot), factors)
  if (is.null(horizon)) horizon <- model_days(model) * period_days(book)
  book$horizon <- check_number(horizon, above = 0)
  horizon_model(book)
  book
}

check_vol_factor <- function(vol_factor, assets, factors) {
  if (length(vol_factor) == 0) {
    return(NULL)
  }
  if (length(vol_factor) == 1 && is.null(names(vol_factor))) {
    vol_factor <- stats::setNames(rep(vol_factor, length(assets)), assets)
  }
  used <- vol_factor[names(vol_factor) %in% assets]
  if (!is.character(used) || length(used) == 0 || anyDuplicated(names(used))) {
    abort(
      "{.arg vol_factor} must give one risk factor for some of the assets
       {.val {assets}}.",
      "For example: {.code c(SPX = \"VIX\")}."
    )
  }
  check_in_model(used, factors, "vol_factor")
  used
}

# The days in one period of the book's model.
period_days <- function(book) {
  period <- model_period(book$model)
  daily <- period$name == "day" || is.na(period$per_year)
  if (daily) 1 else book$days_per_year / period$per_year
}

# The risk factors that the book needs, over its horizon.
horizon_model <- function(book) {
  model <- model_subset(
    book$model,
    intersect(names(book$model$margins), c(names(book$spot), book$vol_factor))
  )
  step <- period_days(book)
  steps <- max(round(book$horizon / step), 1)
  covered <- step * if (model_days(model) > 1) model_days(model) else steps
  if (abs(book$horizon / covered - 1) > if (step == 1) 1e-9 else 0.06) {
    abort(
      "The {.arg horizon} is {count_of(book$horizon, 'day')}, but whole steps of
       the {.arg model} cover {signif(covered, 3)}.",
      "Set it to that, or use a model of one day."
    )
  }
  if (model_days(model) < steps) multi_day_model(model, steps) else model
}

quiet_horizon_model <- function(book) {
  suppressWarnings(horizon_model(book), classes = "sisRisk_warning")
}

model_price_terms <- function(book) {
  model <- quiet_horizon_model(book)
  assets <- names(book$spot)
  place <- function(factors) match(factors, names(model$margins), 0L) - 1L
  list(model = guard_model(model), loss = list(
    log_returns = TRUE, price_factor = place(assets),
    vol_factor = place(c(book$vol_factor, character())[assets])
  ))
}

# Far up, every call moves as the stock does.
model_price_traits <- function(book) {
  model <- quiet_horizon_model(book)
  terms <- at_horizon(book, 0)
  slopes <- split(
    c(terms$stock, terms$quantity * (terms$side > 0)),
    c(seq_along(book$spot) - 1L, terms$asset)
  )
  falls <- vapply(slopes, function(x) sum(x) < -1e-12 * sum(abs(x)), NA)
  short <- names(book$spot)[falls & is.infinite(book$max_rise)]
  c(model_traits(model, monotone = FALSE), list(
    no_mean = without_mgf(model, short),
    no_variance = without_mgf(model, short, 2),
    remedy = "Cap the rise of each price with {.arg max_rise} in
              {.fn option_portfolio}, such as 1 for 100%."
  ))
}
