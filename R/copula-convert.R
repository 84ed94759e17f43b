# Copulas of the package copula. Vines are in copula-vine.R, and
# margin-convert.R has the help page.

#' @export
as_copula.default <- function(x, ...) {
  abort(
    "A copula cannot be made from {describe(x)}.",
    "{.code ?as_copula} lists the objects that can. For any other, write its map
     from independent uniforms for {.fn copula_custom}."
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
as_copula.mvdc <- as_copula.fitCopula

#' @export
as_copula.Copula <- function(x, ...) {
  needs_package("copula", "x")
  if (anyNA(tryCatch(x@parameters, error = function(error) NULL))) {
    abort("This copula has parameters that are not set. Give them, or fit it.")
  }
  native_copula(x) %||% tryCatch(
    converted_copula(rosenblatt_of(x), dim(x)),
    sisRisk_error = function(error) {
      abort(
        "This {.cls {class(x)}} cannot be converted: its conditional
         distributions are not known, or not accurate.",
        "{.code ?as_copula} lists the families that can. For any other, write
         its map from independent uniforms for {.fn copula_custom}."
      )
    }
  )
}

# Our own copula of the same family, or NULL.
native_copula <- function(x, survival = FALSE) {
  family <- sub("Copula$", "", class(x)[1])
  if (inherits(x, "rotCopula")) {
    return(if (all(x@flip)) native_copula(x@copula, !survival))
  }
  switch(family,
    indep = copula_independent(dim(x)),
    normal = copula_normal(copula::getSigma(x)),
    t = copula_t(copula::getSigma(x), x@parameters[length(x@parameters)]),
    outer_nacopula = if (length(x@childCops) == 0) {
      native_archimedean(
        tolower(x@copula@name), x@copula@theta, dim(x), survival
      )
    },
    native_archimedean(family, x@parameters, dim(x), survival)
  )
}

native_archimedean <- function(family, theta, dim, survival) {
  range <- archimedean_families[[family]]$range
  if (!is.null(range) && theta >= range[1] && theta <= range[2]) {
    new_archimedean(family, theta, dim, survival)
  }
}
