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
  positions <- as.data.frame(positions)
  if (is.null(attr(positions, "sifted"))) positions <- position_rows(positions)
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
  type <- position_type(rows)
  whole <- type %in% c("stock", "future") |
    !is.na(type) & is_filled(rows, "strike")
  rows <- without_rows(rows, total_rows(rows, quantity(rows), !whole, whole))
  check_number(nrow(rows), min = 1, arg = "nrow(positions)")
  terms <- c("asset", "strike", "expiry", life_column(rows))
  contract <- row_groups(
    c(list(position_type(rows)), rows[position_at(rows, terms)])
  )
  without_rows(rows, repeated_lots(rows, quantity(rows), contract))
}

position_type <- function(positions) {
  given <- position_column(positions, "type")
  spellings <- unique(given)
  unname(position_types[tolower(trimws(spellings))])[match(given, spellings)]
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
    given <- position_column(positions, "expiry")
    expiry <- as_dates(replace(given, !dated, NA))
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

# A header that is the name itself comes before any other spelling.
position_at <- function(positions, names) {
  headers <- tolower(trimws(names(positions)))
  absent <- intersect(setdiff(names, headers), names(position_headers))
  spelled <- if (length(absent) > 0) {
    which(column_keys(positions) %in% unlist(position_headers[absent]))
  }
  c(which(headers %in% names), spelled)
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
