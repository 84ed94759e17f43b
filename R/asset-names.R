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
