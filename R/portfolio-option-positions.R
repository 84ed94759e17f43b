# Tables of option positions, as people type them.

position_types <- c(
  call = "call", calls = "call", c = "call", put = "put", puts = "put",
  p = "put",
  stock = "stock", stocks = "stock", s = "stock", share = "stock",
  shares = "stock", underlying = "stock", equity = "stock",
  future = "future", futures = "future", fut = "future", f = "future"
)

# The keys of the headers that a column may have besides its name.
position_headers <- list(
  days = c("dte", "maturitydays", "daystomaturity", "daystoexpiry",
           "daystoexpiration", "maturityindays"),
  years = c("maturityyears", "yearstomaturity", "maturityinyears"),
  vol = "vol",
  price = c("premium", "mark", "markprice", "lastprice"),
  value = c("marketvalue", "positionvalue")
)

# The columns that a book keeps, clean, with NA where a row has no use for one.
check_positions <- function(positions, today) {
  if (!is.data.frame(positions)) {
    abort("{.arg positions} must be a data frame, not {describe(positions)}.")
  }
  check_number(
    nrow(positions), min = 1, max = limits$positions, arg = "nrow(positions)"
  )
  positions <- position_rows(as.data.frame(positions))
  type <- position_type(positions)
  insist_in_rows(!is.na(type), positions, "type", "call, put, future or stock")
  held <- list(asset = position_text(positions, "asset"), type = type)
  option <- is_option(held)
  held$strike <- position_strikes(positions, option)
  dated <- is_dated(positions, type != "stock")
  if (is.null(today) && any(dated)) today <- Sys.Date()
  held$maturity <- position_maturities(positions, held, dated, today)
  held$quantity <- position_quantities(positions, held)
  if (has_column(positions, "vol")) held$vol <- own_vols(positions, option)
  held$underlying <- position_underlyings(positions, held)
  warn_of_currency_column(positions)
  warn_of_unused(positions, c(
    names(held), "side", "multiplier", life_column(positions),
    if (any(dated)) "expiry"
  ))
  structure(
    list2DF(held), row.names = .row_names_info(positions, 0),
    counted_from = if (any(dated)) today
  )
}

# The table without its empty rows, its totals and the lots that it repeats.
position_rows <- function(positions) {
  row.names(positions) <- NULL
  quantity <- function(rows) {
    sign <- if (has_column(rows, "side")) position_side(rows) else 1
    number <- cell_numbers(position_column(rows, "quantity"), rows)
    ifelse(rep_len(sign, nrow(rows)) %in% -1, -abs(number), number)
  }
  rows <- without_rows(positions, is_empty_row(positions))
  rows <- without_rows(
    rows, total_rows(rows, quantity(rows), is.na(position_type(rows)))
  )
  check_number(nrow(rows), min = 1, arg = "nrow(positions)")
  terms <- c("asset", "strike", "expiry", life_column(rows))
  contract <- row_groups(
    c(list(position_type(rows)), rows[position_at(rows, terms)])
  )
  without_rows(rows, repeated_lots(rows, quantity(rows), contract))
}

position_type <- function(positions) {
  unname(position_types[tolower(position_text(positions, "type"))])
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
  !is_blank(position_column(positions, name))
}

# A column's numbers in the rows where they are `used`, and NA elsewhere.
position_numbers <- function(positions, name, used) {
  if (!any(used)) {
    return(rep(NA_real_, nrow(positions)))
  }
  given <- position_column(positions, name)
  number <- if (inherits(given, "difftime")) {
    as.double(given, units = "days") / if (name == "days") 1 else 365
  } else {
    cell_numbers(given, positions)
  }
  insist_in_rows(is.finite(number) | !used, positions, name, "a finite number")
  number[!used] <- NA
  check_one_unit(given, number, name)
  number
}

