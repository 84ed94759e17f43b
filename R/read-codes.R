# Numbers that are not what they seem: codes for a missing value, CRSP's
# negative prices, and prices that a factor in another column must adjust.

# -99, -99.99, 9999 and the like, also after a division by 100.
is_nines <- function(x) {
  grepl("^-?(0[.])?9[9.]*90*$", sprintf("%.10g", x)) | x %in% -c(66, 77, 88)
}

# Such a number is a code if it is far from all that is usual in its column.
missing_codes <- function(x) {
  ends <- suppressWarnings(unique(range(x, na.rm = TRUE)))
  ends <- ends[is.finite(ends) & is_nines(ends)]
  usual <- if (length(ends) > 0) x[!is.na(x) & !x %in% ends]
  if (length(usual) < 3) {
    return(numeric())
  }
  gap <- pmax(min(usual) - ends, ends - max(usual))
  width <- diff(stats::quantile(usual, c(0.01, 0.99), names = FALSE))
  far <- if (all(usual > 0)) ends < 0 | ends > 5 * max(usual) else gap > width
  ends[far]
}

# A minus sign marks the average of bid and ask, on a day without a trade. The
# price's size then runs on as if there were none, by moves like any others.
has_bid_ask_signs <- function(x, crsp) {
  x <- x[!is.na(x) & x != 0]
  flips <- diff(sign(x)) != 0
  moves <- abs(diff(log(abs(x))))
  crsp || length(x) > 5 && any(flips) && all(moves[flips] < 0.25) &&
    stats::median(moves) < 0.05 &&
    stats::median(moves[flips]) < 4 * stats::median(moves) + 0.01
}

mend_codes <- function(table, layout, rates) {
  values <- table$values
  crsp <- all(header_key(layout$fields[layout$prices]) == "prc")
  rows <- order(table$days)
  signed <- FALSE
  codes <- NULL
  ends <- vapply(seq_len(ncol(values)), function(j) {
    x <- values[, j]
    c(min(x, 0, na.rm = TRUE), max(x, 0, na.rm = TRUE))
  }, c(0, 0))
  for (j in which(ends[1, ] < 0 | is_nines(ends[2, ]))) {
    x <- values[rows, j]
    found <- missing_codes(x)
    if (!rates && any(x < 0, na.rm = TRUE) &&
          has_bid_ask_signs(x, crsp && length(found) == 0)) {
      signed <- TRUE
      table$values[rows, j] <- abs(x)
    } else {
      codes <- union(codes, found)
      table$values[rows[x %in% found], j] <- NA
    }
  }
  table$notes <- c(
    if (signed) "took negative prices for averages of bid and ask",
    if (length(codes) > 0) paste("took", toString(codes), "for missing")
  )
  table
}

# `as_table` lays out any column as the prices are.
adjust_for_splits <- function(table, as_table, grid, rows, layout, hints) {
  given <- !is.na(hints$split_factor)
  for (column in factor_columns(grid, rows, layout, hints)) {
    text <- grid$numbers(utils::head(rows, 200), column, NA)$text
    decimal <- stats::na.omit(c(hints$decimal, evident_decimal(text), "."))[1]
    factors <- tryCatch(
      as_table(lenient_numbers(grid, rows, column, decimal))$values,
      sisRisk_error = function(two_for_one_day) NA
    )
    label <- column_labels(layout$fields, column)
    header <- layout$fields[column]
    power <- split_power(table, factors, is_header(header, "divisor"))
    if (power == 0 && !given) next
    if (given || is_header(header, c("divisor", "factor"))) {
      return(apply_factors(table, factors, power > 0, label))
    }
    warn(
      "The prices of {grid$name} jump where {label} does, as at a split.",
      "Set {.arg split_factor} to that column if it adjusts them, or else to
       {.code FALSE}."
    )
  }
  table
}

factor_columns <- function(grid, rows, layout, hints) {
  if (!is.na(hints$split_factor)) {
    return(given_columns(
      layout$fields, layout$open, hints$split_factor, "split_factor", grid$name
    ))
  }
  raw <- length(layout$prices) == 1 && !layout$wide &&
    !is_header(layout$fields[layout$prices], "adjusted")
  if (raw) stepped_columns(grid, rows, layout)
}

apply_factors <- function(table, factors, multiply, label) {
  factors <- as.vector(replace(factors, factors <= 0, NA))
  table$values <- table$values * factors^(if (multiply) 1 else -1)
  verb <- if (multiply) "multiplied by" else "divided by"
  table$notes <- c(table$notes, paste(verb, label))
  table
}

# Those that a vendor's header marks as a factor, and those that stand still.
stepped_columns <- function(grid, rows, layout) {
  open <- setdiff(layout$open, layout$prices)
  cells <- grid$text(utils::head(rows, 100), open)
  number <- colSums(is_number(cells)) == nrow(cells)
  usual <- vapply(seq_along(open), function(j) max(table(cells[, j])), 0)
  named <- is_header(layout$fields[open], c("divisor", "factor"))
  still <- number & usual > nrow(cells) / 4 & !is_field(layout$fields[open])
  c(open[named], open[still & !named])
}

# The power of the factors, 1 or -1, that takes the jumps out of the prices
# where the factors change; or 0 if neither does.
split_power <- function(table, factors, divides) {
  if (divides || !identical(dim(factors), dim(table$values))) {
    return(-divides)
  }
  changes <- function(x) {
    diff(log(replace(x, x <= 0, NA)[order(table$days), , drop = FALSE]))
  }
  steps <- changes(factors)
  moves <- changes(table$values)
  at <- which(abs(steps) > 0.15 & !is.na(moves))
  for (power in c(-1, 1)) {
    left <- abs(moves[at] + power * steps[at])
    if (length(at) > 0 && all(left < 0.3 * abs(steps[at]))) {
      return(power)
    }
  }
  0
}
