# Checks on the data that a model is fitted to.

fewest_rows <- 20

# The complete rows, as a matrix with a name for each column.
fitting_data <- function(x, arg) {
  fitting_series(as_series(x, arg, from_names = FALSE), arg)$values
}

# The same along with the rows' `times`, which are NULL where unknown.
fitting_series <- function(series, arg) {
  check_number(ncol(series$values), max = limits$assets, arg = "ncol(x)")
  colnames(series$values) <- check_asset_names(
    colnames(series$values), ncol(series$values)
  )
  finite <- !is.infinite(series$values)
  if (!all(finite)) {
    abort("{.arg {arg}} must be finite, but {locate_cell(series, finite)}.")
  }
  values <- complete_rows(series$values, arg)
  constant <- apply(values, 2, function(x) {
    diff(range(x)) <= 1e-12 * max(abs(x))
  })
  if (any(constant)) {
    abort(
      "{.val {names(which(constant))}} {?is/are} constant in {.arg {arg}}.",
      "An asset that never moves has no distribution to fit. Leave it out."
    )
  }
  list(
    values = values, times = series$times[stats::complete.cases(series$values)]
  )
}

complete_rows <- function(values, arg) {
  complete <- stats::complete.cases(values)
  gaps <- colSums(is.na(values))
  cause <- if (!all(complete)) {
    "{.val {names(which.max(gaps))}} has the most missing values: {max(gaps)}."
  }
  if (sum(complete) < fewest_rows) {
    abort(
      "{.arg {arg}} has too few complete rows to fit: {sum(complete)}, where at
       least {fewest_rows} are needed.",
      cause
    )
  }
  if (!all(complete)) {
    warn(
      "Dropped {sum(!complete)} of {nrow(values)} rows with missing values.",
      cause
    )
  }
  values[complete, , drop = FALSE]
}

# Prices are positive, and each is close to the one before.
looks_like_prices <- function(x) {
  all(x > 0) && mean(diff(x)^2) < 0.6 * stats::var(x)
}

# Gross returns are positive too, but stay close to 1.
looks_like_claims <- function(x) {
  all(x > 0) && stats::sd(x) > 0.2 * mean(x) && !looks_like_prices(x)
}

check_return_scale <- function(values) {
  flag <- function(test) colnames(values)[apply(values, 2, test)]
  prices <- flag(looks_like_prices)
  if (length(prices) > 0) {
    abort(
      "{.val {prices}} look{?s/} like prices, not returns.",
      "Turn prices into returns with {.fn log_returns}."
    )
  }
  positive <- flag(function(x) all(x > 0))
  if (length(positive) > 0) {
    warn(
      "{.val {positive}} {?is/are} always positive, like prices and unlike
       returns.",
      "Turn prices into returns with {.fn log_returns}."
    )
  }
  wide <- setdiff(flag(function(x) stats::IQR(x) > 0.4), positive)
  if (length(wide) > 0) {
    warn(
      "The returns of {.val {wide}} look like percentages.",
      "Returns are fractions here, so divide percentages by 100."
    )
  }
}
