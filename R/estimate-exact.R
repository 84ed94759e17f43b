# Estimates from a model of equally likely scenarios, by going through them all.

is_exact <- function(terms, settings) {
  identical(terms$model$kind, "historical") && settings$method == "auto"
}

# The same as a run of the engine gives, in the same order.
exact_run <- function(terms, request, settings) {
  book <- list(terms = terms)
  moves <- t(terms$model$moves)
  losses <- losses_at(book, moves)
  parts <- cbind(losses)
  if (!is.null(request[["parts"]])) {
    groups <- factor(request$part_of, seq_len(request$parts) - 1)
    parts <- cbind(parts, losses_at(book, moves, groups))
  }
  estimate <- c(
    unlist(lapply(request$level, exact_level, parts)),
    unlist(lapply(request$threshold, function(threshold) {
      over <- losses[losses > threshold]
      c(length(over), sum(over), sum(over - threshold)) /
        c(length(losses), length(over), length(losses))
    }))
  )
  run <- empty_run(settings)
  run$estimates[] <- list(NA_real_ * estimate)
  run$estimates[c("estimate", "lower", "upper")] <- list(estimate)
  run$estimates$std_error <- 0 * estimate
  c(run, list(widest = 0, unreliable = FALSE, trial_draws = 0, exact = TRUE))
}

# VaR and CVaR for the loss in the first column, and each other column's share.
# Scenarios at VaR fill what is left of the tail.
exact_level <- function(level, parts) {
  losses <- parts[, 1]
  var <- lower_quantile(losses, level)
  at <- (losses == var) / sum(losses == var)
  over <- (losses > var) / (length(losses) * (1 - level))
  unname(c(rbind(at, over + at * (1 - sum(over))) %*% parts))
}

# The product of a count and a level may be a whole number but for rounding.
lower_quantile <- function(x, level) {
  sort(x)[pmax(ceiling(length(x) * level - 1e-9), 1)]
}

# Adds the intervals that so many scenarios leave. That of VaR is between order
# statistics, and has no upper end if the tail has too few. Those of means are
# on a log scale, as the excess over a loss is skewed.
with_sample_interval <- function(table, book, conf) {
  losses <- losses_at(book, t(book$terms$model$moves))
  count <- max(length(losses) / model_horizon(book$model), 1)
  sides <- c(1 - conf, 1 + conf) / 2
  around <- function(excess, share) {
    seen <- count * mean(excess > 0)
    spread <- stats::sd(excess) / mean(excess) / sqrt(count)
    if (seen < 3) {
      return(c(0, Inf))
    }
    mean(excess) / share * exp(stats::qt(sides, seen - 1) * spread)
  }
  ends <- mapply(function(measure, level, threshold) {
    start <- if (is.na(level)) threshold else lower_quantile(losses, level)
    excess <- pmax(losses - start, 0)
    over <- count * mean(excess > 0)
    switch(measure,
      VaR = {
        shares <- (stats::qbinom(sides, ceiling(count), level) + 0:1) / count
        replace(lower_quantile(losses, pmin(shares, 1)), shares > 1, Inf)
      },
      CVaR = start + around(excess, 1 - level),
      tail_prob = stats::qbeta(sides, over + 0:1, count - over + 1:0),
      cond_excess = start + around(excess, mean(excess > 0)),
      stop_loss = around(excess, 1)
    )
  }, table$measure, table$level, table$threshold)
  table$fit_lower <- pmin(unname(ends[1, ]), table$estimate)
  table$fit_upper <- pmax(unname(ends[2, ]), table$estimate)
  table
}
