# A grid is the cells of a text file, a sheet or a data frame, without its
# empty rows:
#
#   name     what messages call it
#   rows     the number that each row has in the file
#   widths   how many cells each row has
#   top      the first rows, as a matrix of text
#   text     function(rows, columns): a matrix of text
#   labels   function(rows, columns): a matrix of `codes` into the `words`
#   numbers  function(rows, columns, decimal): the matrix of `values` that the
#            parser could read, and the `text` of the cells `pending` in it
#   decimal  the mark to assume for 1.234 if nothing else tells, or NA
#   guessed  the encodings that it may have, if Windows-1252 is a guess
#   sheet    the name of the sheet, if it is one
#
# Cells are fetched on demand because making a string of every price would take
# most of the time.

read_grid <- function(path, hints) {
  name <- dQuote(path, FALSE)
  # In full, so that a file called "stdin" or "clipboard" is only a file.
  path <- file.path(normalizePath(dirname(path)), basename(path))
  start <- readBin(path, "raw", 4)
  if (starts_with(start, c(0x50, 0x4b, 0x03, 0x04))) {
    workbook_grid(path, name, hints$sheet, zipped = TRUE)
  } else if (starts_with(start, c(0xd0, 0xcf, 0x11, 0xe0))) {
    workbook_grid(path, name, hints$sheet, zipped = FALSE)
  } else {
    text_grid(path, name, hints$encoding)
  }
}

# From cells in memory: each is one of the `words`, or else one of the `values`.
cell_grid <- function(words, name, values = array(NA_real_, dim(words))) {
  rows <- which(rowSums(!is.na(values) | words != "") > 0)
  values <- values[rows, , drop = FALSE]
  words <- words[rows, , drop = FALSE]
  text <- function(rows, columns = seq_len(ncol(words))) {
    text <- words[rows, columns, drop = FALSE]
    known <- values[rows, columns, drop = FALSE]
    replace(text, !is.na(known), sprintf("%.15g", known[!is.na(known)]))
  }
  labels <- function(rows, columns) {
    cells <- text(rows, columns)
    distinct <- unique(as.vector(cells))
    list(codes = array(match(cells, distinct), dim(cells)), words = distinct)
  }
  numbers <- function(rows, columns, decimal) {
    text <- words[rows, columns, drop = FALSE]
    list(
      values = values[rows, columns, drop = FALSE],
      pending = which(text != ""), text = text[text != ""]
    )
  }
  list(
    name = name, rows = rows, widths = rep(ncol(words), length(rows)),
    top = text(top_rows(length(rows))), text = text, labels = labels,
    numbers = numbers, decimal = NA,
    cells = list(words = words, values = values)
  )
}

# The first row is the names, and is not counted.
frame_grid <- function(frame, name) {
  check_extent(nrow(frame), ncol(frame), name)
  words <- array("", dim(frame) + 1:0)
  values <- array(NA_real_, dim(words))
  words[1, ] <- trim_cells(enc2utf8(names(frame)))
  for (j in seq_along(frame)) {
    column <- frame[[j]]
    if (NCOL(column) > 1 || is.list(column) && !inherits(column, "POSIXlt")) {
      abort("Column {j} of {name} must have one value for each row.")
    } else if (is.numeric(column) && !is.object(column)) {
      values[-1, j] <- column
    } else {
      distinct <- unique(column)
      text <- trim_cells(enc2utf8(as.character(distinct)))
      text[is.na(distinct)] <- ""
      words[-1, j] <- text[match(column, distinct)]
    }
  }
  grid <- cell_grid(words, name, values)
  grid$rows <- grid$rows - 1
  grid
}

starts_with <- function(bytes, start) {
  identical(utils::head(bytes, length(start)), as.raw(start))
}

top_rows <- function(n) {
  seq_len(min(n, read_limits$top_rows))
}

# Also strips invisible characters, and the ="0700" and '0700 by which
# spreadsheets keep a cell as text. Full-width letters and digits become ASCII.
trim_cells <- function(text) {
  blank <- "[\\h\\v\u200b\u200e\u200f\ufeff]"
  odd <- which(matches(text, "^[ '=]| $|[^ !#-~]"))
  trimmed <- gsub(sprintf("^%s+|%s+$", blank, blank), "", text[odd],
    perl = TRUE
  )
  trimmed <- sub("^(?|=?\"(.*)\"|'(.*?)'?)$", "\\1", trimmed, perl = TRUE)
  wide <- matches(trimmed, "[\uff01-\uff5e]")
  trimmed[wide] <- vapply(trimmed[wide], narrow_letters, "")
  text[odd] <- gsub("\"\"", "\"", trimmed, fixed = TRUE)
  text
}

narrow_letters <- function(text) {
  code <- utf8ToInt(text)
  intToUtf8(code - 0xfee0 * (code >= 0xff01 & code <= 0xff5e))
}

# Keeps the shape of `text`, and ignores letter case.
matches <- function(text, pattern) {
  found <- grepl(pattern, text, ignore.case = TRUE, perl = TRUE)
  dim(found) <- dim(text)
  found
}

# A matrix with a column for each group of `pattern`, and NA without a match.
captures <- function(text, pattern) {
  found <- regexpr(pattern, text, ignore.case = TRUE, perl = TRUE)
  start <- attr(found, "capture.start")
  parts <- substring(text, start, start + attr(found, "capture.length") - 1)
  parts <- matrix(parts, length(text), ncol(start))
  parts[!(found > 0) %in% TRUE, ] <- NA
  parts
}

excerpt <- function(text, width = 60) {
  text <- iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
  if (nchar(text) > width) paste0(substr(text, 1, width), "...") else text
}

# Names a row and what it holds, for a message.
locate_row <- function(grid, row, value) {
  value <- encodeString(excerpt(value), quote = "\"")
  paste("row", grid$rows[row], "of", grid$name, "holds", value)
}
