#' Fit a margin by maximum likelihood
#'
#' Fits one distribution to one series.
#'
#' The generalised hyperbolic likelihood is flat and can have several peaks, so
#' it is searched from three starts. It also grows without bound if the density
#' spikes on a repeated value, such as the zero returns of days without trades.
#' Such spikes are passed over; if there is nothing else, the fit is the NIG,
#' with a warning.
#'
#' @param x A numeric vector, or a table with one column, of at least 20 values.
#'   Missing values are dropped with a warning.
#' @param family `"nig"` (normal inverse Gaussian), `"gh"` (generalised
#'   hyperbolic), `"t"`, `"normal"`, or `"auto"` for the one of these with the
#'   lowest AIC.
#' @return A [margin][margins] that is also a [fit][fits].
#' @examples
#' returns <- log_returns(nyse_prices())
#' fit_margin(returns[, "BK"])
#' coef(fit_margin(returns[, "BK"], "t"))
#' @export
fit_margin <- function(x, family = "nig") {
  family <- check_choice(family, margin_choices())
  values <- fitting_data(x, "x")
  if (ncol(values) != 1) {
    abort(
      "{.arg x} must be one series, but has {ncol(values)} columns.",
      "{.fn fit_model} fits several at once."
    )
  }
  if (looks_like_prices(values[, 1])) {
    warn(
      "{.arg x} looks like prices, not returns.",
      "Turn prices into returns with {.fn log_returns}."
    )
  }
  fit_series(values[, 1], family, "x")
}

margin_fitters <- function() {
  list(nig = fit_nig, gh = fit_gh, t = fit_t, normal = fit_normal)
}

margin_choices <- function() {
  c(names(margin_fitters()), "auto")
}

# A fitter takes standardised data, and returns what maximise() does along with
# `margin(centre, spread)`, which undoes the standardising. Its `trouble`, if
# any, is a template for a warning.
fit_series <- function(x, family, asset) {
  centre <- stats::median(x)
  spread <- mean(abs(x - centre))
  z <- (x - centre) / spread
  fitters <- margin_fitters()
  if (family != "auto") fitters <- fitters[family]
  fits <- lapply(fitters, function(fitter) {
    result <- fitter(z)
    fit <- as_fit(
      result$margin(centre, spread), result$value - length(x) * log(spread),
      length(result$theta), length(x)
    )
    fit$fit$trouble <- if (result$converged) {
      result$trouble
    } else {
      "The fit to {.val {asset}} did not converge."
    }
    fit
  })
  best <- best_fit(fits)
  if (!is.null(best$fit$trouble)) {
    warn(best$fit$trouble, "Check the data, or try another family.")
    best$fit$trouble <- NULL
  }
  best
}

spike_trouble <- "The density of {.val {asset}} spikes on a value that is
                  repeated very often."

fit_normal <- function(z) {
  theta <- c(mean(z), sqrt(mean((z - mean(z))^2)))
  list(
    theta = theta, converged = TRUE,
    value = sum(stats::dnorm(z, theta[1], theta[2], log = TRUE)),
    margin = function(centre, spread) {
      margin_normal(centre + spread * theta[1], spread * theta[2])
    }
  )
}

# In the location, the log of the scale and the log of df.
fit_t <- function(z) {
  n <- length(z)
  likelihood <- function(theta) {
    scale <- exp(theta[2])
    df <- exp(theta[3])
    y <- (z - theta[1]) / scale
    logs <- sum(log1p(y^2 / df))
    pull <- (df + 1) * y / (df + y^2)
    stretch <- sum(pull * y) - n
    c(
      -n * (lbeta(df / 2, 0.5) + theta[3] / 2 + theta[2]) - (df + 1) / 2 * logs,
      sum(pull) / scale,
      stretch,
      (df * (n * (digamma((df + 1) / 2) - digamma(df / 2)) - logs) + stretch) / 2
    )
  }
  lower <- c(min(z), log(min(1e-4, stats::mad(z) / 10 + 1e-12)), log(0.31))
  result <- maximise(likelihood, c(0, 0, log(4)), lower, c(max(z), 5, log(1e4)))
  theta <- result$theta
  if (theta[2] <= lower[2]) result$trouble <- spike_trouble
  result$margin <- function(centre, spread) {
    margin_t(centre + spread * theta[1], spread * exp(theta[2]), exp(theta[3]))
  }
  result
}
