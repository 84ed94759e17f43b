# What all of the package's objects share.

# Stored in every object, so that a later release can tell what it is reading.
# Format 2 only adds fields, and their readers supply what format 1 meant.
format_version <- 2L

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
  # Its warnings were given then.
  suppressWarnings(classes = "sisRisk_warning", do.call(
    constructor, sapply(arguments, function(x) object[[x]], simplify = FALSE)
  ))
}
