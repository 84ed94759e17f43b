# The grid of a sheet in an Excel workbook.

workbook_grid <- function(path, name, sheet, content, zipped) {
  needs_package("readxl", "path")
  guarded <- function(code) {
    tryCatch(code, error = function(error) {
      abort(
        "{name} is not an Excel workbook that can be read.",
        "Unpack it if it is an archive, or save it again as xlsx or csv."
      )
    })
  }
  if (zipped) {
    check_bytes(sum(guarded(utils::unzip(path, list = TRUE))$Length), name)
  }
  # readxl trusts the extension over the content.
  format <- if (zipped) "xlsx" else "xls"
  if (!identical(readxl::format_from_ext(path), format)) {
    copy <- tempfile(fileext = paste0(".", format))
    on.exit(unlink(copy))
    file.copy(path, copy)
    path <- copy
  }
  read <- function(sheet, last_row = NA) {
    cells <- guarded(readxl::read_excel(
      path, sheet, readxl::cell_limits(c(1, 1), c(last_row, NA)),
      col_names = FALSE, col_types = "list", progress = FALSE,
      .name_repair = "minimal"
    ))
    sheet_grid(cells, paste("sheet", dQuote(sheet, FALSE), "of", name))
  }
  sheets <- guarded(readxl::excel_sheets(path))
  sheet <- choose_sheet(sheets, sheet, name, read, content)
  c(read(sheet), sheet = sheet)
}

choose_sheet <- function(sheets, sheet, name, read, content) {
  if (!is.na(sheet)) {
    at <- sheet
    if (is.character(sheet)) at <- match(tolower(sheet), tolower(sheets))
    if (is.na(sheets[at])) {
      abort("{.arg sheet} is {.val {sheet}}, but {name} has {.val {sheets}}.")
    }
    return(sheets[at])
  }
  if (length(sheets) == 1) {
    return(sheets)
  }
  found <- Filter(function(sheet) {
    content$holds(read(sheet, read_limits$top_rows)$top)
  }, sheets)
  if (length(found) == 0) abort("No sheet of {name} has {content$what}.")
  if (length(found) > 1) {
    abort(
      "{name} has {content$what} on the sheets {.val {found}}.",
      "Choose with {.arg sheet}."
    )
  }
  found
}

sheet_grid <- function(table, name) {
  check_extent(nrow(table), ncol(table), name)
  cells <- c(list(), unlist(table, recursive = FALSE, use.names = FALSE))
  values <- array(NA_real_, dim(table))
  words <- array("", dim(table))
  filled <- !is.na(cells)
  number <- filled & vapply(cells, is.numeric, NA)
  time <- filled & vapply(cells, is.object, NA)
  word <- filled & !number & !time
  values[number] <- as.double(unlist(cells[number]))
  stamps <- format(.POSIXct(as.double(unlist(cells[time])), "UTC"), "%F %T")
  words[time] <- sub(" 00:00:00", "", stamps, fixed = TRUE)
  words[word] <- trim_cells(vapply(cells[word], as.character, ""))
  cell_grid(words, name, values)
}
