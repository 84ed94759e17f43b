#' Fit a margin by maximum likelihood
#'
#' Fits one distribution to one series.
#'
#' The generalised hyperbolic likelihood is flat and can have several peaks, so
#' it is searched from three starts. It also grows without bound if the density
#' spikes on a repeated value, such as the zero returns of days without trades.
#' Solutions with such a spike are discarded. If no other is found, the NIG is
#' fitted instead, with a warning.
#'
#' A semiparametric margin has a generalised Pareto tail past each outer decile,
#' fitted by maximum likelihood. Between them it follows a Gaussian kernel
#' estimate, as a spline through 17 quantiles whose slope meets the tails'. It
#' needs 100 values. An upper tail with a positive shape gives a short position
#' an infinite CVaR, as a t margin does.
#'
#' @section Claims:
#' Data that are never negative, vary widely and do not move like prices are
#' taken for claims. For them the default is `"auto"`, which then chooses among
#' the families of claims alone. A `"spliced"` margin is lognormal up to the
#' ninth decile, and has a generalised Pareto tail past it; it needs 100 claims.
#' Claims that are often zero get an atom there. A message says when large
#' claims are clearly more common than a fit allows.
#'
#' Insurers often record claims only from a threshold on, and pay up to a limit.
#' State those as `above` and `limit`, or the fit will get the large claims
#' wrong; a warning says when the data show either. The result is then the law
#' of the claims as recorded, while `coef()` gives the parameters of all claims,
#' before the threshold and the limit apply. The amounts must include the part
#' below the threshold.
#'
#' @param x A numeric vector, or a table with one column, of at least 20 values.
#'   Missing values are dropped with a warning.
#' @param family For returns: `"nig"` (normal inverse Gaussian), `"gh"`
#'   (generalised hyperbolic), `"t"`, `"normal"` or `"semiparametric"`. For
#'   claims: `"lognormal"`, `"pareto"`, `"gamma"` or `"spliced"`. `"auto"` takes
#'   the parametric family with the lowest AIC.
#' @param above Claims below this amount were not recorded.
#' @param limit Claims over this amount were recorded as this amount.
#' @inheritParams fit_model
#' @return A [margin][margins] that is also a [fit][fits].
#' @examples
#' returns <- log_returns(nyse_prices())
#' fit_margin(returns[, "BK"])
#' coef(fit_margin(returns[, "BK"], "t"))
#'
#' claims <- rlnorm(3000, 7.5, 1.1)
#' fit_margin(pmin(claims[claims > 1000], 20000), above = 1000, limit = 20000)
#' @export
fit_margin <- function(x, family = "nig", type = "log", check_jumps = TRUE,
                       above = -Inf, limit = Inf) {
  stated <- !missing(family)
  family <- check_choice(family, margin_choices())
  series <- as_log_returns(as_series(x, "x", from_names = FALSE), type)
  if (NCOL(series$values) == 1) {
    colnames(series$values) <- colnames(series$values) %||% "x"
  }
  series <- fitting_series(series, "x")
  values <- check_moving(series$values, "x")
  if (ncol(values) != 1) {
    abort(
      "{.arg x} must be one series, but has {ncol(values)} columns.",
      "{.fn fit_model} fits several at once."
    )
  }
  values <- values[, 1]
  bounds <- check_recording(values, above, limit, "x")
  claims <- has_bounds(bounds) || looks_like_claims(values)
  if (!claims && !family %in% claim_families && looks_like_prices(values)) {
    warn(
      "{.arg x} looks like prices, not returns.",
      "Turn prices into returns with {.fn log_returns}."
    )
  }
  if (!stated && claims) family <- "auto"
  check_stale(values, "x", family, arg = "family")
  fit <- fit_series(values, family, "x", bounds)
  note_large_claims(list(x = fit), cbind(values))
  fit$fit$data <- values
  fit$doubts <- c(
    if (check_flag(check_jumps)) unname(returns_doubts(x, series)),
    if (claims) recording_doubts(values, family, bounds, "x")
  )
  fit
}

margin_fitters <- function() {
  list(
    nig = fit_nig, gh = fit_gh, t = fit_t, normal = fit_normal,
    semiparametric = fit_semiparametric,
    lognormal = fit_lognormal, pareto = fit_pareto, gamma = fit_gamma
  )
}

margin_choices <- function() {
  c(names(margin_fitters()), "spliced", "auto")
}

