#' Fit a copula
#'
#' Fits a copula to the ranks of the data, so that the margins play no part.
#'
#' Each correlation is `sin(pi / 2 * tau)`, where `tau` is Kendall's tau of the
#' pair. The resulting matrix may fail to be positive definite. It is then
#' replaced by a nearby matrix that is, with a warning that says how large the
#' change was. The t copula's degrees of freedom are then chosen to maximise the
#' likelihood, between 0.5 and 1,000.
#'
#' An Archimedean family's `theta` maximises the likelihood at the ranks. Both
#' the copula and its survival form are fitted, and the better is kept.
#'
#' Ranks mislead where a column has many equal values at one end, as claims have
#' at zero or at a policy limit. If at least 2% of a column's values tie in this
#' way, the values of each column are grouped into classes instead. For a pair
#' of columns, the rows are counted in each combination of classes, and the
#' copula maximises the likelihood of those counts. With up to ten columns, all
#' pairs are used. With more, about 50 pairs are used, or one for each column.
#' Correlations still come from Kendall's tau, unless a tenth of a column's
#' values tie.
#'
#' @param x Data with one column for each asset and at least 20 rows, in any
#'   form that [log_returns()] takes. Rows with missing values are dropped with
#'   a warning.
#' @param family `"t"`, `"normal"`, one of the [Archimedean][archimedean]
#'   `"gumbel"`, `"clayton"`, `"frank"`, `"joe"` and `"amh"`, or `"auto"` for
#'   the one with the lowest AIC. `summary()` then compares them all.
#' @param factors The number of common factors, as for [fit_model()].
#' @return A [copula][copulas] of the classes `sisRisk_fit` and
#'   `sisRisk_copula`. `coef()` gives its parameters. As a [fit][fits], it also
#'   has `summary()`, `logLik()` and `AIC()`.
#' @examples
#' returns <- log_returns(nyse_prices())[, 1:3]
#' coef(fit_copula(returns))
#' summary(fit_copula(returns, "auto"))
#' @export
fit_copula <- function(x, family = "t", factors = NULL) {
  family <- check_choice(family, copula_choices())
  values <- fitting_data(x, "x")
  if (ncol(values) < 2) {
    abort("A copula needs at least two columns, but {.arg x} has one.")
  }
  recipe <- factor_recipe(factors, family, colnames(values))
  fit <- fit_dependence(
    values, family, factors = wanted_factors(recipe, values)
  )
  # As many as plot() shows.
  ranks <- shared_ranks(values[, seq_len(min(ncol(values), 5))])
  fit$fit$scores <- t(ranks_as(ranks, stats::qnorm))
  fit
}

copula_choices <- function() {
  c("t", "normal", names(archimedean_families), "auto")
}

# `correlation` is "constant", "dcc", or "auto" for DCC with a prior.
# For `factors` see wanted_factors(). Unless it is `scored`, a likelihood that
# is dear may be left out.
fit_dependence <- function(values, family, correlation = "constant",
                           factors = 0, scored = TRUE) {
  if (ncol(values) == 1) {
    return(as_fit(copula_independent(1), 0, 0, nrow(values)))
  }
  if (!identical(factors, 0)) {
    return(fit_factor_copula(values, family, correlation, factors))
  }
  ranks <- shared_ranks(values)
  families <- family
  if (family == "auto") families <- setdiff(copula_choices(), "auto")
  elliptical <- intersect(families, c("t", "normal"))
  if (correlation != "constant") {
    scored <- scored || length(elliptical) > 1
    return(best_fit(lapply(elliptical, fit_dcc, ranks, correlation, scored)))
  }
  tau <- kendall_tau(values, ranks)
  atoms <- apply(values, 2, function(x) end_atom(known_values(x)))
  if (any(atoms >= atom_shares[["small"]])) {
    best <- best_fit(lapply(families, fit_tied, tied_data(values, tau, atoms)))
    warn_beyond_family(best, tau)
    return(best)
  }
  corr <- if (length(elliptical) > 0) {
    complete_correlation(sin(pi / 2 * tau), row_overlap(values))
  }
  best <- best_fit(c(
    lapply(elliptical, fit_elliptical, ranks, corr),
    lapply(setdiff(families, elliptical), fit_archimedean, ranks)
  ))
  warn_beyond_family(best, tau)
  best
}

