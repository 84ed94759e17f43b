# Fitting volatility filters, with t innovations. A filter is a named vector:
# the parameters, the `volatility` of the day after the data, and the
# log-likelihood.

garch_parameters <- c("mean", "omega", "alpha", "gamma", "beta", "df")

# Each kind is searched in coordinates of its own, on returns that are scaled to
# 1. The six parameters are `offset` plus `chain` times the coordinates, or
# times their exponentials where they are `logged`. The last coordinate is
# always the log of df - 2, and is added here.
garch_kind <- function(label, parameters, chain, logged, lower, upper,
                       starts = NULL, offset = numeric(5)) {
  list(
    label = label, parameters = parameters, size = length(logged) + 1,
    chain = cbind(rbind(chain, numeric(length(logged))), c(numeric(5), 1)),
    offset = c(offset, 2), logged = c(logged, TRUE), lower = c(lower, -3),
    upper = c(upper, 6), starts = starts
  )
}

garch_kinds <- list(
  # The likelihood can have a second peak at low persistence.
  garch = garch_kind(
    "GARCH(1,1)", 2, diag(5)[, -4], 1:4 == 2, c(-5, -20, 0, 0), c(5, 5, 1, 1),
    list(c(0, -4, 0.08, 0.9), c(0, -1, 0.2, 0.4))
  ),
  # The third and fourth coordinates are the impacts of a rise and of a fall.
  gjr = garch_kind(
    "GJR-GARCH(1,1)", 3, replace(diag(5), cbind(4, 3), -1), 1:5 == 2,
    c(-5, -20, 0, 0, 0), c(5, 5, 1, 1, 1),
    list(c(0, -4, 0.04, 0.12, 0.9), c(0, -1, 0.1, 0.3, 0.4))
  ),
  # RiskMetrics' decay for daily returns.
  ewma = garch_kind(
    "EWMA", 0, matrix(0, 5, 0), logical(), NULL, NULL, list(numeric()),
    offset = c(0, 0, 0.06, 0, 0.94)
  ),
  # The two impacts, and the log of the rate of return to the data's variance.
  # It starts from the centre of a prior, which filter_priors() gives.
  auto = garch_kind(
    "GJR-GARCH(1,1) with a prior", 3,
    cbind(c(0, 0, 1, -1, -0.5), c(0, 0, 0, 1, -0.5), c(0, 1, 0, 0, -1)),
    1:3 == 3, c(0, 0, -9), c(0.4, 0.4, -2), offset = c(0, 0, 0, 0, 1)
  )
)

# The parameters at each column of coordinates.
garch_natural <- function(form, theta) {
  theta[form$logged, ] <- exp(theta[form$logged, ])
  form$offset + form$chain %*% theta
}

# A row for each column of `values`. `priors` has their `centres` and `sds`,
# with a column for each, if the kind needs them.
fit_filters <- function(values, kind, priors = NULL) {
  assets <- colnames(values)
  columns <- known_columns(values)
  Map(warn_of_stale_prices, columns, assets)
  filters <- fit_garch(columns, kind, priors)
  doubted <- is.na(filters[, "logLik"]) | persistence(filters) > 1 + 1e-6
  for (j in which(doubted & kind != "ewma")) {
    filters[j, ] <- sound_filter(filters[j, ], columns[j], kind)
  }
  lasting <- assets[persistence(filters) > 1 + 1e-6]
  if (length(lasting) > 0) {
    inform(
      "The fitted variance of {.val {lasting}} has no long-run mean, as its
       persistence is up to {round(max(persistence(filters)), 3)}. It was kept,
       since that matters only over many days."
    )
  }
  filters[, "volatility"] <- next_volatilities(filters, values)
  filters[, colnames(filters) != "gamma" | kind != "garch", drop = FALSE]
}

# `column` is a list of one asset's returns.
sound_filter <- function(filter, column, kind) {
  asset <- names(column)
  fault <- if (is.na(filter[["logLik"]])) {
    "did not converge from any start"
  } else if (is_explosive(filter, column[[1]])) {
    paste("is explosive, with a persistence of", signif(persistence(filter), 4))
  }
  if (is.null(fault)) {
    return(filter)
  }
  warn(
    "The {garch_kinds[[kind]]$label} fit to {.val {asset}} {fault}, so EWMA was
     used instead.",
    "Check its data for a break or a wrong price."
  )
  fit_garch(column, "ewma")
}

# A persistence a little over 1 is common under heavy tails, and the variance
# still comes back (Nelson 1990). It does not if its log drifts upwards.
is_explosive <- function(filter, x) {
  z <- (x - filter[["mean"]]) / garch_volatilities(filter, x)[seq_along(x)]
  persistence(filter) > 1.1 ||
    mean(log(filter[["beta"]] + garch_impact(filter, z) * z^2)) > 0
}

# The `columns` are climbed on threads. The few that fail there get the sturdier
# search.
fit_garch <- function(columns, kind, priors = NULL) {
  form <- garch_kinds[[kind]]
  scale <- sqrt(vapply(columns, function(x) sum(x^2) / length(x), 0))
  samples <- Map(`/`, columns, scale)
  with_df <- function(x, last) {
    rbind(matrix(x, form$size - 1, length(columns)), last)
  }
  form$centres <- with_df(priors$centres %||% 0, 0)
  form$precisions <- with_df(1 / (priors$sds %||% Inf)^2, 0)
  peaks <- lapply(form$starts %||% list(priors$centres), function(start) {
    start <- pmin(pmax(with_df(start, 1.4), form$lower), form$upper)
    request <- list(samples = samples, threads = check_threads(NULL))
    form$starts <- start
    found <- .Call(C_garch_fits, c(form, request))
    for (j in which(is.na(found[form$size + 1, ]))) {
      found[, j] <- search_garch(form, j, samples[[j]], start[, j])
    }
    found
  })
  peak <- Reduce(function(one, other) {
    higher <- !(one[nrow(one), ] >= other[nrow(one), ]) %in% TRUE &
      !is.na(other[nrow(one), ])
    one[, higher] <- other[, higher]
    one
  }, peaks)
  theta <- peak[-nrow(peak), , drop = FALSE]
  filters <- t(garch_natural(form, theta)) * cbind(scale, scale^2, 1, 1, 1, 1)
  dimnames(filters) <- list(names(columns), garch_parameters)
  penalty <- colSums(form$precisions * (theta - form$centres)^2) / 2
  cbind(
    filters, volatility = NA,
    logLik = peak[nrow(peak), ] + penalty - lengths(columns) * log(scale)
  )
}

# The coordinates of sample j's peak, and its value or NA.
search_garch <- function(form, j, x, start) {
  form[c("centres", "precisions", "x")] <- list(
    form$centres[, j], form$precisions[, j], x
  )
  result <- maximise(
    function(theta) .Call(C_garch_log_likelihood, form, theta), start,
    form$lower, form$upper
  )
  c(result$theta, if (result$converged) result$value else NA)
}

warn_of_stale_prices <- function(x, asset) {
  repeats <- x[-1] == x[-length(x)]
  days <- if (sum(repeats) < 9) 0 else max(rle(x)$lengths)
  if (days >= 10) {
    warn(
      "{.val {asset}} has the same return on {days} days in a row, which GARCH
       takes for calm. Its volatility may be far too low.",
      "If it was not traded then, mark those prices with NA."
    )
  }
}
