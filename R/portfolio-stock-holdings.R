# Holdings as people state them, and the prices that go with them.

# The money in each stock that is held, or NULL if neither way of stating it was
# used.
held_amounts <- function(amounts, shares, prices, model) {
  assets <- model_factors(model)
  if (!is.null(amounts) && !is.null(shares)) {
    abort("Give {.arg amounts} or {.arg shares}, not both.")
  }
  if (is.null(shares) != is.null(prices)) {
    abort("{.arg shares} and {.arg prices} go together: give both or neither.")
  }
  if (is.null(shares)) {
    return(if (!is.null(amounts)) check_holdings(amounts, assets, "amounts"))
  }
  shares <- check_holdings(shares, assets, "shares")
  prices <- latest_prices(prices, names(shares), "prices", model)
  shares * per_asset(prices, names(shares), above = 0)
}

# Several lots of one stock are added up.
check_holdings <- function(x, assets, arg) {
  x <- check_numbers(as_plain_vector(x), arg = arg)
  if (is.null(names(x))) {
    return(per_asset(x, assets, lookup = FALSE, arg = arg))
  }
  check_in_model(names(x), assets, arg)
  c(tapply(x, factor(names(x), unique(names(x))), sum))
}

# A table of prices gives each asset's last one. Anything else stays as it is.
latest_prices <- function(prices, needed, arg, model = NULL) {
  if (is.null(dim(prices)) || length(dim(prices)) == 1) {
    return(as_plain_vector(prices))
  }
  series <- suppressMessages(price_series(prices, NULL, NULL))
  warn_of_old_prices(series$times, model[["last_day"]], arg)
  values <- series$values
  ends <- stats::setNames(last_rows(values), colnames(values))
  stale <- intersect(needed, names(which(ends > 0 & ends < max(ends))))
  if (length(stale) > 0) {
    warn(
      "In {.arg {arg}}, {.val {stale}} {?has/have} no price in the last row, so
       an earlier one was used.",
      "That of {.val {stale[1]}} is {name_time(series, ends[[stale[1]]])}."
    )
  }
  last <- values[cbind(replace(ends, ends == 0, NA), seq_along(ends))]
  stats::setNames(last, names(ends))
}

warn_of_old_prices <- function(times, last_day, arg) {
  if (length(times) == 0 || !inherits(last_day, c("Date", "POSIXt"))) {
    return()
  }
  days <- as_dates(max(times, na.rm = TRUE))
  if (as_dates(last_day) - days > 7) {
    warn(
      "The last of {.arg {arg}} are from {format(days)}, but the model's data
       run to {format(last_day)}.",
      "Give today's prices."
    )
  }
}

# A book whose positions nearly cancel, or are short on balance, is measured
# against their sizes.
holdings_value <- function(amounts) {
  if (all(amounts == 0)) {
    abort("All holdings are zero, so the portfolio holds nothing.")
  }
  gross <- sum(abs(amounts))
  if (sum(amounts) > 1e-6 * gross) sum(amounts) else gross
}
