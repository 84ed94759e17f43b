# Signs that a table of option positions does not mean what it was taken to.

# Headers of what would change a position's size, direction or price.
telling_columns <- paste0(
  "mult|lot|size|contracts|notional|nominal|qty|shares|units|ratio|weight|",
  "direction|buy|sell|long|short|sign|^bs$|^ls$|action|position$|",
  "expir|^(implied)?vol(atility)?$|^iv$|style|exercise|barrier|dividend|fx"
)

# Such a header, or words for buying and selling under any.
warn_of_unused <- function(positions, used) {
  unused <- setdiff(seq_along(positions), position_at(positions, used))
  telling <- vapply(unused, function(j) {
    key <- header_key(names(positions)[j])
    cells <- unique(tolower(trimws(as.character(unique(positions[[j]])))))
    matches(key, telling_columns) ||
      any(cells %in% names(which(position_sides < 0))) &&
        all(cells %in% c(names(position_sides), "", NA))
  }, NA)
  if (any(telling)) {
    warn_of_table(
      "In {.arg positions}, {.val {names(positions)[unused[telling]]}}
       {?was/were} not used, but may matter.",
      "Name a direction {.field side}, a contract's size {.field multiplier} and
       an implied volatility {.field vol}. Give {.field maturity} or
       {.field expiry}. Drop the others to silence this."
    )
  }
}

# Listed options run for up to three years, and hardly any for more than ten.
warn_of_days <- function(maturity) {
  whole <- all(maturity == round(maturity))
  if (any(maturity > if (whole) 3 else 10)) {
    warn_of_table(
      "A {.field maturity} of {max(maturity)} is taken as years.",
      "If it counts days, name the column {.field days}. If not, name it
       {.field years}."
    )
  } else if (whole && any(maturity > 0)) {
    note_of_table("Maturities are in years, not days.")
  }
}

# Shares and the options that go with them are of a like number, unless the
# options are counted in contracts, which are mostly of 100.
warn_of_contracts <- function(held) {
  option <- is_option(held)
  if (!any(option) || any(held$quantity[option] %% 1 != 0)) {
    return()
  }
  options <- tapply(abs(held$quantity) * option, held$asset, max)
  shares <- abs(tapply(held$quantity * (held$type == "stock"), held$asset, sum))
  asset <- names(which(options > 0 & shares >= 10 * options))[1]
  if (!is.na(asset)) {
    warn_of_table(
      "Each {.field quantity} was taken for single options, but
       {format_count(options[[asset]])} beside {format_count(shares[[asset]])}
       shares of {.val {asset}} looks like a number of contracts.",
      "Add a column {.field multiplier}: a contract's size, such as 100, or 1
       for single options and for stock."
    )
  } else {
    note_of_table("Quantities are single options, as no multiplier was given.")
  }
}

# A strike in cents or in thousandths is at least this many times the price. A
# chain may reach as far below the price, but not with all of its strikes.
farthest_strike <- 50

warn_of_strikes <- function(held, spot) {
  ratio <- held$strike / spot[held$asset]
  near <- held$asset[which(ratio > 1 / farthest_strike)]
  far <- ratio > farthest_strike | !is.na(ratio) & !held$asset %in% near
  row <- which(far)[1]
  if (!is.na(row)) {
    warn_of_table(
      "The {.field strike} {format_count(held$strike[row])} is far from the
       price of {.val {held$asset[row]}}, which is
       {format_count(spot[[held$asset[row]]])}.",
      "Give strikes in the unit of {.arg spot}. Option symbols have them in
       thousandths, so divide those by 1,000."
    )
  }
}
