# From pairs of currencies to the price of each in one of them.

# A history with a column for each currency other than `currency`.
currency_history <- function(fx, currency, today) {
  history <- check_positive(as_history(fx, "fx", today, read_fx), "fx")
  if (is.null(history)) {
    return(NULL)
  }
  pairs <- currency_pairs(colnames(history$values))
  history$values <- cross_rates(history$values, pairs, currency)
  apart <- names(which(last_rows(history$values) == 0))
  if (length(apart) > 0) {
    abort(
      "The rates that link {apart} to {currency} have no date in common.",
      "Add the pair {.val {paste0(currency, apart[1])}} to {.arg fx}."
    )
  }
  without_ended(history, "fx")
}

# The ECB's reference rates are units for a euro, under bare codes that start
# with these three. Other bare codes could be quoted either way.
read_fx <- function(x, arg) {
  history <- read_rates(x, arg)
  codes <- colnames(history$values)
  from_ecb <- identical(codes[1:2], c("USD", "JPY")) &&
    codes[3] %in% c("BGN", "CZK") && all(nchar(codes) == 3 & codes != "EUR")
  if (from_ecb) colnames(history$values) <- paste0("EUR", codes)
  history
}

# FRED's DEXUSEU is US dollars for a euro, and DEXJPUS is yen for a dollar.
fred_currencies <- c(
  US = "USD", EU = "EUR", UK = "GBP", JP = "JPY", SZ = "CHF", CA = "CAD",
  AL = "AUD", NZ = "NZD", CH = "CNY", HK = "HKD", SI = "SGD", KO = "KRW",
  TA = "TWD", IN = "INR", MA = "MYR", TH = "THB", SL = "LKR", MX = "MXN",
  BZ = "BRL", VZ = "VES", SF = "ZAR", SD = "SEK", NO = "NOK", DN = "DKK"
)

# A row for each name. Its rate is the price of one `base` in the `quote`.
currency_pairs <- function(names) {
  keys <- toupper(names)
  market <- captures(keys, "^([A-Z]{3})[-/._ ]?([A-Z]{3})(?:[=.]X|\\WCURNCY)?$")
  ecb <- captures(keys, "EXR[.][A-Z][.]([A-Z]{3})[.]([A-Z]{3})[.]")
  fred <- captures(keys, "^DEX([A-Z]{2})([A-Z]{2})$")
  fred[] <- fred_currencies[fred]
  reversed <- ifelse(is.na(ecb), fred, ecb)[, 2:1, drop = FALSE]
  pairs <- ifelse(is.na(market), reversed, market)
  colnames(pairs) <- c("base", "quote")
  known <- (pairs[, "base"] != pairs[, "quote"]) %in% TRUE
  if (!all(known)) {
    abort(
      "In {.arg fx}, {.val {names[!known]}} {?is/are} no pair of currencies.",
      "Name each as markets quote it: {.val EURUSD} is dollars for a euro."
    )
  }
  pairs
}

# The search is breadth-first, so that a direct quote comes before any cross.
cross_rates <- function(rates, pairs, currency) {
  prices <- stats::setNames(list(rep(1, nrow(rates))), currency)
  repeat {
    known <- array(pairs %in% names(prices), dim(pairs))
    links <- which(rowSums(known) == 1)
    if (length(links) == 0) break
    for (k in links) {
      from <- pairs[k, known[k, ]]
      to <- pairs[k, !known[k, ]]
      price <- prices[[from]] * rates[, k]^(if (known[k, 1]) -1 else 1)
      # A second link fills in the dates that the first one lacks.
      first <- prices[[to]] %||% price
      prices[[to]] <- unname(ifelse(is.na(first), price, first))
    }
  }
  apart <- setdiff(pairs, names(prices))
  if (length(apart) > 0) {
    abort(
      "No rate in {.arg fx} links {apart} to {currency}.",
      "Add a pair such as {.val {paste0(currency, apart[1])}}, or set
       {.arg currency}."
    )
  }
  do.call(cbind, prices[-1])
}
