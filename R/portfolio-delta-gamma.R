#' A portfolio from its sensitivities
#'
#' For normal price changes `dS` with mean zero, the loss is
#' `-(drift + delta' dS + dS' gamma dS / 2)`. With a pricer of your own in
#' `loss`, that quadratic only guides the sampling.
#'
#' In [risk_contributions()], an asset has its delta's term, half of each cross
#' gamma that it is in, and an equal part of the drift.
#'
#' @param delta The value's slope by each price. Its names, or those of `cov`,
#'   name the assets, and are matched.
#' @param gamma The symmetric matrix of second derivatives, or its diagonal.
#' @param cov The covariance matrix of the price changes over the horizon. It
#'   may be singular.
#' @param drift The change in value if prices stand still: theta times the
#'   horizon.
#' @param loss A vectorised function of a matrix of price changes, with a row
#'   for each draw, that returns the loss of each.
#' @return A portfolio, for [tail_risk()].
#' @examples
#' book <- delta_gamma_portfolio(
#'   delta = c(oil = 50, gas = -20), gamma = c(-3, -1),
#'   cov = matrix(c(9, 4, 4, 16), 2), drift = 15
#' )
#' tail_risk(book, level = 0.99)
#' @export
delta_gamma_portfolio <- function(delta, gamma, cov, drift = 0, loss = NULL) {
  check_number(length(delta), max = limits$assets, arg = "length(delta)")
  delta <- check_numbers(as_plain_vector(delta), arg = "delta")
  named <- list(names(delta), colnames(cov), colnames(gamma))
  named <- c(Filter(function(x) length(x) == length(delta), named), list(NULL))
  assets <- check_asset_names(named[[1]], length(delta))
  if (is.null(dim(gamma))) {
    gamma <- diag(per_asset(gamma, assets), length(assets))
  }
  book <- list(
    delta = stats::setNames(delta, assets),
    gamma = asset_matrix(gamma, assets),
    cov = check_covariance(asset_matrix(cov, assets), "cov"),
    drift = check_number(drift)
  )
  if (!is.null(loss)) {
    unmoved <- matrix(0, length(assets) + 2, length(assets))
    guard_loss(loss, assets)(unmoved)
    book$loss <- loss
  }
  new_object(book, c("delta_gamma_portfolio", "portfolio"))
}

# A symmetric matrix with a row and a column for each asset, in their order.
asset_matrix <- function(x, assets, arg = deparse(substitute(x))) {
  force(arg)
  count <- length(assets)
  if (is.data.frame(x) || inherits(x, "Matrix") || length(x) == 1) {
    x <- as.matrix(x)
  }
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
  lifted <- corr + diag(1e-7 * max(norm(corr, "F"), 1), nrow(corr))
  if (any(diag(cov) < 0) || inherits(try(chol(lifted), TRUE), "try-error")) {
    abort(
      "{.arg {arg}} is not positive semidefinite.",
      "Repair it with {.fn Matrix::nearPD}."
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

# x %*% y, by so few columns at a time that the user can interrupt it.
in_steps <- function(x, y, columns = 100) {
  steps <- split(seq_len(ncol(y)), (seq_len(ncol(y)) - 1) %/% columns)
  do.call(cbind, lapply(unname(steps), function(step) {
    if (length(steps) > 1) on.exit(Sys.sleep(0))
    x %*% y[, step, drop = FALSE]
  }))
}

# The normal model of the price changes, in independent normals Z that make the
# loss constant + sum(linear * Z + curvature * Z^2). C reads matrices by rows.
diagonalise <- function(delta, gamma, cov, drift) {
  factor <- sqrt(diag(cov)) * correlation_root(standardised(cov))
  bent <- in_steps(t(factor), in_steps(gamma, factor))
  axes <- eigen(-bent / 2, TRUE)
  changes <- in_steps(factor, axes$vectors)
  linear <- -drop(delta %*% changes)
  # Curvatures that differ only by rounding are made equal, which speeds
  # tossing.
  curvature <- axes$values
  noise <- 1e-11 * max(abs(c(linear, curvature)))
  curvature[abs(curvature) < noise] <- 0
  run <- cumsum(c(TRUE, -diff(curvature) > noise))
  list(
    model = list(
      kind = "normal", normals = ncol(changes), factors = nrow(changes),
      loadings = t(changes)
    ),
    approximation = list(
      constant = -drift, linear = linear,
      curvature = curvature[match(run, run)], exact = FALSE
    )
  )
}

#' @export
engine_terms.sisRisk_delta_gamma_portfolio <- function(portfolio) {
  book <- rebuilt(portfolio, delta_gamma_portfolio)
  terms <- diagonalise(book$delta, book$gamma, book$cov, book$drift)
  terms$approximation$exact <- is.null(book$loss)
  loss <- if (is.null(book$loss)) {
    c(list(kind = "quadratic"), book[c("drift", "delta", "gamma")])
  } else {
    custom_loss(book$loss, names(book$delta))
  }
  list(model = terms$model, loss = c(loss, terms["approximation"]))
}

#' @export
traits_of.sisRisk_delta_gamma_portfolio <- function(portfolio) {
  own <- !is.null(portfolio[["loss"]])
  list(
    title = paste(
      "a delta-gamma book on", count_of(length(portfolio$delta), "asset")
    ),
    assets = names(portfolio$delta),
    methods = c("sis", "is", "stratified", "adaptive", "naive"),
    binned = TRUE,
    largest_loss = if (own) Inf else quadratic_bound(portfolio),
    additive = !own
  )
}

quadratic_bound <- function(portfolio) {
  terms <- engine_terms(portfolio)$loss$approximation
  moves <- terms$curvature != 0 |
    abs(terms$linear) > 1e-11 * max(abs(c(terms$linear, terms$curvature)))
  if (any(terms$curvature[moves] >= 0)) {
    return(Inf)
  }
  terms$constant - sum((terms$linear^2 / terms$curvature)[moves]) / 4
}

#' @export
format.sisRisk_delta_gamma_portfolio <- function(x, ...) {
  c(portfolio_heading(x), head_lines(format_frame(list(
    Asset = names(x$delta), Delta = x$delta, Gamma = diag(x$gamma),
    `Price sd` = sqrt(diag(x$cov))
  ))))
}
