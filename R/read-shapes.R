# Tables that are turned or set side by side, brought to a column of dates each.

grid_tables <- function(grid, hints) {
  across <- hints$transpose
  if (is.na(across)) across <- is.na(hints$date) && has_dates_across(grid$top)
  if (across) grid <- turned_grid(grid)
  blocks <- if (is.na(hints$date) && !is.numeric(hints$price)) {
    date_blocks(grid$top)
  }
  if (length(blocks) < 2) {
    return(list(grid_prices(grid, hints)))
  }
  cells <- all_cells(grid)
  lapply(blocks, function(columns) {
    block <- cell_grid(
      cells$words[, columns, drop = FALSE],
      sprintf("columns %d to %d of %s", min(columns), max(columns), grid$name),
      cells$values[, columns, drop = FALSE]
    )
    block$rows <- grid$rows[block$rows]
    block[c("decimal", "guessed")] <- list(grid$decimal, grid$guessed)
    grid_prices(block, hints, titled = TRUE)
  })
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
