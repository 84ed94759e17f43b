# What all of the package's objects share.

# Stored in every object, so that a later release can tell what it is reading.
format_version <- 3L

# `class` runs from the most to the least specific, without the prefix.
new_object <- function(fields, class) {
  fields$format <- format_version
  class(fields) <- paste0("sisRisk_", class)
  fields
}

# An object whose fields are its constructor's arguments, checked again. They
# may have been edited since it was made. Older formats lack those in `added`.
rebuilt <- function(object, constructor, added = NULL) {
  absent <- setdiff(added, names(object))
  arguments <- setdiff(names(formals(constructor)), absent)
  fields <- sapply(arguments, function(x) object[[x]], simplify = FALSE)
  # What was to be said of them was said then, and is in the notes.
  again <- suppressMessages(classes = "sisRisk_message", suppressWarnings(
    do.call(constructor, fields), classes = "sisRisk_warning"
  ))
  again$notes <- object[["notes"]]
  again$doubts <- object[["doubts"]]
  again
}

# Runs code that reads an object's fields. R's own errors then mean that the
# object was edited into something that its constructor would not make.
as_intact <- function(code, what) {
  withCallingHandlers(code, error = function(error) {
    if (!inherits(error, "sisRisk_error")) abort_native("damaged", what)
  })
}

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x
