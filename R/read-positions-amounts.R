# The numbers of an export: quantities, currencies and the sizes of contracts.

# A data frame with a row for each of the export's, NA where a cell is blank.
export_numbers <- function(export) {
  roles <- c(
    "quantity", "multiplier", "strike", "coupon", "frequency", "price", "vol",
    "dividend", "market_value", "years", "days", "notional_value", "fx_rate"
  )
  held <- export$cells["asset"]
  held$asset <- export_text(export, "asset")
  unnamed <- held$asset == ""
  held$asset[unnamed] <- export_text(export, "name")[unnamed]
  check_guessed_names(held$asset, export$guessed, export$name, "position")
  held[roles] <- lapply(roles, role_numbers, held, export)
  # A footer's commas spread its words over the columns.
  numbered <- rowSums(!is.na(held[roles])) > 0
  inside <- rev(cumsum(rev(numbered))) > 0
  needed <- setdiff(intersect(roles, names(export$cells)), descriptive_roles)
  for (role in needed) {
    text <- export_text(export, role)
    wrong <- is.na(held[[role]]) & text != ""
    meant <- numbered | role == "quantity" & inside & !grepl(" ", text)
    header <- stats::na.omit(c(export$headers[role], role))[1]
    fault <- paste(dQuote(header, FALSE), "holds no number")
    held <- with_fault(held, wrong & meant, fault, text)
  }
  stray <- export$cells$stray
  held <- with_fault(
    held, stray != "", "There are more cells than headers", stray
  )
  if (matches(export$headers["price"], "pence|[(](p|GBX|(?-i)GBp)[)]")) {
    held$price <- held$price / 100
  }
  held$strike <- held$strike /
    ifelse(matches(export_text(export, "strike"), "^0\\d{7}$"), 1000, 1)
  held
}

coupons_a_year <- c(annual = 1, semiannual = 2, quarter = 4, month = 12)

# A coupon is in percent, and other rates are fractions.
role_numbers <- function(role, held, export) {
  text <- export_text(export, role)
  spellings <- unique(text)
  bare <- bare_numbers(spellings)
  if (role == "days") bare <- sub(" ?d(ays?)?$", "", bare)
  open <- is.na(export$decimal) & matches(bare, "\\d[.,]") & is_number(bare)
  if (any(open) && !role %in% descriptive_roles) {
    rows <- export_rows(held, match(spellings[open][1], text))
    abort(
      "Decimals and thousands are ambiguous in {export$name}: {rows} holds
       {.val {spellings[open][1]}}.",
      "Set {.arg decimal} to {.val {'.'}} or {.val {','}}."
    )
  }
  decimal <- if (is.na(export$decimal)) "." else export$decimal
  numbers <- parse_numbers(bare, decimal)$values
  numbers[!is.finite(numbers)] <- NA
  if (role == "frequency") {
    word <- match(sub("ly$", "", header_key(spellings)), names(coupons_a_year))
    numbers <- ifelse(is.na(word), numbers, coupons_a_year[word])
  }
  if (role %in% c("vol", "dividend")) {
    percent <- has_percent_sign(spellings) | grepl("%", export$headers[role])
    numbers <- numbers / 100^percent
  }
  numbers[match(text, spellings)]
}

# Cash often has only a value, and the sign may be in a column of its own.
with_quantities <- function(held, export) {
  cash <- held$type == "cash"
  held <- with_displaced_cash(held, export)
  valued <- cash & !is.na(held$market_value) & held$quantity %in% c(NA, 0, 1)
  held$quantity[valued] <- held$market_value[valued]
  held[cash, c("price", "coupon")] <- NA
  text <- export_text(export, "side")
  side <- unname(position_sides[tolower(text)])
  unknown <- is.na(side) & text != "" & !is.na(held$quantity)
  held <- with_fault(held, unknown, "The side is not long or short", text)
  clash <- side > 0 & held$quantity < 0 & !cash
  held <- with_fault(held, clash, "A long position has a negative quantity")
  short <- which(side < 0)
  held$quantity[short] <- -abs(held$quantity[short])
  held$market_value[short] <- -abs(held$market_value[short])
  held
}

# Fidelity puts the amount of its pending activity under the wrong header.
with_displaced_cash <- function(held, export) {
  rows <- which(
    matches(held$asset, "^pending activity$") & is.na(held$quantity) &
      is.na(held$market_value)
  )
  for (row in rows) {
    cells <- unlist(c(export$cells[row, ], export$others[row, ]))
    amount <- cells[matches(cells, "^[-+(]?[$]")]
    if (length(amount) == 1) held$market_value[row] <- cell_numbers(amount)
  }
  held
}

# Of headers such as "Value (EUR)", "Value in EUR" and "Value $".
header_currency <- function(header) {
  pattern <- sprintf("\\h(%s)$", currency_sign)
  written_currencies(sub(pattern, " (\\1)", header, perl = TRUE))
}

