# The laws of single claims that only a fit makes: a spliced one, one as it was
# recorded, and one that is often zero.

plain_claim_families <- c("lognormal", "pareto", "gamma")
claim_families <- c(plain_claim_families, "spliced")

is_claims_margin <- function(margin) {
  made <- c("compound", "zero_inflated", "recorded", "treaty")
  isTRUE(margin$family %in% c(claim_families, made))
}

# A spliced law is lognormal up to its `threshold`. The share `tail` of the
# claims is over that, by a generalised Pareto excess.
spliced_survival <- function(p, x) {
  body <- spliced_body(p)
  excess <- pmax(x - p$threshold, 0) / p$upper_scale
  over <- stats::plnorm(pmin(x, p$threshold), p$meanlog, p$sdlog, FALSE)
  p$tail * exp(-log1p(p$upper_shape * excess) / p$upper_shape) +
    body$weight * (over - body$past)
}

# What the lognormal has `past` the threshold, and the `weight` that its rest
# gets.
spliced_body <- function(p) {
  list(
    past = stats::plnorm(p$threshold, p$meanlog, p$sdlog, FALSE),
    weight = (1 - p$tail) / stats::plnorm(p$threshold, p$meanlog, p$sdlog)
  )
}

spliced_exceeded <- function(p, tail) {
  body <- spliced_body(p)
  over <- pmin(pmax(tail - p$tail, 0) / body$weight + body$past, 1)
  excess <- expm1(-p$upper_shape * log(tail / p$tail)) / p$upper_shape
  ifelse(
    tail < p$tail, p$threshold + p$upper_scale * excess,
    pmin(stats::qlnorm(over, p$meanlog, p$sdlog, FALSE), p$threshold)
  )
}

spliced_log_density <- function(p, x) {
  excess <- pmax(x - p$threshold, 0) / p$upper_scale
  ifelse(
    x > p$threshold,
    log(p$tail / p$upper_scale) -
      (1 + 1 / p$upper_shape) * log1p(p$upper_shape * excess),
    log(spliced_body(p)$weight) + stats::dlnorm(x, p$meanlog, p$sdlog, TRUE)
  )
}

# The claims of a ground-up `severity` that are at least bounds[1], and are cut
# at bounds[2].
as_recorded <- function(severity, bounds) {
  if (!has_bounds(bounds)) {
    return(severity)
  }
  margin <- new_margin("recorded", coef(severity))
  margin[c("severity", "bounds")] <- list(severity, bounds)
  margin
}

no_bounds <- c(0, Inf)

has_bounds <- function(bounds) any(bounds != no_bounds)

recorded_survival <- function(p, x) {
  beyond <- margin_survival(p$severity)
  beyond(pmax(x, p$bounds[1])) / beyond(p$bounds[1]) * (x < p$bounds[2])
}

recorded_exceeded <- function(p, tail) {
  seen <- margin_survival(p$severity)(p$bounds[1])
  values <- margin_property(p$severity, "exceeded", tail * seen)
  pmin(pmax(values, p$bounds[1]), p$bounds[2])
}

recorded_tail_index <- function(p) {
  if (p$bounds[2] < Inf) Inf else margin_property(p$severity, "tail_index")
}

# The largest value that is recorded of a claim.
claim_cap <- function(margin) {
  inner <- if (margin$family == "zero_inflated") margin$severity else margin
  c(inner[["bounds"]][2], Inf)[1]
}

describe_bounds <- function(bounds) {
  if (!is.null(bounds)) {
    said <- paste(c("from", "capped at"), format_count(signif(bounds, 7)))
    sprintf(
      "It is the law of the claims as recorded, %s. The parameters are those of
       all claims from the ground up.",
      paste(said[bounds != no_bounds], collapse = " and ")
    )
  }
}

# The first two moments, as integrals over the log of the tail probability.
claim_moments <- function(p, family) {
  law <- margin_families[[family]]
  bends <- law$survival(p, c(p$threshold, p$bounds[2] * (1 - 1e-12), 0))
  cuts <- c(2^(-40:-3), seq(0, 200, 0.25), -log(bends))
  cuts <- sort(unique(cuts[cuts <= 200]))
  shape <- 1 / law$tail_index(p)
  vapply(1:2, function(power) {
    term <- function(depth) {
      exp(power * log(law$exceeded(p, exp(-depth))) - depth)
    }
    if (power * shape >= 1) {
      return(Inf)
    }
    sum(piecewise_integrals(term, cuts)) + term(200) / (1 - power * shape)
  }, 0)
}

# The C code knows these laws by their tables.
with_claim_table <- function(margin) {
  if (!margin$family %in% c("spliced", "recorded")) {
    return(margin)
  }
  logits <- seq(-21, 40, knot_spacing / 2)
  p <- as.list(coef(margin))
  bends <- c(p$threshold, claim_cap(margin) * (1 - 1e-14))
  bends <- -stats::qlogis(margin_survival(margin)(bends))
  logits <- sort(c(logits, bends[bends > -21 & bends < 40]))
  table <- thinned_table(
    cummax(margin_property(margin, "exceeded", stats::plogis(-logits))), logits,
    margin_property(margin, "tail_index")
  )
  with_table(margin, c(table, rough = any(is.finite(bends))))
}

zero_inflated <- function(severity, zeros) {
  margin <- new_margin("zero_inflated", c(zeros = zeros, coef(severity)))
  margin$severity <- severity
  # The tails of claims come straight from their quantile functions.
  above <- unique(stats::plogis(seq(-14, 30, knot_spacing / 2)))
  tail <- (1 - zeros) * (1 - above)
  table <- thinned_table(
    cummax(pmax(c(0, quantile(severity, above)), 0)),
    -stats::qlogis(c(1 - zeros, tail)),
    margin_property(severity, "tail_index")
  )
  with_table(margin, c(table, rough = TRUE))
}

zero_inflated_moments <- function(p) {
  whole <- list(
    severity = p$severity, deductible = 0, limit = claim_cap(p$severity)
  )
  (1 - p$zeros) * payment_moments(whole)
}
