# Faults are gathered as an export is read, so that one error names them all,
# and so that those of totals and footers go when their rows do.

# `held$faults` is a matrix with a column for each fault. It has the cell at
# fault in the `rows` that have it, and NA in the others.
with_fault <- function(held, rows, fault, cells = character(nrow(held))) {
  rows <- rows %in% TRUE
  if (any(rows)) {
    found <- matrix(replace(cells, !rows, NA), dimnames = list(NULL, fault))
    held$faults <- cbind(held[["faults"]], found)
  }
  held
}

is_faulty <- function(held) {
  faults <- held[["faults"]]
  if (is.null(faults)) logical(nrow(held)) else rowSums(!is.na(faults)) > 0
}

refuse_faulty_rows <- function(held, export) {
  if (!any(is_faulty(held))) {
    return()
  }
  faults <- held$faults[, colSums(!is.na(held$faults)) > 0, drop = FALSE]
  lines <- vapply(seq_len(ncol(faults)), function(j) {
    rows <- !is.na(faults[, j])
    cells <- faults[rows, j]
    cells <- ifelse(cells == "", "", encodeString(cells, quote = "\""))
    paste0(colnames(faults)[j], " in ", export_rows(held, rows, cells), ".")
  }, "")
  abort(
    "Some rows of {export$name} cannot be read.",
    sprintf("{lines[%d]}", seq_along(lines)),
    "Correct them, or delete any that is no position. If the file is right, set
     {.arg columns} or {.arg decimal}."
  )
}

# Names rows for a message: the first 20 with their assets and `details`, and up
# to 500 by their numbers, which is about what R can show of a message.
export_rows <- function(held, which, details = NULL) {
  rows <- attr(held, "row.names")[which]
  named <- as.character(utils::head(rows, 500))
  shown <- seq_len(min(length(rows), 20))
  assets <- vapply(held$asset[which][shown], excerpt, "", 40)
  labels <- trimws(paste(assets, details[shown]))
  labels <- ifelse(labels == "", "", sprintf(" (%s)", labels))
  named[shown] <- paste0(named[shown], labels)
  more <- length(rows) - length(named)
  paste0(
    if (length(rows) == 1) "row " else "rows ", toString(named),
    if (more > 0) paste(" and", format_count(more), "more")
  )
}
