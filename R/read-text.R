# The grid of a delimited text file.

text_grid <- function(path, name, encoding) {
  file <- decode_file(path, name, encoding)
  lines <- join_quoted_lines(file$lines)
  rows <- which(grepl("[^\\s,;|\"\\x1a]", lines, perl = TRUE, useBytes = TRUE))
  if (length(rows) == 0) abort("{name} is empty.")
  lines <- unwrap_lines(lines[rows])
  top <- top_rows(length(lines))
  separator <- find_separator(lines[top])
  if (separator == " ") {
    lines <- spaces_to_tabs(lines)
    separator <- "\t"
  }
  lines <- mend_quotes(lines, separator)
  widths <- count_cells(lines, separator)
  width <- max(widths, 2)
  check_extent(length(lines), width, name)
  short <- widths < width
  lines[short] <- paste0(lines[short], strrep(separator, width - widths[short]))

  parse <- function(rows, columns, ...) {
    parse_lines(lines[rows], separator, width, columns, name, ...)
  }
  text <- function(rows, columns = seq_len(width)) {
    cells <- parse(rows, columns, colClasses = "character", na.strings = NULL)
    matrix(trim_cells(unlist(cells, use.names = FALSE)), length(rows))
  }
  numbers <- function(rows, columns, decimal) {
    values <- matrix(NA_real_, length(rows), length(columns))
    read <- logical(length(columns))
    if (!decimal %in% c(NA, separator)) {
      cells <- parse(rows, columns, dec = decimal, na.strings = missing_words)
      read <- vapply(cells, is_plain_number, NA)
      for (j in which(read)) values[, j] <- cells[[j]]
    }
    list(
      values = values,
      pending = outer(seq_along(rows), (which(!read) - 1) * length(rows), "+"),
      text = if (all(read)) character() else text(rows, columns[!read])
    )
  }
  list(
    name = name, rows = rows, widths = widths, top = text(top), text = text,
    numbers = numbers, decimal = if (separator == ",") "." else NA,
    guessed = file$guessed
  )
}

is_plain_number <- function(column) {
  is.numeric(column) && !is.object(column) && !any(is.infinite(column))
}

# fread() gets lines of one width under a header, so that it has nothing to
# guess or skip, and gets them as a file, which it cannot take for a command.
parse_lines <- function(lines, separator, width, columns, name, ...) {
  file <- tempfile()
  on.exit(unlink(file))
  header <- paste0("V", seq_len(width), collapse = separator)
  writeLines(c(header, lines), file, useBytes = TRUE)
  trouble <- NULL
  cells <- withCallingHandlers(
    data.table::fread(
      file = file, sep = separator, header = TRUE, skip = 0, select = columns,
      encoding = "UTF-8", integer64 = "double", logical01 = FALSE, nThread = 1,
      data.table = FALSE, showProgress = FALSE, verbose = FALSE, ...
    ),
    # Leaving fread() at a warning would skip its clean-up.
    warning = function(warning) {
      trouble <<- conditionMessage(warning)
      invokeRestart("muffleWarning")
    }
  )
  if (!is.null(trouble) || nrow(cells) != length(lines)) {
    abort("{name} cannot be split into cells. {trouble}")
  }
  cells
}

# The separator that sets a date apart in the most lines. Spaces count for less,
# since they also do so in titles and before a time of day.
find_separator <- function(lines) {
  weights <- c("\t" = 1, ";" = 1, "|" = 1, "," = 1, " " = 0.4)
  lines <- substr(lines, 1, 5e5)
  # "Jan 31, 2024" holds a comma that separates nothing.
  lines <- gsub("(\\pL[.]? \\d{1,2}\\pL*),( \\d{4})", "\\1\\2", lines,
    perl = TRUE
  )
  scores <- vapply(names(weights), function(separator) {
    cells <- strsplit(lines, separator, fixed = TRUE)
    cells <- lapply(cells[lengths(cells) > 1], function(line) {
      unique(c(utils::head(line, 12), utils::tail(line, 4)))
    })
    text <- trim_cells(gsub("\"", "", unlist(cells), fixed = TRUE))
    dated <- is_written_date(text) | matches(text, serial_date)
    length(unique(rep(seq_along(cells), lengths(cells))[dated]))
  }, 0)
  if (all(scores == 0)) "," else names(which.max(scores * weights))
}

quoted_cell <- "\"(?:[^\"]++|\"\")*+\""

# A spreadsheet that did not split the lines saves each as one quoted cell.
unwrap_lines <- function(lines) {
  pattern <- paste0("^", quoted_cell, "$")
  if (mean(matches(lines[top_rows(length(lines))], pattern)) > 0.5) {
    wrapped <- matches(lines, pattern)
    lines[wrapped] <- trim_cells(lines[wrapped])
  }
  lines
}

spaces_to_tabs <- function(lines) {
  kept <- paste(quoted_cell, "(?i:adj[.]? close)", " \\d+:\\d\\d", sep = "|")
  gsub(sprintf("(?:%s)(*SKIP)(*FAIL)|\\h+", kept), "\t", trimws(lines),
    perl = TRUE
  )
}

# A quoted cell may hold line breaks. Its later lines are left empty, so that
# the rows keep their numbers.
join_quoted_lines <- function(lines) {
  quoted <- which(grepl("\"", lines, fixed = TRUE, useBytes = TRUE))
  odd <- quoted[!matches(lines[quoted], "^(?:[^\"]++|\"[^\"]*+\")*+$")]
  opens <- matches(lines[odd], "(^|[,;|\t])\"(?:[^\"]++|\"\")*+$")
  closes <- matches(lines[odd], "^(?:[^\"]++|\"\")*+\"($|[,;|\t])")
  for (i in which(utils::head(opens, -1) & closes[-1])) {
    span <- odd[i]:odd[i + 1]
    # Two stray quotes must not swallow the rows between them.
    if (!any(matches(lines[span[-1]], "^\"?\\d+[-/.]\\d+[-/.]\\d+[,;|\t\"]"))) {
      joined <- paste(lines[span], collapse = " ")
      lines[span] <- c(joined, character(length(span) - 1))
    }
  }
  lines
}

# Leaves quotes only around whole cells. Others become primes, since they would
# make fread() try other rules of quoting on the whole file.
mend_quotes <- function(lines, separator) {
  cell <- sprintf("(?:%s|[^\"%s]*+)", quoted_cell, separator)
  sound <- sprintf("^%s(?:[%s]%s)*+$", cell, separator, cell)
  faulty <- which(grepl("\"", lines, fixed = TRUE, useBytes = TRUE))
  faulty <- faulty[!matches(lines[faulty], sound)]
  whole <- sprintf(
    "(?<![^%s]) *=?(%s) *(?![^%s])", separator, quoted_cell, separator
  )
  mended <- gsub(
    paste0(whole, "(*SKIP)(*FAIL)|\""), "\u2033", lines[faulty],
    perl = TRUE
  )
  lines[faulty] <- gsub(whole, "\\1", mended, perl = TRUE)
  lines
}

count_cells <- function(lines, separator) {
  connection <- textConnection(lines, encoding = "bytes")
  on.exit(close(connection))
  utils::count.fields(connection, separator, "\"",
    blank.lines.skip = FALSE, comment.char = ""
  )
}