fit_elliptical <- function(family, ranks, corr) {
  if (anyNA(ranks$position)) {
    constant <- list(alpha = 0, beta = 0, target = corr)
    by_pairs <- pair_likelihood(ranks, corr)
    guide <- function(df) by_pairs(constant, df)
    likelihood <- function(df) filter_ranks(ranks, constant, df)$log_likelihood
  } else {
    guide <- likelihood <- elliptical_likelihood(ranks, corr)
  }
  df <- if (family == "t") best_df(guide) else Inf
  as_fit(
    if (family == "t") copula_t(corr, df) else copula_normal(corr),
    likelihood(df), choose(nrow(corr), 2) + (family == "t"),
    ncol(ranks$position)
  )
}

# The rows that have the same number of assets, whichever those are, share a
# copula of that dimension.
rows_by_dimension <- function(position) {
  known <- colSums(!is.na(position))
  lapply(setdiff(unique(known), 0:1), function(dim) {
    own <- known_values(position[, known == dim]) - 1L
    list(position = own, dim = dim, rows = length(own) / dim)
  })
}

fit_archimedean <- function(family, ranks) {
  groups <- rows_by_dimension(ranks$position)
  if (length(groups) == 0) abort("No two assets have a row in common.")
  logits <- stats::qlogis(ranks$probs)
  best <- best_archimedean(family, function(theta, survival) {
    sum(vapply(groups, function(rows) {
      rows$logits <- if (survival) -logits else logits
      copula <- new_archimedean(family, theta, rows$dim, survival)
      .Call(C_archimedean_log_likelihood, copula, rows)
    }, 0))
  })
  as_fit(
    new_archimedean(family, best$theta, nrow(ranks$position), best$survival),
    best$value, 1, ncol(ranks$position)
  )
}

# The peak of `likelihood(theta, survival)`, over a copula and its survival
# form. For Frank's in two dimensions they are one.
best_archimedean <- function(family, likelihood) {
  range <- archimedean_families[[family]]$range
  natural <- function(stretch) min(range[1] + expm1(stretch), range[2])
  peaks <- lapply(c(FALSE, TRUE), function(survival) {
    best <- stats::optimize(
      function(stretch) likelihood(natural(stretch), survival),
      c(0, log1p(diff(range))),
      maximum = TRUE, tol = 1e-5
    )
    list(
      theta = natural(best$maximum), survival = survival, value = best$objective
    )
  })
  peaks[[1 + (peaks[[2]]$value - peaks[[1]]$value > 1e-6)]]
}

warn_beyond_family <- function(copula, tau) {
  if (!is_archimedean(copula)) {
    return()
  }
  tau[is.na(tau)] <- 0
  label <- archimedean_families[[copula$family]]$label
  top <- archimedean_families[[copula$family]]$range[2]
  too_strong <- copula$family == "amh" && mean(tau[upper.tri(tau)]) > 0.36
  # Kendall's tau of independent series has this standard error.
  if (min(tau) < -3 * 2 / (3 * sqrt(copula$fit$rows))) {
    pair <- colnames(tau)[which(tau == min(tau), arr.ind = TRUE)[1, ]]
    warn(
      "The {label} copula cannot hold negative dependence, but Kendall's tau of
       {.val {rev(pair)}} is {round(min(tau), 2)}.",
      "Use the t or the normal copula."
    )
  } else if (copula$parameters$theta > 0.999 * top || too_strong) {
    warn(
      "The dependence is stronger than the {label} copula can hold.",
      "Try another family."
    )
  }
}

# The log-likelihood of the t copula at the ranks, as a function of df.
elliptical_likelihood <- function(ranks, corr) {
  n <- ncol(ranks$position)
  dim <- nrow(corr)
  factor <- chol(corr)
  # C reads matrices by rows.
  data <- list(
    dim = dim, rows = n, position = ranks$position,
    whitening = backsolve(factor, diag(dim)), threads = check_threads(NULL)
  )
  function(df) {
    quantiles <- t_quantiles(ranks$probs, df)
    distance <- .Call(C_distances, c(data, list(values = quantiles)))
    t_copula_likelihood(ranks, quantiles, distance, sum(log(diag(factor))), df)
  }
}

# From each day's squared Mahalanobis `distance`, and the log of the determinant
# of the correlations' root.
t_copula_likelihood <- function(ranks, quantiles, distance, log_root, df) {
  dim <- nrow(ranks$position)
  joint <- if (is.finite(df)) {
    lgamma((df + dim) / 2) - lgamma(df / 2) - dim / 2 * log(df * pi) -
      (df + dim) / 2 * log1p(distance / df)
  } else {
    -(dim * log(2 * pi) + distance) / 2
  }
  repeats <- tabulate(ranks$position, length(ranks$probs))
  sum(joint - log_root) - sum(repeats * stats::dt(quantiles, df, log = TRUE))
}

# qt() takes most of the time of a small fit.
t_quantiles <- function(probs, df) {
  .Call(C_margin_quantile, margin_t(0, 1, df), probs)
}
