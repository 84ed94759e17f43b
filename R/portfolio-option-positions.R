# Tables of option positions, as people type them.

position_types <- c(
  call = "call", calls = "call", c = "call", put = "put", puts = "put",
  p = "put",
  stock = "stock", stocks = "stock", s = "stock", share = "stock",
  shares = "stock", underlying = "stock", equity = "stock",
  future = "future", futures = "future", fut = "future", f = "future"
)

# The columns that a book keeps, clean, with NA where a row has no use for one.
check_positions <- function(positions, today) {
  if (!is.data.frame(positions)) {
    abort("{.arg positions} must be a data frame, not {describe(positions)}.")
  }
  check_number(
    nrow(positions), min = 1, max = limits$positions, arg = "nrow(positions)"
  )
  typed <- position_text(positions, "type")
  type <- unname(position_types[tolower(typed)])
  insist_in_rows(!is.na(type), typed, "type", "call, put, future or stock")
  held <- list(asset = position_text(positions, "asset"), type = type)
  option <- is_option(held)
  held$strike <- position_numbers(positions, "strike", option)
  insist_in_rows(!option | held$strike > 0, held$strike, "strike", "positive")
  dated <- is_dated(positions, type != "stock")
  if (is.null(today) && any(dated)) today <- Sys.Date()
  held$maturity <- position_maturities(positions, held, dated, today)
  held$quantity <- position_multiplier(positions) *
    signed_quantity(position_numbers(positions, "quantity", TRUE), positions)
  if (has_column(positions, "vol")) held$vol <- own_vols(positions, option)
  warn_of_unused(positions, c(
    names(held), "side", "multiplier", if (any(dated)) "expiry"
  ))
  structure(list2DF(held), counted_from = if (any(dated)) today)
}

position_text <- function(positions, name) {
  trimws(as.character(position_column(positions, name)))
}

has_column <- function(positions, name) {
  length(position_at(positions, name)) > 0
}

is_filled <- function(positions, name) {
  if (!has_column(positions, name)) {
    return(logical(nrow(positions)))
  }
  given <- position_column(positions, name)
  !is.na(given) & if (is.character(given) || is.factor(given)) {
    trimws(given) != ""
  } else {
    TRUE
  }
}

# A column's numbers in the rows where they are `used`, and NA elsewhere.
position_numbers <- function(positions, name, used) {
  used <- rep_len(used, nrow(positions))
  given <- if (any(used)) position_column(positions, name) else NA_real_
  number <- given
  if (name == "maturity" && inherits(given, "difftime")) {
    number <- as.double(given, units = "days") / 365
  } else if (!is.numeric(given)) {
    number <- suppressWarnings(as.numeric(position_text(positions, name)))
  }
  insist_in_rows(is.finite(number) | !used, given, name, "a finite number")
  ifelse(used, as.double(number), NA_real_)
}

# The rows whose life is given by an expiry alone.
is_dated <- function(positions, expiring) {
  stated <- if (has_column(positions, "maturity")) {
    !is_filled(positions, "maturity") & is_filled(positions, "expiry")
  } else {
    has_column(positions, "expiry")
  }
  expiring & stated
}

position_maturities <- function(positions, held, dated, today) {
  future <- held$type == "future"
  stated <- !dated &
    (is_option(held) | future & is_filled(positions, "maturity"))
  years <- position_numbers(positions, "maturity", stated)
  warn_of_days(years[stated])
  dated <- dated & (!future | is_filled(positions, "expiry"))
  if (any(dated)) {
    given <- position_column(positions, "expiry")
    expiry <- as_dates(replace(given, !dated, NA))
    insist_in_rows(
      !dated | !is.na(expiry), given, "expiry", "a date such as 2025-03-21"
    )
    refuse_expired(which(dated & expiry <= today), held, expiry, today)
    years[dated] <- as.double(expiry[dated] - today) / 365
  }
  insist_in_rows(
    is.na(years) | years > 0 & years <= 100, years, "maturity",
    "in years, above 0 and up to 100"
  )
  years
}

refuse_expired <- function(rows, held, expiry, today) {
  if (length(rows) > 0) {
    row <- rows[1]
    abort(
      "The {held$type[row]} on {.val {held$asset[row]}} in row {row} of
       {.arg positions} has expired: its expiry is {format(expiry[row])}, and
       {.arg today} is {format(today)}.",
      "Drop the {length(rows)} expired row{?s}, or set {.arg today}."
    )
  }
}

