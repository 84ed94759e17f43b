#' Optimal allocation of draws to strata
#'
#' Gives the fractions of the draws that minimise an overall error of several
#' stratified estimates. With fractions `f` and `n` draws, the variance of
#' estimate `j` is `sum(prob^2 * variance[, j] / f) / n`.
#'
#' Sums of variances have a closed form. The largest variance is minimised by an
#' iteration that also gives a lower bound, and it stops within 1e-7 of that
#' bound or after 20,000 steps.
#'
#' @param prob The strata's probabilities, which add up to one.
#' @param variance The variances within the strata: a matrix with a row for each
#'   stratum and a column for each response, or a vector for one response. For
#'   `"sum"` and for a matrix objective, which involve covariances, it is an
#'   array with a covariance matrix `variance[i, , ]` for each stratum. Given
#'   variances alone, the responses are taken to be uncorrelated.
#' @param estimate The value of each response, for the relative objectives.
#' @param objective What to minimise, as in [sis_control()].
#' @inheritParams sis_control
#' @return The fraction of the draws for each stratum.
#' @examples
#' prob <- c(0.9, 0.09, 0.01)
#' variance <- cbind(c(1, 4, 9), c(0, 1, 400))
#' optimal_allocation(prob, variance)
#' optimal_allocation(prob, variance, estimate = c(2, 0.5), objective = "maxr")
#' @export
optimal_allocation <- function(prob, variance, estimate = NULL,
                               objective = "mse", allocation = "optimal") {
  prob <- check_numbers(prob, min = 0, max = 1)
  if (abs(sum(prob) - 1) > 1e-6) {
    abort("{.arg prob} must add up to 1, not {sum(prob)}.")
  }
  objective <- check_objective(objective)
  allocation <- check_choice(allocation, allocation_rules[1:3])
  within <- stratum_variances(variance, length(prob))
  goal <- resolve_objective(objective, rep(TRUE, ncol(within)))
  if (goal$relative) {
    size <- relative_sizes(estimate, ncol(within))
    within <- t(t(within) / size / size)
  }
  within <- if (!is.null(goal$coefficients)) {
    linear_variance(variance, within, goal$coefficients)
  } else if (goal$largest) {
    within
  } else {
    within %*% goal$optimised
  }
  fractions <- .Call(C_allocate, list(
    probability = prob / sum(prob), load = as.double(prob^2 * within),
    errors = NCOL(within), allocation = allocation
  ))
  stats::setNames(fractions, names(prob))
}

# A strata by responses matrix.
stratum_variances <- function(variance, strata) {
  if (is.data.frame(variance)) variance <- as.matrix(variance)
  check_numbers(variance)
  if (NROW(variance) != strata) {
    abort("{.arg variance} has {NROW(variance)} row{?s}, but {.arg prob} has
           {strata} strat{?um/a}.")
  }
  shape <- dim(variance)
  within <- matrix(variance, strata)
  if (length(shape) > 2) {
    if (length(shape) > 3 || shape[2] != shape[3]) {
      abort("{.arg variance} must hold a square matrix for each stratum.")
    }
    within <- within[, diag(shape[2]) == 1, drop = FALSE]
  }
  check_numbers(within, min = 0, arg = "variance")
  within
}

relative_sizes <- function(estimate, responses) {
  if (is.null(estimate)) {
    abort("A relative objective needs the responses' values in
           {.arg estimate}.")
  }
  estimate <- check_numbers(estimate, responses)
  if (any(estimate == 0)) {
    abort("A relative error needs an {.arg estimate} that is not zero.")
  }
  estimate
}

# Theorem 1 of Basoglu and Hoermann (2014).
linear_variance <- function(variance, within, coefficients) {
  if (length(dim(variance)) == 3) {
    within <- matrix(variance, nrow(within))
    coefficients <- as.vector(coefficients)
  } else {
    coefficients <- diag(coefficients)
  }
  total <- drop(within %*% coefficients)
  negative <- total < -1e-10 * drop(abs(within) %*% abs(coefficients))
  if (any(negative)) {
    abort("{.arg objective} is negative in stratum {which(negative)[1]}, so it
           has no minimum.")
  }
  pmax(total, 0)
}
