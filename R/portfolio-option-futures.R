# Tells options on a future's price from options on a spot price.

# Whether each asset's price is a "future" or a "spot" price, if the table shows
# that: by a column, or by futures that are held under a future's symbol.
position_underlyings <- function(positions, held) {
  words <- c(future = "future", futures = "future", spot = "spot")
  said <- if (has_column(positions, "underlying")) {
    words[tolower(position_text(positions, "underlying"))]
  }
  futures <- if (any(!is.na(said))) {
    held$asset[said %in% "future"]
  } else {
    evident_futures(held)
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

# As in "CLZ6" or "ESH25": a root, the letter of a month, and the year.
futures_symbol <- "^/?[A-Z0-9]{2,3}[FGHJKMNQUVXZ][0-9]{1,2}$"

evident_futures <- function(held) {
  of_type <- function(type) held$asset[held$type == type]
  futures <- setdiff(of_type("future"), of_type("stock"))
  futures <- grep(futures_symbol, futures, value = TRUE)
  if (length(futures) > 0) {
    inform(
      "{.val {futures}} {?was/were} taken for {?a future/futures}. A column
       {.field underlying} can say {.val spot} instead."
    )
  }
  futures
}

# For a book that does not say what its options are on. An asset whose stock is
# held is no future.
warn_of_futures <- function(book) {
  held <- book$positions
  year <- as.integer(format(book[["today"]] %||% Sys.Date(), "%Y"))
  assets <- setdiff(
    held$asset[is_option(held)], held$asset[held$type == "stock"]
  )
  soon <- substring(assets, nchar(assets)) %in% ((year + 0:2) %% 10)
  likely <- assets %in% held$asset[held$type == "future"] |
    grepl(futures_symbol, assets) & soon | endsWith(assets, "=F")
  if (book$rate != 0 && any(likely)) {
    warn_of_table(
      "The options on {.val {assets[likely]}} were valued as on a spot price,
       but may be on a future.",
      "Add a column {.field underlying} that says {.val future} or {.val spot}."
    )
  }
}