own_vols <- function(positions, option) {
  vol <- position_numbers(
    positions, "vol", option & is_filled(positions, "vol")
  )
  insist_in_rows(
    is.na(vol) | vol > 0 & vol <= 5, vol, "vol",
    "a positive fraction, such as 0.25 for 25%"
  )
  vol
}

position_sides <- c(
  buy = 1, b = 1, bought = 1, bot = 1, long = 1, l = 1, `1` = 1, `+1` = 1,
  sell = -1, s = -1, sold = -1, sld = -1, short = -1, written = -1, `-1` = -1
)

# A quantity may carry its sign already, but must then agree with its side.
signed_quantity <- function(quantity, positions) {
  if (!has_column(positions, "side")) {
    return(quantity)
  }
  typed <- position_text(positions, "side")
  side <- unname(position_sides[tolower(typed)])
  insist_in_rows(!is.na(side), typed, "side", "buy or sell, or long or short")
  insist_in_rows(
    all(quantity >= 0) | quantity * side >= 0, quantity, "quantity",
    "unsigned in all rows, or signed as its `side` in all"
  )
  side * abs(quantity)
}

position_multiplier <- function(positions) {
  if (!has_column(positions, "multiplier")) {
    return(1)
  }
  given <- position_column(positions, "multiplier")
  number <- suppressWarnings(as.numeric(as.character(given)))
  types <- tolower(position_text(positions, "type"))
  blank <- is.na(given) | trimws(given) == ""
  number[blank & position_types[types] == "stock"] <- 1
  insist_in_rows(
    is.finite(number) & number > 0, given, "multiplier", "a positive number"
  )
  number
}

warn_of_days <- function(maturity) {
  if (any(maturity > 10) && all(maturity == round(maturity))) {
    warn(
      "A {.field maturity} of {max(maturity)} is taken as years.",
      "If it is days, divide it by 365, or give a {.cls difftime}."
    )
  }
}

# Headers of what would change a position's size, direction or price.
telling_columns <- paste0(
  "mult|lot|size|contracts|notional|nominal|qty|shares|units|ratio|weight|",
  "direction|buy|sell|long|short|sign|^bs$|^ls$|action|position$|",
  "expir|^(implied)?vol(atility)?$|^iv$|style|exercise|barrier|dividend|fx"
)

# Such a header, several currencies, or words for buying and selling under any.
warn_of_unused <- function(positions, used) {
  unused <- setdiff(seq_along(positions), position_at(positions, used))
  telling <- vapply(unused, function(j) {
    key <- header_key(names(positions)[j])
    cells <- unique(tolower(trimws(as.character(unique(positions[[j]])))))
    matches(key, telling_columns) ||
      length(cells) > 1 && matches(key, "^(currency|ccy)$") ||
      any(cells %in% names(which(position_sides < 0))) &&
        all(cells %in% c(names(position_sides), "", NA))
  }, NA)
  if (any(telling)) {
    warn(
      "In {.arg positions}, {.val {names(positions)[unused[telling]]}}
       {?was/were} not used, but may matter.",
      "Name a direction {.field side}, a contract's size {.field multiplier} and
       an implied volatility {.field vol}. Give {.field maturity} or
       {.field expiry}. Drop the others to silence this."
    )
  }
}

position_at <- function(positions, names) {
  which(tolower(trimws(names(positions))) %in% names)
}

position_column <- function(positions, name) {
  at <- position_at(positions, name)
  if (length(at) != 1) {
    abort(
      "{.arg positions} must have one column {.field {name}}, not
       {length(at)}.",
      "Its columns are {.val {names(positions)}}."
    )
  }
  column <- positions[[at]]
  if (length(column) != nrow(positions)) {
    abort("The column {.field {name}} of {.arg positions} must have one value
           for each row.")
  }
  column
}

insist_in_rows <- function(holds, values, name, rule) {
  if (!all(holds)) {
    row <- which(!holds)[1]
    value <- as.character(values[row])
    found <- if (is.na(value) || !nzchar(value)) "missing" else describe(value)
    abort("The {.field {name}} must be {rule}, but in row {row} of
           {.arg positions} it is {found}.")
  }
}
