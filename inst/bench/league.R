# Forecasts of real books against filtered historical simulation. Arguments: the
# leagues of real-books.R to run, and then the volatilities.
#
# `training` and `other_markets` are for choosing the rule of "auto", and the
# other leagues for reporting on it.
source(system.file("bench", "common.R", package = "sisRisk"))
source(system.file("bench", "real-books.R", package = "sisRisk"))

play <- function(book, volatility) {
  run <- function(...) {
    suppressWarnings(backtest_risk(
      book$returns, book$weights, c(0.975, 0.99, 0.999), 1000, 100, ...
    ))
  }
  ours <- run(volatility = volatility, threads = 1)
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
reported <- c("main", "fresh", "large", "markets")
for (league in chosen(intersect(asked, names(leagues)), reported)) {
  for (volatility in chosen(setdiff(asked, names(leagues)), "auto")) {
    rows <- in_parallel(eval(leagues[[league]]), function(book) {
      play(book, volatility)
    })
    report(paste(league, volatility), rows[rows$level == 0.99, ])
    means <- aggregate(rows[-(1:2)], rows["level"], mean, na.rm = TRUE)
    report(paste("Means of", league), means)
  }
}
