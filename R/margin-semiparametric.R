# A kernel centre between generalised Pareto tails (McNeil and Frey 2000).

tail_share <- 0.1
centre_knots <- 17

rescale_semiparametric <- function(p, location, scale) {
  margin <- new_margin("semiparametric", c(
    tail = p$tail,
    lower = location + scale * p$lower, lower_scale = scale * p$lower_scale,
    lower_shape = p$lower_shape,
    upper = location + scale * p$upper, upper_scale = scale * p$upper_scale,
    upper_shape = p$upper_shape
  ))
  margin$values <- location + scale * p$values
  margin$slopes <- scale * p$slopes
  margin
}

tail_starts <- function(x) {
  stats::quantile(x, c(tail_share, 1 - tail_share), names = FALSE)
}

check_tail_data <- function(x, asset) {
  starts <- tail_starts(x)
  past <- min(sum(x < starts[1]), sum(x > starts[2]))
  if (past < 10 || starts[1] == starts[2]) {
    abort(
      "A semiparametric margin needs ten values past each outer decile, and a
       centre between them, which {.val {asset}} does not have.",
      "Use at least 100 rows with few ties, or a parametric family."
    )
  }
}

fit_semiparametric <- function(z) {
  starts <- tail_starts(z)
  tails <- lapply(
    list(starts[1] - z[z < starts[1]], z[z > starts[2]] - starts[2]),
    fit_generalised_pareto,
    lowest_shape = -0.5
  )
  scales <- exp(c(tails[[1]]$theta[1], tails[[2]]$theta[1]))
  centre <- kernel_centre(z, starts, scales)
  p <- c(centre, list(
    tail = tail_share,
    lower = starts[1], lower_scale = scales[1],
    lower_shape = tails[[1]]$theta[2],
    upper = starts[2], upper_scale = scales[2],
    upper_shape = tails[[2]]$theta[2]
  ))
  inside <- z >= starts[1] & z <= starts[2]
  list(
    theta = c(tails[[1]]$theta, tails[[2]]$theta, centre$values),
    value = tails[[1]]$value + tails[[2]]$value +
      sum(!inside) * log(tail_share) + sum(log(centre$density(z[inside]))),
    converged = tails[[1]]$converged && tails[[2]]$converged,
    margin = rescale_semiparametric(p, 0, 1)
  )
}

# The kernel estimate's quantiles at even logits, and their slopes by the logit.
kernel_centre <- function(z, starts, scales) {
  # Far outliers would make density() bin too coarsely.
  width <- stats::bw.nrd0(z)
  near <- pmin(pmax(z, starts[1] - 6 * width), starts[2] + 6 * width)
  kernel <- stats::density(near, width, from = starts[1], to = starts[2])
  height <- pmax(kernel$y, 1e-6 * max(kernel$y))
  area <- c(0, cumsum(diff(kernel$x) * (height[-1] + height[-length(height)])))
  stretch <- (1 - 2 * tail_share) / max(area)
  density <- stats::approxfun(kernel$x, 2 * stretch * height, rule = 2)
  logits <- stats::qlogis(tail_share) * seq(1, -1, length.out = centre_knots)
  values <- stats::approx(
    tail_share + stretch * area, kernel$x, stats::plogis(logits),
    rule = 2
  )$y
  slopes <- stats::dlogis(logits) / density(values)
  slopes[c(1, centre_knots)] <- scales * (1 - tail_share)
  # Fritsch and Carlson's bound keeps the spline rising.
  chords <- diff(values) / diff(logits)
  slopes <- pmin(slopes, 2.9 * c(chords, Inf), 2.9 * c(Inf, chords))
  list(values = values, slopes = slopes, density = density)
}

semiparametric_moments <- function(p) {
  centre <- .Call(
    C_margin_quantile, rescale_semiparametric(p, 0, 1),
    p$tail + (1 - 2 * p$tail) * stats::ppoints(2000)
  )
  (1 - 2 * p$tail) * c(mean(centre), mean(centre^2)) +
    p$tail * pareto_tail_moments(p$lower, -p$lower_scale, p$lower_shape) +
    p$tail * pareto_tail_moments(p$upper, p$upper_scale, p$upper_shape)
}

# The first two moments of `start` plus a generalised Pareto excess.
pareto_tail_moments <- function(start, scale, shape) {
  mean <- scale / max(1 - shape, 0)
  square <- 2 * scale * mean / max(1 - 2 * shape, 0)
  c(start + mean, if (shape < 0.5) start^2 + 2 * start * mean + square else Inf)
}
