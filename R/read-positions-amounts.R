# The numbers of an export: quantities, currencies and the sizes of contracts.

# A data frame with a row for each of the export's, NA where a cell is blank.
export_numbers <- function(export) {
  roles <- c(
    "quantity", "multiplier", "strike", "coupon", "frequency", "price", "vol",
    "dividend", "market_value", "years", "days"
  )
  held <- export$cells["asset"]
  held$asset <- export_text(export, "asset")
  unnamed <- held$asset == ""
  held$asset[unnamed] <- export_text(export, "name")[unnamed]
  check_guessed_names(held$asset, export$guessed, export$name, "position")
  held[roles] <- lapply(roles, role_numbers, held, export)
  # A footer's commas spread its words over the columns.
  numbered <- rowSums(!is.na(held[roles])) > 0
  for (role in intersect(roles, names(export$cells))) {
    text <- export_text(export, role)
    wrong <- numbered & is.na(held[[role]]) & text != ""
    if (any(wrong)) {
      abort(
        "{.val {export$headers[role]}} of {export$name} must hold numbers, but
         does not in {export_rows(held, wrong, dQuote(text[wrong], FALSE))}.",
        "Correct or empty the cells, or set {.arg decimal} or {.arg columns}."
      )
    }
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
  open <- is.na(export$decimal) & matches(bare, "\\d[.,]") & is_number(bare)
  if (any(open)) {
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
  valued <- cash & !is.na(held$market_value) & held$quantity %in% c(NA, 0, 1)
  held$quantity[valued] <- held$market_value[valued]
  held$price[cash] <- NA
  text <- export_text(export, "side")
  side <- unname(position_sides[tolower(text)])
  unknown <- is.na(side) & text != "" & !is.na(held$quantity)
  if (any(unknown)) {
    abort("The side must be long or short, or buy or sell, but is not in
           {export_rows(held, unknown)} of {export$name}.")
  }
  clash <- which(side > 0 & held$quantity < 0 & held$type != "cash")
  if (length(clash) > 0) {
    abort("A long position has a negative quantity in {export_rows(held, clash)}
           of {export$name}. Correct one of the two.")
  }
  short <- which(side < 0)
  held$quantity[short] <- -abs(held$quantity[short])
  held$market_value[short] <- -abs(held$market_value[short])
  held
}

# By the name of cash, a column of currencies, or else the signs on the amounts.
export_currencies <- function(held, export, currency) {
  by_spelling <- function(text, read) read(unique(text))[match(text, unique(text))]
  # Only the sign matters, and that leaves few spellings.
  sign_of <- function(text) {
    text <- gsub("[0-9][0-9.,]*", "0", replace(text, is.na(text), ""))
    if (!is.null(currency)) text[grepl("(^|[^A-Z])[$]", text)] <- ""
    by_spelling(text, written_currencies)
  }
  cash <- ifelse(held$type %in% "cash", held$asset, "")
  sources <- list(
    by_spelling(cash, named_currencies),
    by_spelling(export_text(export, "currency"), currency_codes),
    sign_of(export_text(export, "price")), sign_of(export$headers["price"]),
    sign_of(export_text(export, "market_value")),
    sign_of(export$headers["market_value"]), currency %||% NA_character_
  )
  Reduce(function(known, more) ifelse(is.na(known), more, known), sources)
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

# An option is on a future that the file holds under the same name, if that ends
# in the code of a month, as in "CLZ6". Any other name may be that of an index.
with_underlyings <- function(positions) {
  assets <- split(positions$asset, positions$type)
  futures <- setdiff(assets[["future"]], assets[["stock"]])
  months <- matches(futures, "[FGHJKMNQUVXZ] ?\\d\\d?$")
  rows <- is_option(positions) & positions$asset %in% futures[months]
  if (any(rows) && is.null(positions[["underlying"]])) {
    inform_of_table("The options on {.val {unique(positions$asset[rows])}} were
                     taken to be on the future of that name.")
    positions$underlying <- ifelse(rows, "future", NA)
  }
  positions
}

contract_sizes <- sort(outer(c(1, 2, 2.5, 5), 10^(0:6)))

# The round size that a price and a market value show, or NA. A cheap option's
# price is too coarse to tell sizes apart, so the usual one goes first. A
# future's value is often just its gain, which fits no size exactly.
shown_multipliers <- function(held) {
  ratio <- abs(held$market_value / held$quantity / held$price)
  ratio[!is.finite(ratio) | ratio == 0] <- NA
  slack <- 1e-3 + is_option(held) * 0.005 / abs(held$price)
  fits <- function(size) abs(ratio / size - 1) <= slack
  middles <- sqrt(contract_sizes[-1] * contract_sizes[-length(contract_sizes)])
  nearest <- contract_sizes[findInterval(ratio, middles) + 1]
  ifelse(fits(100), 100, ifelse(fits(nearest), nearest, NA_real_))
}
