# What each row of an export holds: its type, and its terms.

# Patterns for the words that exports have for each type. The first that fits
# counts, so that a "Bond ETF" is a stock and an "Equity Option" is not.
export_types <- c(
  call = "^c$|^calls?\\b|\\bcall$", put = "^p$|^puts?\\b|\\bput$",
  option = "option|^f?opt?$",
  future = "futures?\\b|^f(ut)?$", forward = "forward|^fwd$",
  swap = "^((interest|rate|ir)\\W*)*swaps?$|^irs$",
  cash = "^cash(?! and/or)|money market|geldmarkt|liquidit",
  stock = "\\b(et[fnpc]|fund|fond)s?\\b",
  bond = "bond|fixed income|treasur|^(notes?|bills?)$|anleihe|renten",
  stock = paste0(
    "^(?!.*(swap|warrant)).*(stock|equit|share|aktie)|",
    "^(s|stk|common|adr|reit|underlying)$"
  )
)

holding_types <- setdiff(names(export_types), "option")

cash_names <- paste0(
  "^([A-Z]{3} )?cash( ?[(]?[A-Z]{3}[)]?| (&|and) .*| balance| account)?$|",
  "^pending activity$|^us dollars?$|^held in (money market|fcash)"
)

type_of_words <- function(words) {
  spellings <- unique(words)
  type <- rep(NA_character_, length(spellings))
  for (k in rev(seq_along(export_types))) {
    type[matches(spellings, export_types[k])] <- names(export_types)[k]
  }
  unknown <- is.na(type) & spellings != ""
  replace(type, unknown, tolower(spellings[unknown]))[match(words, spellings)]
}

# The rows with their `type`, `expiry` and `maturity`. `stated` says whether the
# file gave the type.
with_instruments <- function(held, export, date_order, today) {
  held$type <- stated_types(held, export)
  held <- with_lives(held, export, date_order, today)
  held <- with_listed_options(held, export)
  held <- with_bond_terms(held, export)
  held$stated <- !is.na(held$type)
  guess <- ifelse(is.na(held$expiry) & is.na(held$strike), "stock", "unknown")
  held$type[!held$stated] <- guess[!held$stated]
  # Beside a stock, these headers mean such things as volume and days held.
  held[held$type %in% c("stock", "cash"), c("maturity", "vol")] <- NA
  held
}

stated_types <- function(held, export) {
  words <- lapply(c("right", "type", "class"), export_text, export = export)
  # Fidelity's column "Type" is that of the account.
  accounts <- cells_match(words[[2]], "^(cash|margin|short|financing)?$")
  if (all(accounts) && any(words[[2]] != "" & !held$price %in% c(NA, 1))) {
    words[[2]][] <- ""
  }
  type <- Reduce(function(first, second) {
    better <- is.na(first) |
      !first %in% holding_types & second %in% holding_types
    ifelse(better, second, first)
  }, lapply(words, type_of_words))
  name <- export_text(export, "name")
  # CASH is also a ticker, and a money market fund may have a price that moves.
  priced <- !held$price %in% c(NA, 0, 1) & !is.na(held$quantity)
  named <- cells_match(held$asset, cash_names) | cells_match(name, cash_names) |
    held$price %in% 1 &
      (cells_match(name, "money market") | grepl("^[A-Z]{3}XX", held$asset))
  type[named & !priced & type %in% c(NA, "stock")] <- "cash"
  # iShares prices cash at 100, as if it were a bond.
  per_100 <- held$price %in% 100 &
    !is_sum(held$market_value, 100 * held$quantity)
  security <- type %in% "cash" & priced & !per_100 & !named
  # Funds class their bills as cash, and their shares in bond funds as bonds.
  dated <- export_text(export, "expiry") != "" |
    export_text(export, "maturity") != ""
  type[security] <- ifelse(dated[security], "bond", "stock")
  by_share <- is_sum(held$market_value, held$price * held$quantity) &
    held$price > 2 & held$quantity != 0
  replace(type, type %in% "bond" & !dated & by_share, "stock")
}

