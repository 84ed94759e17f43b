# Copulas from other packages; margin-convert.R has their help page.

#' @export
as_copula.default <- function(x, ...) {
  abort(
    "A copula cannot be made from {describe(x)}.",
    "Give one from the packages copula, VineCopula or rvinecopulib, or use
     {.fn copula_custom}."
  )
}

#' @export
as_copula.sisRisk_copula <- function(x, ...) {
  x
}

#' @export
as_copula.fitCopula <- function(x, ...) {
  as_copula(x@copula)
}

#' @export
as_copula.Copula <- function(x, ...) {
  needs_package("copula", "x")
  if (anyNA(tryCatch(x@parameters, error = function(error) NULL))) {
    abort("This copula has parameters that are not set. Give them, or fit it.")
  }
  native <- native_copula(x)
  if (!is.null(native)) {
    return(native)
  }
  transform <- rosenblatt_of(x)
  tryCatch(copula_custom(transform, dim(x)), sisRisk_error = function(error) {
    abort(
      "The package copula cannot invert this {.cls {class(x)}}.",
      "Write its map from independent uniforms for {.fn copula_custom}."
    )
  })
}

# A rotation flips some of the uniforms of the copula within.
rosenblatt_of <- function(x) {
  if (!inherits(x, "rotCopula")) {
    return(function(u) invert_conditionals(u, x))
  }
  within <- rosenblatt_of(x@copula)
  function(u) t(abs(x@flip - t(within(u))))
}

# By bisection on all rows at once, where the package's own inverse takes one by
# one.
invert_conditionals <- function(u, x) {
  found <- u
  for (j in seq_len(ncol(u))[-1]) {
    logits <- numeric(nrow(u))
    for (step in 2^(4:-26)) {
      found[, j] <- stats::plogis(logits)
      below <- copula::cCopula(found, x, indices = j) < u[, j]
      logits <- logits + step * ifelse(below %in% FALSE, -1, 1)
    }
  }
  found
}

native_copula <- function(x, survival = FALSE) {
  family <- sub("Copula$", "", class(x)[1])
  if (inherits(x, "rotCopula")) {
    return(if (all(x@flip)) native_copula(x@copula, !survival))
  }
  switch(family,
    indep = copula_independent(dim(x)),
    normal = copula_normal(copula::getSigma(x)),
    t = copula_t(copula::getSigma(x), x@parameters[length(x@parameters)]),
    if (family %in% names(archimedean_families) && x@parameters >= 0) {
      new_archimedean(family, x@parameters, dim(x), survival)
    }
  )
}

#' @export
as_copula.RVineMatrix <- function(x, ...) {
  needs_package("VineCopula", "x")
  copula_custom(function(u) VineCopula::RVineSim(nrow(u), x, u), ncol(x$Matrix))
}

#' @export
as_copula.BiCop <- function(x, ...) {
  needs_package("VineCopula", "x")
  copula_custom(function(u) {
    cbind(u[, 1], VineCopula::BiCopHinv1(u[, 1], u[, 2], obj = x))
  }, 2)
}

#' @export
as_copula.vinecop_dist <- function(x, ...) {
  needs_package("rvinecopulib", "x")
  copula_custom(function(u) rvinecopulib::inverse_rosenblatt(u, x), dim(x)[[1]])
}
