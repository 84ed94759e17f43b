# A model whose correlations move. Its `dcc` has Engle's `alpha` and `beta`, the
# `target`, and the next day's `state` Q.

dcc_model <- function(inner, dcc) {
  new_wrapper(inner, list(dcc = dcc), "dcc_model")
}

#' @export
model_subset.sisRisk_dcc_model <- function(model, factors) {
  kept <- match(factors, model_factors(model))
  for (name in c("target", "state")) {
    model$dcc[[name]] <- square_subset(model$dcc[[name]], kept, model)
  }
  model$inner <- model_subset(model$inner, factors)
  model
}

#' @export
model_dynamics.sisRisk_dcc_model <- function(model) {
  rates <- c(model$dcc$alpha, model$dcc$beta)
  if (!is.numeric(rates) || length(rates) != 2 ||
    !isTRUE(all(rates >= 0) && sum(rates) < 1)) {
    abort_native("damaged", "dcc")
  }
  c(model_dynamics(model$inner), list(dcc = model$dcc))
}

#' @export
model_traits.sisRisk_dcc_model <- function(model) {
  traits <- model_traits(model$inner)
  traits$parameters$dcc <- unlist(model$dcc[c("alpha", "beta")])
  traits$features <- c("moving correlations", traits$features)
  traits$heading <- c(traits$heading, sprintf(
    "Correlations of the next %s, from DCC with %s",
    model_period(model)$name, format_parameters(traits$parameters$dcc)
  ))
  traits
}

# Correlations that move need runs of rows.
#' @export
resampled_data.sisRisk_dcc_model <- function(model, data) {
  data[resampled_rows(data, in_runs = TRUE), , drop = FALSE]
}

#' @export
model_after.sisRisk_dcc_model <- function(model, data) {
  after_scores(model, ranks_as(shared_ranks(data), stats::qnorm), NULL)
}

#' @export
model_by_day.sisRisk_dcc_model <- function(model, returns, past) {
  scores <- scores_among(returns, past)
  seen <- 0
  function(row) {
    if (row - 1 > seen) {
      model <<- after_scores(
        model, scores[, (seen + 1):(row - 1), drop = FALSE]
      )
      seen <<- row - 1
    }
    model
  }
}

# The same model after more days, or from the start if `state` is NULL.
after_scores <- function(model, scores, state = model$dcc$state) {
  model$dcc["state"] <- list(state)
  model$dcc$state <- run_dcc(model$dcc, scores)$state
  model$copula$parameters$corr <- stats::cov2cor(model$dcc$state)
  model
}

# The normal scores that new residuals would have had among the `past` ones,
# with a column for each day.
scores_among <- function(residuals, past) {
  do.call(rbind, lapply(seq_len(ncol(past)), function(j) {
    sorted <- sort(past[, j])
    if (is_cash_column(sorted)) {
      return(numeric(nrow(residuals)))
    }
    probs <- seq_along(sorted) / (length(sorted) + 1)
    stats::qnorm(
      stats::approx(sorted, probs, residuals[, j], rule = 2, ties = mean)$y
    )
  }))
}

# One basis in which both the target and the state are diagonal.
dcc_path_terms <- function(dcc) {
  parts <- tryCatch(
    {
      factor <- t(chol(dcc$target))
      whitened <- forwardsolve(factor, t(forwardsolve(factor, dcc$state)))
      eigen(whitened, symmetric = TRUE)
    },
    error = function(error) abort_native("damaged", "dcc")
  )
  c(dcc, list(
    spectrum = pmax(parts$values, 0), basis = t(factor %*% parts$vectors)
  ))
}
