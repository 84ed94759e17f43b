# Fitting volatility filters, with t innovations. A filter is a named vector:
# the parameters, the `volatility` of the day after the data, and the
# log-likelihood.

garch_parameters <- c("mean", "omega", "alpha", "gamma", "beta", "df")

# Each kind is searched in coordinates `theta` of its own, on returns that are
# scaled to 1. `natural()` gives the six parameters, but for the last, which is
# always 2 + exp() of the last coordinate. `slopes()` has its derivatives.
garch_kinds <- list(
  # The likelihood can have a second peak at low persistence.
  garch = list(
    label = "GARCH(1,1)", parameters = 2,
    starts = list(c(0, -4, 0.08, 0.9), c(0, -1, 0.2, 0.4)),
    lower = c(-5, -20, 0, 0), upper = c(5, 5, 1, 1),
    natural = function(x) c(x[1], exp(x[2]), x[3], 0, x[4]),
    slopes = function(x) diag(c(1, exp(x[2]), 1, 1, 1))[, -4]
  ),
  # The third and fourth coordinates are the impacts of a rise and of a fall.
  gjr = list(
    label = "GJR-GARCH(1,1)", parameters = 3,
    starts = list(c(0, -4, 0.04, 0.12, 0.9), c(0, -1, 0.1, 0.3, 0.4)),
    lower = c(-5, -20, 0, 0, 0), upper = c(5, 5, 1, 1, 1),
    natural = function(x) c(x[1], exp(x[2]), x[3], x[4] - x[3], x[5]),
    slopes = function(x) {
      replace(diag(c(1, exp(x[2]), 1, 1, 1)), cbind(4, 3), -1)
    }
  ),
  # RiskMetrics' decay for daily returns.
  ewma = list(
    label = "EWMA", parameters = 0, starts = list(numeric()),
    natural = function(x) c(0, 0, 0.06, 0, 0.94),
    slopes = function(x) matrix(0, 5, 0)
  ),
  # The two impacts, and the log of the rate of return to the data's variance.
  # It starts from the centre of a prior, which filter_priors() gives.
  auto = list(
    label = "GJR-GARCH(1,1) with a prior", parameters = 3,
    lower = c(0, 0, -9), upper = c(0.4, 0.4, -2),
    natural = function(x) {
      c(0, exp(x[3]), x[1], x[2] - x[1], 1 - (x[1] + x[2]) / 2 - exp(x[3]))
    },
    slopes = function(x) {
      cbind(
        c(0, 0, 1, -1, -0.5), c(0, 0, 0, 1, -0.5), exp(x[3]) * c(0, 1, 0, 0, -1)
      )
    }
  )
)

# A row for each column of `values`. `priors` has one for each, by name, if the
# kind needs them.
fit_filters <- function(values, kind, priors = NULL) {
  assets <- stats::setNames(nm = colnames(values))
  filters <- t(sapply(assets, function(asset) {
    fit_sound_garch(known_values(values[, asset]), asset, kind, priors[[asset]])
  }))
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

fit_sound_garch <- function(x, asset, kind, prior) {
  warn_of_stale_prices(x, asset)
  filter <- fit_garch(x, kind, prior)
  fault <- if (is.na(filter[["logLik"]])) {
    "did not converge from any start"
  } else if (is_explosive(filter, x)) {
    paste("is explosive, with a persistence of", signif(persistence(filter), 4))
  }
  if (is.null(fault) || kind == "ewma") {
    return(filter)
  }
  warn(
    "The {garch_kinds[[kind]]$label} fit to {.val {asset}} {fault}, so EWMA was
     used instead.",
    "Check its data for a break or a wrong price."
  )
  fit_garch(x, "ewma")
}

# A persistence a little over 1 is common under heavy tails, and the variance
# still comes back (Nelson 1990). It does not if its log drifts upwards.
is_explosive <- function(filter, x) {
  if (persistence(filter) <= 1 + 1e-6) {
    return(FALSE)
  }
  z <- (x - filter[["mean"]]) / garch_volatilities(filter, x)[seq_along(x)]
  persistence(filter) > 1.1 ||
    mean(log(filter[["beta"]] + garch_impact(filter, z) * z^2)) > 0
}

fit_garch <- function(x, kind, prior = NULL) {
  form <- garch_kinds[[kind]]
  scale <- sqrt(mean(x^2))
  z <- x / scale
  last <- length(form$lower) + 1
  natural <- function(theta) c(form$natural(theta), 2 + exp(theta[last]))
  starts <- form$starts %||% list(prior$centre)
  centre <- c(starts[[1]], 0)
  precision <- c(1 / prior$sd^2, numeric(last))[seq_len(last)]
  likelihood <- function(theta) {
    chain <- rbind(cbind(form$slopes(theta), 0), 0)
    chain[6, last] <- exp(theta[last])
    gap <- theta - centre
    in_coordinates(.Call(C_garch_log_likelihood, natural(theta), z), chain) +
      c(-sum(precision * gap^2) / 2, -precision * gap, diag(precision, last))
  }
  result <- highest(lapply(starts, function(start) {
    maximise(likelihood, c(start, 1.4), c(form$lower, -3), c(form$upper, 6))
  }))
  value <- result$value + sum(precision * (result$theta - centre)^2) / 2
  filter <- natural(result$theta) * c(scale, scale^2, 1, 1, 1, 1)
  c(
    stats::setNames(filter, garch_parameters), volatility = NA,
    logLik = if (result$converged) value - length(x) * log(scale) else NA
  )
}

warn_of_stale_prices <- function(x, asset) {
  days <- max(rle(x)$lengths)
  if (days >= 10) {
    warn(
      "{.val {asset}} has the same return on {days} days in a row, which GARCH
       takes for calm. Its volatility may be far too low.",
      "If it was not traded then, mark those prices with NA."
    )
  }
}
