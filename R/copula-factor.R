#' A copula with common factors
#'
#' The t or normal copula whose correlations come from a few common factors. It
#' needs no full correlation matrix, so its time and memory grow only in
#' proportion to the number of assets. [fit_model()] estimates one if you give
#' it `factors`.
#'
#' The correlation of two assets is the inner product of their rows of
#' `loadings`, so the matrix is `loadings %*% t(loadings)` with ones on its
#' diagonal. One minus the sum of an asset's squared loadings is the share of
#' its risk that is specific to it, and uncorrelated with that of the other
#' assets.
#'
#' @param loadings A matrix with a row for each of up to 20,000 assets, and a
#'   column for each of up to 500 uncorrelated factors. A vector is one factor.
#'   Row names name the assets. Each row's squares must add up to less than 1.
#' @param df Degrees of freedom, as for [copula_t()]. `Inf` gives the normal
#'   copula.
#' @return A [copula][copulas] of class `sisRisk_copula`, to pass to
#'   [copula_model()]. `coef()` gives its parameters.
#' @examples
#' # A market factor, and one that sets banks against utilities
#' loadings <- cbind(0.6, rep(c(0.3, -0.3), each = 1000))
#' model <- copula_model(copula_factor(loadings, df = 6), margin_t(0, 0.01, 4))
#' tail_risk(stock_portfolio(model), level = 0.99, rel_error = 0.001)
#' @export
copula_factor <- function(loadings, df = Inf) {
  loadings <- check_factor_loadings(loadings)
  df <- check_number(df, min = limits$min_df, finite = FALSE)
  new_copula(
    if (is.finite(df)) "t" else "normal", nrow(loadings),
    c(list(loadings = loadings), if (is.finite(df)) list(df = df))
  )
}

check_factor_loadings <- function(loadings) {
  loadings <- as_plain_matrix(loadings)
  if (!is.numeric(loadings) || length(dim(loadings)) > 2) {
    abort("{.arg loadings} must be a numeric matrix, not {describe(loadings)}.")
  }
  loadings <- as.matrix(loadings) + 0
  check_number(
    nrow(loadings), min = 1, max = limits$assets, arg = "nrow(loadings)"
  )
  check_number(
    ncol(loadings), min = 1, max = limits$factors, arg = "ncol(loadings)"
  )
  assets <- check_asset_names(rownames(loadings), nrow(loadings))
  common <- rowSums(loadings^2)
  if (!all(is.finite(common))) {
    abort("The {.arg loadings} of {.val {assets[!is.finite(common)]}} must be
           finite numbers.")
  }
  if (any(common > 1 - 1e-10)) {
    abort(
      "The {.arg loadings} of {.val {assets[common > 1 - 1e-10]}} leave no risk
       of {?its/their} own: the squares add up to as much as
       {signif(max(common), 4)}, and must stay below 1.",
      "Loadings are correlations with the factors. Multiply a beta by its
       factor's standard deviation, and divide by the asset's."
    )
  }
  loadings
}

has_factors <- function(copula) !is.null(copula$parameters[["loadings"]])

# The functions below take a covariance or correlation matrix of either kind. A
# dense one is a matrix. One of factors is a list of their `loadings` and of
# each asset's `own` variance.

# That of an elliptical or independence copula.
correlation_of <- function(copula) {
  if (!is.null(copula$parameters[["corr"]])) {
    return(copula$parameters$corr)
  }
  loadings <- copula$parameters[["loadings"]] %||% matrix(0, copula$dim, 0)
  if (!is.matrix(loadings) || !is.numeric(loadings)) {
    abort_native("damaged", "loadings")
  }
  list(loadings = loadings, own = 1 - rowSums(loadings^2))
}

# The copula with the correlations of this covariance.
with_correlation <- function(copula, covariance) {
  if (is.matrix(covariance)) {
    copula$parameters$corr <- stats::cov2cor(covariance)
  } else {
    copula$parameters$loadings <-
      covariance$loadings / sqrt(variances_of(covariance))
  }
  copula
}

variances_of <- function(x) {
  if (is.matrix(x)) diag(x) else x$own + rowSums(x$loadings^2)
}

# The covariance of the assets `kept`, out of `count`.
covariance_subset <- function(x, kept, count) {
  if (is.list(x) && identical(nrow(x[["loadings"]]), count)) {
    x$loadings <- x$loadings[kept, , drop = FALSE]
    return(replace(x, "own", list(x$own[kept])))
  }
  if (!identical(dim(x), c(count, count))) abort_native("damaged", "corr")
  x[kept, kept, drop = FALSE]
}

# The covariance of each asset times its `sd`.
covariance_scaled <- function(x, sd) {
  if (is.matrix(x)) {
    return(x * tcrossprod(sd))
  }
  list(loadings = x$loadings * sd, own = x$own * sd^2)
}

covariance_times <- function(x, weights) {
  if (is.matrix(x)) {
    return(x %*% weights)
  }
  x$loadings %*% crossprod(x$loadings, weights) + x$own * weights
}

as_dense <- function(x) tcrossprod(x$loadings) + diag(x$own, length(x$own))

# As src/numeric/covariance.h reads it.
covariance_terms <- function(x) {
  if (!is.list(x)) {
    return(x)
  }
  list(rank = ncol(x$loadings), loadings = t(x$loadings), own = x$own)
}

copula_terms <- function(copula) {
  if (is_custom_copula(copula)) {
    return(guard_copula(copula))
  }
  if (has_factors(copula)) {
    copula$parameters$corr <- covariance_terms(correlation_of(copula))
  }
  copula
}
