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
  if (!is.numeric(x) || !identical(dim(x), c(count, count))) {
    abort("{.arg {arg}} must be a numeric matrix with a row and a column for
           each of the {count} asset{?s}.")
  }
  check_numbers(x, arg = arg)
  if (any(abs(x - t(x)) > 1e-8 * max(abs(x)))) {
    abort("{.arg {arg}} must be symmetric.")
  }
  if (!is.null(colnames(x)) && any(colnames(x) != assets)) {
    order <- match_assets(stats::setNames(1:count, colnames(x)), assets, arg)
    x <- x[order, order]
  }
  matrix((x + t(x)) / 2, count, dimnames = list(assets, assets))
}

check_covariance <- function(cov, arg) {
  values <- eigen(standardised(cov), TRUE, only.values = TRUE)$values
  if (any(diag(cov) < 0) || min(values) < -1e-7 * max(values)) {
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

# The loss as constant + sum(linear * Z + curvature * Z^2), where the price
# changes are `changes` times independent normals Z. C reads matrices row by
# row.
diagonalise <- function(delta, gamma, cov, drift) {
  root <- eigen(standardised(cov), TRUE)
  kept <- root$values > 1e-12 * max(root$values, 1)
  kept[1] <- TRUE
  factor <- sqrt(diag(cov)) * root$vectors[, kept, drop = FALSE] *
    rep(sqrt(abs(root$values[kept])), each = length(delta))
  axes <- eigen(-crossprod(factor, gamma %*% factor) / 2, TRUE)
  changes <- factor %*% axes$vectors
  linear <- -drop(delta %*% changes)
  # Curvatures that differ only by rounding are made equal, which speeds
  # tossing.
  curvature <- axes$values
  noise <- 1e-11 * max(abs(c(linear, curvature)))
  curvature[abs(curvature) < noise] <- 0
  run <- cumsum(c(TRUE, -diff(curvature) > noise))
  list(
    kind = "price", assets = length(delta), changes = t(changes),
    constant = -drift, linear = linear, curvature = curvature[match(run, run)]
  )
}

#' @export
engine_terms.sisRisk_delta_gamma_portfolio <- function(portfolio) {
  book <- rebuilt(portfolio, delta_gamma_portfolio)
  terms <- diagonalise(book$delta, book$gamma, book$cov, book$drift)
  c(terms, list(
    pricing = if (is.null(book$loss)) "quadratic" else "custom",
    loss = if (!is.null(book$loss)) guard_loss(book$loss, names(book$delta)),
    base = rep(-book$drift / terms$assets, terms$assets),
    holding = book$delta, gamma = terms$changes %*% book$gamma / 2
  ))
}

#' @export
traits_of.sisRisk_delta_gamma_portfolio <- function(portfolio) {
  own <- !is.null(portfolio[["loss"]])
  list(
    title = paste(
      "a delta-gamma book on", count_of(length(portfolio$delta), "asset")
    ),
    assets = names(portfolio$delta),
    methods = c("sis", "is", "stratified", "naive"),
    binned = TRUE,
    largest_loss = if (own) Inf else quadratic_bound(engine_terms(portfolio)),
    additive = !own
  )
}

quadratic_bound <- function(terms) {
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
