# Fitting the generalised hyperbolic family to standardised data.
#
# The search is in lambda, the logs of the two tails' decay rates alpha - beta
# and alpha + beta, the log of delta, and mu. Any such point is a valid margin.

gh_lower <- c(-30, -11, -11, log(1e-3), -100)
gh_upper <- c(30, 6, 6, 6, 100)

gh_parameters <- function(theta) {
  rates <- exp(theta[2:3])
  beta <- (rates[2] - rates[1]) / 2
  c(theta[1], sum(rates) / 2, beta, exp(theta[4]), theta[5])
}

# With `lambda` given, `start` leaves it out.
search_gh <- function(z, start, lambda = NULL) {
  free <- if (is.null(lambda)) 1:5 else 2:5
  likelihood <- function(theta) {
    theta <- c(lambda, theta)
    value <- .Call(
      C_gh_log_likelihood, gh_parameters(theta), z, is.null(lambda)
    )
    # The derivatives of the parameters by theta.
    chain <- diag(c(1, exp(theta[2:4]), 1))
    chain[2:3, 2:3] <- c(0.5, -0.5, 0.5, 0.5) * exp(theta[c(2, 2, 3, 3)])
    in_coordinates(value, chain[, free])
  }
  as_gh_fit(maximise(likelihood, start, gh_lower[free], gh_upper[free]), lambda)
}

as_gh_fit <- function(result, lambda) {
  theta <- c(lambda, result$theta)
  # Above lambda = 1/2 the density stays bounded as delta goes to 0.
  if (theta[4] < gh_lower[4] + 0.5 && theta[1] < 0.75) {
    result$trouble <- spike_trouble
  }
  # Toward the normal law the likelihood rises ever more slowly, without a peak.
  near_normal <- theta[4] + mean(theta[2:3]) > log(20)
  result$converged <- result$converged || near_normal && is.finite(result$value)
  result$margin <- new_margin("gh", stats::setNames(
    gh_parameters(theta), c("lambda", "alpha", "beta", "delta", "mu")
  ))
  result
}

nig_start <- c(-0.7, -0.7, 0, 0)

fit_nig <- function(z) {
  fit_nigs(list(z))[[1]]
}

# A list of samples is climbed on threads. The few that fail there get the
# sturdier search.
fit_nigs <- function(samples) {
  found <- .Call(C_nig_fits, list(
    samples = samples, starts = rep(nig_start, length(samples)),
    lower = gh_lower[-1], upper = gh_upper[-1], threads = check_threads(NULL)
  ))
  lapply(seq_along(samples), function(j) {
    if (is.na(found[5, j])) {
      return(search_gh(samples[[j]], nig_start, lambda = -0.5))
    }
    peak <- list(theta = found[1:4, j], value = found[5, j], converged = TRUE)
    as_gh_fit(peak, -0.5)
  })
}

fit_gh <- function(z) {
  nig <- fit_nig(z)
  starts <- list(
    c(-0.5, nig$theta),
    like_student = c(-2, -2, -2, 0.6, 0),
    like_laplace = c(1, 0, 0, -1.5, 0)
  )
  results <- lapply(starts, function(start) search_gh(z, unname(start)))
  sound <- Filter(function(result) is.null(result$trouble), results)
  if (length(sound) > 0 && highest(sound)$value >= nig$value - 1e-6) {
    return(highest(sound))
  }
  nig$trouble <- paste(spike_trouble, "The fit is the NIG instead.")
  nig
}
