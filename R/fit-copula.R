#' Fit a copula
#'
#' Fits a copula to the ranks of the data, so that the margins play no part.
#'
#' Correlations are `sin(pi / 2 * tau)` for Kendall's tau. Their matrix need not
#' be positive definite. If it is not, it is moved to a near one that is, with a
#' warning that says how far. The t copula's degrees of freedom then maximise
#' the likelihood, between 0.5 and 1,000.
#'
#' An Archimedean family's `theta` maximises the likelihood at the ranks. Both
#' the copula and its survival form are fitted, and the better is kept.
#'
#' @param x Data with one column for each asset and at least 20 rows, in any
#'   form that [log_returns()] takes. Rows with missing values are dropped with
#'   a warning.
#' @param family `"t"`, `"normal"`, one of the [Archimedean][archimedean]
#'   `"gumbel"`, `"clayton"`, `"frank"`, `"joe"` and `"amh"`, or `"auto"` for
#'   the one with the lowest AIC. `summary()` then compares them all.
#' @return A [copula][copulas] that is also a [fit][fits].
#' @examples
#' returns <- log_returns(nyse_prices())[, 1:3]
#' coef(fit_copula(returns))
#' summary(fit_copula(returns, "auto"))
#' @export
fit_copula <- function(x, family = "t") {
  family <- check_choice(family, copula_choices())
  values <- fitting_data(x, "x")
  if (ncol(values) < 2) {
    abort("A copula needs at least two columns, but {.arg x} has one.")
  }
  fit_dependence(values, family)
}

copula_choices <- function() {
  c("t", "normal", names(archimedean_families), "auto")
}

fit_dependence <- function(values, family) {
  if (ncol(values) == 1) {
    return(as_fit(copula_independent(1), 0, 0, nrow(values)))
  }
  tau <- kendall_tau(values)
  ranks <- shared_ranks(values)
  families <- family
  if (family == "auto") families <- setdiff(copula_choices(), "auto")
  elliptical <- intersect(families, c("t", "normal"))
  corr <- if (length(elliptical) > 0) repair_correlation(sin(pi / 2 * tau))
  best <- best_fit(c(
    lapply(elliptical, fit_elliptical, ranks, corr),
    lapply(setdiff(families, elliptical), fit_archimedean, ranks)
  ))
  if (is_archimedean(best)) warn_beyond_family(best, tau)
  best
}

# The columns share their ranks, so each distinct one is transformed only once.
# `position` has a column for each row of the data.
shared_ranks <- function(values) {
  ranks <- apply(values, 2, rank)
  distinct <- unique(as.vector(ranks))
  list(
    probs = distinct / (nrow(values) + 1),
    position = matrix(match(t(ranks), distinct), ncol(values))
  )
}

fit_elliptical <- function(family, ranks, corr) {
  likelihood <- elliptical_likelihood(ranks, corr)
  pairs <- choose(nrow(corr), 2)
  rows <- ncol(ranks$position)
  if (family == "normal") {
    return(as_fit(copula_normal(corr), likelihood(Inf), pairs, rows))
  }
  best <- stats::optimize(
    function(log_df) likelihood(exp(log_df)), log(c(0.5, 1000)),
    maximum = TRUE, tol = 1e-3
  )
  as_fit(copula_t(corr, exp(best$maximum)), best$objective, pairs + 1, rows)
}

fit_archimedean <- function(family, ranks) {
  range <- archimedean_families[[family]]$range
  data <- list(position = ranks$position - 1L, rows = ncol(ranks$position))
  fits <- lapply(c(FALSE, TRUE), function(survival) {
    data$logits <- stats::qlogis(ranks$probs, lower.tail = !survival)
    at <- function(stretch) {
      theta <- min(range[1] + expm1(stretch), range[2])
      new_archimedean(family, theta, nrow(ranks$position), survival)
    }
    best <- stats::optimize(
      function(x) .Call(C_archimedean_log_likelihood, at(x), data),
      c(0, log1p(diff(range))),
      maximum = TRUE, tol = 1e-5
    )
    as_fit(at(best$maximum), best$objective, 1, data$rows)
  })
  # In two dimensions Frank's two forms are one.
  gain <- fits[[2]]$fit$log_likelihood - fits[[1]]$fit$log_likelihood
  fits[[1 + (gain > 1e-6)]]
}

warn_beyond_family <- function(copula, tau) {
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

kendall_tau <- function(values) {
  tau <- .Call(C_kendall, apply(values, 2, rank, ties.method = "min"))
  dimnames(tau) <- list(colnames(values), colnames(values))
  twins <- which(abs(tau) > 1 - 1e-4 & upper.tri(tau), arr.ind = TRUE)
  if (nrow(twins) > 0) {
    abort(
      "{.val {colnames(values)[twins[1, ]]}} are duplicates: either one fixes
       the other.",
      "Keep one of the two."
    )
  }
  tau
}

repair_correlation <- function(corr) {
  smallest <- min(eigen(corr, symmetric = TRUE, only.values = TRUE)$values)
  if (smallest > 1e-9) {
    return(corr)
  }
  # The nearest matrix is singular, which would make some portfolio riskless.
  # The negative eigenvalue shows how large the noise is, so that is the floor.
  nearest <- suppressWarnings(Matrix::nearPD(
    corr,
    corr = TRUE, base.matrix = TRUE, conv.tol = 1e-4, maxit = 20
  ))$mat
  floor <- min(max(-smallest, 1e-6), 0.1)
  repaired <- (1 - floor) * nearest + floor * diag(nrow(corr))
  warn(
    "The correlations from Kendall's tau were not positive definite.",
    "They were repaired, which changed none by more than
     {signif(max(abs(repaired - corr)), 2)}."
  )
  repaired
}

# The log-likelihood of the t copula at the ranks, as a function of df.
elliptical_likelihood <- function(ranks, corr) {
  n <- ncol(ranks$position)
  dim <- nrow(corr)
  factor <- t(chol(corr))
  repeats <- tabulate(ranks$position, length(ranks$probs))
  function(df) {
    quantiles <- stats::qt(ranks$probs, df)
    variates <- matrix(quantiles[ranks$position], dim)
    distance <- colSums(forwardsolve(factor, variates)^2)
    joint <- if (is.finite(df)) {
      lgamma((df + dim) / 2) - lgamma(df / 2) - dim / 2 * log(df * pi) -
        (df + dim) / 2 * log1p(distance / df)
    } else {
      -(dim * log(2 * pi) + distance) / 2
    }
    sum(joint) - n * sum(log(diag(factor))) -
      sum(repeats * stats::dt(quantiles, df, log = TRUE))
  }
}
