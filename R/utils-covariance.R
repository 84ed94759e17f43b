# Covariance and correlation matrices that users give by asset.

# Other classes of matrix, and what Matrix::nearPD() returns, as base R's.
as_plain_matrix <- function(x) {
  if (inherits(x, "nearPD")) x <- x$mat
  if (is.data.frame(x) || inherits(x, "Matrix")) as.matrix(x) else x
}

# A symmetric matrix with a row and a column for each asset, in their order.
asset_matrix <- function(x, assets, arg = deparse(substitute(x))) {
  force(arg)
  count <- length(assets)
  x <- as_plain_matrix(x)
  if (length(x) == 1) x <- as.matrix(x)
  x <- looked_up_square(x, assets, arg)
  if (!is.numeric(x) || !identical(dim(x), c(count, count))) {
    abort("{.arg {arg}} must be a numeric matrix with a row and a column for
           each of the {count} asset{?s}.")
  }
  check_numbers(x, arg = arg)
  if (any(abs(x - t(x)) > 1e-8 * max(abs(x)))) {
    abort("{.arg {arg}} must be symmetric.")
  }
  matrix((x + t(x)) / 2, count, dimnames = list(assets, assets))
}

# The rows and columns of `names`, from a square matrix that may have more.
looked_up_square <- function(x, names, arg) {
  if (!is.matrix(x) || nrow(x) != ncol(x) || is.null(colnames(x))) {
    return(x)
  }
  at <- stats::setNames(seq_len(ncol(x)), colnames(x))
  columns <- match_assets(at, names, arg, lookup = TRUE)
  own_order <- setequal(rownames(x), colnames(x))
  rows <- if (own_order) match(names, rownames(x)) else columns
  x[rows, columns, drop = FALSE]
}

check_covariance <- function(cov, arg) {
  corr <- standardised(cov)
  # Rounding may leave eigenvalues a little below zero.
  least <- -1e-7 * max(norm(corr, "F"), 1)
  if (any(diag(cov) < 0) || !is_definite(corr, least)) {
    abort(
      "{.arg {arg}} is not positive semidefinite.",
      if (all(abs(diag(cov) - 1) <= 1e-8)) {
        "Repair it with {.code Matrix::nearPD({arg}, corr = TRUE)}."
      } else {
        "Repair it with {.code Matrix::nearPD({arg})}."
      }
    )
  }
  if (all(cov == 0)) abort("{.arg {arg}} is all zeros, so no price moves.")
  cov
}

# Prices of very different sizes must not make a covariance look singular.
standardised <- function(cov) {
  sd <- pmax(sqrt(abs(diag(cov))), 1e-150)
  cov / sd / rep(sd, each = length(sd))
}

# F with F F' = corr, and as few columns as its rank.
correlation_root <- function(corr) {
  # chol() warns of the low rank that is expected here.
  root <- suppressWarnings(chol(corr, pivot = TRUE, tol = 1e-12))
  kept <- seq_len(max(attr(root, "rank"), 1))
  t(root[kept, order(attr(root, "pivot")), drop = FALSE])
}

# One number is for all pairs, and NULL is for none.
asset_correlation <- function(corr, assets, arg = "corr") {
  count <- length(assets)
  if (is.null(corr)) corr <- 0
  if (length(corr) == 1 && is.null(dim(corr))) {
    least <- -1 / max(count - 1, 1)
    pairs <- check_number(corr, min = least, max = 1, arg = arg)
    corr <- matrix(pairs, count, count)
    diag(corr) <- 1
  }
  corr <- asset_matrix(corr, assets, arg)
  if (any(abs(diag(corr) - 1) > 1e-8)) {
    abort("{.arg {arg}} must have ones on its diagonal.")
  }
  check_covariance(corr, arg)
}

# x %*% y, or t(x) %*% y, for large matrices without missing values.
product <- function(x, y, transposed = FALSE) .Call(C_product, x, y, transposed)
