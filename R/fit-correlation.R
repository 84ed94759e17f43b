# From correlations that were estimated pair by pair to a positive definite
# matrix.

smallest_eigenvalue <- function(x) {
  min(eigen(x, symmetric = TRUE, only.values = TRUE)$values)
}

# Whether all eigenvalues are over `least`, in a tenth of the time to find them.
is_definite <- function(x, least = 1e-9) {
  diag(x) <- diag(x) - least
  !is.null(tryCatch(chol(x), error = function(error) NULL))
}

# `overlap` counts the rows that each pair has in common.
complete_correlation <- function(corr, overlap) {
  if (all(overlap == overlap[1])) {
    return(repair_correlation(corr))
  }
  corr <- fill_correlation(replace(corr, overlap < fewest_rows, NA))
  if (is_definite(corr)) {
    return(corr)
  }
  smallest <- smallest_eigenvalue(corr)
  # The common factors are well known, and stay. The error lies in the rest,
  # where a pair counts by its share of the rows, as if the missing were 0. The
  # negative eigenvalue shows how large an eigenvalue that error can make.
  idiosyncratic <- beside_factors(corr, 1 - smallest)
  rest <- eigen(idiosyncratic * stats::cov2cor(overlap), symmetric = TRUE)
  kept <- pmax(rest$values, 0.1 * abs(rest$values), 1e-4)
  rest <- stats::cov2cor(tcrossprod(sweep(rest$vectors, 2, sqrt(kept), "*")))
  own <- sqrt(pmax(diag(idiosyncratic), 0.01))
  repaired <- stats::cov2cor(corr - idiosyncratic + rest * outer(own, own))
  report_repair(repaired, corr, "of histories that overlap in part", inform)
}

# Takes out the principal components whose eigenvalues are over `least`, and
# at least one.
beside_factors <- function(corr, least) {
  parts <- eigen(corr, symmetric = TRUE)
  top <- seq_len(max(sum(parts$values > least), 1))
  loadings <- parts$vectors[, top, drop = FALSE] *
    rep(sqrt(parts$values[top]), each = nrow(corr))
  corr - tcrossprod(loadings)
}

# Pairs that were never seen together get what one common factor implies.
fill_correlation <- function(corr) {
  unknown <- is.na(corr)
  if (!any(unknown)) {
    return(corr)
  }
  alone <- colnames(corr)[colSums(!unknown) <= 1]
  if (length(alone) > 0) {
    abort(
      "{.val {alone}} share{?s/} fewer than {fewest_rows} rows with any other
       asset, so nothing is known of the dependence.",
      "Leave {cli::qty(alone)}{?it/them} out, or check that the dates match."
    )
  }
  pair <- colnames(corr)[which(unknown, arr.ind = TRUE)[1, 2:1]]
  warn(
    "{sum(unknown) / 2} pair{?s} of assets, such as {.val {pair}}, have fewer
     than {fewest_rows} rows in common.",
    "Their correlations were inferred from those with the other assets."
  )
  known <- !unknown & !diag(nrow(corr))
  given <- ifelse(known, corr, 0)
  loadings <- 0.7 * sign(eigen(given, symmetric = TRUE)$vectors[, 1])
  for (step in 1:200) {
    best <- drop(given %*% loadings) / pmax(drop(known %*% loadings^2), 1e-9)
    loadings <- pmin(pmax((loadings + best) / 2, -0.99), 0.99)
  }
  replace(corr, unknown, outer(loadings, loadings)[unknown])
}

repair_correlation <- function(corr) {
  if (is_definite(corr)) {
    return(corr)
  }
  smallest <- smallest_eigenvalue(corr)
  # The nearest matrix is singular, which would make some portfolio riskless.
  # The negative eigenvalue shows how large the noise is, so that is the floor.
  nearest <- suppressWarnings(Matrix::nearPD(
    corr,
    corr = TRUE, base.matrix = TRUE, conv.tol = 1e-4, maxit = 20
  ))$mat
  floor <- min(max(-smallest, 1e-6), 0.1)
  repaired <- (1 - floor) * nearest + floor * diag(nrow(corr))
  report_repair(repaired, corr, "from the ranks", warn)
}

report_repair <- function(repaired, corr, source, tell) {
  tell(
    "The correlations {source} were not positive definite.",
    "They were repaired, which changed none by more than
     {signif(max(abs(repaired - corr)), 2)}."
  )
  repaired
}
