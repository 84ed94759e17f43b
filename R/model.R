# What the rest of the package may ask of a model.
#
# A model is a list with `margins`, the named distributions of its risk factors
# over one period. It must have a method for model_terms(). The other generics
# have defaults that follow from the margins.

# The model as the C code reads it: a list whose `kind` picks its module. A
# portfolio's `sensitivities` may follow, for a model that can use them.
model_terms <- function(model, ...) UseMethod("model_terms")

# The names of the risk factors, in the order of the C code.
model_factors <- function(model) UseMethod("model_factors")

#' @export
model_factors.sisRisk_model <- function(model) names(model$margins)

# The joint distribution of some risk factors. It may keep others too.
model_subset <- function(model, factors) UseMethod("model_subset")

#' @export
model_subset.sisRisk_model <- function(model, factors) model

# The number of periods that the risk factors cover.
model_horizon <- function(model) UseMethod("model_horizon")

#' @export
model_horizon.sisRisk_model <- function(model) 1

# How one period leads to the next: a row of `garch` parameters for each risk
# factor, the `dcc` of their correlations, and the `lags` of their means. By
# default none of them moves.
model_dynamics <- function(model) UseMethod("model_dynamics")

#' @export
model_dynamics.sisRisk_model <- function(model) {
  ones <- vapply(model$margins, function(margin) 1, 0)
  list(garch = cbind(
    mean = 0, omega = ones, alpha = 0, gamma = 0, beta = 0, volatility = 1
  ))
}

# What printing and reports say of a model:
# * `features`: the parts of its description in a sentence.
# * `heading`: the lines above its table of margins.
# * `notes`: what a report must add. Doubts about the data are named "doubt".
# * `parameters`: those that coef() gives beside the copula's and the margins'.
# * `observations`: their number, if it was fitted, and the `date` of the last.
model_traits <- function(model) UseMethod("model_traits")

#' @export
model_traits.sisRisk_model <- function(model) {
  moving <- model$margins[!is_cash(model$margins)]
  families <- unique(vapply(lapply(moving, unclass), margin_label, ""))
  if (length(families) > 2) families <- "mixed"
  last <- model[["last_day"]]
  said <- lapply(model$margins, .subset2, "notes")
  list(
    date = if (length(last) == 1 && !is.numeric(last)) as.Date(last),
    features = if (length(families) > 0) {
      paste(paste(families, collapse = " and "), "margins")
    },
    notes = c(
      doubt_notes(margin_doubts(model$margins)),
      if (length(unlist(said)) > 0) attributed(said, names(said)),
      if (length(last) == 1) {
        when <- if (is.numeric(last)) "in row" else "on"
        sprintf("The model's data end %s %s.", when, format(last))
      },
      model[["notes"]]
    )
  )
}

# The columns of scenarios as users see them, from those of the C code.
scenario_columns <- function(model, columns) UseMethod("scenario_columns")

#' @export
scenario_columns.sisRisk_model <- function(model, columns) columns

# Every function that is given a model starts here.
check_model <- function(model, arg = deparse(substitute(model))) {
  check_object(model, "model", "fit_model", arg)
  model <- as_intact(upgraded_model(model), "model")
  margins <- as_intact(model[["margins"]], "model")
  sound <- function(margin) {
    is.list(margin) && inherits(margin, "sisRisk_margin") &&
      !anyDuplicated(names(margin))
  }
  if (!is.list(margins) || is.null(names(margins)) ||
    !all(vapply(margins, sound, NA))) {
    abort_native("damaged", "margins")
  }
  model
}
