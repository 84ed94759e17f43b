# Prices in several currencies, brought to one.

# The prices of the assets that are `held`, in the portfolio's `currency`. Their
# own are in their attribute "currencies", as far as those are known.
converted_prices <- function(prices, held, fx, currency) {
  own <- c(attr(prices, "currencies"), character())[held]
  prices <- per_asset(prices, held, above = 0)
  quoted <- unique(own[!is.na(own)])
  if (length(quoted) == 0 && !is.null(fx)) {
    abort("{.arg fx} needs {.arg prices} that name several currencies, as in a
           table with a column {.field currency}.")
  }
  if (is.null(fx) && length(unique(c(quoted, currency_codes(currency)))) < 2) {
    return(prices)
  }
  rates <- exchange_rates(quoted, fx, currency)
  prices * ifelse(is.na(own), 1, rates[own])
}

# What a unit of each of the `quoted` currencies costs in `currency`.
exchange_rates <- function(quoted, fx, currency) {
  if (is.null(currency)) {
    abort(
      "The {.arg prices} are in {.val {quoted}}, so they need a common currency
       and exchange rates.",
      "Give {.arg currency} and {.arg fx}, as in {.code currency = \"USD\",
       fx = c(USDJPY = 150)} for 150 yen to the dollar."
    )
  }
  if (!is.null(fx)) fx <- check_numbers(as_plain_vector(fx), above = 0)
  pairs <- gsub("[^A-Z]", "", toupper(names(fx)))
  base <- currency_codes(check_currency(currency))
  # London quotes in pence.
  units <- sub("GBX", "GBP", c(quoted, base))
  pence <- 100^((base == "GBX") - (quoted == "GBX"))
  base <- units[length(units)]
  rates <- pence * vapply(units[seq_along(quoted)], function(unit) {
    c(
      if (unit == base) 1, fx[pairs == paste0(unit, base)],
      1 / fx[pairs == paste0(base, unit)]
    )[1]
  }, 0)
  absent <- names(which(is.na(rates)))
  if (length(absent) > 0) {
    abort(
      "{.arg fx} has no rate between {absent[1]} and {base}.",
      "Name it {.val {paste0(base, absent[1])}}, for the price of one {base} in
       {absent[1]}."
    )
  }
  if (any(units != base)) {
    inform_of_table("Prices in {setdiff(units, base)} were converted to {base},
                     and the risk leaves out moves of the exchange rate.")
  }
  stats::setNames(rates, quoted)
}
