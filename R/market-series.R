# Tables of prices or returns, from whichever class they come in.

# Returns a numeric matrix with a column for each asset, and its `times`, which
# are NULL where unknown. Reading them from row names takes longer than most
# fits, so that can be left out.
as_series <- function(x, arg, from_names = TRUE) {
  series <- if (inherits(x, "zoo")) {
    zoo_series(x, arg)
  } else if (is.data.frame(x)) {
    frame_series(x, arg)
  } else if (inherits(x, "timeSeries")) {
    needs_package("timeSeries", arg)
    list(values = timeSeries::series(x))
  } else {
    list(values = x)
  }
  values <- series$values
  if (!is.numeric(values) || length(dim(values)) > 2) {
    abort("{.arg {arg}} must be a numeric matrix, a data frame or a time series,
           not {describe(values)}.")
  }
  if (NCOL(values) == 0) abort("{.arg {arg}} has no numeric column.")
  labels <- if (is.matrix(values)) rownames(values) else names(values)
  plain <- matrix(as.double(values), NROW(values), NCOL(values))
  if (is.matrix(values)) colnames(plain) <- colnames(values)
  # An error about an infinite value will need its date.
  reads <- is.null(series$times) && (from_names || any(is.infinite(plain)))
  list(values = plain, times = if (reads) label_times(labels) else series$times)
}

# Row names may also be dates in any spelling that leaves no doubt.
label_times <- function(labels) {
  times <- parse_times(labels)
  if (!is.null(times) || length(labels) == 0 || !is_written_date(labels[1])) {
    return(times)
  }
  tryCatch(
    .Date(parse_dates(labels, NA, FALSE, identity)),
    sisRisk_error = function(error) {
      warn(
        "Row names such as {.val {labels[1]}} cannot be read as dates for sure,
         so the rows are taken to run from the oldest to the newest.",
        "Write the dates with the year first."
      )
      NULL
    }
  )
}

zoo_series <- function(x, arg) {
  needs_package(if (inherits(x, "xts")) "xts" else "zoo", arg)
  times <- zoo::index(x)
  if (inherits(times, c("yearmon", "yearqtr"))) times <- zoo::as.Date(times)
  list(
    values = zoo::coredata(x),
    times = if (inherits(times, c("Date", "POSIXt"))) times
  )
}

frame_series <- function(x, arg) {
  x <- as.data.frame(x)
  times <- Map(column_times, x, names(x))
  dated <- utils::head(which(!vapply(times, is.null, NA)), 1)
  columns <- setdiff(seq_along(x), dated)
  for (j in columns) {
    if (!is.numeric(x[[j]]) && !all(is.na(x[[j]]))) {
      text <- as.character(stats::na.omit(x[[j]]))
      odd <- c(text[is.na(suppressWarnings(as.numeric(text)))], text)[1]
      abort(
        "Column {.val {names(x)[j]}} of {.arg {arg}} must be numeric, but holds
         {.val {odd}}.",
        "There can be one column of dates: of class Date, or as 2024-01-31."
      )
    }
  }
  values <- vapply(x[columns], as.double, numeric(nrow(x)))
  list(
    values = matrix(
      values, nrow(x), length(columns),
      dimnames = list(row.names(x), names(x)[columns])
    ),
    times = if (length(dated) > 0) times[[dated]]
  )
}

# NULL unless the column holds dates.
column_times <- function(column, name) {
  if (inherits(column, c("Date", "POSIXt"))) {
    return(column)
  }
  if (!is.numeric(column)) {
    return(parse_times(as.character(column)))
  }
  if (tolower(name) %in% c("date", "dates", "time", "year")) {
    months <- isTRUE(all(column >= 180001 & column <= 250012))
    if (months) column <- 100 * column + 1
    times <- as.Date(sprintf("%.0f", column), "%Y%m%d")
    if (anyNA(times) || any(column < 1e7)) {
      abort(
        "Column {.val {name}} holds numbers that are not dates like 20240131.",
        "Convert it with {.fn as.Date}, or drop it."
      )
    }
    times
  }
}

# Only dates with the year first are safe to read without being told the order.
parse_times <- function(text) {
  known <- !is.na(text) & nzchar(text)
  year_first <- grepl("^\\s*[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}", text[known])
  if (!any(known) || !all(year_first)) {
    return(NULL)
  }
  if (all(nchar(text[known]) == 10)) {
    days <- as.double(as.Date(chartr("/", "-", text), "%Y-%m-%d"))
    return(.POSIXct(86400 * days, "UTC"))
  }
  text <- chartr("/T", "- ", trimws(text))
  times <- as.POSIXct(rep(NA, length(text)))
  attr(times, "tzone") <- "UTC"
  for (layout in c("%Y-%m-%d %H:%M:%OS", "%Y-%m-%d %H:%M", "%Y-%m-%d")) {
    open <- is.na(times)
    times[open] <- as.POSIXct(text[open], format = layout, tz = "UTC")
  }
  times
}

# Names a cell by its asset and its date, for a message.
locate_cell <- function(series, holds) {
  at <- which(!holds, arr.ind = TRUE)[1, ]
  paste(
    name_asset(series, at[2]), "is", series$values[at[1], at[2]],
    name_time(series, at[1])
  )
}

name_asset <- function(series, column) {
  asset <- colnames(series$values)[column]
  if (is.null(asset)) paste("column", column) else dQuote(asset, FALSE)
}

name_time <- function(series, row) {
  if (is.null(series$times)) {
    paste("in row", if (is.null(series$rows)) row else series$rows[row])
  } else {
    paste("on", format(series$times[row]))
  }
}

in_date_order <- function(series) {
  times <- series$times
  if (is.null(times)) {
    return(series)
  }
  if (anyNA(times)) {
    abort("The date in row {which(is.na(times))[1]} is missing or impossible.")
  }
  if (anyDuplicated(times)) {
    abort(
      "The date {format(times[anyDuplicated(times)])} is repeated.",
      "Keep one row for each date. For prices in a row for each date and stock,
       give {.fn log_returns} the {.arg ticker}."
    )
  }
  if (is.unsorted(times)) {
    warn("The dates were out of order, so the rows were sorted, oldest first.")
    rows <- order(times)
    series <- list(
      values = series$values[rows, , drop = FALSE], times = times[rows]
    )
  }
  series
}