fit_series <- function(x, family, asset, bounds = no_bounds) {
  check_fits_family(x, family, asset, bounds)
  zeros <- min(x) == 0 &&
    family %in% c("auto", "semiparametric", claim_families)
  families <- if (family == "auto") auto_families(x, bounds) else family
  best <- best_fit(if (zeros) {
    fit_with_zeros(x, families, asset, bounds)
  } else {
    lapply(families, fit_family, x, bounds)
  })
  with_trouble_told(with_claim_table(best), asset)
}

# A family for returns can fit the many small claims best, and miss the tail.
auto_families <- function(x, bounds) {
  if (has_bounds(bounds) || min(x) == 0 || looks_like_claims(x)) {
    return(claim_choices(x[x > 0], bounds))
  }
  c("nig", "gh", "t", "normal", if (all(x > 0)) plain_claim_families)
}

claim_choices <- function(x, bounds) {
  c(plain_claim_families, if (can_splice(x, bounds)) "spliced")
}

# A margin for each column.
fit_columns <- function(values, families) {
  columns <- known_columns(values)
  if (any(families != "nig")) {
    return(Map(fit_series, columns, families, names(columns)))
  }
  standard <- lapply(columns, standard_sample, "nig")
  results <- fit_nigs(lapply(standard, `[[`, "z"))
  Map(with_trouble_told, Map(as_margin_fit, standard, results), names(columns))
}

with_trouble_told <- function(fit, asset) {
  if (!is.null(fit$fit$trouble)) {
    warn(fit$fit$trouble, "Check the data, or try another family.")
    fit$fit$trouble <- NULL
  }
  fit
}

check_fits_family <- function(x, family, asset, bounds) {
  if (has_bounds(bounds) && !family %in% c("auto", claim_families)) {
    abort("{.arg above} and {.arg limit} are for claims, whose families are
           {.val {claim_families}}, and not {.val {family}}.")
  }
  if ((has_bounds(bounds) || family %in% claim_families) && any(x < 0)) {
    abort("A {family} margin is for positive values and zeros, but
           {.val {asset}} has {signif(min(x), 4)}.")
  }
  if (family == "spliced" && !can_splice(x[x > 0], bounds)) {
    abort(
      "A spliced margin needs {fewest_in_tail} different claims in its tail,
       which is the largest tenth, and {.val {asset}} does not have them.",
      "Use at least 100 claims, or another family."
    )
  }
  if (family == "semiparametric") {
    check_tail_data(x[x > 0 | min(x) != 0], asset)
  }
}

# A fitter takes standardised data, and returns what maximise() does along with
# their `margin`. Its `trouble`, if any, is a template for a warning.
fit_family <- function(family, x, bounds = no_bounds) {
  if (has_bounds(bounds) || family == "spliced") {
    return(fit_recorded(family, x, bounds))
  }
  standard <- standard_sample(x, family)
  as_margin_fit(standard, margin_fitters()[[family]](standard$z))
}

standard_sample <- function(x, family) {
  centre <- if (family %in% claim_families) 0 else stats::median(x)
  scale <- mean(abs(x - centre))
  list(z = (x - centre) / scale, centre = centre, scale = scale)
}

as_margin_fit <- function(standard, result) {
  rows <- length(standard$z)
  fit <- as_fit(
    margin_property(result$margin, "rescale", standard$centre, standard$scale),
    result$value - rows * log(standard$scale), length(result$theta), rows
  )
  fit$fit$trouble <- result$trouble
  if (!result$converged) fit$fit$trouble <- unconverged_trouble
  fit
}

unconverged_trouble <-
  "The fit to {.val {asset}} did not converge from any of five starts."

spike_trouble <- "The density of {.val {asset}} spikes on one value, as it can
                  where that is repeated or the data are few."

fit_normal <- function(z) {
  theta <- c(mean(z), sqrt(mean((z - mean(z))^2)))
  list(
    theta = theta, converged = TRUE,
    value = sum(stats::dnorm(z, theta[1], theta[2], log = TRUE)),
    margin = margin_normal(theta[1], theta[2])
  )
}

# In the location, the log of the scale and the log of df.
fit_t <- function(z) {
  likelihood <- function(theta) .Call(C_t_log_likelihood, theta, z)
  lower <- c(min(z), log(min(1e-4, stats::mad(z) / 10 + 1e-12)), log(0.31))
  result <- maximise(likelihood, c(0, 0, log(4)), lower, c(max(z), 5, log(1e4)))
  theta <- result$theta
  if (theta[2] <= lower[2]) result$trouble <- spike_trouble
  result$margin <- margin_t(theta[1], exp(theta[2]), exp(theta[3]))
  result
}
