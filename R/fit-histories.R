# Returns with gaps: assets that were listed late, halted, or delisted.

known_values <- function(x) {
  as.vector(if (anyNA(x)) x[!is.na(x)] else x)
}

# A named list of `f` of each column's values.
known_columns <- function(values, f = identity) {
  rows <- nrow(values)
  columns <- lapply(seq_len(ncol(values)) - 1, function(before) {
    f(known_values(values[(before * rows + 1):(before * rows + rows)]))
  })
  stats::setNames(columns, colnames(values))
}

# For each column, the last row that has a value.
last_rows <- function(values) {
  last <- stats::setNames(rep(nrow(values), ncol(values)), colnames(values))
  early <- which(is.na(values[nrow(values), ]))
  replace(last, early, vapply(early, function(j) {
    max(which(!is.na(values[, j])), 0)
  }, 0))
}

# The number of rows that each pair of columns has in common.
row_overlap <- function(values) {
  counts <- colSums(!is.na(values))
  overlap <- outer(counts, counts, pmin)
  gappy <- counts < nrow(values)
  overlap[gappy, gappy] <- crossprod(!is.na(values[, gappy, drop = FALSE]))
  overlap
}

# Keeps the rows that `missing` asks for, and the assets with `fewest` values.
usable_series <- function(series, arg, missing, fewest) {
  if (check_choice(missing, c("use", "drop")) == "drop") {
    return(keep_rows(series, complete_rows(series, arg, fewest)))
  }
  counts <- colSums(!is.na(series$values))
  short <- counts < fewest
  if (all(short)) {
    abort("{.arg {arg}} has too few complete rows to fit: {max(counts)}, where
           at least {fewest} are needed.")
  }
  if (any(short)) {
    warn(
      "{.val {names(which(short))}} {?has/have} too little data to fit, and
       {?was/were} left out of the model.",
      "That takes {fewest} values, and {cli::qty(sum(short))}{?it has/they
       have} {as.character(counts[short])}."
    )
    series$values <- series$values[, !short, drop = FALSE]
    series$left_out <- names(which(short))
  }
  keep_rows(series, rowSums(!is.na(series$values)) > 0)
}

keep_rows <- function(series, kept) {
  if (!all(kept)) series$values <- series$values[kept, , drop = FALSE]
  series$times <- series$times[kept]
  series$rows <- which(kept)
  series
}

complete_rows <- function(series, arg, fewest) {
  complete <- stats::complete.cases(series$values)
  gaps <- colSums(is.na(series$values))
  cause <- if (!all(complete)) {
    "{.val {names(which.max(gaps))}} has the most missing values: {max(gaps)}."
  }
  if (sum(complete) < fewest) {
    abort(
      "{.arg {arg}} has too few complete rows to fit: {sum(complete)}, where at
       least {fewest} are needed.",
      cause
    )
  }
  if (!all(complete)) {
    last <- max(which(complete))
    warn(
      "Dropped {sum(!complete)} of {length(complete)} rows with missing
       values.",
      cause,
      if (last < length(complete)) "The rest end {name_time(series, last)}."
    )
  }
  complete
}

# A history this much shorter than the longest has seen few bad days. An end
# this many rows early is more than a holiday.
short_history <- c(rows = 100, share = 0.5)
early_end <- 5

# Returns what reports on the model are to say of its data.
history_notes <- function(series, moving) {
  values <- series$values
  counts <- colSums(!is.na(values))
  short <- names(which(counts < min(short_history * c(1, max(counts)))))
  ends <- last_rows(values)
  early <- names(which(ends < nrow(values) - early_end))
  first <- which.min(ends)
  c(
    if (!is.null(series$left_out)) {
      compose("It leaves out {.val {series$left_out}}.", environment())
    },
    if (length(short) > 0) {
      warn_and_note(
        "{.val {short}} {?has/have} little data, as few as {min(counts)}
         values, so {cli::qty(short)}{?its/their} tails are a guess."
      )
    },
    if (length(early) > 0) {
      warn_and_note(
        "The data of {.val {early}} end early, those of {.val {names(first)}}
         {name_time(series, ends[first])}.",
        if (moving) "Volatility since then is taken to move as the others'."
      )
    }
  )
}

# The latest date, or without dates the number of the last row that was used.
last_day <- function(series) {
  times <- series$times
  if (all(is.na(times))) max(series$rows) else max(as_days(times), na.rm = TRUE)
}
