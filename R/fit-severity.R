# Fitting the sizes of claims. The plain fitters take positive data whose mean
# is 1.

fit_lognormal <- function(z) {
  result <- fit_normal(log(z))
  result$value <- result$value - sum(log(z))
  result$margin <- margin_lognormal(result$theta[1], min(result$theta[2], 10))
  result
}

# The rate is the shape over the mean, which leaves one equation.
fit_gamma <- function(z) {
  best <- stats::optimize(
    function(x) sum(stats::dgamma(z, exp(x), exp(x), log = TRUE)),
    log(c(0.01, 1e8)),
    maximum = TRUE, tol = 1e-8
  )
  shape <- exp(best$maximum)
  list(
    theta = c(shape, shape), value = best$objective, converged = TRUE,
    margin = margin_gamma(shape, shape)
  )
}

fit_pareto <- function(z) {
  result <- fit_generalised_pareto(z, lowest_shape = 1e-4)
  shape <- 1 / result$theta[2]
  if (shape > 9999) {
    result$trouble <- "The tail of {.val {asset}} is too light for a Pareto
                       margin, so the fit is all but exponential."
  }
  result$margin <- margin_pareto(shape, shape * exp(result$theta[1]))
  result
}

# In the log of the scale, and the shape.
fit_generalised_pareto <- function(excess, lowest_shape) {
  likelihood <- function(theta) {
    shape <- if (abs(theta[2]) < 1e-6) 1e-6 else theta[2]
    y <- excess / exp(theta[1])
    logs <- sum(log1p(pmax(shape * y, -1)))
    slope <- (1 + shape) * sum(y / (1 + shape * y))
    c(
      -length(y) * theta[1] - (1 + 1 / shape) * logs,
      slope - length(y), logs / shape^2 - slope / shape
    )
  }
  start <- log(stats::median(excess[excess > 0]))
  maximise(
    likelihood, c(start, 0.2),
    c(start - 15, lowest_shape), c(start + 15, 1 / limits$min_df - 1e-9)
  )
}

# Too few claims say nothing of their tail.
fewest_claims <- 10

# An atom at zero, and the best of the `families` above it.
fit_with_zeros <- function(x, families, asset, bounds) {
  claims <- x[x > 0]
  if (length(unique(claims)) < fewest_claims) {
    abort(
      "{.val {asset}} has only {length(unique(claims))} different claim{?s}
       above zero, and a fit needs {fewest_claims}.",
      "Merge it with another line, or state its margin by hand."
    )
  }
  zeros <- mean(x == 0)
  counts <- length(x) * (zeros * log(zeros) + (1 - zeros) * log1p(-zeros))
  lapply(families, function(family) {
    above <- fit_family(family, claims, bounds)
    fit <- as_fit(
      zero_inflated(without_fit(above), zeros),
      above$fit$log_likelihood + counts, above$fit$parameters + 1, length(x)
    )
    fit$fit$trouble <- above$fit$trouble
    fit
  })
}

# A family fits the many small claims, and may miss the few that make the risk.
note_large_claims <- function(margins, values) {
  for (j in which(test_columns(values, looks_like_claims))) {
    asset <- names(margins)[j]
    x <- known_values(values[, j])
    tails <- c(0.01, 0.002)
    over <- colSums(outer(x, quantile(margins[[asset]], 1 - tails), ">"))
    chances <- stats::pbinom(over - 1, length(x), tails, lower.tail = FALSE)
    k <- which.min(chances)
    if (chances[k] < 5e-4) {
      note <- compose(
        "The fit to {.val {asset}} has too light a tail: {over[k]} claims are
         over its {format_percent(1 - tails[k])} quantile, and it expects
         {signif(tails[k] * length(x), 2)}. A {.val spliced} or
         {.val semiparametric} margin fits the tail apart.",
        environment()
      )
      inform("{note}")
      return(note)
    }
  }
}

# A table of claims often has a column for their total.
warn_of_total <- function(values) {
  rows <- values[stats::complete.cases(values), , drop = FALSE]
  gaps <- colSums(abs(2 * rows - rowSums(rows))) / colSums(abs(rows))
  total <- names(which(gaps < 1e-3))
  # A few draws of rare parts may be 0 in all but two.
  if (sum(colSums(abs(rows)) > 0) > 2 && length(total) == 1) {
    warn_and_note(
      "{.val {total}} is the sum of the other columns, so a portfolio of all of
       them counts each loss twice.",
      "Leave it out."
    )
  }
}

# Refunds make a column of claims look like returns, and blanks may mean zeros.
check_claim_cells <- function(values) {
  refunds <- which(test_columns(values, function(x) {
    any(x < 0, na.rm = TRUE) && mean(x < 0) < 0.02 && mean(x > 0) > 0.1 &&
      length(x) >= 100 && looks_like_claims(x[x >= 0])
  }))
  if (length(refunds) > 0) {
    warn(
      "{.val {colnames(values)[refunds]}} look{?s/} like claims, but a few
       values are negative, so that only the families for returns fit.",
      "Set refunds to 0, or net them against their claims."
    )
  }
}

note_blank_claims <- function(values) {
  zeros <- colSums(values == 0, na.rm = TRUE)
  blank <- colMeans(is.na(values)) > 0.05 & zeros == 0
  runs <- apply(is.na(values), 2, function(gaps) sum(diff(gaps) == 1))
  blank <- names(which(blank & runs > 10))
  if (length(blank) > 0) {
    warn_and_note(
      "Many cells of {.val {blank}} are blank, and were taken as unknown.",
      "If they mean that there was no claim, set them to 0."
    )
  }
}
