# Argument checks. Each returns its argument in the form the package works with.

# Size limits, stated in ?sisRisk.
limits <- list(
  assets = 20000,
  dense = 1000,
  draws = 1e11,
  strata = 10000,
  targets = 200,
  threads = 256,
  min_df = 0.3,
  rel_error = 1e-6,
  positions = 1e6,
  books = 1000,
  obligors = 1e6,
  factors = 500,
  outcomes = 32,
  payments = 5e7,
  loadings = 5e7,
  responses = 1000,
  joint = 100,
  batches = 10000,
  frequency = 1e6,
  scenarios = 1e6,
  scenario_values = 2e8,
  constraints = 1000,
  path_values = 2e5,
  path_stresses = 50,
  simulated_values = 1e9
)

# `size` lists the allowed lengths; NULL allows any but zero. `above` and
# `below` are open bounds, `min` and `max` closed ones.
check_numbers <- function(x, size = NULL, above = NULL, below = NULL,
                          min = NULL, max = NULL, whole = FALSE, finite = TRUE,
                          arg = deparse(substitute(x))) {
  if (!is.numeric(x)) {
    abort("{.arg {arg}} must be numeric, not {describe(x)}.")
  }
  if (is.null(size) && length(x) == 0) {
    abort("{.arg {arg}} must not be empty.")
  }
  if (!is.null(size) && !length(x) %in% size) {
    size <- paste(unique(size), collapse = " or ")
    abort("{.arg {arg}} must have length {size}, not {length(x)}.")
  }
  insist <- function(holds, rule) {
    if (!all(holds)) {
      abort("{.arg {arg}} must be {rule}, {culprit(x, which(!holds)[1])}.")
    }
  }
  if (anyNA(x)) insist(!is.na(x), "a number")
  if (finite && !all(is.finite(x))) insist(is.finite(x), "finite")
  if (whole) insist(x == round(x), "a whole number")
  if (!all(x > above, x < below, x >= min, x <= max)) {
    insist(x > above, paste("greater than", format_count(above)))
    insist(x < below, paste("less than", format_count(below)))
    insist(x >= min, paste("at least", format_count(min)))
    insist(x <= max, paste("at most", format_count(max)))
  }
  result <- as.double(x)
  names(result) <- names(x)
  result
}

check_number <- function(x, ..., arg = deparse(substitute(x))) {
  check_numbers(x, size = 1, ..., arg = arg)[[1]]
}

check_flag <- function(x, arg = deparse(substitute(x))) {
  if (!isTRUE(x) && !isFALSE(x)) {
    abort("{.arg {arg}} must be TRUE or FALSE, not {describe(x)}.")
  }
  isTRUE(x)
}

check_choice <- function(x, choices, arg = deparse(substitute(x))) {
  if (!is.character(x) || length(x) != 1 || !x %in% choices) {
    abort("{.arg {arg}} must be {.or {.val {choices}}}, not {describe(x)}.")
  }
  unname(x)
}

# `kind` is "margin", "copula", "model" and so on; `maker` is a function that
# returns one.
check_object <- function(x, kind, maker, arg = deparse(substitute(x))) {
  if (!is.list(x) || !inherits(x, paste0("sisRisk_", kind))) {
    abort(
      "{.arg {arg}} must be a sisRisk {kind}, not {describe(x)}.",
      "Make one with {.fn {maker}}."
    )
  }
  if (isTRUE(x[["format"]] > format_version)) {
    abort(
      "{.arg {arg}} was saved by a newer version of sisRisk.",
      "Update the package to use it."
    )
  }
  x
}

# For arguments that are passed on to another function.
check_dots <- function(allowed, ...) {
  passed <- list(...)
  others <- passed
  others[intersect(names(passed), allowed)] <- NULL
  do.call(check_dots_empty, others, quote = TRUE)
  passed
}

check_dots_empty <- function(...) {
  if (...length() > 0) {
    given <- setdiff(...names(), c("", NA))
    if (length(given) == 0) abort("There are too many unnamed arguments.")
    abort("Unknown argument{?s}: {.arg {given}}.")
  }
}

culprit <- function(x, index) {
  value <- format(x[[index]], digits = 15)
  if (length(x) == 1) {
    return(paste("not", value))
  }
  name <- names(x)[index]
  named <- isTRUE(nzchar(name, keepNA = TRUE))
  label <- if (named) encodeString(name, quote = '"') else index
  paste("but element", label, "is", value)
}

describe <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.object(x) || !is.atomic(x)) {
    paste0("an object of class <", class(x)[1], ">")
  } else if (length(x) == 1) {
    if (is.character(x)) encodeString(x, quote = '"') else format(x)
  } else if (length(x) == 0) {
    "empty"
  } else {
    paste("a", mode(x), if (is.matrix(x)) "matrix" else "vector")
  }
}

needs_package <- function(package, arg) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort("Reading {.arg {arg}} needs the package {package}.
           Please install it.")
  }
}

check_currency <- function(currency) {
  named <- is.character(currency) && length(currency) == 1 &&
    isTRUE(nzchar(currency, keepNA = TRUE))
  if (!is.null(currency) && !named) {
    abort("{.arg currency} must be one name, such as {.val EUR}, not
           {describe(currency)}.")
  }
  unname(currency)
}
