# Tables with a row for each date and stock.

# The `names` of the stocks and the place `at` which each row's is among them;
# or NULL if the column of tickers names none, and the table is of one stock.
row_stocks <- function(grid, dates, layout, hints) {
  stocks <- row_labels(grid, dates$rows, layout$ticker)
  if (!is.na(hints$ticker)) {
    return(check_tickers(stocks, grid, dates))
  }
  quotes <- sum(is_header(layout$fields, "quote")) > 2
  if (quotes && is_header(layout$fields[layout$ticker], "no_ticker") &&
        !anyDuplicated(dates$at)) {
    return(NULL)
  }
  rank <- header_rank(layout$fields[layout$open], "id")
  id <- layout$open[order(rank, na.last = NA)]
  if (length(id) > 0) {
    stocks <- follow_ids(stocks, row_labels(grid, dates$rows, id[1]), dates)
  }
  check_tickers(stocks, grid, dates)
}

# Letter case does not count.
row_labels <- function(grid, rows, column) {
  labels <- grid$labels(rows, column)
  keys <- toupper(labels$words)
  names <- labels$words[!duplicated(keys)]
  at <- labels$codes
  if (anyDuplicated(keys)) at <- match(keys, toupper(names))[at]
  list(names = names, at = at)
}

check_tickers <- function(stocks, grid, dates) {
  blank <- match("", stocks$names)
  if (!is.na(blank)) {
    row <- grid$rows[dates$rows[match(blank, stocks$at)]]
    abort("Row {row} of {grid$name} has no ticker.")
  }
  stocks
}

# A ticker can change, or pass to another company, where an id does not. Each id
# keeps its first ticker. Listings that share an id on one day stay apart.
follow_ids <- function(stocks, ids, dates) {
  ids$at <- as.vector(ids$at)
  pairs <- !duplicated(ids$at + length(ids$names) * as.double(stocks$at))
  alike <- !anyDuplicated(ids$at[pairs]) && !anyDuplicated(stocks$at[pairs])
  if (alike || "" %in% ids$names ||
        anyDuplicated(dates$at + length(dates$days) * as.double(ids$at))) {
    return(stocks)
  }
  named <- which(stocks$names[stocks$at] != "")
  named <- named[order(dates$days[dates$at[named]])]
  first <- named[match(seq_along(ids$names), ids$at[named])]
  names <- stocks$names[stocks$at[first]]
  names[is.na(names)] <- ""
  shared <- names == "" | names %in% names[duplicated(names)]
  names[shared] <- trimws(paste(names, ids$names))[shared]
  later <- setdiff(stocks$names, c(names, ""))
  list(names = names, at = ids$at, note = if (length(later) > 0) {
    paste("followed", toString(later, width = 60), "by id")
  })
}

by_date_and_stock <- function(values, dates, stocks, grid) {
  count <- length(dates$days)
  check_extent(count, length(stocks$names), grid$name)
  cell <- dates$at + (stocks$at - 1L) * count
  dim(cell) <- NULL
  wide <- matrix(NA_real_, count, length(stocks$names))
  if (max(tabulate(cell, length(wide))) > 1) {
    wide[unique(cell)] <- merge_repeats(values, cell, dates, grid)
  } else {
    wide[cell] <- values
  }
  colnames(wide) <- stocks$names
  list(days = dates$days, values = wide, long = TRUE)
}

# Tickers that differ only in accents, punctuation or markup, and never share a
# date.
warn_of_lookalikes <- function(wide, name) {
  stocks <- colnames(wide)
  noise <- "\\pL\\pM+|<[^>]*>|&\\w+;|\\e\\[[0-9;]*m"
  keys <- header_key(gsub(noise, "", stocks, perl = TRUE))
  for (j in which(duplicated(keys) & keys != "")) {
    pair <- c(match(keys[j], keys), j)
    if (all(is.na(rowSums(wide[, pair, drop = FALSE])))) {
      return(warn(
        "{name} has the tickers {.val {stocks[pair]}}, read as two stocks.",
        "If they are one, spell them alike."
      ))
    }
  }
}

# One stock ends, and on the next day another begins at about its price.
warn_of_renaming <- function(table, name) {
  gappy <- which(colSums(is.na(table$values)) > 0)
  values <- table$values[order(table$days), gappy, drop = FALSE]
  known <- lapply(seq_along(gappy), function(j) which(!is.na(values[, j])))
  ends <- vapply(known, function(rows) {
    if (length(rows) < 3) c(NA, NA) else range(rows)
  }, c(0, 0))
  for (old in which((ends[2, ] + 1) %in% stats::na.omit(ends[1, ]))) {
    new <- which(ends[1, ] == ends[2, old] + 1)
    move <- values[ends[2, old] + 1, new] / values[ends[2, old], old] - 1
    if (any(abs(move) < 0.1, na.rm = TRUE)) {
      return(warn(
        "In {name}, {.val {colnames(values)[new][which.min(abs(move))]}} begins
         where {.val {colnames(values)[old]}} ends, but is read apart.",
        "If it is a new name, set {.arg ticker} to a column that stays the same,
         or to {.code FALSE} if the file holds one stock."
      ))
    }
  }
}
