# The arguments of read_prices() that say how a file is written.

# A list of the arguments for each of `n` files.
check_hints <- function(n, date_order = NULL, decimal = NULL, encoding = NULL,
                        price = NULL, ticker = NULL, sheet = NULL, date = NULL,
                        header = NULL, transpose = NULL, split_factor = NULL,
                        tz = NULL) {
  # One file can have several columns of prices, and its dates in parts.
  if (n == 1 && !is.list(price) && length(price) > 0) price <- list(price)
  if (n == 1 && !is.list(date) && length(date) > 0) date <- list(date)
  hints <- list(
    date_order = check_hint(date_order, n, check_choice, date_orders),
    decimal = check_hint(decimal, n, check_choice, c(".", ",")),
    encoding = check_hint(encoding, n),
    price = check_hint(price, n, check_place_hint, several = TRUE),
    ticker = check_hint(ticker, n, check_optional_place),
    sheet = check_hint(sheet, n, check_place_hint),
    date = check_hint(date, n, check_place_hint, several = TRUE),
    header = check_hint(header, n, check_header_hint),
    transpose = check_hint(transpose, n, check_flag),
    split_factor = check_hint(split_factor, n, check_optional_place),
    tz = check_hint(tz, n, check_zone_hint)
  )
  hints$header[vapply(hints$header, isTRUE, NA)] <- NA
  lapply(seq_len(n), function(i) lapply(hints, `[[`, i))
}

# A list with a value for each of `n` files, which is NA where none is given.
check_hint <- function(x, n, check = check_label_hint, ..., several = FALSE,
                       arg = deparse(substitute(x))) {
  force(arg)
  if (is.null(x)) x <- NA
  each <- if (is.list(x) || is.atomic(x)) unname(as.list(x))
  many <- several & lengths(each) > 1 & !vapply(each, anyNA, NA)
  sound <- vapply(each, is.atomic, NA) & (lengths(each) == 1 | many)
  if (!length(each) %in% c(1, n) || !all(sound)) {
    abort(
      "{.arg {arg}} must have one value, or one for each file.",
      if (several) "For several columns in several files, give a list."
    )
  }
  for (one in each) for (value in one[!is.na(one)]) check(value, ..., arg = arg)
  rep_len(each, n)
}

check_label_hint <- function(x, arg) {
  if (!is.character(x) || !nzchar(x)) {
    abort("{.arg {arg}} must be a name, not {describe(x)}.")
  }
}

check_place_hint <- function(x, arg) {
  if (is.numeric(x)) {
    check_number(x, min = 1, whole = TRUE, arg = arg)
  } else {
    check_label_hint(x, arg)
  }
}

check_optional_place <- function(x, arg) {
  if (!isFALSE(x)) check_place_hint(x, arg)
}

check_header_hint <- function(x, arg) {
  if (!is.logical(x)) check_number(x, min = 0, whole = TRUE, arg = arg)
}

check_zone_hint <- function(x, arg) {
  if (!is.character(x) || !x %in% c("UTC", OlsonNames())) {
    abort("{.arg {arg}} must be a time zone from {.fn OlsonNames}, such as
           {.val Asia/Tokyo}, not {describe(x)}.")
  }
}