# An option's symbol ends in its strike, as eight digits that count thousandths.
position_strikes <- function(positions, option) {
  strike <- position_numbers(positions, "strike", option)
  insist_in_rows(!option | strike > 0, positions, "strike", "positive")
  given <- if (any(option)) position_column(positions, "strike")[option]
  if (is_text(given) && all(matches(given, "^0\\d{7}$"))) {
    inform_of_table("Strikes such as {.val {given[1]}} were read in
                     thousandths, as in an option's symbol.")
    strike <- strike / 1000
  }
  strike
}

# The column that has the time left, or would have it.
life_column <- function(positions) {
  Find(function(name) has_column(positions, name), c("maturity", "years")) %||%
    if (has_column(positions, "days")) "days" else "maturity"
}

# The rows whose life is given by an expiry alone. A count of days beside one
# may be stale, and gives way to it.
is_dated <- function(positions, expiring) {
  life <- life_column(positions)
  dated <- if (has_column(positions, life)) {
    is_filled(positions, "expiry") &
      (life != "maturity" | !is_filled(positions, life))
  } else {
    has_column(positions, "expiry")
  }
  expiring & dated
}

position_maturities <- function(positions, held, dated, today) {
  future <- held$type == "future"
  life <- life_column(positions)
  stated <- !dated & (is_option(held) | future & is_filled(positions, life))
  years <- position_numbers(positions, life, stated)
  if (life == "days") years <- years / 365
  insist_in_rows(
    is.na(years) | years >= 0 & years <= 100, positions, life,
    "from 0 to 100 years, or else in a column `days`"
  )
  if (life == "maturity" && any(stated) &&
        !inherits(position_column(positions, life), "difftime")) {
    warn_of_days(years[stated])
  }
  dated <- dated & (!future | is_filled(positions, "expiry"))
  if (any(dated)) {
    expiry <- as_dates(replace(position_column(positions, "expiry"), !dated, NA))
    years[dated] <- as.double(expiry[dated] - today) / 365
    insist_in_rows(
      !dated | !is.na(expiry) & years <= 100, positions, "expiry",
      "a date such as 2025-03-21"
    )
    refuse_expired(which(dated & expiry < today), positions, expiry, today)
  }
  years
}

refuse_expired <- function(rows, positions, expiry, today) {
  if (length(rows) > 0) {
    row <- positions[rows[1], ]
    abort(
      "The {position_type(row)} on {.val {position_text(row, 'asset')}} in row
       {row.names(row)} of {.arg positions} has expired: its expiry is
       {format(expiry[rows[1]])}, and {.arg today} is {format(today)}.",
      "Drop the {length(rows)} expired row{?s}, or set {.arg today}."
    )
  }
}

own_vols <- function(positions, option) {
  vol <- column_fractions(
    position_numbers(positions, "vol", option & is_filled(positions, "vol")),
    positions, position_at(positions, "vol")
  )
  insist_in_rows(
    is.na(vol) | vol > 0 & vol <= 5, positions, "vol",
    "a positive fraction, such as 0.25 for 25%"
  )
  vol
}

# Whether each asset's price is a "future" or a "spot" price, if the table shows
# that: by a column, or by futures that are held under a future's symbol.
position_underlyings <- function(positions, held) {
  words <- c(future = "future", futures = "future", spot = "spot", stock = "spot")
  said <- if (has_column(positions, "underlying")) {
    words[tolower(position_text(positions, "underlying"))]
  }
  futures <- if (any(!is.na(said))) {
    held$asset[said %in% "future"]
  } else {
    grep(futures_symbol, held$asset[held$type == "future"], value = TRUE)
  }
  both <- intersect(futures, held$asset[said %in% "spot" & is_option(held)])
  if (length(both) > 0) {
    abort(
      "The {.field underlying} of {.val {both}} is both a future and a spot
       price.",
      "Give the two prices different names in {.field asset} and {.arg spot}."
    )
  }
  if (any(!is.na(said)) || length(futures) > 0) {
    ifelse(held$asset %in% futures, "future", "spot")
  }
}

position_quantities <- function(positions, held) {
  held$quantity <- position_numbers(positions, "quantity", TRUE)
  size <- if (has_column(positions, "multiplier")) {
    position_multiplier(positions, held)
  } else {
    implied_multiplier(positions, held)
  }
  if (is.null(size)) warn_of_contracts(held)
  (size %||% 1) * signed_quantity(held$quantity, positions)
}

position_sides <- c(
  buy = 1, b = 1, bought = 1, bot = 1, long = 1, l = 1, `1` = 1, `+1` = 1,
  sell = -1, s = -1, sold = -1, sld = -1, short = -1, written = -1, `-1` = -1
)

position_side <- function(positions) {
  unname(position_sides[tolower(position_text(positions, "side"))])
}

# A quantity may carry its sign already, but must then agree with its side.
signed_quantity <- function(quantity, positions) {
  if (!has_column(positions, "side")) {
    return(quantity)
  }
  side <- position_side(positions)
  insist_in_rows(
    !is.na(side), positions, "side", "buy or sell, or long or short"
  )
  insist_in_rows(
    all(quantity >= 0) | quantity * side >= 0, positions, "quantity",
    "unsigned in all rows, or signed as its `side` in all"
  )
  side * abs(quantity)
}

position_multiplier <- function(positions, held) {
  given <- position_column(positions, "multiplier")
  number <- cell_numbers(given, positions)
  number[is_blank(given) & held$type == "stock"] <- 1
  insist_in_rows(
    is.finite(number) & number > 0, positions, "multiplier", "a positive number"
  )
  number
}

# A contract's size as the options' prices and market values show it, or NULL.
implied_multiplier <- function(positions, held) {
  option <- is_option(held)
  at <- lapply(c("value", "price"), position_at, positions = positions)
  if (any(lengths(at) != 1) || !any(option)) {
    return(NULL)
  }
  numbers <- lapply(positions[unlist(at)], cell_numbers, positions)
  ratio <- abs(numbers[[1]] / numbers[[2]] / held$quantity)[option]
  size <- 10^round(log10(stats::median(ratio[is.finite(ratio)])))
  if (!isTRUE(size >= 1) || any(abs(ratio / size - 1) > 0.1, na.rm = TRUE)) {
    return(NULL)
  }
  if (size > 1) {
    inform_of_table("Options are in contracts of {format_count(size)}, as their
                     prices and values show.")
  }
  ifelse(option, size, 1)
}

# A header that is the name itself comes before any other spelling.
position_at <- function(positions, names) {
  headers <- tolower(trimws(names(positions)))
  keys <- column_keys(positions)
  unlist(lapply(names, function(name) {
    exact <- headers == name
    which(if (any(exact)) exact else keys %in% position_headers[[name]])
  }))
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

insist_in_rows <- function(holds, positions, name, rule) {
  if (!all(holds)) {
    row <- which(!holds)[1]
    value <- position_text(positions, name)[row]
    found <- if (is.na(value) || !nzchar(value)) "missing" else describe(value)
    abort("The {.field {name}} must be {rule}, but in row
           {row.names(positions)[row]} of {.arg positions} it is {found}.")
  }
}
