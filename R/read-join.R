# Names the stocks of several tables, and joins them by date.

# Each table also gets its `path`, and the name of its `file`.
name_stocks <- function(tables, path, sheet) {
  count <- sum(vapply(tables, function(table) ncol(table$values), 0))
  named <- isTRUE(nzchar(names(path), keepNA = TRUE))
  if (named && count > 1) {
    abort(
      "{.val {unname(path)}} holds {count} stocks, so it cannot be named
       {.val {names(path)}}.",
      "In {.arg path}, name only the files that hold one stock."
    )
  }
  file <- c(sheet, sub("(.)[.][[:alnum:]]+$", "\\1", basename(path)))[1]
  if (named) file <- names(path)
  Map(function(table, number) {
    if (named || identical(colnames(table$values), "")) {
      colnames(table$values) <- paste0(file, if (count > 1) number)
    }
    c(table, list(path = unname(path), file = if (count == 1) file))
  }, tables, seq_along(tables))
}

# A name that several files give to different prices is that of a field or of a
# class of shares, and not a stock's.
tell_apart <- function(tables) {
  alone <- which(!vapply(tables, function(table) is.null(table$file), NA))
  names <- vapply(tables[alone], function(table) colnames(table$values), "")
  for (same in split(alone, names)) {
    days <- unlist(lapply(tables[same], `[[`, "days"))
    values <- unlist(lapply(tables[same], `[[`, "values"))
    again <- duplicated(days)
    differ <- values[again] != values[match(days[again], days)]
    if (isTRUE(mean(differ, na.rm = TRUE) > 0.9)) {
      for (i in same) {
        tables[[i]]$notes <- c(tables[[i]]$notes, "named stocks by their files")
        colnames(tables[[i]]$values) <- tables[[i]]$file
      }
    }
  }
  tables
}

join_by_date <- function(tables) {
  stocks <- lapply(tables, function(table) colnames(table$values))
  headers <- c("date", unlist(stocks))
  if (anyDuplicated(headers)) {
    twice <- headers[anyDuplicated(headers)]
    holders <- tables[vapply(stocks, is.element, NA, el = twice)]
    abort(
      "Two columns would be named {.val {twice}}, from
       {.val {unique(vapply(holders, `[[`, '', 'path'))}}.",
      "Give each stock once, or name the files:
       {.code c(A = \"a.csv\", B = \"b.csv\")}."
    )
  }
  days <- sort(unique(unlist(lapply(tables, `[[`, "days"))))
  check_extent(length(days), length(headers), "The joined table")
  columns <- lapply(tables, function(table) {
    rows <- match(days, table$days)
    values <- table$values
    lapply(seq_len(ncol(values)), function(j) unname(values[rows, j]))
  })
  columns <- c(list(.Date(days)), unlist(columns, recursive = FALSE))
  list2DF(stats::setNames(columns, headers))
}
