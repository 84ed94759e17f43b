# The error that a fit leaves in an estimate.
#
# It is read off the book's own history: what the portfolio would have lost on
# each day of the data, at today's volatilities. Nothing is refitted, and
# nothing simulated. There are two parts. The shape of the loss's distribution
# is known only as well as that many days tell (fit-error-shape.R). And today's
# volatility may be off, by chance or through a prior (fit-error-volatility.R).

# With fewer days the intervals would be too rough to trust.
fewest_for_interval <- 100

# What the intervals of a prepared portfolio rest on. NULL if it has no data,
# and only `days` if those are too few.
fit_evidence <- function(book) {
  fitted <- fit_within(book$model)
  if (is.null(fitted)) {
    return(NULL)
  }
  history <- as_intact(book_history(book, fitted), "model")
  days <- length(history$losses)
  if (days < fewest_for_interval) {
    return(list(days = days))
  }
  history <- c(history, tail_response(book, history))
  gap <- factor_gap(book, history)
  scale <- volatility_error(history, book$model)
  for (more in list(gap, book[["unseen"]])) {
    scale$bias <- sum(scale$bias, more[["bias"]])
    scale$sd <- sqrt(sum(c(scale$sd, more[["sd"]])^2))
  }
  c(history, list(
    days = days, shape = shape_error(history, fitted, book$model),
    volatility = scale, factor_gap = gap[["gap"]]
  ))
}

# The days' `moves` of the book's risk factors, stretched to its horizon, with
# their `losses`; and the `base` loss if nothing moves.
book_history <- function(book, fitted) {
  factors <- model_factors(book$model)
  data <- fitted$fit$data
  if (!identical(factors, colnames(data))) data <- data[, factors, drop = FALSE]
  filtered <- filtered_data(fitted$inner, data)
  moves <- filtered$today
  kept <- rep(TRUE, nrow(moves))
  if (anyNA(moves)) {
    kept <- rowMeans(is.na(moves)) <= 0.2
    moves <- replace(moves, is.na(moves), 0)[kept, , drop = FALSE]
  }
  horizon <- model_horizon(book$model)
  if (horizon > 1) {
    drift <- (horizon - sqrt(horizon)) * colMeans(moves)
    moves <- sqrt(horizon) * moves + by_column(drift, moves)
  }
  known <- known_returns(book$model)
  known <- stats::setNames(known, factors)[!is.na(known)]
  moves[, names(known)] <- rep(known, each = nrow(moves))
  still <- padded(known, factors, 0)
  list(
    moves = moves, still = still, base = losses_at(book, rbind(still)),
    losses = losses_at(book, moves), filtered = filtered, kept = kept
  )
}

# The loss in each row of `moves`, or with `groups` a column for each group.
losses_at <- function(book, moves, groups = NULL) {
  request <- list(moves = moves, rows = nrow(moves))
  if (!is.null(groups)) {
    request[c("parts", "part_of")] <- list(
      nlevels(groups), replace(as.integer(groups), is.na(groups), 0L) - 1L
    )
  }
  drop_one <- if (is.null(groups)) as.vector else identity
  drop_one(.Call(C_losses_at, book$terms$loss, request))
}

# Risk factors are stretched by this share, alone or in up to this many groups.
stretch_step <- 0.05
most_stretched_groups <- 40

# How the losses answer to a stretch of the risk factors: `rise`, on each day to
# that of all; and each factor's `share` of that on the worst days.
tail_response <- function(book, history) {
  centred <- history$moves - by_column(history$still, history$moves)
  stretched <- losses_at(book, history$moves + stretch_step * centred)
  days <- length(history$losses)
  worst <- order(-history$losses)[seq_len(min(max(days %/% 10, 25), 150))]
  count <- ncol(centred)
  group <- rep_len(seq_len(most_stretched_groups), count)
  moves <- history$moves[worst, , drop = FALSE]
  steps <- stretch_step * centred[worst, , drop = FALSE]
  rises <- matrix(0, length(worst), max(group))
  for (k in seq_len(max(group))) {
    before <- moves[, group == k]
    moves[, group == k] <- before + steps[, group == k]
    rises[, k] <- losses_at(book, moves) - history$losses[worst]
    moves[, group == k] <- before
  }
  share <- (colSums(rises) / sum(rises) / tabulate(group))[group]
  if (!isTRUE(sum(abs(share)) <= 5)) share <- rep(1 / count, count)
  list(
    rise = (stretched - history$losses) / stretch_step, worst = worst,
    share = share, daily_shares = rises / rowSums(abs(rises) + 1e-300)
  )
}

# What a report must say of where its intervals fall short.
note_of_evidence <- function(evidence) {
  if (isTRUE(evidence$days < fewest_for_interval)) {
    c(note = sprintf(
      "The %d days of data are too few for an interval with the error of the
       fit, which needs %d. That error is large.",
      evidence$days, fewest_for_interval
    ))
  } else if (abs(evidence$factor_gap %||% 0) > largest_factor_gap) {
    warn_of_factor_gap(evidence$factor_gap)
  } else if (is_convex(evidence)) {
    c(note = paste(
      "This loss grows faster than its risk factors, as that of sold options",
      "does, so CVaR depends on the family of the margins. If their real tails",
      "are much heavier, it may lie above its interval. Compare with a fit",
      "with margins = \"t\"."
    ))
  }
}

# On its worst days a linear loss rises in proportion to a stretch of the moves.
is_convex <- function(evidence) {
  worst <- evidence$worst
  size <- sum(evidence$losses[worst] - evidence$base)
  isTRUE(size > 0 && sum(evidence$rise[worst]) > 1.3 * size)
}

# The columns, each held within its own `limit` of 0.
clipped <- function(values, limit) {
  far <- which(abs(values) > by_column(limit, values))
  values[far] <- sign(values[far]) * limit[(far - 1) %/% nrow(values) + 1]
  values
}
