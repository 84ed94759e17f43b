# Maximum likelihood within bounds.

# `likelihood(theta)` returns the log-likelihood followed by its gradient,
# and optionally by an information matrix, which saves most of the steps.
# Returns the best point, its value, and whether the search converged. One that
# does not is tried again from other starts.
maximise <- function(likelihood, start, lower, upper) {
  last <- NULL
  value <- NULL
  evaluate <- function(theta) {
    if (!identical(theta, last)) {
      last <<- theta + 0
      value <<- -likelihood(theta)
      if (!all(is.finite(value))) value <<- c(Inf, numeric(length(value) - 1))
    }
    value
  }
  size <- length(start)
  information <- function(theta) {
    -matrix(evaluate(theta)[1 + size + seq_len(size^2)], size)
  }
  search <- function(from, hessian = NULL) {
    stats::nlminb(
      from, function(theta) evaluate(theta)[1],
      function(theta) evaluate(theta)[1 + seq_len(size)], hessian,
      lower = lower, upper = upper,
      control = list(
        iter.max = if (is.null(hessian)) 300 else 40, eval.max = 500,
        rel.tol = if (is.null(hessian)) 1e-9 else 1e-8
      )
    )
  }
  climb <- function(from) {
    from <- pmin(pmax(from, lower), upper)
    result <- search(from, if (length(evaluate(from)) > 1 + size) information)
    converged <- result$convergence == 0
    if (!converged) {
      # On a flat ridge the search ends without a verdict. If a fresh one gains
      # nothing, that was the top.
      before <- result$objective
      result <- search(result$par)
      converged <- result$convergence == 0 || before - result$objective < 1e-3
    }
    list(
      theta = result$par, value = -result$objective,
      converged = isTRUE(converged) && is.finite(result$objective)
    )
  }
  best <- climb(start)
  for (retry in 1:4) {
    if (best$converged) break
    nudge <- pmin((upper - lower) / 10, 0.5) * sin(retry * seq_along(start)^2)
    again <- climb(start + nudge)
    if (again$value > best$value - 1e-3) best <- again
  }
  best
}

highest <- function(results) {
  results[[which.max(vapply(results, function(result) result$value, 0))]]
}

# A likelihood from C, in coordinates by which its parameters have the
# derivatives `chain`.
in_coordinates <- function(value, chain) {
  size <- nrow(chain)
  information <- matrix(value[-seq_len(1 + size)], size)
  c(
    value[1], value[1 + seq_len(size)] %*% chain,
    crossprod(chain, information %*% chain)
  )
}

# A log-likelihood without a gradient, as maximise() takes it.
with_gradient <- function(likelihood, step = 1e-5) {
  function(theta) {
    slopes <- apply(step * diag(length(theta)), 1, function(move) {
      likelihood(theta + move) - likelihood(theta - move)
    })
    c(likelihood(theta), slopes / (2 * step))
  }
}
