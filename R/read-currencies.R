# The currencies that a table names, as codes such as "USD".

currency_symbols <- list(
  USD = c("$", "US$"), EUR = "\u20ac", GBP = "\u00a3",
  JPY = c("\u00a5", "\uffe5"), CAD = c("C$", "CA$"), AUD = c("A$", "AU$"),
  HKD = "HK$", GBX = "GBp"
)

# NA for a blank.
currency_codes <- function(text) {
  text <- trimws(replace(as.character(text), is_blank(text), NA))
  codes <- rep(names(currency_symbols), lengths(currency_symbols))
  known <- codes[match(text, unlist(currency_symbols))]
  ifelse(is.na(known), toupper(text), known)
}

# Of cells such as "$120", or of headers such as "KAZE (JPY)".
written_currencies <- function(text) {
  pattern <- sprintf(
    "(?|^[-(]?(%s)\\h*-?[\\d.,]|(?:\\d\\h*|[([])(%s)[])]?$)",
    currency_sign, currency_sign
  )
  found <- regexpr(pattern, as.character(text), perl = TRUE)
  start <- attr(found, "capture.start")[, 1]
  end <- start + attr(found, "capture.length")[, 1] - 1
  currency_codes(substring(text, start, end))
}

# The currency of each of a table's `stocks`, by a column of currencies, or else
# by the header or the last cell of its prices.
stock_currencies <- function(grid, rows, layout, stocks) {
  last <- rows[length(rows)]
  if (!is.null(stocks)) {
    last <- rev(rows)[match(seq_along(stocks$names), rev(stocks$at))]
  }
  column <- which(is_header(layout$headers, "currency"))
  if (length(column) == 1 && length(layout$prices) == 1) {
    return(currency_codes(c(grid$text(last, column))))
  }
  cells <- written_currencies(c(grid$text(last, layout$prices)))
  ifelse(is.na(cells), written_currencies(layout$headers[layout$prices]), cells)
}

# Prices that are in several currencies keep those, for stock_portfolio().
with_currencies <- function(prices, tables) {
  currencies <- unlist(lapply(tables, `[[`, "currencies"))
  several <- unique(currencies[!is.na(currencies)])
  if (length(several) > 1) {
    attr(prices, "currencies") <- stats::setNames(currencies, names(prices)[-1])
    warn(
      "The prices are in {.val {several}}, and were not converted.",
      "To hold shares of them, give {.fn stock_portfolio} this table as
       {.arg prices}, with a {.arg currency} and the rates {.arg fx}.",
      .class = "sisRisk_currencies"
    )
  }
  prices
}
