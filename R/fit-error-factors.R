# What a factor model misses of one book: the correlations that its assets have
# beyond the common factors, such as those of two classes of one stock.

# As logs of a ratio of standard deviations. A gap up to the first is usual
# between values and their ranks, and one past the second gives a warning.
usual_factor_gap <- 0.05
largest_factor_gap <- 0.2

# The `gap` from the model's standard deviation of the loss to its history's,
# and the `bias` and `sd` that it adds to the fit's error. NULL without factors.
factor_gap <- function(book, history) {
  if (!has_factors(book$model$copula)) {
    return(NULL)
  }
  model <- model_dynamics(book$model)$dcc$target %||%
    correlation_of(book$model$copula)
  # Correlations of ranks give little weight to a few huge moves.
  moves <- history$moves - by_column(colMeans(history$moves), history$moves)
  moves <- clipped(moves, 4 * sqrt(colMeans(moves^2)))
  model <- covariance_scaled(model, sqrt(colMeans(moves^2)))
  step <- 1e-4
  squared_slopes <- function(directions) {
    near <- by_column(history$still, directions) + step * directions
    ((losses_at(book, near) - history$base) / step)^2
  }
  seen <- mean(squared_slopes(moves))
  implied <- sum(
    squared_slopes(t(model$loadings)), squared_slopes(own_directions(model$own))
  )
  rest <- max(stats::var(history$losses) - seen, 0)
  gap <- log((rest + seen) / (rest + implied)) / 2
  if (is.finite(gap)) {
    bias <- sign(gap) * max(abs(gap) - usual_factor_gap, 0)
    list(gap = gap, bias = bias, sd = min(abs(bias) / 2, usual_factor_gap))
  }
}

# A row for each asset's own risk. Past 500 assets several share a row,
# with signs that make their products cancel on average.
own_directions <- function(own) {
  assets <- seq_along(own)
  directions <- matrix(0, min(length(own), 500), length(own))
  directions[cbind(rep_len(seq_len(nrow(directions)), length(own)), assets)] <-
    sqrt(own) * sign(sin(assets^2))
  directions
}

warn_of_factor_gap <- function(gap) {
  warn_and_note(
    "The common factors miss how these assets move together: in the data this
     book's risk is {signif(exp(gap), 2)} times the model's. The intervals allow
     for that, but the estimates do not.",
    "Fit a model to this book's own assets with {.code factors = 0}, or raise
     {.arg factors}."
  )
}
