# Real books from the CRAN package qrmdata. A book has a name, log-returns and
# weights. `leagues` has the code that makes each list of them.
invisible(loadNamespace("xts"))

qrm_series <- function(name) {
  found <- new.env()
  data(list = name, package = "qrmdata", envir = found)
  found[[name]]
}

# Stocks with whole histories, few stale prices and no unadjusted splits.
liquid_returns <- function(index, span, stale) {
  prices <- as.matrix(qrm_series(paste0(index, "_const"))[span])
  listed <- rowMeans(!is.na(prices))
  prices <- prices[listed > min(0.5, listed[2] * 0.9), ]
  whole <- colSums(is.na(prices)) <= 10 & !is.na(prices[1, ])
  returns <- diff(log(zoo::na.locf(prices[, whole])))
  sound <- apply(abs(returns) < 0.6, 2, all) & colMeans(returns == 0) < stale
  returns[rowMeans(returns[, sound] == 0) < 0.6, sound]
}

# A book of negative size is long and short in turn.
books_of <- function(index, sizes, seeds, span = "2003/", stale = 0.08) {
  returns <- liquid_returns(index, span, stale)
  Map(function(size, seed) {
    set.seed(seed)
    list(
      name = paste(index, size, span),
      returns = returns[, sample(ncol(returns), abs(size))],
      weights = if (size < 0) 2 * (-1)^(1:-size) / size else rep(1 / size, size)
    )
  }, sizes, seeds)
}

quotes <- function(...) do.call(merge, lapply(c(...), qrm_series))

# Zero-coupon bonds of constant maturity, without their carry.
bonds <- function(currency, years) {
  tenors <- sprintf(if (currency == "CAD") "%.2fy" else "%dy", years)
  yields <- qrm_series(paste0("ZCB_", currency))[, tenors]
  exp(-yields * rep(years, each = nrow(yields)) / 100)
}

shares <- function(...) qrm_series("SP500_const")[, c(...)]

# On the weekdays for which all have prices.
market_book <- function(name, prices, span, weights = NULL) {
  prices <- stats::na.omit(prices[span])
  returns <- diff(log(as.matrix(prices[xts::.indexwday(prices) %in% 1:5])))
  if (is.null(weights)) weights <- rep(1 / ncol(returns), ncol(returns))
  list(name = name, returns = returns, weights = weights)
}

leagues <- list(
  markets = quote(list(
    market_book(
      "currencies", quotes("EUR_USD", "GBP_USD", "JPY_USD", "CAD_USD"), "2000/"
    ),
    market_book("US bonds", bonds("USD", c(2, 5, 10)), "2000/"),
    market_book(
      "fund", merge(quotes("SP500", "GOLD"), bonds("USD", 10)), "2000/",
      c(0.5, 0.1, 0.4)
    ),
    market_book(
      "world", quotes("SP500", "FTSE", "DAX", "NIKKEI", "HSI"), "1993/2006"
    ),
    market_book("short franc", quotes("EUR_USD", "CHF_USD"), "2004/", c(1, -1)),
    market_book("CAD curve", bonds("CAD", c(2, 10)), "2002/", c(1, -0.2)),
    market_book("oil pair", shares("XOM", "CVX"), "2002/", c(1, -1))
  )),
  other_markets = quote(list(
    market_book("sterling", quotes("CAD_GBP", "JPY_GBP", "EUR_GBP"), "2000/"),
    market_book("old US bonds", bonds("USD", c(3, 7, 20)), "1986/1999"),
    market_book("CAD bonds", bonds("CAD", c(3, 7, 20)), "1991/2001"),
    market_book("goods", quotes("OIL_Brent", "GOLD"), "1988/1999"),
    market_book(
      "old fund", merge(quotes("DJ", "OIL_Brent"), bonds("USD", 7)),
      "1988/1999", c(0.5, 0.1, 0.4)
    ),
    market_book("indices", quotes("NASDAQ", "CAC", "SMI", "SSEC"), "2003/"),
    market_book("carry", quotes("CAD_GBP", "JPY_GBP"), "2000/", c(1, -1)),
    market_book("US curve", bonds("USD", c(3, 7)), "1986/1999", c(1, -0.43)),
    market_book("index pair", quotes("CAC", "DAX"), "2000/", c(1, -1)),
    market_book("bank pair", shares("JPM", "BAC"), "2002/", c(1, -1)),
    market_book("drinks pair", shares("KO", "PEP"), "1996/2009", c(1, -1))
  )),
  main = quote(c(
    books_of("SP500", c(20, 20, 5, -12), 1:4), books_of("FTSE", 15, 5),
    books_of("EURSTX", 10, 6)
  )),
  large = quote(books_of("SP500", c(200, -200), 7:8)),
  fresh = quote(c(
    books_of("SP500", c(8, -6), 101:102), books_of("FTSE", 6, 103),
    books_of("EURSTX", 5, 104),
    books_of("SP500", c(10, 5), 105:106, "1982/1992", 0.2)
  )),
  training = quote(c(
    books_of("SP500", c(20, 10, 5, -12, 3, 30), c(11:14, 20, 22), "2003/2012"),
    books_of("FTSE", c(10, -8), c(15, 18), "2003/2012"),
    books_of("EURSTX", c(12, -6), c(16, 21), "2003/2012"),
    books_of("DJ", c(10, 4), c(17, 19), "2003/2012"),
    books_of("SP500", c(20, 10, 5, -12, 15, 8), 31:36, "1993/2006", 0.16)
  ))
)

# A known model of many stocks: eight principal components of real `returns`,
# normal margins, and a t copula.
known_universe <- function(size, returns) {
  parts <- eigen(stats::cor(returns), symmetric = TRUE)
  held <- sample(ncol(returns), size)
  loadings <- parts$vectors[held, 1:8] %*% diag(sqrt(parts$values[1:8]))
  sds <- apply(returns[, held], 2, stats::sd)
  copula_model(copula_factor(loadings, 8), lapply(sds, margin_normal, mean = 0))
}
