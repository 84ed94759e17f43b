# Many levels and thresholds from a few.
#
# Conditional sampling solves each draw anew for each target. But where it
# applies, VaR and CVaR are smooth in the depth -log(1 - level), and a run gives
# their slopes too. So a few anchor levels fix the whole curve.

anchor_spacing <- 1.1
scouting_draws <- 4000

# Between anchors, an error bar may be this many times as wide as at them.
widest_curve <- 4

# The relative error of a curve, however small its last terms happen to be.
curve_precision <- 1e-6

# The run for a request, by way of anchors where that pays and holds.
run_targets <- function(portfolio, traits, request, settings, batches) {
  count <- length(request$level) + length(request$threshold)
  span <- if (count > 4 && may_interpolate(traits, settings)) {
    depth_span(portfolio, request, settings)
  }
  anchors <- if (!is.null(span)) {
    max(ceiling(diff(span) / anchor_spacing) + 1, 3)
  }
  for (size in Filter(function(x) x < count, c(anchors, 2 * anchors - 1))) {
    depths <- mean(span) - diff(span) / 2 * cospi(seq(0, 1, length.out = size))
    run <- run_batches(
      portfolio, list(level = -expm1(-depths), threshold = numeric()),
      for_estimates(settings, 2 * size), batches
    )
    if (run$method != "conditional" || run$unreliable) break
    run$estimates <- along_curve(run$estimates, depths, request, settings$conf)
    if (!is.null(run$estimates)) {
      return(run)
    }
  }
  run_batches(portfolio, request, settings, batches)
}

may_interpolate <- function(traits, settings) {
  all(
    "conditional" %in% traits$methods, !isTRUE(traits$atoms),
    settings$method %in% c("auto", "conditional"), settings$needed,
    settings$n >= 2 * scouting_draws,
    settings$rel_error == 0 | settings$rel_error > 10 * curve_precision
  )
}

# The depths that the targets cover, or NULL if anchors do not suit them.
depth_span <- function(portfolio, request, settings) {
  depths <- -log1p(-request$level)
  if (length(request$threshold) > 0) {
    settings <- for_estimates(settings, 6)
    settings[c("n", "rel_error", "method")] <- list(
      scouting_draws, 0, "conditional"
    )
    ends <- list(level = numeric(), threshold = range(request$threshold))
    run <- run_portfolio(portfolio, ends, settings)
    tails <- run$estimates$estimate[c(1, 4)]
    depths <- c(depths, -log(tails) + c(-0.03, 0.03))
  }
  span <- range(depths)
  # Past the upper end a level runs out of digits.
  if (isTRUE(span[1] > 0.3 && span[2] < 18 && diff(span) > 1e-3)) span
}

# Hermite's polynomial as a function of x. That gives the `value`, and the
# `doubt` that its last terms leave.
hermite_curve <- function(nodes, values, slopes) {
  knots <- rep(nodes, each = 2)
  count <- length(knots)
  terms <- rep(values, each = 2)
  for (order in seq_len(count - 1)) {
    at <- (order + 1):count
    steps <- diff(terms)[at - 1] / (knots[at] - knots[at - order])
    if (order == 1) steps[c(TRUE, FALSE)] <- slopes
    terms[at] <- steps
  }
  function(x) {
    value <- last <- 0
    product <- 1
    for (k in seq_len(count)) {
      before <- last
      last <- terms[k] * product
      value <- value + last
      product <- product * (x - knots[k])
    }
    list(value = value, doubt = pmax(abs(last), abs(before) / 4) / 2)
  }
}

# The request's estimates from the anchors', or NULL if the curve is too rough.
along_curve <- function(anchors, depths, request, conf) {
  if (!isTRUE(all(is.finite(anchors$upper) & anchors$std_error > 0))) {
    return(NULL)
  }
  var <- lapply(anchors, `[`, c(TRUE, FALSE))
  cvar <- lapply(anchors, `[`, c(FALSE, TRUE))
  # The variance of a plain quantile is p (1 - p) over the squared density.
  var$slope <- sqrt(var$plain_variance / expm1(depths))
  cvar$slope <- cvar$estimate - var$estimate
  if (!isTRUE(all(diff(var$estimate) > 0))) {
    return(NULL)
  }
  at <- c(
    -log1p(-request$level), threshold_depths(var, depths, request$threshold)
  )
  rows <- lapply(list(var = var, cvar = cvar), curve_rows, depths, at)
  inside <- at > min(depths) - 1e-6 & at < max(depths) + 1e-6
  if (!isTRUE(all(inside, rows$var$sound, rows$cvar$sound))) {
    return(NULL)
  }
  curve_measures(rows$var, rows$cvar, at, request, conf)
}

threshold_depths <- function(var, depths, thresholds) {
  curve <- hermite_curve(depths, var$estimate, var$slope)
  at <- stats::approx(var$estimate, depths, thresholds)$y
  for (step in seq_len(8 * (length(at) > 0))) {
    slope <- (curve(at + 1e-4)$value - curve(at - 1e-4)$value) / 2e-4
    at <- at - (curve(at)$value - thresholds) / slope
  }
  at
}

# The anchors share their draws, and so their errors. All but the estimate
# follow them on a log scale.
curve_rows <- function(anchors, depths, at) {
  following <- anchors[c("std_error", "slope", diagnostic_columns)]
  rows <- lapply(following, function(x) {
    exp(
      stats::approx(depths, log(pmax(x, 1e-300)), at, rule = 2, na.rm = FALSE)$y
    )
  })
  found <- hermite_curve(depths, anchors$estimate, anchors$slope)(at)
  noise <- vapply(seq_along(depths), function(k) {
    off <- anchors$slope * anchors$density_error * (seq_along(depths) == k)
    hermite_curve(depths, 0 * depths, off)(at)$value^2
  }, at)
  least <- curve_precision * abs(found$value)
  error <- sqrt(
    rows$std_error^2 + rowSums(rbind(noise)) + pmax(found$doubt, least)^2
  )
  rows$sound <- error <= widest_curve * pmax(rows$std_error, least)
  rows$std_error <- error
  c(rows, list(estimate = found$value))
}

# In the order of tail_rows().
curve_measures <- function(var, cvar, at, request, conf) {
  p <- exp(-at)
  excess <- cvar$estimate - var$estimate
  scaled <- function(rows, estimate, by) {
    rows$estimate <- estimate
    rows$std_error <- rows$std_error * by
    rows$plain_variance <- rows$plain_variance * by^2
    rows
  }
  probability <- scaled(var, p, p / var$slope)
  conditional <- cvar
  conditional$std_error <- sqrt(
    cvar$std_error^2 + (excess * var$std_error / var$slope)^2
  )
  conditional$plain_variance <- pmax(
    cvar$plain_variance - expm1(at) * excess^2, 0
  )
  measures <- list(
    var, cvar, probability, conditional, scaled(cvar, p * excess, p)
  )
  is_level <- seq_along(at) <= length(request$level)
  wanted <- outer(1:5 <= 2, is_level, "==")
  columns <- stats::setNames(
    nm = c("estimate", "std_error", diagnostic_columns)
  )
  table <- lapply(columns, function(column) {
    do.call(rbind, lapply(measures, `[[`, column))[wanted]
  })
  table$atom[] <- 0
  half <- stats::qt((1 + conf) / 2, table$freedom) * table$std_error
  c(
    table[1:2],
    list(lower = table$estimate - half, upper = table$estimate + half),
    table[-(1:2)]
  )
}
