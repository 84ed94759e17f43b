# Headers of the date, open, high, low, close and volume, with an encoding that
# holds them.
quote_languages <- list(
  list("UTF-8", c("Date", "Open", "High", "Low", "Close", "Volume")),
  list("UTF-8", c("t", "o", "h", "l", "c", "v")),
  list("CP1252", c("Datum", "Erster", "Hoch", "Tief", "Schluss", "St\u00fcck")),
  list("CP1252", c("Pvm", "Avaus", "Ylin", "Alin", "P\u00e4\u00e4t", "Vaihto")),
  list("CP1250", c("Data", "Otw.", "Najwy\u017cszy", "Min.", "Zamk.", "Wol.")),
  list("CP1251", c(
    "\u0414\u0430\u0442\u0430", "\u041e\u0442\u043a", "\u041c\u0430\u043a",
    "\u041c\u0438\u043d", "\u0426\u0435\u043d\u0430", "\u041e\u0431\u044a"
  )),
  list("GB18030", c(
    "\u65e5\u671f", "\u5f00\u76d8", "\u6700\u9ad8", "\u6700\u4f4e",
    "\u6536\u76d8", "\u6210\u4ea4\u91cf"
  )),
  list("SHIFT_JIS", c(
    "\u65e5\u4ed8", "\u59cb\u5024", "\u9ad8\u5024", "\u5b89\u5024",
    "\u7d42\u5024", "\u51fa\u6765\u9ad8"
  ))
)

one_of <- function(...) {
  choices <- c(...)
  choices[[sample(length(choices), 1)]]
}

random_quotes <- function(days) {
  sd <- stats::runif(1, 0.005, 0.03)
  close <- exp(stats::runif(1, 3, 8) + cumsum(sd * stats::rt(days, 5)))
  open <- c(close[1], close[-days]) * exp(stats::rnorm(days, 0, sd / 3))
  reach <- function() exp(abs(stats::rnorm(days, 0, sd / 2)))
  cbind(
    round(cbind(
      open, pmax(open, close) * reach(), pmin(open, close) / reach(), close
    ), 2),
    round(stats::rlnorm(days, stats::runif(1, 9, 16), 0.4))
  )
}

# A table of text with its header, given how to `spell` numbers.
random_layout <- function(kind, stamps, stocks, words, spell) {
  closes <- sapply(stocks, function(quotes) spell(quotes[, 4]))
  fields <- sample(unique(c(4, one_of(list(1:5, 1:4, 2:3, 5, c(2, 3, 5))))))
  quotes <- lapply(stocks, function(quotes) {
    sapply(fields, function(j) spell(quotes[, j], if (j == 5) 0 else 2))
  })
  wide <- rbind(c(words[1], names(stocks)), cbind(stamps, closes))
  switch(kind,
    wide = wide,
    across = t(wide),
    quotes = rbind(words[c(1, 1 + fields)], cbind(stamps, quotes[[1]])),
    headless = cbind(stamps, quotes[[1]]),
    blocks = do.call(cbind, lapply(names(stocks), function(stock) {
      cbind(wide[, 1], wide[, wide[1, ] == stock], "")
    })),
    long = rbind(
      c(words[1], one_of("Symbol", "Papier", "Kod"), words[1 + fields]),
      do.call(rbind, Map(cbind, list(stamps), names(stocks), quotes))
    )
  )
}

# The file's `path`, the `truth` that it holds, and the `answers` to questions.
random_price_file <- function() {
  kind <- one_of("wide", "across", "quotes", "headless", "blocks", "long")
  days <- one_of(30, 60, 260)
  dates <- as.Date("2001-01-01") + sample(7000, 1) + seq_len(2 * days)
  dates <- dates[format(dates, "%u") < "6"][seq_len(days)]
  form <- one_of("%F", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%Y.%m.%d", "%F %T")
  count <- if (kind %in% c("quotes", "headless")) 1 else sample(2:5, 1)
  stocks <- replicate(count, random_quotes(days), simplify = FALSE)
  names(stocks) <- c("ALFA", "BETA", "GAMA", "DLTA", "EPSN")[seq_len(count)]
  truth <- data.frame(date = dates, lapply(stocks, function(x) x[, 4]))
  marks <- c(sample(c(".", ",")), "", " ")[c(1, sample(2:4, 1))]
  spell <- function(x, digits = 2) {
    formatC(x, digits, 1, "f", decimal.mark = marks[1], big.mark = marks[2])
  }
  language <- one_of(quote_languages)
  rows <- one_of(list(seq_len(days), days:1))
  cells <- random_layout(
    kind, format(dates[rows], form), lapply(stocks, function(x) x[rows, ]),
    language[[2]], spell
  )
  close <- match(spell(truth$ALFA[rows[1]]), cells[1 + (kind != "headless"), ])
  if (kind != "headless") close <- match(language[[2]][5], cells[1, ])
  sep <- one_of(",", ";", "\t")
  quoted <- grepl(sep, cells, fixed = TRUE)
  cells[quoted] <- dQuote(cells[quoted], FALSE)
  encoding <- one_of(language[[1]], "UTF-8", "UTF-16LE")
  lines <- apply(cells, 1, paste, collapse = sep)
  list(
    kind = kind, truth = truth, path = price_file(lines, encoding = encoding),
    answers = list(
      encoding = encoding, decimal = marks[1], price = close,
      ticker = if (kind == "long") 2 else NA
    )
  )
}

# Gives each argument that an error names, as a user would.
read_with_advice <- function(file, given = list()) {
  tryCatch(
    do.call(read_prices, c(list(file$path), given)),
    sisRisk_error = function(error) {
      open <- file$answers[setdiff(names(file$answers), names(given))]
      named <- vapply(
        paste0("`", names(open)), grepl, NA, conditionMessage(error)
      )
      if (!any(named)) stop(error)
      read_with_advice(file, c(given, open[named]))
    }
  )
}
