# The grid of a delimited text file.

text_grid <- function(path, name, encoding, separator_of) {
  file <- decode_file(path, name, encoding)
  table <- index_lines(file$bytes, name, separator_of)
  width <- max(table$widths, 2)
  check_extent(length(table$rows), width, name)
  # The same millions of rows are asked for column after column.
  last <- list()
  fetch <- function(rows, columns, decimal = "") {
    if (!identical(rows, last$rows)) {
      last <<- list(rows = rows, starts = table$starts[rows])
    }
    places <- list(starts = last$starts, columns = sort(as.integer(columns)))
    cells <- .Call(C_text_cells, table$bytes, places, table$separator, decimal)
    cells$words <- trim_cells(cells$words)
    if (is.unsorted(columns)) {
      back <- rank(columns, ties.method = "first")
      cells$codes <- cells$codes[, back, drop = FALSE]
      cells$values <- cells$values[, back, drop = FALSE]
    }
    cells
  }
  text <- function(rows, columns = seq_len(width)) {
    cells <- fetch(rows, columns)
    array(cells$words[cells$codes], dim(cells$codes))
  }
  numbers <- function(rows, columns, decimal) {
    cells <- fetch(rows, columns, if (is.na(decimal)) "" else decimal)
    pending <- integer()
    if (length(cells$words) > 0) pending <- which(cells$codes > 0)
    if (is.na(decimal)) cells$values <- array(NA_real_, dim(cells$codes))
    list(
      values = cells$values, pending = pending,
      text = cells$words[cells$codes[pending]]
    )
  }
  list(
    name = name, rows = table$rows, widths = table$widths,
    top = text(top_rows(length(table$rows))), text = text, labels = fetch,
    numbers = numbers, decimal = if (table$separator == ",") "." else NA,
    guessed = file$guessed
  )
}

# Enough for the top rows of a table of a thousand stocks.
top_bytes <- 2e6
top_lines <- 5000

# The `separator`, and where in the `bytes` the lines are that hold anything.
# Only a file that needs mending is made into strings.
index_lines <- function(bytes, name, separator_of) {
  filled <- function(lines) {
    grepl("[^\\s,;|\"\\x1a]", lines, perl = TRUE, useBytes = TRUE)
  }
  top <- function(lines) utils::head(lines[filled(lines)], read_limits$top_rows)
  start <- split_bytes(readBin(bytes, "raw", top_bytes), top_lines)
  if (length(bytes) > top_bytes) start <- utils::head(start, -1)
  start <- top(start)
  index <- NULL
  if (length(start) > 0 && identical(unwrap_lines(start), start)) {
    separator <- separator_of(start)
    if (separator != " ") index <- .Call(C_text_lines, bytes, separator)
  }
  if (is.null(index)) {
    lines <- join_quoted_lines(split_bytes(bytes))
    if (!any(filled(lines))) abort("{name} is empty.")
    lines[filled(lines)] <- unwrap_lines(lines[filled(lines)])
    separator <- separator_of(top(lines))
    if (separator == " ") {
      lines <- spaces_to_tabs(lines)
      separator <- "\t"
    }
    lines[!filled(lines)] <- ""
    bytes <- charToRaw(paste(mend_quotes(lines, separator), collapse = "\n"))
    index <- .Call(C_text_lines, bytes, separator)
  }
  if (length(index$rows) == 0) abort("{name} cannot be split into cells.")
  c(index, list(bytes = bytes, separator = separator))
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

# Leaves quotes only around whole cells. Others become primes.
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
