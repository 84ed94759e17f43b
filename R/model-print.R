# A model as text, in its own printing and in the reports that rest on it.

#' @export
format.sisRisk_model <- function(x, ...) {
  table <- format_table(left = 1:3, list(
    Asset = names(x$margins),
    Margin = vapply(x$margins, margin_label, ""),
    Parameters = vapply(x$margins, main_parameters, "")
  ))
  period <- model_period(x)$name
  c(
    if (model_days(x) > 1) {
      sprintf("Sums over %s. On the first:", count_of(x$days, period))
    },
    format.sisRisk_copula(x$copula),
    if (!is.null(x[["dcc"]])) {
      sprintf(
        "Correlations of the next %s, from DCC with %s",
        period, format_parameters(coef(x)$dcc)
      )
    },
    if (!is.null(x[["garch"]])) {
      sprintf("Margins of the next %s, from %s:", period, volatility_label(x))
    },
    head_lines(table), format_paragraph(brief_notes(data_notes(x)))
  )
}

#' @export
print.sisRisk_model <- function(x, ...) {
  print_lines(x, ...)
}

#' @export
summary.sisRisk_model <- function(object, ...) {
  object
}

# A run reads these first, and so is the first to meet a damaged model.
model_assumptions <- function(model) {
  tryCatch(
    c(model_description(model), data_notes(model)),
    error = function(error) abort_native("damaged", "model")
  )
}

# The model in a sentence, for the reports that rest on it.
model_description <- function(model) {
  families <- unique(vapply(model$margins, margin_label, ""))
  if (length(families) > 2) families <- "mixed"
  volatility <- volatility_label(model)
  parts <- c(
    if (volatility != "constant") paste("volatility from", volatility),
    if (!is.null(model[["dcc"]])) "moving correlations",
    paste(paste(families, collapse = " and "), "margins"),
    if (length(model$margins) > 1) paste(copula_label(model$copula), "copula")
  )
  parts <- in_sentence(parts)
  rows <- if (is.list(model[["fit"]])) model$fit[["rows"]]
  fitted <- if (is.numeric(rows)) {
    paste0("; fitted to ", count_of(rows[1], "observation"))
  }
  paste0("Model: ", toString(parts), fitted, ".")
}

# What a report must say of the data behind a model.
data_notes <- function(model) {
  last <- if (is.list(model)) model[["last_day"]]
  if (length(last) != 1) {
    return(stress_note(model))
  }
  when <- if (is.numeric(last)) "in row" else "on"
  c(
    stress_note(model),
    sprintf("The model's data end %s %s.", when, format(last)),
    if (is.character(model[["notes"]])) model$notes
  )
}
