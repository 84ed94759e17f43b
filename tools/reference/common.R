# What the scripts in this folder share: their arguments, and the comparison of
# new values with a file in inst/bench/reference/.

arguments <- commandArgs(trailingOnly = TRUE)
writing <- "--write" %in% arguments
arguments <- setdiff(arguments, "--write")

# The number of draws that the command line asks for.
draws_argument <- function(default) {
  draws <- suppressWarnings(as.numeric(c(arguments, default)[1]))
  if (length(arguments) > 1 || !is.finite(draws) || draws < 1000) {
    stop("The arguments are [draws, at least 1000] [--write].", call. = FALSE)
  }
  draws
}

refuse_draws <- function() {
  if (length(arguments) > 0) {
    stop("The only argument is --write.", call. = FALSE)
  }
}

reference_path <- function(name) file.path("inst", "bench", "reference", name)

read_committed <- function(name, ...) {
  utils::read.csv(reference_path(name), ...)
}

# The rows that `batch(size)` gives for 32 independent batches.
in_batches <- function(draws, batch) {
  do.call(rbind, lapply(rep(ceiling(draws / 32), 32), batch))
}

batch_mean <- function(x) c(mean(x), stats::sd(x) / sqrt(length(x)))

# The ratio of two means, with its standard error by the delta method.
batch_ratio <- function(top, bottom) {
  ratio <- mean(top) / mean(bottom)
  c(ratio, batch_mean(top - ratio * bottom)[2] / mean(bottom))
}

# Prints `value` beside one column of a file, labelled by the columns in `keys`.
# `error_column` holds the file's standard errors, if it has any, and
# `rounding` is the least relative error to credit a committed value with.
#
# With --write, a value replaces the committed one unless it is less precise.
reconcile <- function(name, keys, column, value, error = 0, error_column = NULL,
                      rounding = 1e-7, format = "%.8g") {
  table <- read_committed(name)
  committed <- table[[column]]
  committed_error <- if (is.null(error_column)) 0 else table[[error_column]]
  combined <- sqrt(error^2 + pmax(committed_error, rounding * committed)^2)
  distance <- (value - committed) / combined
  cat("\n", name, ": ", column, "\n", sep = "")
  print(row.names = FALSE, width = 120, data.frame(
    table[keys],
    committed = sprintf("%.8g", committed), new = sprintf("%.8g", value),
    new_error = sprintf("%.2g", error), distance = round(distance, 1)
  ))
  cat(sprintf("Largest distance: %.1f\n", max(0, abs(distance), na.rm = TRUE)))
  if (writing) {
    stopifnot(is.finite(value), is.finite(error))
    # As text, so that all other cells keep their digits.
    text <- read_committed(name, colClasses = "character")
    rows <- is.na(committed) | error <= committed_error
    text[rows, column] <- sprintf(format, value[rows])
    if (!is.null(error_column)) {
      text[rows, error_column] <- sprintf("%.2g", error[rows])
    }
    utils::write.csv(
      text, reference_path(name), quote = FALSE, row.names = FALSE
    )
    cat("Wrote", sum(rows), "values, and kept", sum(!rows), "more precise.\n")
  }
}
