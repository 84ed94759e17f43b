# Tables of option positions, as people type them.

position_types <- c(
  call = "call", calls = "call", c = "call", put = "put", puts = "put",
  p = "put",
  stock = "stock", stocks = "stock", s = "stock", share = "stock",
  shares = "stock", underlying = "stock", equity = "stock"
)

# The five columns, clean. A stock's strike and maturity are NA.
check_positions <- function(positions, assets) {
  if (!is.data.frame(positions)) {
    abort("{.arg positions} must be a data frame, not {describe(positions)}.")
  }
  check_number(
    nrow(positions), min = 1, max = limits$positions, arg = "nrow(positions)"
  )
  text <- function(name) trimws(as.character(position_column(positions, name)))
  typed <- text("type")
  type <- unname(position_types[tolower(typed)])
  insist_in_rows(!is.na(type), typed, "type", "call, put or stock")
  asset <- text("asset")
  insist_in_rows(asset %in% assets, asset, "asset", "one of those in `spot`")
  option <- type != "stock"
  clean <- list(asset = asset, type = type)
  for (name in c("strike", "maturity", "quantity")) {
    used <- option | name == "quantity"
    given <- if (any(used)) position_column(positions, name) else NA_real_
    number <- given
    if (name == "maturity" && inherits(given, "difftime")) {
      number <- as.double(given, units = "days") / 365
    } else if (!is.numeric(given)) {
      number <- suppressWarnings(as.numeric(text(name)))
    }
    insist_in_rows(is.finite(number) | !used, given, name, "a finite number")
    clean[[name]] <- ifelse(used, as.double(number), NA_real_)
  }
  insist_in_rows(!option | clean$strike > 0, clean$strike, "strike", "positive")
  insist_in_rows(
    !option | clean$maturity > 0 & clean$maturity <= 100, clean$maturity,
    "maturity", "in years, above 0 and up to 100"
  )
  clean$quantity <- signed_quantity(clean$quantity, positions) *
    position_multiplier(positions)
  warn_of_days(clean$maturity[option])
  warn_of_unused(positions)
  list2DF(clean)
}

position_sides <- c(
  buy = 1, b = 1, bought = 1, bot = 1, long = 1, l = 1, `1` = 1, `+1` = 1,
  sell = -1, s = -1, sold = -1, sld = -1, short = -1, written = -1, `-1` = -1
)

# A quantity may carry its sign already, but must then agree with its side.
signed_quantity <- function(quantity, positions) {
  if (length(position_at(positions, "side")) == 0) {
    return(quantity)
  }
  typed <- trimws(as.character(position_column(positions, "side")))
  side <- unname(position_sides[tolower(typed)])
  insist_in_rows(!is.na(side), typed, "side", "buy or sell, or long or short")
  insist_in_rows(
    all(quantity >= 0) | quantity * side >= 0, quantity, "quantity",
    "unsigned in all rows, or signed as its `side` in all"
  )
  side * abs(quantity)
}

position_multiplier <- function(positions) {
  if (length(position_at(positions, "multiplier")) == 0) {
    return(1)
  }
  given <- position_column(positions, "multiplier")
  number <- suppressWarnings(as.numeric(as.character(given)))
  types <- tolower(trimws(position_column(positions, "type")))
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
warn_of_unused <- function(positions) {
  used <- c(
    "asset", "type", "strike", "maturity", "quantity", "side", "multiplier"
  )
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
      "Name a direction {.field side} and a contract's size {.field multiplier}.
       Drop the others to silence this."
    )
  }
}

position_at <- function(positions, names) {
  which(tolower(trimws(names(positions))) %in% names)
}

position_column <- function(positions, name) {
  at <- position_at(positions, name)
  if (length(at) != 1) {
    abort("{.arg positions} must have one column {.field {name}}, not
           {length(at)}.")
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
