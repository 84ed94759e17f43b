# Fitting positive data whose mean is 1.

claim_families <- c("lognormal", "pareto", "gamma")

fit_lognormal <- function(z) {
  result <- fit_normal(log(z))
  result$value <- result$value - sum(log(z))
  result$margin <- margin_lognormal(result$theta[1], min(result$theta[2], 10))
  result
}

# The rate is the shape over the mean, which leaves one equation.
fit_gamma <- function(z) {
  best <- stats::optimize(
    function(x) sum(stats::dgamma(z, exp(x), exp(x), log = TRUE)),
    log(c(0.01, 1e8)),
    maximum = TRUE, tol = 1e-8
  )
  shape <- exp(best$maximum)
  list(
    theta = c(shape, shape), value = best$objective, converged = TRUE,
    margin = margin_gamma(shape, shape)
  )
}

fit_pareto <- function(z) {
  result <- fit_generalised_pareto(z, lowest_shape = 1e-4)
  shape <- 1 / result$theta[2]
  if (shape > 9999) {
    result$trouble <- "The tail of {.val {asset}} is too light for a Pareto
                       margin, so the fit is all but exponential."
  }
  result$margin <- margin_pareto(shape, shape * exp(result$theta[1]))
  result
}

# In the log of the scale, and the shape.
fit_generalised_pareto <- function(excess, lowest_shape) {
  likelihood <- function(theta) {
    shape <- if (abs(theta[2]) < 1e-6) 1e-6 else theta[2]
    y <- excess / exp(theta[1])
    logs <- sum(log1p(pmax(shape * y, -1)))
    pull <- (1 + shape) * sum(y / (1 + shape * y))
    c(
      -length(y) * theta[1] - (1 + 1 / shape) * logs,
      pull - length(y), logs / shape^2 - pull / shape
    )
  }
  start <- log(stats::median(excess[excess > 0]))
  maximise(
    likelihood, c(start, 0.2),
    c(start - 15, lowest_shape), c(start + 15, 1 / limits$min_df - 1e-9)
  )
}