# A column "maturity" holds dates in exports, and the time left in tables that
# people type.
with_lives <- function(held, export, date_order, today) {
  maturity <- export_text(export, "maturity")
  counted <- cells_match(maturity, "^\\d{1,4}([.,]\\d+)?$") &
    !cells_match(maturity, "^2[01]\\d\\d$")
  left <- as.double(chartr(",", ".", replace(maturity, !counted, NA)))
  too_long <- any(left[is_option(held) %in% TRUE] > 3, na.rm = TRUE)
  if (matches(export$headers["maturity"], "days")) {
    left <- left / 365
  } else if (too_long && all(left %% 1 == 0, na.rm = TRUE)) {
    warn_of_table(
      "The {.field maturity} of {export$name} was taken to count days, as it has
       whole numbers up to {max(left, na.rm = TRUE)}.",
      "Name the column {.field days} or {.field years}."
    )
    left <- left / 365
  }
  for (more in list(held$years, held$days / 365)) {
    left <- ifelse(is.na(left), more, left)
  }
  text <- export_text(export, "expiry")
  text <- ifelse(text == "" & !counted, maturity, text)
  text[is.na(held$quantity)] <- ""
  listed <- !is.na(option_symbols(held$asset)$type)
  text[listed] <- ""
  held$expiry <- expiry_dates(text, date_order, held, export)
  held <- with_fault(
    held, text != "" & is.na(held$expiry), "The expiry is no date", text
  )
  held$maturity <- replace(left, !is.na(held$expiry) | listed, NA)
  counted <- !is.na(held$maturity)
  if (!is.null(today)) {
    held$expiry[counted] <- today + round(365 * held$maturity[counted])
  } else if (any(counted)) {
    inform("The time left is in the column {.field maturity}, in years. Give
            {.arg today} to have it as an {.field expiry}.")
  }
  held
}

# NA for a cell that is no date in any order of day, month and year.
expiry_dates <- function(text, date_order, held, export) {
  dates <- .Date(rep(NA_real_, length(text)))
  spellings <- unique(text)
  parts <- date_parts(with_century(spellings, date_order))
  orders <- if (is.na(date_order)) date_orders else date_order
  impossible <- !is.na(parts[, 1])
  for (order in orders) {
    impossible <- impossible & is.na(parts_to_days(parts, order))
  }
  rows <- which(!text %in% c("", spellings[impossible]))
  if (length(rows) == 0) {
    return(dates)
  }
  locate <- function(i) {
    paste(export_rows(held, rows[i]), "of", export$name, "holds", text[rows[i]])
  }
  dates[rows] <- .Date(
    parse_dates(with_century(text[rows], date_order), date_order, TRUE, locate)
  )
  dates
}

# An expiry lies ahead, unlike the date of a price, so 32 is 2032.
with_century <- function(text, date_order = NA) {
  if (date_order %in% "ymd") {
    return(sub("^(\\d\\d\\D)", "20\\1", text))
  }
  short <- "^((?:\\d\\d?|\\pL+)\\W*(?:\\d\\d?\\W|\\pL+)\\W*?)'?(\\d\\d)$"
  sub(short, "\\120\\2", text, perl = TRUE)
}

# Dates within symbols and names are American, or spell out their month.
symbol_dates <- function(text) {
  spellings <- unique(text)
  parts <- date_parts(with_century(replace(spellings, is.na(spellings), "")))
  .Date(parts_to_days(parts, "mdy"))[match(text, spellings)]
}

# The `asset`, `type`, `strike` and `expiry` in each symbol, or NA.
option_symbols <- function(symbols) {
  root <- "^(?:O:|[-.+])?([A-Z][A-Z0-9./]*?)"
  date <- paste0(
    "(\\d\\d?/\\d\\d?/\\d+|\\d\\d? ?[A-Z]{3} ?\\d+|",
    "[A-Z]{3} ?\\d\\d?,? '?\\d+)"
  )
  strike <- "[$]?(\\d[\\d,]*(?:[.]\\d+)?)"
  right <- "(C|P)(?:ALL|UT)?"
  symbols <- gsub("\\h+", " ", symbols, perl = TRUE)
  form <- function(...) captures(symbols, paste0(paste(...), "$"))
  parts <- form(paste0(root, " *(\\d{6})", right, "(\\d+(?:[.]\\d+)?)"))
  parts[, 2] <- sub("(..)(..)(..)", "20\\1-\\2-\\3", parts[, 2])
  # The OCC writes the strike as eight digits that count thousandths.
  thousandths <- matches(parts[, 4], "^\\d{8}$")
  for (other in list(
    form(root, date, right, strike),
    form(root, date, strike, right)[, c(1, 2, 4, 3), drop = FALSE]
  )) {
    parts[!is.na(other)] <- other[!is.na(other)]
  }
  expiry <- symbol_dates(parts[, 2])
  parts[is.na(expiry), ] <- NA
  list(
    asset = parts[, 1], type = unname(position_types[tolower(parts[, 3])]),
    strike = as.double(gsub(",", "", parts[, 4])) / 1000^thousandths,
    expiry = expiry
  )
}

with_listed_options <- function(held, export) {
  differs <- FALSE
  for (symbols in list(held$asset, export_text(export, "name"))) {
    terms <- option_symbols(symbols)
    listed <- !is.na(terms$type)
    differs <- differs | listed & (
      abs(held$strike - terms$strike) > 1e-6 |
        held$type %in% c("call", "put") & held$type != terms$type
    )
    for (term in names(terms)) held[[term]][listed] <- terms[[term]][listed]
  }
  # A symbol's root need not be the underlying: SPXW is an option on SPX.
  root <- export_text(export, "root")
  rooted <- is_option(held) & !tolower(root) %in% c("", "future", "spot")
  held$asset[rooted] <- root[rooted]
  with_fault(held, differs, "The symbol and the columns give different terms")
}

# A bond's name often has its terms, as in "US TREASURY 3.5% 02/15/2032" and
# "T 4 1/4 11/15/34".
with_bond_terms <- function(held, export) {
  number <- "(?<![\\d./])(\\d\\d?(?:[.]\\d+)?)(?: (\\d)/([248]))?"
  date <- "(?<![\\d/])(\\d\\d?/\\d\\d?/\\d+)"
  coupon <- sprintf("%s(?: ?%%|(?=\\D{0,12} %s))", number, date)
  for (names in list(held$asset, export_text(export, "name"))) {
    rows <- which(held$type %in% "bond" | is.na(held$type) & grepl("%", names))
    expiry <- symbol_dates(captures(names[rows], date)[, 1])
    parts <- captures(names[rows], coupon)
    fraction <- as.double(parts[, 2]) / as.double(parts[, 3])
    rate <- as.double(parts[, 1]) + replace(fraction, is.na(fraction), 0)
    rate[matches(names[rows], "\\bbills?\\b")] <- 0
    open <- is.na(held$coupon[rows]) & !is.na(expiry)
    held$coupon[rows[open]] <- rate[open]
    open <- is.na(held$expiry[rows])
    held$expiry[rows[open]] <- expiry[open]
  }
  held$type[is.na(held$type) & !is.na(held$coupon + held$expiry)] <- "bond"
  held
}

warn_of_unknown_types <- function(held, export) {
  unknown <- !held$type %in% holding_types
  if (any(unknown)) {
    types <- dQuote(held$type[unknown], FALSE)
    warn_of_table(
      "The type is not known in {export_rows(held, unknown, types)} of
       {export$name}.",
      "Set the {.field type} and its terms in the result, or drop the row."
    )
  }
}
