# From the errors of a fit to intervals for the measures of a tail.

# Adds `fit_lower` and `fit_upper` to the rows of tail_risk().
with_fit_interval <- function(table, evidence, conf) {
  if (is.null(evidence)) {
    return(table)
  }
  table[fit_bounds] <- list(NA_real_ * table$estimate)
  if (evidence$days < fewest_for_interval) {
    return(table)
  }
  shifts <- fit_shifts(table, evidence)
  half <- stats::qnorm((1 + conf) / 2) * shifts$sd
  ends <- lapply(
    c(-1, 1), function(side) shifted(table, shifts$bias + side * half, evidence)
  )
  known <- function(x, otherwise) ifelse(is.na(x), otherwise, x)
  table$fit_lower <- pmin(known(ends[[1]], table$lower), table$lower)
  table$fit_upper <- pmax(known(ends[[2]], table$upper), table$upper)
  table
}

fit_bounds <- c("fit_lower", "fit_upper")

# Keeps those bounds to what a measure can be.
within_range <- function(table, largest) {
  if (!is.null(table[["fit_upper"]])) {
    highest <- ifelse(is_probability(table), 1, largest)
    highest[table$measure == "stop_loss"] <- Inf
    table$fit_upper <- pmin(table$fit_upper, pmax(highest, table$upper))
    positive <- table$measure %in% c("tail_prob", "stop_loss")
    table$fit_lower[positive] <- pmax(table$fit_lower[positive], 0)
  }
  table
}

# Errors are in proportion to a figure's distance from its floor, so they act on
# a log scale. Probabilities move by their normal scores.
shifted <- function(table, shift, evidence) {
  floor <- ifelse(table$measure == "stop_loss", 0, table$threshold)
  floor[is.na(floor)] <- evidence$base
  size <- table$estimate - floor
  moved <- ifelse(
    size > abs(shift) / 3, floor + size * exp(shift / size),
    table$estimate + shift
  )
  at <- which(table$measure == "tail_prob")
  moved[at] <- stats::pnorm(stats::qnorm(table$estimate[at]) + shift[at])
  moved
}

# Each row's `bias` and `sd`, the simulation's own error included.
fit_shifts <- function(table, evidence) {
  first <- cumsum(table$measure %in% c("VaR", "tail_prob"))
  shifts <- lapply(split(seq_along(first), first), function(rows) {
    target_shifts(lapply(table, `[`, rows), evidence)
  })
  shifts <- do.call(rbind, shifts)
  list(bias = shifts[, 1], sd = shifts[, 2])
}

# The same for the rows of one level or threshold. An error moves the loss where
# the tail starts, and the mean loss within it.
target_shifts <- function(rows, evidence) {
  level <- rows$measure[1] == "VaR"
  p <- if (level) 1 - rows$level[1] else rows$estimate[1]
  losses <- c(
    if (level) rows$estimate[1] else rows$threshold[1], rows$estimate[2]
  )
  z <- stats::qnorm(p, lower.tail = FALSE)
  scores <- c(z, stats::dnorm(z) / p)
  slopes <- tail_slopes(
    losses, scores, if (level) rows$plain_variance[1], evidence
  )
  # The steeper part of the tail counts for more in its mean.
  scores[2] <- z + diff(scores) * min(
    max(slopes[2] / slopes[1], 1, na.rm = TRUE), 3
  )
  rises <- rise_at(losses, evidence)
  # A row for each of the two, and a column for each independent source of
  # error.
  convexity <- pmax(rises - (losses - evidence$base), 0)
  moves <- cbind(
    pmax(abs(rises) * evidence$volatility$sd, convexity * family_error) *
      sign(rises),
    slopes * evidence$shape(scores)
  )
  bias <- rises * evidence$volatility$bias
  effects <- if (level) {
    diag(2)
  } else {
    threshold_effects(p, z, losses[2] - losses[1], slopes)
  }
  each <- function(x) {
    apply(
      effects, 1, function(w) colSums(w[w != 0] * x[w != 0, , drop = FALSE])
    )
  }
  own <- rows$std_error / if (level) 1 else c(stats::dnorm(z), 1, 1)
  cbind(each(cbind(bias)), sqrt(colSums(each(moves)^2) + own^2))
}

# A loss that grows faster than its risk factors, as that of sold options does,
# depends on their far tails. There the family of the margins says more than the
# data. This share of the extra growth allows for a family that is somewhat off,
# at the start of the tail and in its mean.
family_error <- c(0.1, 0.21)

# The loss's slope by its normal score, where the tail starts and on average
# within it. A level's variance under plain simulation gives the first. For a
# threshold it is guessed from how much steeper the tail is than the body.
tail_slopes <- function(losses, scores, plain_variance, evidence) {
  chord <- diff(losses) / diff(scores)
  p <- stats::pnorm(-scores[1])
  size <- abs(losses[1] - stats::median(evidence$losses))
  start <- stats::dnorm(scores[1]) *
    sqrt(c(plain_variance, NA)[1] / (p * (1 - p)))
  if (!isTRUE(start > 0 && is.finite(start))) {
    growth <- max(chord / size - 1 / max(scores[1], 1), 0, na.rm = TRUE)
    start <- if (is.finite(chord)) chord / (1 + growth * diff(scores)) else size
  }
  c(start, chord)
}

# How much losses of this size rise with a stretch of all the risk factors: by a
# line through the worst days.
rise_at <- function(losses, evidence) {
  x <- evidence$losses[evidence$worst]
  y <- evidence$rise[evidence$worst]
  slope <- if (stats::sd(x) > 0) stats::cov(x, y) / stats::var(x) else 0
  mean(y) + slope * (losses - mean(x))
}

# What those two moves do to a threshold's probability, as a normal score, to
# its conditional excess and to its stop loss. A tail that moves up brings
# losses of a lower score past the threshold, whose excess is in proportion to
# their slope.
threshold_effects <- function(p, z, excess, slopes) {
  score <- c(1 / slopes[1], 0)
  growth <- (slopes[2] - slopes[1]) / excess
  conditional <- c(max(z, 0) / (z^2 + 2) - growth * excess / slopes[1] - 1, 1)
  rbind(score, conditional, p * conditional + excess * stats::dnorm(z) * score)
}

# About the least relative half-width that any figure's interval will have, or
# NULL if there will be none. It is known before any draw.
rough_fit_error <- function(evidence, level, conf) {
  if (isTRUE(evidence$days >= fewest_for_interval)) {
    z <- pmax(stats::qnorm(c(level, 0.95)), 1)
    shape <- min(rowSums(evidence$shape(z)^2) / z^2)
    0.9 * stats::qnorm((1 + conf) / 2) * sqrt(evidence$volatility$sd^2 + shape)
  }
}
