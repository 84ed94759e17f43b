# Models that wrap another. From the inside out these are moving correlations,
# moving volatilities, lags, the data of a fit, many days, and a stress. A
# wrapper passes on to its `inner` model whatever it has no answer to.

new_wrapper <- function(inner, fields, class) {
  new_object(c(list(inner = inner), fields), c(class, "wrapper", "model"))
}

# So `model$margins` gives the margins, however deep they lie.
is_inner_field <- function(x, name) {
  is.character(name) && !name[1] %in% c("inner", "format", names(x))
}

#' @export
`[[.sisRisk_wrapper` <- function(x, i, ...) {
  if (is_inner_field(x, i)) .subset2(x, "inner")[[i]] else .subset2(x, i)
}

#' @export
`$.sisRisk_wrapper` <- function(x, name) x[[name]]

#' @export
`[[<-.sisRisk_wrapper` <- function(x, i, value) {
  fields <- unclass(x)
  if (is_inner_field(x, i)) fields$inner[[i]] <- value else fields[[i]] <- value
  structure(fields, class = class(x))
}

#' @export
`$<-.sisRisk_wrapper` <- function(x, name, value) `[[<-`(x, name, value)

#' @export
model_terms.sisRisk_wrapper <- function(model, ...) model_terms(model$inner)

#' @export
model_subset.sisRisk_wrapper <- function(model, factors) {
  model$inner <- model_subset(model$inner, factors)
  model
}

#' @export
model_horizon.sisRisk_wrapper <- function(model) model_horizon(model$inner)

#' @export
model_dynamics.sisRisk_wrapper <- function(model) model_dynamics(model$inner)

#' @export
model_traits.sisRisk_wrapper <- function(model) model_traits(model$inner)

# The next period's distribution, without anything that wraps it.
model_core <- function(model) {
  if (inherits(model, "sisRisk_wrapper")) model_core(model$inner) else model
}
