# A model with the data and the recipe that it was fitted by, and what models do
# with data.

fitted_model <- function(inner, fit) {
  new_wrapper(inner, list(fit = fit), c("fit", "fitted_model"))
}

#' @export
model_traits.sisRisk_fitted_model <- function(model) {
  c(model_traits(model$inner), list(observations = model$fit$rows))
}

#' @rdname plot.sisRisk_model
#' @export
residuals.sisRisk_model <- function(object, ...) {
  fitted <- check_fitted(check_model(object))
  found <- filtered_data(fitted$inner, fitted$fit$data)$residuals
  times <- fitted$fit[["times"]]
  rownames(found) <- if (!is.null(times)) format(times)
  found
}

# Replaces the fitted model within a model or a portfolio by `f` of it.
map_fit <- function(x, f) UseMethod("map_fit")

#' @export
map_fit.default <- function(x, f) x

#' @export
map_fit.sisRisk_wrapper <- function(x, f) `$<-`(x, "inner", map_fit(x$inner, f))

#' @export
map_fit.sisRisk_fitted_model <- function(x, f) f(x)

#' @export
map_fit.sisRisk_portfolio <- function(x, f) {
  x$model <- map_fit(x[["model"]], f)
  x
}

# That fitted model, or NULL.
fit_within <- function(x) {
  found <- NULL
  map_fit(x, function(fitted) found <<- fitted)
  if (is.matrix(found$fit[["data"]])) found
}

# The `data` behind a model, with their `times` if it has any.
model_history <- function(model) UseMethod("model_history")

#' @export
model_history.sisRisk_model <- function(model) fit_within(model)$fit

check_fitted <- function(x) {
  fit_within(x) %||% abort(
    "This model was built by hand, so it has no data.",
    "Fit one with {.fn fit_model}."
  )
}

# The data's `residuals`, the data as they would be `today`, and each day's
# `volatility` if that moves.
filtered_data <- function(model, data) UseMethod("filtered_data")

#' @export
filtered_data.sisRisk_model <- function(model, data) {
  residuals <- scale(data)[, , drop = FALSE]
  residuals[, is_cash(model$margins)] <- 0
  list(residuals = residuals, today = data)
}

# Another history that could have come from the same process.
resampled_data <- function(model, data) UseMethod("resampled_data")

#' @export
resampled_data.sisRisk_model <- function(model, data) {
  data[resampled_rows(data, in_runs = FALSE), , drop = FALSE]
}

# The model with the same parameters, on the day after these data.
model_after <- function(model, data) UseMethod("model_after")

#' @export
model_after.sisRisk_model <- function(model, data) model

# A function that says how the model differs on a row of later `returns`, given
# the `past` and the rows before that one. It gives that day's `copula`, and the
# `location` and `scale` that turn each margin into that day's. It must be
# called in the order of the rows.
model_by_day <- function(model, returns, past) UseMethod("model_by_day")

#' @export
model_by_day.sisRisk_model <- function(model, returns, past) {
  ones <- padded(numeric(), model_factors(model), 1)
  function(row) list(copula = model$copula, location = 0 * ones, scale = ones)
}
