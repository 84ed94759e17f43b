# A model whose correlations move. Its `dcc` has Engle's `alpha` and `beta`, the
# `target`, and the next day's `state` Q. Both are dense, or both have factors;
# see copula-factor.R.

dcc_model <- function(inner, dcc) {
  new_wrapper(inner, list(dcc = dcc), "dcc_model")
}

#' @export
model_subset.sisRisk_dcc_model <- function(model, factors) {
  kept <- match(factors, model_factors(model))
  for (name in c("target", "state")) {
    model$dcc[[name]] <-
      covariance_subset(model$dcc[[name]], kept, length(model$margins))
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
    model_by_day(model$inner)(row)
  }
}

# The same model after more days, or from the start if `state` is NULL.
after_scores <- function(model, scores, state = model$dcc$state) {
  model$dcc["state"] <- list(state)
  model$dcc$state <- run_dcc(model$dcc, scores)$state
  model$copula <- with_correlation(model$copula, model$dcc$state)
  model
}

# The normal scores that new residuals would have had among the `past` ones,
# with a column for each day.
scores_among <- function(residuals, past) {
  do.call(rbind, lapply(seq_len(ncol(past)), function(j) {
    sorted <- sort.int(known_values(past[, j]), method = "quick")
    if (is_cash_column(sorted)) {
      return(numeric(nrow(residuals)))
    }
    x <- residuals[, j]
    ranks <- findInterval(x, sorted) + findInterval(x, sorted, left.open = TRUE)
    stats::qnorm((ranks + 1) / (2 * length(sorted) + 2))
  }))
}

dcc_path_terms <- function(dcc) {
  parts <- c("target", "state")
  replace(dcc, parts, lapply(dcc[parts], covariance_terms))
}
