# Checks on the data that a model is fitted to.

fewest_rows <- 20

# The complete rows, as a matrix with a name for each column.
fitting_data <- function(x, arg) {
  series <- fitting_series(as_series(x, arg, from_names = FALSE), arg)
  check_moving(series$values, arg)
}

# The same along with the rows' `times`, which are NULL where unknown.
fitting_series <- function(series, arg, missing = "drop",
                           fewest = fewest_rows) {
  check_number(ncol(series$values), max = limits$assets, arg = "ncol(x)")
  colnames(series$values) <- check_asset_names(
    colnames(series$values), ncol(series$values)
  )
  finite <- !is.infinite(series$values)
  if (!all(finite)) {
    abort("{.arg {arg}} must be finite, but {locate_cell(series, finite)}.")
  }
  usable_series(series, arg, missing, fewest)
}

check_moving <- function(values, arg) {
  constant <- test_columns(values, function(x) {
    ends <- c(min(x), max(x))
    ends[2] - ends[1] <= 1e-12 * max(abs(ends))
  })
  if (any(constant)) {
    abort(
      "{.val {names(which(constant))}} {?is/are} constant in {.arg {arg}}.",
      "An asset that never moves has no distribution to fit. Leave it out."
    )
  }
  values
}

# Prices are positive, and each is close to the one before.
looks_like_prices <- function(x) {
  all(x > 0) && mean(diff(x)^2) < 0.6 * stats::var(x)
}

# Gross returns are positive too, but stay close to 1. A list of claims may be
# sorted by size, which prices never are.
looks_like_claims <- function(x) {
  all(x >= 0) && stats::sd(x) > 0.2 * mean(x) &&
    (!looks_like_prices(x) || !is.unsorted(x) || !is.unsorted(-x))
}

test_columns <- function(values, test) {
  vapply(known_columns(values, test), identity, NA)
}

check_return_scale <- function(values, period) {
  check_no_fields(colnames(values))
  flag <- function(test) colnames(values)[test_columns(values, test)]
  prices <- flag(looks_like_prices)
  if (length(prices) > 0) {
    abort(
      "{.val {prices}} look{?s/} like prices, not returns.",
      "Turn prices into returns with {.fn log_returns}."
    )
  }
  claims <- flag(looks_like_claims)
  if (length(claims) > 0) {
    warn(
      "{.val {claims}} {?is/are} never negative, like claims and unlike
       returns.",
      "For claims, set {.arg margins} to {.val auto}."
    )
  }
  positive <- setdiff(flag(function(x) all(x > 0)), claims)
  if (length(positive) > 0) {
    warn(
      "{.val {positive}} {?is/are} always positive, like prices and unlike
       returns.",
      "Turn prices into returns with {.fn log_returns}."
    )
  }
  # Quartiles this far apart would mean a yearly volatility of about 200%.
  per_year <- if (is.na(period$per_year)) 120 else period$per_year
  widest <- min(max(2.7 / sqrt(per_year), 0.15), max(0.4, 1 / per_year))
  wide <- setdiff(flag(function(x) stats::IQR(x) > widest), c(positive, claims))
  if (length(wide) > 0) {
    warn(
      "The returns of {.val {wide}} look like percentages.",
      "Returns are fractions here, so divide percentages by 100."
    )
  }
}

# Returns that were taken of a whole table of quotes.
check_no_fields <- function(assets) {
  if (length(assets) < 3) {
    return()
  }
  quotes <- assets[is_header(split_headers(assets)$fields, "quote")]
  if (length(quotes) > 2) {
    abort(
      "{.val {quotes}} are fields of a stock, and not stocks.",
      "Give the table of prices to {.fn log_returns}, which takes the close."
    )
  }
}

# The series as log-returns, without codes for missing values.
as_log_returns <- function(series, type) {
  simple <- check_choice(type, c("log", "simple")) == "simple"
  for (j in seq_len(ncol(series$values))) {
    x <- series$values[, j]
    codes <- if (!all(x >= 0, na.rm = TRUE)) missing_codes(x)
    if (length(codes) > 0) {
      warn(
        "In {name_asset(series, j)}, {.val {codes}} looks like a code for a
         missing value, and was taken for one.",
        "Replace it by NA, or if it is real by a number close to it."
      )
      series$values[x %in% codes, j] <- NA
    }
  }
  possible <- if (simple) is.na(series$values) | series$values > -1
  if (!all(possible)) {
    abort(
      "A simple return is above -1, but {locate_cell(series, possible)}.",
      "Returns are fractions here, so divide percentages by 100."
    )
  }
  if (simple) series$values <- log1p(series$values)
  series
}

# A likelihood gains without bound from a spike on a value that half of the data
# have, and its tails go wrong well before that.
stale_shares <- c(warn = 0.2, stop = 0.45)

check_stale <- function(x, asset, family, garch = FALSE, arg = "margins") {
  if (min(x) == 0) {
    return(check_zero_claims(x, asset, family, garch, arg))
  }
  share <- mean(x == 0)
  robust <- !garch && family %in% c("normal", "semiparametric", claim_families)
  if (robust || share < stale_shares[["warn"]]) {
    return()
  }
  collapses <- share >= stale_shares[["stop"]]
  (if (collapses) abort else warn)(
    "{format_percent(round(share, 2))} of the returns of {.val {asset}} are 0,
     as with stale prices. A fit to them {if (collapses) 'would' else 'may'} get
     the tail wrong by far.",
    "Take returns over a longer period, or set the prices of days without trades
     to NA. Or set {.arg {arg}} to {.val semiparametric}.",
    if (garch) "That needs {.code volatility = \"constant\"}."
  )
}

check_zero_claims <- function(x, asset, family, garch, arg) {
  allowed <- c("auto", "normal", "semiparametric", claim_families)
  share <- mean(x == 0)
  if (share >= stale_shares[["warn"]] && (garch || !family %in% allowed)) {
    abort(
      "{format_percent(round(share, 2))} of the claims of {.val {asset}}
       are 0, which {if (garch) 'GARCH' else 'this family'} cannot hold.",
      "Set {.arg {arg}} to {.val auto}, which gives them an atom.",
      if (garch) "That needs {.code volatility = \"constant\"}."
    )
  }
}
