# The signed number of units in each position, from its quantity, its side and
# the size of its contract.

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
