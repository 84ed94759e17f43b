# A fund's table of positions, checked against its market.

market_types <- c(
  "stock", "cash", "future", "forward", "bond", "swap", "call", "put"
)

# The table with every column that some type needs. All faulty rows are named at
# once.
market_positions <- function(positions, market) {
  if (!is.data.frame(positions) || nrow(positions) == 0) {
    abort("{.arg positions} must be a data frame with a row for each position.")
  }
  check_number(nrow(positions), max = limits$positions, arg = "nrow(positions)")
  held <- as.data.frame(positions)
  absent <- setdiff(c("asset", "type", "quantity"), names(held))
  if (length(absent) > 0) {
    abort(
      "{.arg positions} has no column {.field {absent}}.",
      "It has {.val {names(held)}}."
    )
  }
  held$currency <- held[["currency"]] %||% market$currency
  held <- with_typed_columns(held)
  by_contract <- held$type %in% c("future", "call", "put")
  held$multiplier[!by_contract & is.na(held$multiplier)] <- 1
  held$frequency[held$type %in% c("bond", "swap") & is.na(held$frequency)] <- 2
  held$dividend[is_option(held) & is.na(held$dividend)] <- 0
  refuse_rows(position_faults(held, market), held)
  row.names(held) <- NULL
  attr(held, "notes") <- NULL
  held
}

with_typed_columns <- function(held) {
  column <- function(name) held[[name]] %||% rep(NA, nrow(held))
  choices <- c("type", "exercise", "underlying")
  for (name in c("asset", "currency", "vol_factor", choices)) {
    text <- trimws(as.character(column(name)))
    if (name %in% choices) text <- tolower(text)
    held[[name]] <- replace(text, text %in% "", NA)
  }
  numbers <- c(
    "quantity", "multiplier", "strike", "coupon", "frequency", "price", "vol",
    "dividend"
  )
  for (name in numbers) {
    x <- column(name)
    held[[name]] <- as.double(if (is_text(x)) cell_numbers(x) else x)
  }
  expiry <- column("expiry")
  held$expiry <- if (all(is.na(expiry))) .Date(NA_real_) else as_dates(expiry)
  held
}

# For each fault, the rows that have it.
position_faults <- function(held, market) {
  is <- function(...) held$type %in% c(...)
  option <- is_option(held)
  paying <- is("bond", "swap")
  lacks <- function(holds) !holds %in% TRUE
  list(
    "no asset" = is.na(held$asset),
    "an unknown type" = !is(market_types),
    "no quantity" = !is.finite(held$quantity),
    "no price in the market" = (option | is("stock", "future")) &
      !is.finite(market$prices[held$asset]),
    "no exchange rate in the market" = is.na(market$fx[held$currency]) |
      is("forward") & is.na(market$fx[held$asset]),
    "cash whose asset is another currency than its own" = is("cash") &
      held$asset %in% names(market$fx) & lacks(held$asset == held$currency),
    "no positive multiplier" = lacks(held$multiplier > 0) & is(market_types),
    "no positive strike" = (option | is("forward")) & lacks(held$strike > 0),
    "no expiry, as a date" = (option | paying | is("forward")) &
      is.na(held$expiry),
    "an expiry in the past" = !is("stock", "cash") &
      (held$expiry < market$today) %in% TRUE,
    "an expiry over 100 years away" =
      (held$expiry > market$today + 36600) %in% TRUE,
    "no coupon in percent" = paying & lacks(abs(held$coupon) < 100),
    "a frequency other than 1, 2, 3, 4, 6 or 12" = paying &
      !held$frequency %in% c(1:4, 6, 12),
    "a price that is not positive" = (option | is("bond")) &
      (held$price <= 0) %in% TRUE,
    "neither a vol nor a price" = option & is.na(held$vol) & is.na(held$price),
    "a vol that is no fraction, such as 0.25" = option &
      (held$vol <= 0 | held$vol > 5) %in% TRUE,
    "a dividend that is no fraction, such as 0.02" = option &
      lacks(abs(held$dividend) <= 0.5),
    "a vol_factor that the market's vols lack" = option &
      !held$vol_factor %in% c(NA, names(market$vols)),
    "an exercise other than american or european" = option &
      !held$exercise %in% c(NA, "american", "european"),
    "an underlying other than future or spot" = option &
      !held$underlying %in% c(NA, "future", "spot")
  )
}

refuse_rows <- function(faults, held) {
  faults <- Filter(any, faults)
  lines <- vapply(names(faults), function(fault) {
    rows <- which(faults[[fault]])
    shown <- utils::head(rows, 50)
    named <- sprintf("%d (%s)", shown, encodeString(held$asset[shown]))
    more <- if (length(rows) > 50) sprintf(" and %d more", length(rows) - 50)
    paste0(
      if (length(rows) > 1) "Rows " else "Row ", toString(named), more, ": ",
      fault, "."
    )
  }, "")
  if (length(lines) > 0) {
    abort(
      "Some {.arg positions} cannot be valued.",
      sprintf("{lines[%d]}", seq_along(lines)),
      if ("an unknown type" %in% names(faults)) {
        "The types are {.val {market_types}}."
      }
    )
  }
}
