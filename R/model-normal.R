# Normal changes of prices, for books that have no model of their own.

normal_model <- function(cov) {
  new_object(list(cov = cov), c("normal_model", "model"))
}

#' @export
model_factors.sisRisk_normal_model <- function(model) colnames(model$cov)

#' @export
model_subset.sisRisk_normal_model <- function(model, factors) {
  normal_model(model$cov[factors, factors, drop = FALSE])
}

# Sensitivities to these `factors`: zero to those that a book does not name.
sensitivities_to <- function(factors, own) {
  at <- match(names(own$delta), factors)
  gamma <- matrix(0, length(factors), length(factors))
  gamma[at, at] <- own$gamma
  replace(own, c("delta", "gamma"), list(padded(own$delta, factors, 0), gamma))
}

# The price changes in independent normals Z, which make the delta-gamma
# `approximation` of the loss constant + sum(linear * Z + curvature * Z^2). C
# reads matrices by rows.
#' @export
model_terms.sisRisk_normal_model <- function(model, sensitivities, ...) {
  book <- sensitivities_to(model_factors(model), sensitivities)
  cov <- model$cov
  factor <- sqrt(diag(cov)) * correlation_root(standardised(cov))
  bent <- in_steps(t(factor), in_steps(book$gamma, factor))
  axes <- eigen(-bent / 2, TRUE)
  changes <- in_steps(factor, axes$vectors)
  linear <- -drop(book$delta %*% changes)
  # Curvatures that differ only by rounding are made equal, which speeds
  # tossing.
  curvature <- axes$values
  noise <- 1e-11 * max(abs(c(linear, curvature)))
  curvature[abs(curvature) < noise] <- 0
  run <- cumsum(c(TRUE, -diff(curvature) > noise))
  list(
    kind = "normal", normals = ncol(changes), factors = nrow(changes),
    loadings = t(changes),
    approximation = list(
      constant = -book$drift, linear = linear,
      curvature = curvature[match(run, run)], exact = book$exact
    )
  )
}

# The largest loss that an approximation allows, if it is exact.
quadratic_bound <- function(near) {
  if (!isTRUE(near$exact)) {
    return(Inf)
  }
  moves <- near$curvature != 0 |
    abs(near$linear) > 1e-11 * max(abs(c(near$linear, near$curvature)))
  if (any(near$curvature[moves] >= 0)) {
    return(Inf)
  }
  near$constant - sum((near$linear^2 / near$curvature)[moves]) / 4
}

# x %*% y, by so few columns at a time that the user can interrupt it.
in_steps <- function(x, y, columns = 100) {
  steps <- split(seq_len(ncol(y)), (seq_len(ncol(y)) - 1) %/% columns)
  do.call(cbind, lapply(unname(steps), function(step) {
    if (length(steps) > 1) on.exit(Sys.sleep(0))
    x %*% y[, step, drop = FALSE]
  }))
}
