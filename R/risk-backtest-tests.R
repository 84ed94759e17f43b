# Tests of a series of breaches, where `p` is their promised probability. With a
# dozen breaches no statistic is near its chi-square limit, so each has its
# exact distribution.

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

# The probability that the independence statistic is at least `least`, if these
# breaches fall on days at random. It depends on their number of runs, and on
# whether the first and the last day are among them.
independence_tail <- function(least, breaches, days) {
  if (breaches %in% c(0, days)) {
    return(as.double(least <= 1e-9))
  }
  most <- min(breaches, days - breaches + 1)
  usual <- breaches * (days - breaches + 1) / days
  reach <- 8 * sqrt(most)
  runs <- max(1, floor(usual - reach)):min(most, usual + reach)
  first <- rep(c(0, 1, 0, 1), each = length(runs))
  last <- rep(c(0, 0, 1, 1), each = length(runs))
  calms <- runs + 1 - first - last
  possible <- calms >= 1 & calms <= days - breaches
  chance <- exp(
    lchoose(breaches - 1, runs - 1) + lchoose(days - breaches - 1, calms - 1) -
      lchoose(days, breaches)
  )
  statistic <- suppressWarnings(independence_statistic(
    days - breaches - calms, runs - first, runs - last,
    rep(breaches - runs, 4)
  ))
  min(sum(chance[possible & statistic >= least - 1e-9]), 1)
}

# The numbers of breaches that a right model can have, and their probabilities.
likely_counts <- function(days, p) {
  ends <- stats::qbinom(c(1e-13, 1 - 1e-13), days, p)
  count <- seq(ends[1], ends[2])
  list(count = count, chance = stats::dbinom(count, days, p))
}

# Each breach adds how deep into the tail it fell, which should be uniform.
shortfall_test <- function(depths, days, p) {
  null <- likely_counts(days, p)
  beyond <- stats::pnorm(
    sum(depths) - 1e-12, null$count / 2, sqrt(null$count / 12),
    lower.tail = FALSE
  )
  c(
    (sum(depths) - days * p / 2) / sqrt(days * p * (1 / 3 - p / 4)),
    sum(null$chance * beyond)
  )
}

# Without the forecast's distribution, each breach adds its excess over VaR in
# units of the forecast mean excess. They are taken for generalised Pareto of
# this shape, which is about as heavy as returns are, and their sum is convolved
# on a grid.
excess_shape <- 0.3

excess_test <- function(excesses, days, p) {
  total <- sum(excesses)
  statistic <- total / (days * p) - 1
  if (!is.finite(total)) {
    return(c(statistic, 0))
  }
  size <- 2^14
  step <- max(total, days * p) / (size / 8)
  reached <- round(total / step)
  scale <- 1 - excess_shape
  # The integral of the tail gives cells that keep the mean.
  area <- -(1 + excess_shape * step * (0:size) / scale)^(1 - 1 / excess_shape)
  cells <- -diff(c(1, diff(area) / step))
  tilt <- exp(-20 * (seq_len(size) - 1) / size)
  sums <- stats::fft(
    (1 - p + p * stats::fft(cells * tilt))^days, inverse = TRUE
  )
  below <- sum((Re(sums) / size / tilt)[seq_len(reached)])
  c(statistic, min(max(1 - below, 0), 1))
}

depth_test <- function(rows, hit, p) {
  if (!anyNA(rows$tail)) {
    shortfall_test(pmax(1 - rows$tail[hit] / p, 0), length(hit), p)
  } else if (all(is.finite(rows$CVaR))) {
    excesses <- (rows$loss - rows$VaR) / (rows$CVaR - rows$VaR)
    excess_test(excesses[hit], length(hit), p)
  } else {
    c(NA, NA)
  }
}

# `rows` are a level's days that have a forecast.
breach_tests <- function(rows) {
  p <- 1 - rows$level[1]
  hit <- rows$loss > rows$VaR
  days <- length(hit)
  kupiec <- kupiec_statistic(sum(hit), days, p)
  pairs <- tabulate(1 + hit[-1] + 2 * hit[-days], 4)
  independence <- do.call(independence_statistic, as.list(pairs))
  null <- likely_counts(days, p)
  null$kupiec <- kupiec_statistic(null$count, days, p)
  both <- mapply(
    independence_tail, kupiec + independence - null$kupiec, null$count, days
  )
  results <- rbind(
    kupiec = c(kupiec, sum(null$chance[null$kupiec >= kupiec - 1e-9])),
    independence = c(
      independence, independence_tail(independence, sum(hit), days)
    ),
    christoffersen = c(kupiec + independence, sum(null$chance * both)),
    shortfall = depth_test(rows, hit, p)
  )
  data.frame(
    level = rows$level[1], test = rownames(results), statistic = results[, 1],
    p_value = pmin(results[, 2], 1), row.names = NULL
  )
}

count_breaches <- function(rows, period = new_period("day")) {
  p <- 1 - rows$level[1]
  hit <- rows$loss > rows$VaR
  longer <- isTRUE(period$per_year < 240)
  year <- min(if (longer) ceiling(period$per_year) else 250, length(hit))
  yearly <- diff(c(0L, cumsum(hit)), year)
  zone <- function(count) {
    # In a short series no breach at all would already count as yellow.
    chance <- (count > 0) * stats::pbinom(count, year, p)
    c("green", "yellow", "red")[findInterval(chance, c(0, 0.95, 0.9999))]
  }
  recent <- yearly[length(yearly)]
  data.frame(
    level = rows$level[1], days = length(hit), breaches = sum(hit),
    expected = length(hit) * p, recent = recent, zone = zone(recent),
    worst = max(yearly), worst_zone = zone(max(yearly)),
    worst_end = rows$date[which.max(yearly) + year - 1]
  )
}
