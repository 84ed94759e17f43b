# The data behind a fitted model.

#' @rdname plot.sisRisk_model
#' @export
residuals.sisRisk_model <- function(object, ...) {
  data <- fitted_data(object)
  found <- if (is.null(object[["garch"]])) {
    scale(data)[, , drop = FALSE]
  } else {
    garch_residuals(object$garch, data)
  }
  times <- object$fit[["times"]]
  rownames(found) <- if (!is.null(times)) format(times)
  found
}

fitted_data <- function(model) {
  data <- model[["fit"]][["data"]]
  if (!is.matrix(data)) {
    abort(
      "This model was built by hand, so it has no data.",
      "Fit one with {.fn fit_model}."
    )
  }
  data
}

# The data as they would be on the day that the model describes.
comparable_data <- function(model) {
  data <- fitted_data(model)
  filters <- model[["garch"]]
  if (is.null(filters)) {
    return(data)
  }
  residuals <- t(garch_residuals(filters, data))
  t(filters[, "mean"] + filters[, "volatility"] * residuals)
}
