#' A copula from any map of uniforms
#'
#' Takes a function that turns independent uniforms into those of a copula, as
#' the inverse Rosenblatt transform of a vine does. It is called for every draw,
#' on one thread and with up to 256 rows at a time, so a call should be cheap.
#' In [tail_risk()], only the methods `"adaptive"` and `"naive"` work with such
#' a copula.
#'
#' The function is first tried on up to 50,000 rows, and refused if a column of
#' its result is clearly not uniform. A uniform cannot be nearer to 1 than
#' 1e-16, so the tail beyond that is never drawn. You get a warning when an
#' estimate depends on that part of the tail.
#'
#' @param transform A vectorised function from a matrix of independent uniforms,
#'   with a row for each draw and `dim` columns, to a matrix of the same shape.
#'   It must draw no random numbers of its own. The names of its result's
#'   columns, if any, name the assets.
#' @param dim The number of risk factors, at most 1,000.
#' @return A [copula][copulas] of class `sisRisk_copula`, to pass to
#'   [copula_model()].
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
  dim <- check_number(dim, min = 1, max = limits$dense, whole = TRUE)
  # A user's map is tried on about as many numbers as one run takes.
  rows <- max(2000, min(5e4, 2e5 %/% dim))
  converted_copula(check_function(transform), dim, rows = rows)
}

# Its uniforms stay `reach` away from 0 and 1. The map is tried on some `rows`.
converted_copula <- function(transform, dim, reach = 2^-53, rows = 2000) {
  copula <- new_copula("custom", dim, list())
  copula$transform <- transform
  copula$inputs <- dim
  copula$columns <- seq_len(dim)
  copula$reach <- reach
  uniforms <- unname(simulate(copula_independent(dim), rows, seed = 1))
  on_seed <- function(seed, rows) {
    with_seed(seed, transformed(copula, uniforms[rows, , drop = FALSE]))
  }
  if (!identical(on_seed(1, 1:256), on_seed(2, 1:256))) {
    abort(
      "{.arg transform} gives other values each time it is called.",
      "It must take all of its randomness from the uniforms that it is given."
    )
  }
  found <- on_seed(1, seq_len(rows))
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

# By Kolmogorov's distance and by the counts near either end, where a little
# mass decides the risk, at a level that no true copula fails. A map may round
# to a grid, which can double the count at an end.
check_uniform <- function(draws) {
  rows <- nrow(draws)
  ends <- 10^-(2:6)
  most <- stats::qbinom(1e-10, rows, 4 * ends, lower.tail = FALSE)
  uniform <- apply(draws, 2, function(u) {
    max(abs(sort(u) - stats::ppoints(u))) <= 3.3 / sqrt(rows) &&
      all(findInterval(ends, sort(pmin(u, 1 - u))) <= most)
  })
  if (!all(uniform)) {
    abort(
      "Column {which.min(uniform)} of what {.arg transform} returns is not
       uniform, so it is no copula.",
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
  copula$at_normals <- function(z, ...) {
    uniforms <- transformed(copula, inside_unit(stats::pnorm(z)))
    stats::qnorm(inside_unit(uniforms[, columns]))
  }
  copula
}

inside_unit <- function(u, reach = 2^-53) pmin(pmax(u, reach), 1 - reach)

# A custom copula cuts off the last `reach` of each tail. That is a share
# reach / p of an event of probability p, and that share to the power
# 1 - 1 / index of the mean there, if the loss has a power tail.
warn_past_copula <- function(table, book) {
  copula <- book$model[["copula"]]
  if (!is_custom_copula(copula)) {
    return(NULL)
  }
  reach <- copula[["reach"]] %||% 2^-53
  simulated <- is.finite(table$estimate) & table$estimate != 0
  tails <- ifelse(table$measure == "tail_prob", table$estimate, 1 - table$level)
  averages <- any(simulated & !table$measure %in% c("VaR", "tail_prob"))
  index <- if (averages) loss_tail_index(book$model, book$growth) else Inf
  if (any((reach / tails[simulated])^(1 - 1 / index) > 1e-3, na.rm = TRUE)) {
    warn_and_note(
      "This copula gives no probability nearer to 0 or 1 than
       {signif(reach, 1)}, and some of these figures rest on what lies beyond.
       They may be too low.",
      "A built-in family, such as {.fn copula_t}, has no such limit."
    )
  }
}
