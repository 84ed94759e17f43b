# The market of an option book: its quotes, and how they move.

# The spot prices and the other `lookups`, for the book's assets. Without
# a `model` those are all in `spot`, if the lookups know them.
quoted_market <- function(held, spot, lookups, model) {
  spot <- latest_prices(spot, held$asset, "spot", model)
  if (!is.numeric(spot)) check_numbers(spot)
  warn_of_currencies(attr(spot, "currencies")[unique(held$asset)], "spot")
  if (is.null(names(spot))) abort("{.arg spot} must be named by asset.")
  quoted <- names(spot) <- check_asset_names(names(spot))
  insist_in_rows(
    held$asset %in% quoted, held, "asset", "one of those in `spot`"
  )
  lookups <- Map(written_numbers, lookups, names(lookups))
  lookups <- lapply(lookups, named_like, quoted)
  whole <- is.null(model) && knows_all(lookups, spot)
  assets <- if (whole) quoted else intersect(quoted, held$asset)
  check_number(length(assets), max = limits$dense, arg = "length(spot)")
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
  if (NROW(x) > 1) x <- as_plain_matrix(x)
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
    length(spot) <= limits$dense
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

with_model_prices <- function(book, horizon, vol_factor, model) {
  factors <- model_factors(model)
  if (!is.null(book$corr)) {
    abort("The {.arg model} has its own correlations, so leave out
           {.arg corr}.")
  }
  check_in_model(names(book$spot), factors, "positions")
  book$model <- model
  book$vol_factor <- check_vol_factor(vol_factor, names(book$spot), factors)
  if (is.null(horizon)) horizon <- model_horizon(model) * period_days(book)
  book$horizon <- check_number(horizon, above = 0)
  used <- model_subset(
    horizon_model(book), union(names(book$spot), book$vol_factor)
  )
  check_path_size(used)
  if (model_horizon(model) == 1) warn_of_growth(used)
  if (model_horizon(used) > model_horizon(model)) warn_of_lags(used)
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

horizon_model <- function(book) {
  days <- model_horizon(book$model)
  step <- period_days(book)
  steps <- max(round(book$horizon / step), 1)
  covered <- step * if (days > 1) days else steps
  if (abs(book$horizon / covered - 1) > if (step == 1) 1e-9 else 0.06) {
    shown <- if (step == 1) covered else signif(covered, 3)
    abort(
      "The {.arg horizon} is {count_of(book$horizon, 'day')}, but whole steps of
       the {.arg model} cover {count_of(shown, 'day')}.",
      "Set {.arg horizon} to {shown}, or use a model of one day."
    )
  }
  if (days > 1) book$model else repeat_model(book$model, steps)
}
