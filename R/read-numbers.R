# Prices as people write them.

missing_words <- c(
  "", ".", "..", "...", "-", "--", "---", "?", "NA", "N/A", "n/a", "n.a.",
  "NaN", "nan", "null", "NULL", "None", "nil", "missing", "ND", "n.d.", "n/d",
  "k.A.", "n.v.", "<NA>", "(null)", "\\N", "#N/A", "#NA", "#N/A N/A", "#NV",
  "#N/D", "#N/B", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!",
  "#WERT!"
)

is_missing_word <- function(text) {
  bare <- function(text) gsub("[. ]", "", tolower(text))
  bare(text) %in% c(bare(missing_words), "\u2013", "\u2014", "\u2212") |
    startsWith(text, "#N/A ")
}

currency_sign <- paste0(
  "(?:[A-Z]{0,2}\\p{Sc}|USD|EUR|GB[PXp]|JPY|CHF|HKD|CAD|AUD|NZD|SGD|CNY|INR|",
  "SEK|NOK|DKK|PLN|CZK|HUF|TRY|TL|BRL|MXN|ZAR|KRW|RUB|kr[.]?|z\u0142|Fr[.])"
)

strip_currency <- function(text) {
  odd <- which(matches(text, "[^0-9.,]"))
  pattern <- sprintf("^(-?)%s\\h*|\\h*%s$", currency_sign, currency_sign)
  signed <- sub("^\u2212", "-", text[odd])
  text[odd] <- sub(pattern, "\\1", signed, perl = TRUE)
  text
}

# Thousands come in threes, or as in India's 12,34,567.
number_pattern <- function(decimal) {
  group <- sprintf("[%s'\u2019\\h]", if (decimal == ".") "," else ".")
  whole <- sprintf("\\d+|[1-9]\\d{0,2}(?:%s\\d{3})+", group)
  if (decimal == ".") whole <- paste0(whole, "|[1-9]\\d?(?:,\\d\\d)+,\\d{3}")
  sprintf(
    "^[-+]?(?:(?:%s)(?:[%s]\\d*)?|[%s]\\d+)(?:e[-+]?\\d+)?$",
    whole, decimal, decimal
  )
}

# Under each decimal mark, whether each cell is a number.
number_readings <- function(text) {
  text <- strip_currency(text)
  list(
    point = matches(text, number_pattern(".")),
    comma = matches(text, number_pattern(","))
  )
}

is_number <- function(text) {
  Reduce(`|`, number_readings(text))
}

# The mark that most cells need, or NA if none needs either.
evident_decimal <- function(text) {
  reads <- number_readings(unique(as.vector(text)))
  votes <- c(sum(reads$point > reads$comma), sum(reads$comma > reads$point))
  if (any(votes > 0)) c(".", ",")[which.max(votes)] else NA
}

parse_numbers <- function(text, decimal) {
  spellings <- unique(as.vector(text))
  bare <- strip_currency(spellings)
  valid <- matches(bare, number_pattern(decimal))
  digits <- gsub(sprintf("[^-+0-9eE%s]", decimal), "", bare[valid], perl = TRUE)
  values <- rep(NA_real_, length(spellings))
  values[valid] <- as.numeric(sub(",", ".", digits, fixed = TRUE))
  bad <- is.infinite(values)
  bad[!valid] <- !is_missing_word(spellings[!valid])
  at <- match(text, spellings)
  list(values = values[at], bad = bad[at])
}

# The prices in `rows`, as a matrix.
grid_numbers <- function(grid, rows, layout, decimal) {
  sample <- utils::head(rows, 20)
  if (is.na(decimal)) {
    spaced <- rows[unique(round(seq(1, length(rows), length.out = 20)))]
    decimal <- evident_decimal(grid$numbers(spaced, layout$prices, NA)$text)
  }
  cells <- grid$numbers(rows, layout$prices, decimal)
  locate <- function(holds) {
    first <- which(holds)[1]
    at <- arrayInd(cells$pending[first], dim(cells$values))
    column <- layout$prices[at[2]]
    header <- excerpt(layout$headers[column])
    paste(
      locate_row(grid, rows[at[1]], cells$text[first]), "in column",
      if (nzchar(header)) dQuote(header, FALSE) else column
    )
  }
  if (is.na(decimal)) decimal <- evident_decimal(cells$text)
  if (is.na(decimal)) {
    decimal <- implied_decimal(cells$text, grid, sample, locate)
  }
  parsed <- parse_numbers(cells$text, decimal)
  if (any(parsed$bad)) {
    abort(
      "A price is not a number: {locate(parsed$bad)}.",
      if (is_number(cells$text[parsed$bad][1])) {
        "It was read with {.val {decimal}} as the {.arg decimal} mark."
      } else {
        "Correct or empty the cell, or say which columns are which with
         {.arg price} and {.arg ticker}."
      }
    )
  }
  values <- cells$values
  if (length(cells$pending) > 0) values[cells$pending] <- parsed$values
  values
}

# With NA for any cell that is no number.
lenient_numbers <- function(grid, rows, columns, decimal) {
  cells <- grid$numbers(rows, columns, decimal)
  parsed <- parse_numbers(cells$text, decimal)
  replace(cells$values, cells$pending, parsed$values)
}

# For prices that all read either way. The other columns may tell.
implied_decimal <- function(text, grid, sample, locate) {
  open <- matches(text, "\\d[.,]") & is_number(text)
  if (!any(open)) {
    return(".")
  }
  others <- grid$numbers(sample, seq_len(ncol(grid$top)), NA)$text
  decimal <- evident_decimal(sub("\\h*[%KMB]$", "", others, perl = TRUE))
  if (is.na(decimal) && !any(matches(text[open], ","))) decimal <- grid$decimal
  if (is.na(decimal)) {
    abort(
      "Decimals and thousands are ambiguous: {locate(open)}.",
      "Set {.arg decimal} to {.val {'.'}} or {.val {','}}."
    )
  }
  decimal
}
