# Tables of other shapes, brought to one column of dates each.

grid_tables <- function(grid, hints) {
  across <- hints$transpose
  if (is.na(across)) across <- anyNA(hints$date) && has_dates_across(grid$top)
  if (across) grid <- turned_grid(grid)
  if (!anyNA(hints$date)) {
    parts <- sapply(hints$date, given_dates, top = grid$top, name = grid$name)
    grid <- with_whole_dates(grid, parts)
    hints$date <- parts[[1]]
  }
  blocks <- if (is.na(hints$date) && !is.numeric(hints$price)) {
    date_blocks(grid$top)
  }
  if (length(blocks) < 2) {
    return(list(grid_prices(grid, hints)))
  }
  cells <- all_cells(grid)
  lapply(blocks, function(columns) {
    block <- regrid(
      grid, lapply(cells, function(x) x[, columns, drop = FALSE]),
      sprintf("columns %d to %d of %s", min(columns), max(columns), grid$name)
    )
    grid_prices(block, hints, titled = TRUE)
  })
}

# A grid of other `cells` in the same rows.
regrid <- function(grid, cells, name = grid$name) {
  other <- cell_grid(cells$words, name, cells$values)
  other$rows <- grid$rows[other$rows]
  other[c("decimal", "guessed")] <- list(grid$decimal, grid$guessed)
  other
}

# Joins the columns of the year and, if there are any, the month and the day.
with_whole_dates <- function(grid, columns) {
  year <- "^(1[6-9]|2[01])\\d\\d$"
  if (length(columns) == 1 && mean(matches(grid$top[, columns], year)) < 0.5) {
    return(grid)
  }
  parts <- cbind(grid$text(seq_along(grid$rows), columns), 1, 1)
  dated <- matches(parts[, 1], year)
  if (length(columns) > 3 || !any(dated)) {
    abort("Several columns in {.arg date} must be the year, the month and the
           day of {grid$name}, in that order.")
  }
  cells <- all_cells(grid)
  cells$values[, columns] <- NA
  cells$words[, columns[-1]] <- ""
  whole <- paste(parts[, 1], parts[, 2], parts[, 3], sep = "-")
  cells$words[, columns[1]] <- ifelse(dated, whole, parts[, 1])
  regrid(grid, cells)
}

all_cells <- function(grid) {
  if (!is.null(grid$cells)) {
    return(grid$cells)
  }
  words <- grid$text(seq_along(grid$rows))
  list(words = words, values = array(NA_real_, dim(words)))
}

# One row that is nearly all dates, over rows that have none.
has_dates_across <- function(top) {
  top <- top[seq_len(min(nrow(top), 20)), seq_len(min(ncol(top), 40))]
  if (!is.matrix(top)) {
    return(FALSE)
  }
  dated <- array(is_written_date(top), dim(top))
  for (row in which(rowSums(matches(top, "^\\d{6}$")) > 2)) {
    six <- matches(top[row, ], "^\\d{6}$")
    dated[row, six] <- are_counted_dates(top[row, six], fewest = 3)
  }
  full <- rowSums(dated) >= 2 & rowSums(dated) > 0.6 * rowSums(top != "")
  below <- seq_len(nrow(top)) > which(full)[1]
  any(full) && any(below) && mean(rowSums(dated)[below] == 0) > 0.5
}

turned_grid <- function(grid) {
  cells <- all_cells(grid)
  turned <- cell_grid(
    t(cells$words), paste(grid$name, "(with rows and columns swapped)"),
    t(cells$values)
  )
  turned[c("decimal", "guessed")] <- list(grid$decimal, grid$guessed)
  turned
}

# The columns that hold dates in the rows of prices. One number can look like a
# date by chance, but not several in a row.
date_columns <- function(headers, body) {
  cells <- body[1, ]
  first <- utils::head(body, 5)
  running <- colSums(array(is_written_date(first), dim(first))) == 5 &
    cells != first[nrow(first), ]
  headed <- is_header(sub("\\W*\\d+$", "", headers), "date")
  which(
    (headed & matches(cells, serial_date) & !matches(cells, "[.,]")) |
      (is_written_date(cells) & (headed | running | !is_number(cells)))
  )
}

# The columns of each stock, where each has dates of its own, laid out alike.
date_blocks <- function(top) {
  dates <- find_dates(top)
  if (is.null(dates)) {
    return(NULL)
  }
  above <- top[seq_len(dates$first - 1), , drop = FALSE]
  headers <- rbind("", above)[dates$first, ]
  starts <- date_columns(headers, top[dates$first:nrow(top), , drop = FALSE])
  if (length(starts) < 2 || starts[1] > 2) {
    return(NULL)
  }
  blocks <- split(seq_len(ncol(top)), cumsum(seq_len(ncol(top)) %in% starts))
  blocks <- unname(utils::tail(blocks, length(starts)))
  priced <- colSums(is_number(top[dates$rows, , drop = FALSE])) > 0
  shapes <- vapply(blocks, function(columns) {
    c(sum(priced[columns[-1]]), any(is_header(headers[columns], price_kinds)))
  }, c(0, 0))
  if (all(shapes[1, ] > 0) && all(shapes[2, ] == shapes[2, 1])) blocks
}
