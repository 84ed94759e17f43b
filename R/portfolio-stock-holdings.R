# Holdings as people state them, and the prices that go with them.

# The money in each stock that is held, or NULL if neither way of stating it was
# used.
held_amounts <- function(amounts, shares, prices, model, fx, currency) {
  assets <- model_factors(model)
  if (!is.null(amounts) && !is.null(shares)) {
    abort("Give {.arg amounts} or {.arg shares}, not both.")
  }
  if (is.null(shares) != is.null(prices)) {
    abort("{.arg shares} and {.arg prices} go together: give both or neither.")
  }
  if (is.null(shares) && !is.null(fx)) {
    abort("{.arg fx} converts {.arg prices}, so give those and {.arg shares}.")
  }
  if (is.null(shares)) {
    return(if (!is.null(amounts)) check_holdings(amounts, assets, "amounts"))
  }
  shares <- check_holdings(shares, assets, "shares")
  prices <- latest_prices(prices, names(shares), "prices", model)
  shares * converted_prices(prices, names(shares), fx, currency)
}

# Holdings from numbers or text, without a total that is named as one.
holding_numbers <- function(x, assets, arg) {
  x <- written_numbers(as_plain_vector(x), arg)
  if (!is.numeric(x) || all(names(x) %in% assets)) {
    return(x)
  }
  labels <- data.frame(ifelse(names(x) %in% assets, "", names(x)))
  x[!total_rows(labels, unname(x), !names(x) %in% assets)]
}

# Weights that add up to 100 are percentages, unless they are all 1. Beside a
# `value`, so are any that would lever it this many times.
suspect_leverage <- 20

warn_of_percent_weights <- function(weights, value) {
  large <- max(abs(weights)) > 1
  suspect <- if (value == 1) {
    abs(sum(weights) - 100) <= 2 && any(weights != 1)
  } else {
    sum(if (large) abs(weights) else weights) > suspect_leverage
  }
  if (suspect) {
    warn_of_table(
      "The {.arg weights} look like percentages, but were taken as they are:
       the positions are {signif(sum(abs(weights)), 3)} times the
       {.arg value}.",
      "Divide percentages by 100, or give money as {.arg amounts}."
    )
  }
}

# Several lots of one stock are added up.
check_holdings <- function(x, assets, arg) {
  x <- check_numbers(holding_numbers(x, assets, arg), arg = arg)
  if (is.null(names(x))) {
    return(per_asset(x, assets, lookup = FALSE, arg = arg))
  }
  check_in_model(names(x), assets, arg)
  warn_of_summaries(x, row_groups(list(names(x))))
  c(tapply(x, factor(names(x), unique(names(x))), sum))
}

# A table of prices gives each asset's last one, with their "currencies" if it
# has several. Anything else stays as it is.
latest_prices <- function(prices, needed, arg, model = NULL) {
  if (is.null(dim(prices)) || length(dim(prices)) == 1) {
    return(quoted_prices(as_plain_vector(prices), arg))
  }
  if (is.data.frame(prices) && has_tickers(prices)) {
    prices <- suppressWarnings(
      read_prices(prices, quiet = TRUE), classes = "sisRisk_currencies"
    )
  }
  series <- suppressMessages(price_series(prices, NULL, NULL))
  warn_of_old_prices(series$times, model[["last_day"]], arg)
  values <- series$values
  ends <- stats::setNames(last_rows(values), colnames(values))
  stale <- intersect(needed, names(which(ends > 0 & ends < max(ends))))
  if (length(stale) > 0) {
    warn_of_table(
      "In {.arg {arg}}, {.val {stale}} {?has/have} no price in the last row, so
       an earlier one was used.",
      "That of {.val {stale[1]}} is {name_time(series, ends[[stale[1]]])}."
    )
  }
  last <- values[cbind(replace(ends, ends == 0, NA), seq_along(ends))]
  structure(last, names = names(ends), currencies = attr(prices, "currencies"))
}

# Prices that are text may each have a currency's sign.
quoted_prices <- function(prices, arg) {
  if (!is_text(prices)) {
    return(prices)
  }
  bare <- stats::setNames(strip_currency(as.character(prices)), names(prices))
  structure(
    written_numbers(bare, arg),
    currencies = stats::setNames(written_currencies(prices), names(prices))
  )
}

warn_of_old_prices <- function(times, last_day, arg) {
  if (length(times) == 0 || !inherits(last_day, c("Date", "POSIXt"))) {
    return()
  }
  days <- as_dates(max(times, na.rm = TRUE))
  if (as_dates(last_day) - days > 7) {
    warn_of_table(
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
