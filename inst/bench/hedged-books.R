# Books whose losses can come from many sides: hedged books of real stocks, long
# straddles, and random books in which many stocks can lead the tail. The stocks
# are from the package qrmdata.

source(system.file("bench", "random-books.R", package = "sisRisk"))

sp500_returns <- function(tickers = NULL, count = NULL, years = "2011/2015") {
  loadNamespace("xts")
  found <- new.env()
  utils::data("SP500_const", package = "qrmdata", envir = found)
  prices <- found$SP500_const[years]
  if (is.null(tickers)) {
    complete <- colnames(prices)[colSums(is.na(prices)) == 0]
    tickers <- complete[round(seq(1, length(complete), length.out = count))]
  }
  log_returns(prices[, tickers], check_jumps = FALSE)
}

thirty_tickers <- c(
  "AZO", "OI", "EIX", "CHRW", "IP", "DUK", "CCI", "ZION", "DRI", "NFX", "AMZN",
  "PBCT", "QCOM", "CNP", "EQR", "CCE", "ADS", "TSO", "ROST", "ROK", "SNA",
  "MYL", "WHR", "MET", "TMK", "KO", "ATVI", "HCP", "TWC", "PGR"
)

long_short <- function(model, days = 1) {
  count <- length(model$margins)
  stock_portfolio(
    multi_day_model(model, days), rep_len(c(2, -2), count) / count, max_rise = 1
  )
}

long_straddles <- function(model, quantity = 100) {
  assets <- names(model$margins)
  positions <- data.frame(
    asset = assets, type = rep(c("call", "put"), each = length(assets)),
    strike = 100, maturity = 0.1, vol = 0.25, quantity = quantity
  )
  spot <- stats::setNames(rep(100, length(assets)), assets)
  option_portfolio(positions, spot, model = model, horizon = 1)
}

# Each has a `book`, its `level`s, and the level at which it is `split`, if any.
hedged_cases <- function() {
  returns <- sp500_returns(thirty_tickers)
  thirty <- fit_model(returns, volatility = "auto")
  clayton <- fit_model(returns, copula = "clayton", volatility = "auto")
  hundred <- fit_model(sp500_returns(count = 100), volatility = "auto")
  case <- function(book, level, split = NULL) {
    list(book = book, level = level, split = split)
  }
  random <- lapply(c(`book 1201` = 1201, `book 1311` = 1311), function(seed) {
    c(random_case(seed)[c("book", "level", "threshold")])
  })
  c(random, list(
    `30 stocks` = case(long_short(thirty), c(0.99, 0.9997), 0.99),
    `30 stocks, 10 days` = case(
      long_short(thirty, 10), c(0.99, 0.9997), 0.9997
    ),
    `30 stocks, Clayton` = case(long_short(clayton), c(0.99, 0.999), 0.999),
    straddles = case(long_straddles(thirty), c(0.99, 0.999), 0.99),
    `100 stocks` = case(long_short(hundred), c(0.99, 0.999), 0.99),
    `100 stocks, 10 days` = case(long_short(hundred, 10), c(0.99, 0.999), 0.99)
  ))
}
