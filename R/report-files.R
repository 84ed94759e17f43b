# A report's files: their formats, and how they are written whole.

report_format <- function(files) {
  extensions <- tolower(sub("^[^.]*$|.*[.]", "", basename(as.character(files))))
  c(html = "html", htm = "html", csv = "csv", json = "json")[extensions]
}

check_report_files <- function(files) {
  if (!is.null(files) && (!is.character(files) || anyNA(files))) {
    abort("{.arg file} must be paths, not {describe(files)}.")
  }
  for (file in files) {
    if (is.na(report_format(file))) {
      abort("{.file {file}} must end in .html, .csv or .json.")
    }
    if (dir.exists(file) || file.access(dirname(file), 2) != 0) {
      abort("{.file {file}} cannot be written: it is a folder, or its own folder
             is missing or closed to you.")
    }
  }
  # A link stays a link, and the file behind it is replaced.
  normalizePath(as.character(files), mustWork = FALSE)
}

# Each text goes to a new file beside its own, which then takes its place in one
# step.
write_whole_files <- function(files, texts) {
  drafts <- vapply(files, function(file) tempfile(".report", dirname(file)), "")
  on.exit(unlink(drafts))
  for (k in seq_along(files)) {
    bytes <- charToRaw(enc2utf8(paste0(texts[[k]], "\n", collapse = "")))
    written <- attempt(writeBin(bytes, drafts[k]))
    if (!isTRUE(file.size(drafts[k]) == length(bytes))) {
      abort("{.file {files[k]}} could not be written.",
            "{c(written$warnings, written$error, 'Is the disk full?')[1]}")
    }
    if (file.exists(files[k])) Sys.chmod(drafts[k], file.mode(files[k]), FALSE)
  }
  moved <- suppressWarnings(file.rename(drafts, files))
  if (!all(moved)) abort("{.file {files[!moved]}} could not be replaced.")
}

tables_as_json <- function(tables) {
  jsonlite::toJSON(tables, digits = NA, na = "null", pretty = TRUE)
}

tables_as_csv <- function(tables) {
  tables <- Filter(nrow, tables)
  all <- stacked_tables(Map(data.frame, table = names(tables), tables))
  cells <- lapply(all, function(column) {
    text <- if (is.character(column)) csv_text(column) else as.character(column)
    replace(text, is.na(column), "")
  })
  lines <- do.call(paste, c(unname(Map(c, names(all), cells)), sep = ","))
  # Without a byte order mark, Excel takes UTF-8 for its own encoding.
  marked <- anyNA(iconv(lines, "UTF-8", "ASCII"))
  replace(lines, 1, paste0(if (marked) "\ufeff", lines[1]))
}

# A spreadsheet runs a cell that starts with one of these signs, even in quotes.
csv_text <- function(text) {
  text <- sub("^(\\s*[-=+@]|[\t\r])", "'\\1", enc2utf8(text))
  paste0('"', gsub('"', '""', text, fixed = TRUE), '"')
}
