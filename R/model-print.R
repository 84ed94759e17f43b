# A model as text, in its own printing and in the reports that rest on it.

#' @export
format.sisRisk_model <- function(x, ...) {
  x <- check_model(x)
  traits <- model_traits(x)
  table <- format_table(left = 1:3, list(
    Asset = names(x$margins),
    Margin = vapply(x$margins, margin_label, ""),
    Parameters = vapply(x$margins, main_parameters, "")
  ))
  c(
    if (!is.null(x$copula)) {
      c(
        if (model_horizon(x) > 1) {
          sprintf("Sums over %s. On the first:", periods(x))
        },
        format.sisRisk_copula(x$copula)
      )
    },
    traits$heading, head_lines(table),
    format_paragraph(brief_notes(traits$notes))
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

# As in "10 days".
periods <- function(model, times = 1) {
  count_of(times * model_horizon(model), model_period(model)$name)
}

# The model in a sentence, and its notes, for the reports that rest on it.
model_assumptions <- function(traits) {
  fitted <- if (is.numeric(traits$observations)) {
    paste("; fitted to", count_of(traits$observations[1], "observation"))
  }
  c(
    if (length(traits$features) > 0) {
      paste0("Model: ", toString(in_sentence(traits$features)), fitted, ".")
    },
    traits$notes
  )
}
