#' Join a copula and margins into a model
#'
#' A model is the joint distribution of the risk factors. For stocks these are
#' one period's log-returns.
#'
#' @param copula A [copula][copulas]. Like the margins, it may be any object of
#'   another package that [as_copula()] or [as_margin()] takes.
#' @param period The time that the risk factors cover, as for [fit_model()].
#' @param margins A list of [margins], one for each of the copula's dimensions,
#'   or one margin for all. Its names name the assets. If the correlation matrix
#'   has names too, the two are matched by name.
#' @param object A model, or for `simulate()` also a copula, to get its
#'   uniforms.
#' @param nsim The number of draws. The result may hold up to 1e9 numbers.
#' @param seed If not `NULL`, a seed for this call alone. The session's random
#'   numbers then go on as if the call had not been made.
#' @param ... Not used.
#' @param method How to draw from an [Archimedean copula][archimedean]:
#'   `"frailty"` is the algorithm of Marshall and Olkin. `"cdm"`, the
#'   conditional distribution method, inverts one risk factor after another. It
#'   is far slower, and goes up to 200 dimensions.
#' @return `copula_model()` returns a model, for [stock_portfolio()].
#'   `simulate()` returns a matrix with one row a draw and one column an asset.
#'   `coef()` returns a list with the parameters of the `copula` and of the
#'   `margins`, and those of the `garch` filters and of `dcc` where it has them.
#' @seealso [fit_model()] estimates a model from returns.
#' @examples
#' model <- copula_model(
#'   copula_t(0.6, df = 5),
#'   list(bank = margin_t(0, 0.012, 3), utility = margin_normal(0, 0.008))
#' )
#' model
#' simulate(model, nsim = 3, seed = 1)
#' @export
copula_model <- function(copula, margins, period = "day") {
  if (is_foreign(copula)) copula <- as_copula(copula)
  check_object(copula, "copula", "copula_t")
  check_number(copula[["dim"]], min = 1, max = limits$assets, arg = "dim")
  if (!is.list(copula[["parameters"]])) abort_native("damaged", "parameters")
  if (is_foreign(margins)) margins <- as_margin(margins)
  if (inherits(margins, "sisRisk_margin")) {
    margins <- rep(list(margins), copula$dim)
  }
  if (!is.list(margins) || is.object(margins)) {
    abort("{.arg margins} must be a list of margins, not {describe(margins)}.")
  }
  for (i in seq_along(margins)) {
    if (is_foreign(margins[[i]])) margins[[i]] <- as_margin(margins[[i]])
    check_object(
      margins[[i]], "margin", "margin_t", sprintf("margins[[%d]]", i)
    )
  }
  if (length(margins) != copula$dim) {
    abort("The copula has {copula$dim} dimension{?s}, but {.arg margins} has
           length {length(margins)}.")
  }
  margins <- name_margins(margins, copula_names(copula))
  new_object(
    list(copula = copula, margins = margins, period = check_period(period)),
    "model"
  )
}

copula_names <- function(copula) {
  c(colnames(copula$parameters$corr), names(copula[["columns"]]))
}

name_margins <- function(margins, copula_names) {
  given <- names(margins)
  if (!is.null(given) && !is.null(copula_names)) {
    return(match_assets(margins, check_asset_names(copula_names), "margins"))
  }
  if (is.null(given)) given <- copula_names
  names(margins) <- check_asset_names(given, length(margins))
  margins
}

#' @rdname copula_model
#' @export
simulate.sisRisk_model <- function(object, nsim = 1, seed = NULL, ...,
                                   method = "frailty") {
  check_dots_empty(...)
  assets <- names(model_margins(object))
  most <- floor(limits$simulated_values / length(assets))
  nsim <- check_number(nsim, min = 0, max = most, whole = TRUE)
  invert <- check_choice(method, c("frailty", "cdm")) == "cdm"
  if (invert) check_number(length(assets), max = 200, arg = "dim")
  if (invert && (model_days(object) > 1 || !is.null(object[["stress"]]))) {
    abort("{.code method = \"cdm\"} is for a model of one day, without a
           stress.")
  }
  settings <- list(
    nsim = nsim, key = with_seed(seed, draw_key()), invert = invert
  )
  draws <- .Call(C_simulate, guard_model(object), settings)
  dimnames(draws) <- list(NULL, assets)
  draws
}

#' @rdname copula_model
#' @export
simulate.sisRisk_copula <- function(object, nsim = 1, seed = NULL, ...) {
  simulate(
    copula_model(object, new_margin("uniform", numeric())), nsim, seed, ...
  )
}

#' @rdname copula_model
#' @export
coef.sisRisk_model <- function(object, ...) {
  parts <- list(
    copula = coef(object$copula), margins = lapply(object$margins, coef)
  )
  parts$garch <- object[["garch"]]
  parts$dcc <- unlist(object[["dcc"]][c("alpha", "beta")])
  parts
}

model_margins <- function(model) {
  margins <- check_object(model, "model", "copula_model")[["margins"]]
  sound <- function(margin) {
    is.list(margin) && inherits(margin, "sisRisk_margin") &&
      !anyDuplicated(names(margin))
  }
  if (!is.list(margins) || is.null(names(margins)) ||
    !all(vapply(margins, sound, NA))) {
    abort_native("damaged", "margins")
  }
  margins
}

# The joint distribution of some of the risk factors.
model_subset <- function(model, assets) {
  kept <- match(assets, names(model_margins(model)))
  if (identical(kept, seq_along(model$margins))) {
    return(model)
  }
  square <- function(x) {
    if (!identical(dim(x), rep(length(model$margins), 2))) {
      abort_native("damaged", "corr")
    }
    x[kept, kept, drop = FALSE]
  }
  part <- model
  part$margins <- model$margins[kept]
  part$copula <- copula_subset(model$copula, kept, square)
  if (is.matrix(model[["garch"]])) {
    part$garch <- model$garch[kept, , drop = FALSE]
  }
  for (name in intersect(c("target", "state"), names(model[["dcc"]]))) {
    part$dcc[[name]] <- square(model$dcc[[name]])
  }
  part
}

copula_subset <- function(copula, kept, square) {
  check_object(copula, "copula", "copula_t")
  dim <- length(kept)
  if (is_custom_copula(copula)) copula$columns <- copula$columns[kept]
  if (is_archimedean(copula) && dim == 1) {
    return(copula_independent(1))
  }
  copula$dim <- dim
  if ("corr" %in% names(copula[["parameters"]])) {
    copula$parameters$corr <- square(copula$parameters$corr)
  }
  copula
}

# The methods for a loss under this model. `monotone` says
# whether the loss is a sum of terms that each rise or fall with their risk
# factor, and `one_way` whether all do the same.
model_methods <- function(model, monotone, one_way = TRUE) {
  radial <- is_archimedean(model$copula)
  stressed <- !is.null(model[["stress"]])
  special <- if (is_custom_copula(model$copula) || radial && stressed) {
    NULL
  } else if (model_days(model) > 1) {
    if (!radial) c("sis", "is")
  } else {
    c(
      if (monotone && has_lines(model, one_way)) "conditional",
      if (radial) c("stratified", "is") else c("sis", "is", "stratified")
    )
  }
  c(special, "adaptive", "naive")
}

has_lines <- function(model, one_way) {
  rough <- any(vapply(model$margins, function(m) isTRUE(m[["rough"]]), NA))
  radial <- is_archimedean(model$copula)
  !rough && (!radial || one_way && has_radius(model$copula))
}

# A model as the C code reads it, with its custom margins guarded.
guard_model <- function(model) {
  model$margins <- lapply(model_margins(model), margin_terms)
  if (is_custom_copula(model$copula)) model$copula <- guard_copula(model$copula)
  if (!is.null(model[["stress"]])) model <- stressed_terms(model)
  if (model_days(model) > 1) path_terms(model) else model
}
