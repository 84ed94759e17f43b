#' Copulas
#'
#' A copula says how risk factors move together, whatever their margins. Under
#' the t copula extreme moves tend to come at once, the more so the lower `df`
#' is. Under the normal copula they do not.
#'
#' @param corr A positive definite correlation matrix, or one number for the
#'   correlation of two assets. Its dimnames, if any, name the assets.
#' @param df Degrees of freedom: at least 0.3, and possibly fractional. `Inf`
#'   gives the normal copula.
#' @param dim The number of risk factors, at most 20,000.
#' @param object A copula.
#' @param ... Not used.
#' @return The constructors return a copula of class `sisRisk_copula`, to pass
#'   to [copula_model()]. It is a list with the `family`, the dimension `dim`
#'   and the `parameters`. `coef()` returns a list with the constructor's
#'   arguments.
#' @seealso [copula_factor()] for over 1,000 assets, [archimedean] for five more
#'   families, [fit_copula()], and [copula_model()] for `simulate()`.
#' @examples
#' copula_t(matrix(c(1, 0.6, 0.6, 1), 2), df = 4.5)
#' copula_normal(0.6)
#' copula_independent(3)
#' @name copulas
NULL

#' @rdname copulas
#' @export
copula_t <- function(corr, df) {
  corr <- check_correlation(corr)
  df <- check_number(df, min = limits$min_df, finite = FALSE)
  new_copula("t", nrow(corr), list(corr = corr, df = df))
}

#' @rdname copulas
#' @export
copula_normal <- function(corr) {
  corr <- check_correlation(corr)
  new_copula("normal", nrow(corr), list(corr = corr))
}

#' @rdname copulas
#' @export
copula_independent <- function(dim) {
  dim <- check_number(dim, min = 1, max = limits$assets, whole = TRUE)
  new_copula("independent", dim, list())
}

new_copula <- function(family, dim, parameters) {
  new_object(
    list(family = family, dim = as.integer(dim), parameters = parameters),
    "copula"
  )
}

#' @rdname copulas
#' @export
coef.sisRisk_copula <- function(object, ...) {
  object$parameters
}

#' @export
format.sisRisk_copula <- function(x, ...) {
  corr <- x$parameters$corr
  df <- x$parameters$df
  details <- c(
    count_of(x$dim, "dimension"),
    if (!is.null(df)) format_parameters(c(df = df)),
    if (is_archimedean(x)) format_parameters(c(theta = x$parameters$theta)),
    if (has_factors(x)) count_of(ncol(x$parameters$loadings), "factor"),
    if (length(corr) > 1) {
      span <- unique(sprintf("%.2f", range(corr[lower.tri(corr)])))
      paste("correlation", paste(span, collapse = " to "))
    }
  )
  paste(copula_label(x), "copula:", paste(details, collapse = ", "))
}

#' @export
print.sisRisk_copula <- function(x, ...) {
  print_lines(x, ...)
}

#' @export
summary.sisRisk_copula <- function(object, ...) {
  object
}

copula_label <- function(copula) {
  if (is_archimedean(copula)) {
    label <- archimedean_families[[copula$family]]$label
    return(if (copula$parameters$survival) paste("Survival", label) else label)
  }
  c(
    t = "t", normal = "Normal", independent = "Independence", custom = "Custom"
  )[[copula$family]]
}

check_correlation <- function(corr) {
  corr <- as_square_matrix(corr)
  assets <- colnames(corr)
  if (is.null(assets)) assets <- rownames(corr)
  label <- if (is.null(assets)) seq_len(nrow(corr)) else assets
  insist <- function(holds, rule, ...) {
    if (!all(holds)) {
      at <- which(!holds, arr.ind = TRUE)[1, ]
      found <- sprintf(
        "[%s, %s] is %s", label[at[1]], label[at[2]], corr[at[1], at[2]]
      )
      abort("{.arg corr} must {rule}, but entry {found}.", ...)
    }
  }
  rounding <- 1e-8
  insist(is.finite(corr), "be finite")
  insist(
    row(corr) != col(corr) | abs(corr - 1) < rounding,
    "have ones on its diagonal",
    "Turn a covariance matrix into correlations with {.fn cov2cor}."
  )
  insist(abs(corr) < 1 + rounding, "lie between -1 and 1")
  insist(abs(corr - t(corr)) < rounding, "be symmetric")
  corr <- (corr + t(corr)) / 2
  diag(corr) <- 1
  dimnames(corr) <- if (!is.null(assets)) list(assets, assets)
  if (!is_definite(corr, 1e-12)) {
    abort(
      "{.arg corr} is not positive definite.",
      "Its smallest eigenvalue is {signif(smallest_eigenvalue(corr), 3)}.",
      "Drop redundant assets, or use {.code Matrix::nearPD(corr, corr = TRUE)}."
    )
  }
  corr
}

as_square_matrix <- function(corr) {
  corr <- as_plain_matrix(corr)
  if (is.numeric(corr) && length(corr) == 1 && !is.matrix(corr)) {
    corr <- matrix(c(1, corr, corr, 1), 2)
  }
  if (!is.numeric(corr) || !is.matrix(corr)) {
    abort("{.arg corr} must be a numeric matrix, not {describe(corr)}.")
  }
  if (nrow(corr) != ncol(corr)) {
    abort("{.arg corr} must be square, not {nrow(corr)} by {ncol(corr)}.")
  }
  check_number(nrow(corr), min = 1, arg = "nrow(corr)")
  if (nrow(corr) > limits$dense) {
    abort(
      "{.arg nrow(corr)} must be at most {format_count(limits$dense)}, not
       {nrow(corr)}.",
      "More assets need {.fn copula_factor}."
    )
  }
  corr
}
