#' A copula from any map of uniforms
#'
#' Takes a function that turns independent uniforms into those of a copula, as
#' the inverse Rosenblatt transform of a vine does. It is called for every draw,
#' on one thread and up to 256 rows at a time, so a call should be cheap. Only
#' the methods `"adaptive"` and `"naive"` apply.
#'
#' @param transform A vectorised function from a matrix of independent uniforms,
#'   with a row for each draw and `dim` columns, to a matrix of the same shape.
#'   It must draw no random numbers of its own. The names of its result's
#'   columns, if any, name the assets.
#' @param dim The number of risk factors, at most 1,000.
#' @return A [copula][copulas].
#' @seealso [as_copula()], which does this for the vines of other packages.
#' @examples
#' # Half of the time the two move as one
#' together <- copula_custom(function(u) {
#'   cbind(u[, 1], ifelse(u[, 2] < 0.5, u[, 1], 2 * u[, 2] - 1))
#' }, dim = 2)
#' model <- copula_model(together, margin_lognormal(0, 1))
#' tail_risk(insurance_portfolio(model), level = 0.99, n = 2e4)
#' @export
copula_custom <- function(transform, dim) {
  dim <- check_number(dim, min = 1, max = limits$assets, whole = TRUE)
  copula <- new_copula("custom", dim, list())
  copula$transform <- check_function(transform)
  copula$inputs <- dim
  copula$columns <- seq_len(dim)
  uniforms <- simulate(copula_independent(dim), 2000, seed = 1)
  found <- with_seed(1, transformed(copula, unname(uniforms)))
  again <- with_seed(2, transformed(copula, unname(uniforms)))
  if (!identical(found, again)) {
    abort(
      "{.arg transform} gives other values each time it is called.",
      "It must take all of its randomness from the uniforms that it is given."
    )
  }
  check_uniform(found)
  if (!is.null(colnames(found)) && !all(grepl("^V[0-9]+$", colnames(found)))) {
    names(copula$columns) <- check_asset_names(colnames(found))
  }
  copula
}

is_custom_copula <- function(copula) {
  is.list(copula) && identical(copula[["family"]], "custom")
}

transformed <- function(copula, uniforms) {
  found <- call_user(copula$transform, uniforms, "transform", ncol(uniforms))
  if (min(found) < 0 || max(found) > 1) {
    abort("{.arg transform} must return probabilities, but gave
           {signif(found[found < 0 | found > 1][1], 4)}.")
  }
  as.matrix(found)
}

# By Kolmogorov's distance, at a level that no true copula fails.
check_uniform <- function(draws) {
  gaps <- apply(draws, 2, function(u) max(abs(sort(u) - stats::ppoints(u))))
  if (max(gaps) > 3.3 / sqrt(nrow(draws))) {
    abort(
      "Column {which.max(gaps)} of what {.arg transform} returns is not uniform,
       so it is no copula.",
      "The margins go into {.fn copula_model} on their own."
    )
  }
}

# Adds the function of normals that C calls, which returns normal scores.
guard_copula <- function(copula) {
  check_function(copula[["transform"]], "transform")
  inputs <- check_number(copula[["inputs"]], min = 1, arg = "inputs")
  columns <- check_numbers(
    copula[["columns"]], min = 1, max = inputs, whole = TRUE, arg = "columns"
  )
  inside <- function(u) pmin(pmax(u, 2^-53), 1 - 2^-53)
  copula$at_normals <- function(z, ...) {
    uniforms <- transformed(copula, inside(stats::pnorm(z)))
    stats::qnorm(inside(uniforms[, columns]))
  }
  copula
}