# By the name of cash, a column of currencies, or else the signs on the amounts.
export_currencies <- function(held, export, currency) {
  by_spelling <- function(text, read) {
    read(unique(text))[match(text, unique(text))]
  }
  # Only the sign matters, and that leaves few spellings.
  sign_of <- function(text) {
    text <- gsub("[0-9][0-9.,]*", "0", replace(text, is.na(text), ""))
    if (!is.null(currency)) text[grepl("(^|[^A-Z])[$]", text)] <- ""
    by_spelling(text, written_currencies)
  }
  sign_in <- function(role) {
    code <- header_currency(export$headers[role])
    dollars <- !is.null(currency) && grepl("[ (][$]", export$headers[role])
    # A price in pence has been turned into pounds.
    if (dollars) NA else sub("GBX", "GBP", code, fixed = TRUE)
  }
  cash <- ifelse(held$type %in% "cash", held$asset, "")
  sources <- list(
    by_spelling(cash, named_currencies),
    by_spelling(export_text(export, "currency"), currency_codes),
    sign_of(export_text(export, "price")), sign_in("price"),
    sign_of(export_text(export, "market_value")), sign_in("market_value"),
    currency %||% NA_character_
  )
  Reduce(function(known, more) ifelse(is.na(known), more, known), sources)
}

# Cash that is valued at its amount shows the currency of the file's values. In
# a file with one currency, unnamed cash is in that.
with_missing_currencies <- function(held, export) {
  open <- is.na(held$currency)
  known <- unique(held$currency[!open])
  cash <- held$type == "cash"
  at_par <- cash & !open & is_sum(held$market_value, held$quantity)
  if (all(open)) {
    inform_of_table("The positions name no currency, and are taken to be in the
                     market's.")
  } else if (any(open) && length(known) == 1 && any(at_par, all(cash[open]))) {
    inform_of_table("Positions without a currency were taken to be in {known},
                     the only one that {export$name} names.")
    held$currency <- known
  } else if (any(open)) {
    warn_of_table(
      "The currency is not known in {export_rows(held, open)} of
       {export$name}.",
      "Give it as {.arg currency}."
    )
  }
  held
}

# The code in names such as "USD", "EUR CASH" and "Cash (CHF)".
named_currencies <- function(names) {
  codes <- paste(c(fred_currencies, "PLN", "CZK", "HUF", "TRY"), collapse = "|")
  toupper(captures(names, sprintf("\\b(%s|^(?-i)[A-Z]{3}$)\\b", codes))[, 1])
}

with_multipliers <- function(held) {
  open <- is_option(held) & is.na(held$multiplier)
  shown <- open | held$type == "future" & is.na(held$multiplier)
  size <- shown_multipliers(held)
  held$multiplier[shown] <- size[shown]
  assumed <- open & is.na(size)
  for (size in c(100, 1)) {
    rows <- assumed & is.na(held$maturity) == (size == 100)
    held$multiplier[rows] <- size
    if (any(rows)) {
      warn_of_table(
        "Options were taken to be on {count_of(size, 'unit')} each in
         {export_rows(held, rows)}.",
        "Add a column {.field multiplier} with the size of a contract."
      )
    }
  }
  unsized <- held$type == "future" & is.na(held$multiplier)
  if (any(unsized)) {
    warn_of_table(
      "The future has no multiplier in {export_rows(held, unsized)}.",
      "Add a column {.field multiplier} with the size of a contract."
    )
  }
  held
}

# An option is on a future if the file says so, or holds a future of that name
# which ends in the code of a month, as "CLZ6" does. Any other name may be that
# of an index.
with_underlyings <- function(held, export) {
  said <- tolower(export_text(export, "root", held))
  held$underlying <- replace(said, !said %in% c("future", "spot"), NA)
  open <- is_option(held) & is.na(held$underlying)
  words <- paste(
    export_text(export, "class", held), export_text(export, "type", held)
  )
  stated <- open & cells_match(words, "\\bfop\\b|future")
  assets <- split(held$asset, held$type)
  futures <- setdiff(assets[["future"]], assets[["stock"]])
  months <- matches(futures, "[FGHJKMNQUVXZ] ?\\d\\d?$")
  named <- open & !stated & held$asset %in% futures[months]
  if (any(named)) {
    inform_of_table("The options on {.val {unique(held$asset[named])}} were
                     taken to be on the future of that name.")
  }
  held$underlying[stated | named] <- "future"
  held
}

contract_sizes <- sort(outer(c(1, 2, 2.5, 5), 10^(0:6)))

# The round size that a price and a market value show, or NA. A cheap option's
# price is too coarse to tell sizes apart, so the usual one goes first. A
# future's value is often just its gain, which fits no size exactly. An option
# may be valued at its bid or ask, some way from its last price.
shown_multipliers <- function(held) {
  notional <- held$type == "future" & !is.na(held$notional_value)
  value <- ifelse(notional, held$notional_value, held$market_value)
  ratio <- abs(value / held$quantity / held$price)
  ratio[!is.finite(ratio) | ratio == 0] <- NA
  slack <- 1e-3 + is_option(held) * 0.005 / abs(held$price)
  fits <- function(size, slack) abs(ratio / size - 1) <= slack
  middles <- sqrt(contract_sizes[-1] * contract_sizes[-length(contract_sizes)])
  nearest <- contract_sizes[findInterval(ratio, middles) + 1]
  usual <- fits(100, pmax(slack, 0.25 * is_option(held)))
  ifelse(usual, 100, ifelse(fits(nearest, slack), nearest, NA_real_))
}
