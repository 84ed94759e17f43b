# Forecasts of real books against filtered historical simulation, from the CRAN
# package qrmdata. Arguments: the leagues to run, and then the volatilities.
#
# The prior of "auto" was fitted to `training` alone. The scores of `main` were
# in view meanwhile, and those of `fresh` were not.
source(system.file("bench", "common.R", package = "sisRisk"))
invisible(loadNamespace("xts"))

# Stocks with whole histories, few stale prices and no unadjusted splits.
liquid_returns <- function(index, span, stale) {
  found <- new.env()
  data(list = paste0(index, "_const"), package = "qrmdata", envir = found)
  prices <- as.matrix(found[[paste0(index, "_const")]][span])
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

leagues <- list(
  main = quote(c(
    books_of("SP500", c(20, 20, 5, -12), 1:4), books_of("FTSE", 15, 5),
    books_of("EURSTX", 10, 6)
  )),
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

play <- function(book, volatility) {
  run <- function(...) {
    suppressWarnings(backtest_risk(
      book$returns, book$weights, c(0.975, 0.99, 0.999), 1000, 100, ...
    ))
  }
  ours <- run(volatility = volatility, n = 4000, threads = 1)
  theirs <- run(method = "filtered")
  days <- as.data.frame(ours)
  days$rate <- (days$loss > days$VaR) / (1 - days$level)
  year <- as.numeric(format(days$date, "%Y"))
  rate <- function(kept) {
    c(tapply(days$rate[kept], factor(days$level)[kept], mean))
  }
  scores <- lapply(list(ours, theirs), function(test) summary(test)$scores)
  data.frame(
    book = book$name, level = scores[[1]]$level, breaches = rate(TRUE),
    from_2007_to_2009 = rate(year %in% 2007:2009),
    from_2013 = rate(year > 2012),
    loss = scores[[1]]$quantile_loss / scores[[2]]$quantile_loss,
    joint_less_theirs = scores[[1]]$joint_score - scores[[2]]$joint_score,
    their_breaches = with(summary(theirs)$breaches, breaches / expected)
  )
}

asked <- commandArgs(trailingOnly = TRUE)
chosen <- function(given, default) if (length(given) > 0) given else default
for (league in chosen(intersect(asked, names(leagues)), c("main", "fresh"))) {
  for (volatility in chosen(setdiff(asked, names(leagues)), "auto")) {
    rows <- in_parallel(eval(leagues[[league]]), function(book) {
      play(book, volatility)
    })
    report(paste(league, volatility), rows[rows$level == 0.99, ])
    report("Means", aggregate(rows[-(1:2)], rows["level"], mean, na.rm = TRUE))
  }
}
