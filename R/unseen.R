# Bounds on the losses that no draw reached.

# Under importance sampling, a run that saw next to nothing past a threshold
# says little: a region may have had no draws. Plain simulation gives a sure
# bound, by Clopper and Pearson's interval.
plain_bounds <- function(portfolio, thresholds, settings) {
  settings[c("method", "qmc", "rel_error")] <- list("naive", FALSE, 0)
  settings$n <- min(settings$n, most_bounding_draws)
  settings <- for_estimates(settings, 3 * length(thresholds))
  request <- list(level = numeric(), threshold = thresholds)
  run <- run_portfolio(portfolio, request, settings)
  hits <- run$estimates$estimate[3 * seq_along(thresholds) - 2] * run$draws
  stats::qbeta((1 + settings$conf) / 2, round(hits) + 1, run$draws - hits)
}

# These take about a second, and run at home whatever the batches.
most_bounding_draws <- 1e7

bound_unseen <- function(table, simulated, portfolio, settings, run) {
  unseen <- simulated & table$measure == "tail_prob" &
    (table$estimate == 0 | (table$effective_draws < fewest_draws) %in% TRUE)
  if (any(unseen) && run$method != "naive") {
    upper <- plain_bounds(portfolio, table$threshold[unseen], settings)
    table$upper[unseen] <- pmax(upper, table$upper[unseen])
    none <- unseen & table$estimate == 0
    table$std_error[none] <- table$upper[none] / normal_multiple(settings$conf)
  }
  table
}

# The means of a tail whose draws all fell on one loss, though larger ones may
# exist. A loss of the user's own may have a cap there, and is believed to if
# the method has looked far past it.
on_one_atom <- function(table, simulated, traits, run) {
  largest <- traits$largest_loss
  width <- table$upper - table$lower
  simulated & table$measure %in% c("CVaR", "cond_excess") &
    (width <= 1e-7 * abs(table$estimate)) %in% TRUE &
    table$estimate < largest * (1 - 1e-7 * sign(largest)) &
    (run$method == "naive" | isTRUE(traits$atoms))
}

# By the rule of three, that share of the tail can lie elsewhere.
widen_atoms <- function(table, rows, traits, settings, run) {
  for (row in which(rows)) {
    # The row before has the tail's probability, or its VaR.
    draws <- if (is.na(table$level[row])) {
      table$effective_draws[row - 1]
    } else {
      run$draws * (1 - table$level[row])
    }
    share <- min(-log1p(-settings$conf) / draws, 1)
    least <- min(table$threshold[row], table$estimate[row], na.rm = TRUE)
    gaps <- share * (c(least, traits$largest_loss) - table$estimate[row])
    table$lower[row] <- table$estimate[row] + gaps[1]
    table$upper[row] <- table$estimate[row] + gaps[2]
    table$std_error[row] <- max(abs(gaps)) / normal_multiple(settings$conf)
  }
  table
}

warn_one_atom <- function(table, rows) {
  if (any(rows)) {
    warn_and_note(
      "For {unique(target_labels(table)[rows])} every draw in the tail had the
       same loss, so only a bound on its mean is known.",
      more_draws_advice
    )
  }
}
