# GARCH(1,1) with t innovations. A filter is a named vector: the five
# parameters, the `volatility` of the day after the data, and the
# log-likelihood.

fit_garch <- function(x, asset) {
  warn_of_stale_prices(x, asset)
  scale <- stats::sd(x)
  z <- unname(x) / scale
  # The search is in the logs of omega and of df - 2.
  natural <- function(theta) {
    c(theta[1], exp(theta[2]), theta[3:4], 2 + exp(theta[5]))
  }
  likelihood <- function(theta) {
    .Call(C_garch_log_likelihood, natural(theta), z) *
      c(1, 1, exp(theta[2]), 1, 1, exp(theta[5]))
  }
  # The likelihood can have a second peak at low persistence.
  result <- highest(lapply(
    list(c(mean(z), -4, 0.08, 0.9, 1.4), c(mean(z), -1, 0.2, 0.4, 1.4)),
    maximise,
    likelihood = likelihood,
    lower = c(-5, -20, 0, 0, -3), upper = c(5, 5, 1, 1, 6)
  ))
  if (!result$converged) {
    warn(
      "The GARCH fit to {.val {asset}} did not converge from any start.",
      "Check the data, or use {.code volatility = \"constant\"}."
    )
  }
  filter <- natural(result$theta) * c(scale, scale^2, 1, 1, 1)
  names(filter) <- c("mean", "omega", "alpha", "beta", "df")
  c(
    filter,
    volatility = garch_volatilities(filter, x)[length(x) + 1],
    logLik = result$value - length(x) * log(scale)
  )
}

warn_of_stale_prices <- function(x, asset) {
  days <- max(rle(unname(x))$lengths)
  if (days >= 10) {
    warn(
      "{.val {asset}} has the same return on {days} days in a row, which GARCH
       takes for calm. Its volatility may be far too low.",
      "If it was not traded then, mark those prices with NA."
    )
  }
}

# Each day's volatility given the days before, and then the next day's. `first`
# is that of the first day.
garch_volatilities <- function(filter, x, first = NULL) {
  squares <- unname(x - filter[["mean"]])^2
  if (is.null(first)) {
    persistence <- filter[["alpha"]] + filter[["beta"]]
    first <- sqrt(filter[["omega"]] + persistence * mean(squares))
  }
  news <- c(first^2, filter[["omega"]] + filter[["alpha"]] * squares)
  sqrt(as.vector(stats::filter(news, filter[["beta"]], "recursive")))
}

# `filters` has a row for each column of `values`.
garch_residuals <- function(filters, values) {
  for (j in seq_len(ncol(values))) {
    volatility <- garch_volatilities(filters[j, ], values[, j])
    values[, j] <- (values[, j] - filters[j, "mean"]) /
      volatility[seq_len(nrow(values))]
  }
  values
}

# The returns that these residuals would have made, from a first day's
# volatility.
garch_returns <- function(filters, residuals, first) {
  variance <- first^2
  for (day in seq_len(nrow(residuals))) {
    shock <- sqrt(variance) * residuals[day, ]
    residuals[day, ] <- filters[, "mean"] + shock
    variance <- filters[, "omega"] + filters[, "alpha"] * shock^2 +
      filters[, "beta"] * variance
  }
  residuals
}

# The same model on a day with other volatilities.
at_volatility <- function(model, volatility) {
  filters <- model$garch
  ratio <- volatility / filters[, "volatility"]
  model$margins <- rescale_margins(
    model$margins, filters[, "mean"] * (1 - ratio), ratio
  )
  model$garch[, "volatility"] <- volatility
  model
}

rescale_margins <- function(margins, location, scale) {
  Map(function(margin, location, scale) {
    moved <- margin_property(margin, "rescale", location, scale)
    margin[names(moved)] <- moved
    margin
  }, margins, unname(location), unname(scale))
}
