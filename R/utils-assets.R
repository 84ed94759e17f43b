# The names of assets, and values that are given by them.

# Assets without a name are called after their position.
check_asset_names <- function(assets, count = length(assets)) {
  if (is.null(assets)) assets <- character(count)
  blank <- is.na(assets) | !nzchar(assets)
  assets[blank] <- paste0("X", which(blank))
  repeated <- unique(assets[duplicated(assets)])
  if (length(repeated) > 0) {
    abort("Asset names must be unique, but {.val {repeated}} {?is/are}
           repeated.")
  }
  assets
}

# Puts a named vector or list into the order of `assets`. A `lookup` may name
# others too.
match_assets <- function(x, assets, arg, lookup = FALSE) {
  if (lookup && all(assets %in% names(x))) x <- x[names(x) %in% assets]
  given <- names(x)
  unknown <- setdiff(given, assets)
  absent <- setdiff(assets, given)
  repeated <- unique(given[duplicated(given)])
  if (length(c(unknown, absent, repeated)) > 0) {
    abort(
      "The names of {.arg {arg}} must match the assets.",
      if (length(unknown) > 0) "Not an asset: {.val {unknown}}.",
      if (length(absent) > 0) "Missing: {.val {absent}}.",
      if (length(repeated) > 0) "Repeated: {.val {repeated}}."
    )
  }
  x[assets]
}

# One number for each asset, in the assets' order. Names are matched. A `lookup`
# may name more, or be one number for all.
per_asset <- function(x, assets, ..., lookup = TRUE,
                      arg = deparse(substitute(x))) {
  force(arg)
  x <- as_plain_vector(x)
  if (is.numeric(x) && !is.null(names(x))) {
    x <- match_assets(x, assets, arg, lookup)
  }
  count <- length(assets)
  if (is.numeric(x) && !length(x) %in% c(count, if (lookup) 1)) {
    abort("{.arg {arg}} has length {length(x)}, but the model has {count}
           asset{?s}.")
  }
  stats::setNames(rep_len(check_numbers(x, ..., arg = arg), count), assets)
}

as_plain_vector <- function(x) {
  if (is.data.frame(x) && nrow(x) == 1) x <- unlist(x)
  # A time series keeps its class, and loses its names, when it is dropped.
  row <- is.numeric(x) && identical(dim(x), c(1L, length(x)))
  if (row && is.object(x)) {
    return(stats::setNames(as.double(unclass(x)), colnames(x)))
  }
  if (is.array(x)) c(drop(x)) else x
}

check_in_model <- function(wanted, assets, arg) {
  absent <- setdiff(wanted, assets)
  if (length(absent) > 0) {
    abort(
      "{.arg {arg}} has {.val {absent}}, which the model lacks.",
      "The model has {.val {assets}}. Check the spelling, or fit another."
    )
  }
}

# Values for all of `keys`, with `otherwise` for those that x does not name.
padded <- function(x, keys, otherwise) {
  at <- match(keys, names(x))
  stats::setNames(ifelse(is.na(at), otherwise, x[at]), keys)
}

# A value for each column of a matrix, repeated down it. Arithmetic with this
# takes a fraction of the time of sweep().
by_column <- function(x, values) {
  rep.int(unname(x), rep.int(nrow(values), length(x)))
}
