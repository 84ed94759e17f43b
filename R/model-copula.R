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
#'   has names too, the two are matched by name. Leave `margins` out if `copula`
#'   is an `mvdc` of the package copula and you want the margins that it holds.
#' @param object A model. `simulate()` also takes a copula, and then draws its
#'   uniforms.
#' @param nsim The number of draws. The result may hold up to 1e9 numbers.
#' @param seed If not `NULL`, a seed for this call alone. The session's random
#'   numbers then go on as if the call had not been made.
#' @param ... Not used.
#' @param method How to draw from an [Archimedean copula][archimedean]:
#'   `"frailty"` is the algorithm of Marshall and Olkin. `"cdm"`, the
#'   conditional distribution method, inverts one risk factor after another. It
#'   is far slower, and works for up to 200 dimensions.
#' @return `copula_model()` returns a model of class `sisRisk_model`, to pass to
#'   a portfolio such as [stock_portfolio()]. It is a list with the `copula`,
#'   the `margins` and the `period`. `simulate()` returns a matrix with a row
#'   for each draw and a column for each asset. `coef()` returns a list with the
#'   parameters of the `copula` and of the `margins`, and those of the `garch`
#'   filters and of `dcc` where the model has them.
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
  if (missing(margins) && inherits(copula, "mvdc")) {
    margins <- Map(named_margin, copula@margins, copula@paramMargins)
    names(margins) <- NULL
  }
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
  warn_of_split_claims(margins)
  new_object(
    list(copula = copula, margins = margins, period = check_period(period)),
    c("copula_model", "model")
  )
}

copula_names <- function(copula) {
  c(
    colnames(copula$parameters$corr), rownames(copula$parameters$loadings),
    names(copula[["columns"]])
  )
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
  object <- check_model(object)
  terms <- as_intact(model_terms(object), "model")
  assets <- model_factors(object)
  most <- floor(limits$simulated_values / length(assets))
  nsim <- check_number(nsim, min = 0, max = most, whole = TRUE)
  invert <- check_choice(method, c("frailty", "cdm")) == "cdm"
  if (invert) check_number(length(assets), max = 200, arg = "dim")
  if (invert && (terms$kind != "copula" || !is.null(terms$copula$given))) {
    abort("{.code method = \"cdm\"} is for a model of one day, without a
           stress.")
  }
  settings <- list(
    nsim = nsim, key = with_seed(seed, draw_key()), invert = invert
  )
  draws <- .Call(C_simulate, terms, settings)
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
  object <- check_model(object)
  c(
    list(
      copula = if (!is.null(object$copula)) coef(object$copula),
      margins = lapply(object$margins, coef)
    ),
    model_traits(object)$parameters
  )
}

#' @export
model_terms.sisRisk_copula_model <- function(model, ...) {
  margins <- lapply(model$margins, margin_terms)
  list(kind = "copula", copula = copula_terms(model$copula), margins = margins)
}

#' @export
model_traits.sisRisk_copula_model <- function(model) {
  traits <- NextMethod()
  if (length(model$margins) > 1) {
    label <- paste(copula_label(model$copula), "copula")
    if (has_factors(model$copula)) {
      count <- ncol(model$copula$parameters$loadings)
      label <- paste(label, "with", count_of(count, "common factor"))
    }
    traits$features <- c(traits$features, label)
  }
  traits
}

#' @export
model_subset.sisRisk_copula_model <- function(model, factors) {
  kept <- match(factors, names(model$margins))
  model$copula <- copula_subset(model$copula, kept, length(model$margins))
  model$margins <- model$margins[kept]
  model
}

copula_subset <- function(copula, kept, count) {
  check_object(copula, "copula", "copula_t")
  if (identical(kept, seq_len(count))) {
    return(copula)
  }
  dim <- length(kept)
  if (is_custom_copula(copula)) copula$columns <- copula$columns[kept]
  if (is_archimedean(copula) && dim == 1) {
    return(copula_independent(1))
  }
  copula$dim <- dim
  for (name in intersect(c("corr", "loadings"), names(copula$parameters))) {
    part <- covariance_subset(correlation_of(copula), kept, count)
    copula$parameters[[name]] <- if (is.list(part)) part$loadings else part
  }
  copula
}
