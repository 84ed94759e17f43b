# The prices in a table that is in R already. It is read as a file would be
# where it has a row for each date and stock, or other fields beside the prices.

price_series <- function(prices, price, ticker) {
  hints <- check_hints(1, price = price, ticker = ticker)[[1]]
  if (is.data.frame(prices) && (!is.null(ticker) || has_tickers(prices))) {
    prices <- read_prices(prices, price = price, ticker = ticker)
    return(as_series(prices, "prices"))
  }
  series <- in_date_order(as_series(prices, "prices"))
  if (is.numeric(price) && is.data.frame(prices)) {
    hints$price[] <- match(names(prices)[price], colnames(series$values))
  }
  if (ncol(series$values) > 1 || !is.null(price)) {
    series$values <- only_prices(series$values, hints)
  }
  series
}

# Whether a column of text has a ticker's header, or tells repeated dates apart.
has_tickers <- function(frame) {
  text <- vapply(frame, function(x) is.character(x) || is.factor(x), NA)
  dated <- vapply(frame, inherits, NA, c("Date", "POSIXt")) |
    is_header(names(frame), "date")
  repeats <- any(dated) && anyDuplicated(frame[[which(dated)[1]]]) > 0
  named <- is_header(names(frame), "ticker") & (text | repeats)
  any(dated) && (any(named) || repeats && any(text & !dated))
}

layout_by_headers <- function(headers, hints) {
  all <- seq_along(headers)
  if (any(headers == "") || anyDuplicated(headers)) {
    prices <- given_columns(headers, all, hints$price, "price", "`prices`")
    if (length(prices) == 0) prices <- all
    return(list(
      prices = prices, open = all, wide = TRUE, unnamed = TRUE,
      stocks = stocks_as_given(hints$price, headers[prices]),
      fields = character(length(all))
    ))
  }
  header <- split_headers(headers)
  if (is.character(hints$price) && all(hints$price %in% headers)) {
    header <- list(fields = headers, stocks = character(length(all)))
  }
  # Every cell is a number, which is all that the choice by headers asks.
  body <- matrix("1.5", 1, length(all))
  hints[c("ticker", "date")] <- list(FALSE, 0)
  c(choose_columns(header, body, 0, hints, "`prices`"), header["fields"])
}

only_prices <- function(values, hints) {
  headers <- c(colnames(values), character(ncol(values)))[seq_len(ncol(values))]
  headers[is.na(headers)] <- ""
  layout <- layout_by_headers(headers, hints)
  if (layout$wide && anyNA(hints$price) && nrow(values) > 2) {
    latest <- utils::tail(values, judged_rows)[, layout$open, drop = FALSE]
    layout <- vet_layout(layout, latest, hints, "`prices`")
  }
  if (length(layout$prices) == ncol(values) && is.null(names(hints$price))) {
    return(values)
  }
  kept <- values[, layout$prices, drop = FALSE]
  if (anyNA(hints$price)) {
    inform("Took the prices from {.val {headers[layout$prices]}}, and left out
            {ncol(values) - ncol(kept)} other column{?s}.")
  }
  names <- ifelse(layout$stocks == "", headers[layout$prices], layout$stocks)
  if (any(names != "")) colnames(kept) <- names
  kept
}

# Any table of prices as a data frame with its dates in a column.
dated_frame <- function(x) {
  if (is.data.frame(x) && !isTRUE(is_written_date(row.names(x)[1]))) {
    return(as.data.frame(x))
  }
  series <- as_series(x, "path")
  if (is.null(series$times)) abort("{.arg path} is a table without dates.")
  data.frame(date = series$times, series$values, check.names = FALSE)
}
