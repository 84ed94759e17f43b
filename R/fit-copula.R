#' Fit a copula
#'
#' Fits a copula to the ranks of the data, so that the margins play no part.
#'
#' Correlations are `sin(pi / 2 * tau)` for Kendall's tau. Their matrix need not
#' be positive definite. If it is not, it is moved to a near one that is, with a
#' warning that says how far. The t copula's degrees of freedom then maximise
#' the likelihood, between 0.5 and 1,000.
#'
#' @param x Data with one column for each asset and at least 20 rows, in any
#'   form that [log_returns()] takes. Rows with missing values are dropped with
#'   a warning.
#' @param family `"t"` or `"normal"`.
#' @return A [copula][copulas] that is also a [fit][fits].
#' @examples
#' copula <- fit_copula(log_returns(nyse_prices())[, 1:3])
#' copula
#' coef(copula)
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
  c("t", "normal")
}

fit_dependence <- function(values, family) {
  if (ncol(values) == 1) {
    return(as_fit(copula_independent(1), 0, 0, nrow(values)))
  }
  tau <- kendall_tau(values)
  corr <- repair_correlation(sin(pi / 2 * tau))
  likelihood <- elliptical_likelihood(apply(values, 2, rank), corr)
  pairs <- choose(ncol(values), 2)
  if (family == "normal") {
    return(as_fit(copula_normal(corr), likelihood(Inf), pairs, nrow(values)))
  }
  best <- stats::optimize(
    function(log_df) likelihood(exp(log_df)), log(c(0.5, 1000)),
    maximum = TRUE, tol = 1e-3
  )
  copula <- copula_t(corr, exp(best$maximum))
  as_fit(copula, best$objective, pairs + 1, nrow(values))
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
  n <- nrow(ranks)
  dim <- ncol(ranks)
  factor <- t(chol(corr))
  # The columns share their ranks, so each quantile is computed once.
  distinct <- unique(as.vector(ranks))
  position <- match(t(ranks), distinct)
  repeats <- tabulate(position, length(distinct))
  function(df) {
    quantiles <- stats::qt(distinct / (n + 1), df)
    distance <- colSums(forwardsolve(factor, matrix(quantiles[position], dim))^2)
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
