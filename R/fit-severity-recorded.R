# Fitting claims that were recorded from a threshold on, or capped at a limit;
# and a spliced law, to any claims. `bounds` has the threshold and the limit.

# A spliced law has this share of the claims below the limit in its tail, which
# needs this many different ones.
spliced_share <- 0.1
fewest_in_tail <- 10

# A family's ground-up `law` at free parameters, with their `start` and range.
# They are measured against the claims' typical size.
claim_search <- function(family, x, bounds) {
  logs <- log(x)
  centre <- mean(logs)
  spread <- log(max(stats::sd(logs), 0.01))
  lognormal <- function(theta) {
    c(meanlog = centre + theta[[1]], sdlog = exp(theta[[2]]))
  }
  steepest <- 1 / limits$min_df
  search <- switch(family,
    lognormal = list(
      parameters = lognormal,
      start = c(0, spread), lower = c(-60, -9), upper = c(20, log(10))
    ),
    gamma = list(
      parameters = function(theta) {
        c(shape = exp(theta[[1]]), rate = exp(theta[[1]] - theta[[2]] - centre))
      },
      start = c(0, log(mean(x)) - centre), lower = c(log(0.01), -15),
      upper = c(18, 20)
    ),
    pareto = list(
      parameters = function(theta) {
        c(shape = 1 / theta[[2]], scale = exp(centre + theta[[1]]) / theta[[2]])
      },
      start = c(0, 0.3), lower = c(-15, 1e-4), upper = c(15, steepest)
    ),
    spliced = {
      threshold <- spliced_threshold(x, bounds)
      excess <- stats::median(x[x > threshold]) - threshold
      list(
        parameters = function(theta) {
          spliced_parameters(
            lognormal(theta), threshold, stats::plogis(theta[[3]]), bounds[1],
            c(upper_scale = excess * exp(theta[[4]]), upper_shape = theta[[5]])
          )
        },
        start = c(0, spread, stats::qlogis(mean(x > threshold)), 0, 0.3),
        lower = c(-60, -9, -15, -15, 1e-4),
        upper = c(20, log(10), 15, 15, steepest)
      )
    }
  )
  search$law <- function(theta) new_margin(family, search$parameters(theta))
  search$likelihood <- recorded_likelihood(family, search$parameters, x, bounds)
  search
}

spliced_threshold <- function(x, bounds) {
  stats::quantile(x[x < bounds[2]], 1 - spliced_share, names = FALSE)
}

can_splice <- function(x, bounds) {
  threshold <- spliced_threshold(x, bounds)
  min(
    length(unique(x[x > threshold & x < bounds[2]])),
    length(unique(x[x < threshold]))
  ) >= fewest_in_tail
}

# `share` is the tail's among the claims from `above` on, and not among all.
spliced_parameters <- function(body, threshold, share, above, excess) {
  seen <- -diff(stats::plnorm(c(above, threshold), body[1], body[2], FALSE)) /
    stats::plnorm(threshold, body[1], body[2])
  tail <- share * seen / (1 - share + share * seen)
  c(body, threshold = threshold, tail = tail, excess)
}

# A claim at the limit is known only to be that large or larger, and every claim
# is known to have passed the threshold.
recorded_likelihood <- function(family, parameters, x, bounds) {
  law <- margin_families[[family]]
  exact <- x[x < bounds[2]]
  capped <- length(x) - length(exact)
  function(theta) {
    p <- as.list(parameters(theta))
    ends <- law$survival(p, bounds)
    value <- sum(law$log_density(p, exact)) - length(x) * log(ends[1]) +
      if (capped > 0) capped * log(ends[2]) else 0
    # The law's quantiles need room below the chance of being recorded.
    if (isTRUE(ends[1] > 1e-150 && is.finite(value))) value else -Inf
  }
}

fit_recorded <- function(family, x, bounds) {
  search <- claim_search(family, x, bounds)
  best <- maximise(
    with_gradient(search$likelihood), search$start, search$lower, search$upper
  )
  # The place of a spliced law's threshold counts as a parameter.
  size <- length(best$theta) + (family == "spliced")
  fit <- as_fit(
    as_recorded(search$law(best$theta), bounds), best$value, size, length(x)
  )
  fit$fit$theta <- best$theta
  if (!best$converged) fit$fit$trouble <- unconverged_trouble
  fit
}

check_recording <- function(x, above, limit, arg) {
  above <- check_number(above, finite = FALSE, below = Inf)
  limit <- check_number(limit, above = max(above, 0), finite = FALSE)
  outside <- which(x < above | x > limit * (1 + 1e-9))
  if (length(outside) > 0) {
    low <- x[outside[1]] < above
    abort(
      "Claim {outside[1]} of {.arg {arg}} is {signif(x[outside[1]], 7)}, which
       is {if (low) 'below' else 'over'} {.arg {if (low) 'above' else 'limit'}}
       ({if (low) above else limit}).",
      if (length(outside) > 1) "In all, {length(outside)} are out of bounds.",
      if (low) {
        "If the amounts are net of a deductible, add it to them. Else leave out
         the claims below the threshold."
      } else {
        "Give the limit at which the amounts were in fact capped."
      }
    )
  }
  bounds <- c(max(above, 0), limit)
  exact <- length(unique(x[!is.na(x) & x < limit]))
  if (has_bounds(bounds) && exact < fewest_claims) {
    abort("{.arg {arg}} has only {exact} different claim{?s} below the limit,
           and a fit needs {fewest_claims}.")
  }
  bounds
}

# Twice the gain in log-likelihood that shows a threshold. Claims without one
# pass it about once in two thousand samples.
threshold_evidence <- 15

# Warns of a threshold or a cap that the claims show and the fit was not told
# of. Returns what reports are to say of them.
recording_doubts <- function(x, family, bounds, asset) {
  x <- sort(x[x > 0])
  ends <- format_count(signif(range(x), 7))
  capped <- bounds[2] == Inf && is_capped(x)
  if (capped) bounds[2] <- max(x)
  cut <- bounds[1] == 0 && family != "semiparametric" &&
    has_threshold(x, bounds)
  doubts <- c(
    if (cut) {
      sprintf("seems to hold only the claims from about %s on", ends[1])
    },
    if (capped) {
      ties <- sum(x == max(x))
      sprintf("has %d claims of just %s, as at a cap", ties, ends[2])
    }
  )
  for (k in seq_along(doubts)) {
    warn(
      "{.val {asset}} {doubts[k]}. A fit that is not told so gets the large
       claims wrong.",
      "Give {.fn fit_margin} or {.fn fit_claims} the
       {c('threshold as `above`', 'cap as `limit`')[c(cut, capped)][k]}."
    )
  }
  doubts
}

# Rounded amounts have ties too, but no more at the top than just below it.
is_capped <- function(sorted) {
  ties <- utils::tail(rle(sorted)$lengths, 11)
  ties[length(ties)] >= max(3, 3 * stats::median(ties))
}

has_threshold <- function(sorted, bounds) {
  x <- sorted[unique(round(seq(1, length(sorted), length.out = 2000)))]
  best <- function(above) {
    max(vapply(plain_claim_families, function(family) {
      fit_recorded(family, x, c(above, bounds[2]))$fit$log_likelihood
    }, 0))
  }
  # Amounts that were rounded stand for some that are a little smaller.
  ties <- sum(x == x[1])
  least <- x[1] - if (ties > 1) min(x[ties + 1] - x[1], x[1]) / 2 else 0
  length(unique(x)) >= fewest_claims &&
    isTRUE(2 * (best(least) - best(0)) > threshold_evidence)
}
