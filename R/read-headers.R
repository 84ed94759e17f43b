# What the headers of price files mean. Patterns match keys.

# Lower-case ASCII letters and digits, without a unit such as "(USD)". Accented
# letters drop out, hence the optional letters in the patterns.
header_key <- function(text) {
  text <- sub("(?<=\\w)\\h*[([][^()]*[])]$", "", text, perl = TRUE)
  text[] <- tolower(gsub("[^A-Za-z0-9]", "", text, perl = TRUE))
  text
}

header_patterns <- list(
  date = c(
    "(trad(e|ing)|observation|price|value|nav|ref|asof|cal|open)?(dates?|day)",
    "(date|open)?time(stamp)?", "dt(yyyymmdd)?", "datadate", "(time)?period",
    "(handels)?(datum|tag)", "fecha", "dat[ao]", "jour", "tarih",
    "month", "week"
  ),
  ticker = c(
    "(stock)?(ticker|symbol)s?", "tickersymbol", "tic", "ric", "isin", "wkn",
    "cusip", "permno", "(stock|ts)?code", "stock", "asset", "security",
    "instrument", "company", "name", "variable", "series", "aktie"
  ),
  # The four kinds of price, from the most wanted to the least.
  adjusted = c(
    "\\d?(split|dividend)*adj(usted)?(clos(e|ing))?(price)?",
    "(close|price)adj(usted)?", "adjcloseadjustedclose.*",
    "(cierre|clo?ture|fechamento|chiusura)(ajus|aggiust|rettific|adj).*",
    "(adj|ber(einigter)?)schluss(kurs)?"
  ),
  close = c(
    "(\\d|unadj(usted)?)?clos(e|ing)(last|price)?", "closeclosepriceadjusted.*",
    "schluss(kurs)?", "clo?ture", "cierre", "chiusura", "fechamento",
    "slot(koers)?", "zamknie?cie", "kapan"
  ),
  last = c(
    "(px)?last(price|trade)?", "(share|stock|settle(ment)?)?prices?", "kurs",
    "zuletzt", "letzter", "preis", "dernier", "cours", "prix", "u?ltimo",
    "precio", "prezzo", "koers", "s?imdi"
  ),
  value = c("(obs)?value", "nav", "prc", "px", "settle", "wert", "valor"),
  quote = c(
    "(adj(usted)?|px|\\d)?(open|high|low|vol(ume)?)(price)?", "bid", "ask",
    "erster", "er(oe?)?ffnung(skurs)?", "hoch", "tief", "volumen", "ouverture",
    "(plus)?(haut|bas)", "apertura", "m[a]?xim[oa]", "mi?nim[oa]"
  ),
  aside = c(
    "volume", "currency", "w(ae?)?hrung", "notes?", "comments?", "remarks?",
    "time", "weekday", "day", "wochentag", "exchange", "source",
    "(net|pct)?(change|chg)", "returns?", "marketcap", "totalvolumes?"
  ),
  currency = c("(price|quote|local|trad(e|ing))?(currency|ccy|crncy)(code)?",
               "cur(r|cd|cdd)?", "w(ae?)?hrung", "devise"),
  # These outlast a change of ticker.
  id = c("permno", "gvkey", "figi", "sedol", "isin", "cusip", "wkn", "secid"),
  # In a table of one stock's quotes, these are a class of share or of trade.
  no_ticker = "series",
  # Vendors' factors that divide the price, and those that may multiply it.
  divisor = c("cfacpr", "ajexdi"),
  factor = "(cum(ulative)?)?(adj(ust(ment)?)?|split)(factor|ratio|coef\\w*)",
  counter = c("", "x", "v1", "unnamed0", "index", "id", "n[or]?", "row"),
  summary = paste0("(grand|sub)?(", paste(
    "total", "sum", "average", "avg", "mean", "median", "min", "max", "count",
    "st(an)?d", "highest", "lowest", "rows", "records", "gesamt", "mittel",
    "durchschnitt", "anzahl", "moyenne", "source", "quelle",
    sep = "|"
  ), ").*")
)

price_kinds <- c("adjusted", "close", "last", "value")

is_header <- function(text, kinds) {
  pattern <- paste(unlist(header_patterns[kinds]), collapse = "|")
  matches(header_key(text), sprintf("^(%s)$", pattern))
}

is_field <- function(text) {
  is_header(text, c(price_kinds, "quote"))
}

same_header <- function(text, wanted) {
  exact <- tolower(text) == tolower(wanted)
  key <- header_key(wanted)
  if (any(exact) || key == "") exact else header_key(text) == key
}

# Splits "IBM.Close" and "Close_IBM" into field and stock, if every header is of
# that kind or a field alone.
split_headers <- function(headers) {
  plain <- list(fields = headers, stocks = character(length(headers)))
  open <- headers != "" & !is_field(headers)
  field <- "((?:adj(?:usted)?[ ._]?)?(?:close|price)|[a-z]+)"
  joint <- "[ ._:,'-]+"
  bare <- gsub("^[(']+|[')]+$", "", headers[open])
  forms <- list(
    c(paste0("^(.+?)", joint, field, "$"), "\\2", "\\1"),
    c(paste0("^", field, joint, "(.+)$"), "\\1", "\\2")
  )
  for (form in forms) {
    piece <- function(i) {
      sub(form[1], form[i], bare, ignore.case = TRUE, perl = TRUE)
    }
    if (all(is_field(piece(2))) && any(is_header(piece(2), price_kinds))) {
      plain$fields[open] <- piece(2)
      plain$stocks[open] <- piece(3)
      break
    }
  }
  plain
}

# The place of each header among the patterns of `kinds`, or NA.
header_rank <- function(text, kinds) {
  patterns <- sprintf("^(%s)$", unlist(header_patterns[kinds]))
  keys <- header_key(text)
  rank <- rep(NA, length(text))
  for (i in rev(seq_along(patterns))) rank[matches(keys, patterns[i])] <- i
  rank
}
