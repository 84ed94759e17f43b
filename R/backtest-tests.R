# Tests of a series of breaches, where `p` is their promised probability.

# Twice the log of the likelihood ratio of counts against what is expected.
deviance_of <- function(count, expected) {
  ifelse(count > 0, 2 * count * log(count / expected), 0)
}

kupiec_statistic <- function(breaches, days, p) {
  deviance_of(breaches, days * p) + deviance_of(days - breaches, days * (1 - p))
}

# From the counts of days with a breach after one without, the reverse, and so
# on.
independence_statistic <- function(neither, starts, ends, both) {
  total <- neither + starts + ends + both
  calm <- (neither + starts) / total
  deviance_of(neither, calm * (neither + ends)) +
    deviance_of(starts, calm * (starts + both)) +
    deviance_of(ends, (1 - calm) * (neither + ends)) +
    deviance_of(both, (1 - calm) * (starts + both))
}

# With a dozen breaches Christoffersen's statistics are far from chi-square.
# This is their distribution over the number of breaches and of their runs, but
# for a breach on the first or the last day.
christoffersen_null <- function(days, p) {
  likely <- stats::qbinom(c(1e-12, 1 - 1e-12), days, p)
  counts <- seq(likely[1], likely[2])
  breaches <- rep(counts, pmax(counts, 1))
  runs <- pmin(sequence(pmax(counts, 1)), breaches)
  independence <- independence_statistic(
    pmax(days - 1 - breaches - runs, 0), runs, runs, breaches - runs
  )
  list(
    probability = stats::dbinom(breaches, days, p) *
      stats::dhyper(
        breaches - runs, pmax(breaches - 1, 0), days - breaches + 1, breaches
      ),
    independence = independence,
    christoffersen = independence + kupiec_statistic(breaches, days, p)
  )
}

# Each breach adds how deep into the tail it fell, which should be uniform.
shortfall_test <- function(depths, days, p) {
  breaches <- 0:days
  sd <- sqrt(breaches / 12)
  beyond <- stats::pnorm(
    sum(depths) - 1e-12, breaches / 2, sd, lower.tail = FALSE
  )
  c(
    (sum(depths) - days * p / 2) / sqrt(days * p * (1 / 3 - p / 4)),
    sum(stats::dbinom(breaches, days, p) * beyond)
  )
}

# `rows` are a level's days that have a forecast.
breach_tests <- function(rows) {
  p <- 1 - rows$level[1]
  hit <- rows$loss > rows$VaR
  days <- length(hit)
  kupiec <- kupiec_statistic(sum(hit), days, p)
  pairs <- tabulate(1 + hit[-1] + 2 * hit[-days], 4)
  independence <- do.call(independence_statistic, as.list(pairs))
  null <- christoffersen_null(days, p)
  exact <- function(name, statistic) {
    c(
      statistic, min(sum(null$probability[null[[name]] >= statistic - 1e-9]), 1)
    )
  }
  results <- rbind(
    kupiec = c(kupiec, stats::pchisq(kupiec, 1, lower.tail = FALSE)),
    independence = exact("independence", independence),
    christoffersen = exact("christoffersen", kupiec + independence),
    shortfall = shortfall_test(pmax(1 - rows$tail[hit] / p, 0), days, p)
  )
  data.frame(
    level = rows$level[1], test = rownames(results), statistic = results[, 1],
    p_value = results[, 2], row.names = NULL
  )
}

count_breaches <- function(rows, period = new_period("day")) {
  p <- 1 - rows$level[1]
  hit <- rows$loss > rows$VaR
  longer <- isTRUE(period$per_year < 240)
  recent <- utils::tail(hit, if (longer) ceiling(period$per_year) else 250)
  # In a short series no breach at all would already count as yellow.
  chance <- any(recent) * stats::pbinom(sum(recent), length(recent), p)
  data.frame(
    level = rows$level[1], days = length(hit), breaches = sum(hit),
    expected = length(hit) * p, recent = sum(recent),
    zone = c("green", "yellow", "red")[findInterval(chance, c(0, 0.95, 0.9999))]
  )
}
