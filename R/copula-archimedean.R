#' Archimedean copulas
#'
#' Copulas with one parameter, under which all pairs of risk factors have the
#' same positive dependence. The families differ in whether extremely high
#' values (the top) or extremely low values (the bottom) tend to occur together.
#'
#' | Family | `theta` | Independent at | Extremes come together |
#' |---|---|---|---|
#' | Gumbel | 1 to 100 | 1 | at the top |
#' | Joe | 1 to 100 | 1 | at the top |
#' | Clayton | 0 to 100 | 0 | at the bottom |
#' | Frank | 0 to 100 | 0 | at neither end |
#' | Ali-Mikhail-Haq | 0 to below 1 | 0 | at neither end |
#'
#' The survival form of a copula swaps the top and the bottom. Stocks fall
#' together, so their returns call for a Clayton or a survival Gumbel copula.
#' Losses call for the reverse: a Gumbel or a survival Clayton copula. The
#' Ali-Mikhail-Haq family can reach a Kendall's tau of only 1/3.
#'
#' @param theta The strength of dependence.
#' @param dim The number of risk factors, from 2 to 1,000. For the Frank, Joe
#'   and Ali-Mikhail-Haq families, conditional sampling is available for up to
#'   200.
#' @param survival Whether to take the survival form, which is the copula of
#'   `1 - U` where `U` follows the ordinary form.
#' @return A [copula][copulas] of class `sisRisk_copula`, to pass to
#'   [copula_model()]. `coef()` gives its parameters.
#' @references Arbenz, P., Cambou, M., Hofert, M., Lemieux, C. and Taniguchi, Y.
#'   (2018). Importance sampling and stratification for copula models. In
#'   *Contemporary Computational Mathematics*, Springer.
#' @examples
#' copula_gumbel(1.6, dim = 5, survival = TRUE)
#' plot(simulate(copula_clayton(2, dim = 2), 1000))
#' @name archimedean
NULL

archimedean_families <- list(
  gumbel = list(label = "Gumbel", range = c(1, 100)),
  clayton = list(label = "Clayton", range = c(0, 100)),
  frank = list(label = "Frank", range = c(0, 100)),
  joe = list(label = "Joe", range = c(1, 100)),
  amh = list(label = "Ali-Mikhail-Haq", range = c(0, 1 - 1e-9))
)

#' @rdname archimedean
#' @export
copula_gumbel <- function(theta, dim, survival = FALSE) {
  new_archimedean("gumbel", theta, dim, survival)
}

#' @rdname archimedean
#' @export
copula_clayton <- function(theta, dim, survival = FALSE) {
  new_archimedean("clayton", theta, dim, survival)
}

#' @rdname archimedean
#' @export
copula_frank <- function(theta, dim, survival = FALSE) {
  new_archimedean("frank", theta, dim, survival)
}

#' @rdname archimedean
#' @export
copula_joe <- function(theta, dim, survival = FALSE) {
  new_archimedean("joe", theta, dim, survival)
}

#' @rdname archimedean
#' @export
copula_amh <- function(theta, dim, survival = FALSE) {
  new_archimedean("amh", theta, dim, survival)
}

new_archimedean <- function(family, theta, dim, survival) {
  theta <- check_number(theta)
  range <- archimedean_families[[family]]$range
  if (theta < range[1] || theta > range[2]) {
    abort(
      "{.arg theta} of the {archimedean_families[[family]]$label} copula must be
       from {range[1]} to {if (family == 'amh') 'below 1' else range[2]}, not
       {theta}.",
      if (theta < range[1]) {
        "This family cannot hold negative dependence; {.fn copula_t} can."
      }
    )
  }
  dim <- check_number(dim, min = 2, max = limits$dense, whole = TRUE)
  new_copula(family, dim, list(theta = theta, survival = check_flag(survival)))
}

is_archimedean <- function(copula) {
  is.list(copula) && isTRUE(copula[["family"]] %in% names(archimedean_families))
}

# Where the frailty is a whole number, the radius's density splits into ever
# more separate peaks as the dimension grows.
has_radius <- function(copula) {
  copula$family %in% c("gumbel", "clayton") || isTRUE(copula$dim <= 200)
}
