# A model whose mean follows its past returns: a vector autoregression, in which
# levels may revert too.
#
# Its `lags` has a table of `terms`. Each is a memory of one `factor`'s returns,
# which starts `lag` periods back and fades by `decay`. So a decay of 0 is a
# plain lag, and one of 1 is the factor's level. A factor's plain lags are in
# successive rows. A term's `state` is its value for the next period, and is
# measured from its mean over the data if it is `centred`. The `coefficients`
# have a column for each term, and a row for each factor that follows any.
#
# The inner model is that of what the terms leave unexplained, with its margins
# moved by the next period's mean.

lagged_model <- function(inner, lags) {
  if (is.null(lags)) {
    return(inner)
  }
  inner$margins <- moved_margins(inner$margins, next_means(lags))
  new_wrapper(inner, list(lags = lags), "lagged_model")
}

without_lags <- function(model) {
  inner <- model$inner
  inner$margins <- moved_margins(inner$margins, -next_means(model$lags))
  inner
}

next_means <- function(lags) (lags$coefficients %*% lags$terms$state)[, 1]

moved_margins <- function(margins, by) {
  margins[names(by)] <- rescale_margins(margins[names(by)], by, 1)
  margins
}

# The terms on each day and then on the next, with a column for each. They are
# centred by the first `known` days alone. A missing return counts as no move.
term_values <- function(terms, values, known = nrow(values), tomorrow = TRUE) {
  days <- seq_len(nrow(values) + tomorrow)
  factors <- unique(terms$factor)
  columns <- match(terms$factor, factors)
  values <- unname(values[, factors, drop = FALSE])
  if (anyNA(values)) values[is.na(values)] <- 0
  terms <- unclass(terms)
  found <- vapply(seq_along(columns), function(k) {
    x <- faded(c(numeric(terms$lag[k]), values[, columns[k]]), terms$decay[k])
    x[days] - if (terms$centred[k]) sum(x[seq_len(known)]) / known else 0
  }, numeric(length(days)))
  `dim<-`(found, c(length(days), length(columns)))
}

# Each value plus `decay` times the result before it.
faded <- function(x, decay) {
  if (decay == 0 || decay == 1) {
    return(if (decay == 0) x else cumsum(x))
  }
  as.vector(stats::filter(x, decay, "recursive"))
}

# The terms' state after one more day's `returns`, which are named.
next_state <- function(terms, state, returns) {
  latest <- ifelse(terms$lag > 1, c(0, state), returns[terms$factor])
  terms$decay * state + replace(latest, is.na(latest), 0)
}

# What the terms leave unexplained of the `values`.
lag_residuals <- function(lags, values, known = nrow(values)) {
  if (is.null(lags)) {
    return(values)
  }
  led <- rownames(lags$coefficients)
  past <- term_values(lags$terms, values, known, tomorrow = FALSE)
  values[, led] <- values[, led] - tcrossprod(past, lags$coefficients)
  values
}

lags_after <- function(lags, values) {
  lags$terms$state <- term_values(lags$terms, values)[nrow(values) + 1, ]
  lags
}

# The factors whose past moves any of `factors` directly.
leaders_of <- function(lags, factors) {
  rows <- rownames(lags$coefficients) %in% factors
  used <- colSums(lags$coefficients[rows, , drop = FALSE] != 0) > 0
  unique(lags$terms$factor[used])
}

#' @export
model_subset.sisRisk_lagged_model <- function(model, factors) {
  lags <- model$lags
  while (!all(leaders_of(lags, factors) %in% factors)) {
    factors <- union(factors, leaders_of(lags, factors))
  }
  model$inner <- model_subset(model$inner, factors)
  led <- rownames(lags$coefficients) %in% factors
  if (!any(led)) {
    return(model$inner)
  }
  kept <- lags$terms$factor %in% factors
  model$lags <- list(
    terms = lags$terms[kept, ],
    coefficients = lags$coefficients[led, kept, drop = FALSE]
  )
  model
}

#' @export
model_dynamics.sisRisk_lagged_model <- function(model) {
  dynamics <- model_dynamics(model$inner)
  dynamics$garch[, "mean"] <- dynamics$garch[, "mean"] +
    padded(next_means(model$lags), model_factors(model), 0)
  c(dynamics, list(lags = model$lags))
}

#' @export
model_range.sisRisk_lagged_model <- function(model) {
  ends <- model_range(model$inner)
  ends[, model_factors(model) %in% rownames(model$lags$coefficients)] <-
    c(-Inf, Inf)
  ends
}

#' @export
model_traits.sisRisk_lagged_model <- function(model) {
  traits <- model_traits(model$inner)
  lags <- model$lags
  plain <- lags$terms$decay == 0
  reverting <- unique(lags$terms$factor[!plain])
  features <- c(
    if (any(plain)) count_of(max(lags$terms$lag), "lag"),
    if (any(!plain)) {
      compose("reversion of {.val {reverting}}", environment())
    }
  )
  traits$parameters$lags <- lags$coefficients
  traits$features <- c(traits$features, features)
  traits$heading <- c(
    sprintf("Means from %s", paste(features, collapse = " and ")),
    traits$heading
  )
  traits
}

#' @export
filtered_data.sisRisk_lagged_model <- function(model, data) {
  filtered <- filtered_data(model$inner, lag_residuals(model$lags, data))
  means <- padded(next_means(model$lags), colnames(data), 0)
  filtered$today <- filtered$today + by_column(means, data)
  filtered
}

#' @export
resampled_data.sisRisk_lagged_model <- function(model, data) {
  terms <- model$lags$terms
  coefficients <- model$lags$coefficients
  led <- rownames(coefficients)
  values <- resampled_data(model$inner, lag_residuals(model$lags, data))
  # The terms start from nothing, so their first values are minus their centres.
  first <- term_values(terms, data)[1, ]
  state <- 0 * first
  for (day in seq_len(nrow(values))) {
    values[day, led] <- values[day, led] + coefficients %*% (first + state)
    today <- stats::setNames(values[day, ], colnames(values))
    state <- next_state(terms, state, today)
  }
  values
}

#' @export
model_after.sisRisk_lagged_model <- function(model, data) {
  lagged_model(
    model_after(without_lags(model), lag_residuals(model$lags, data)),
    lags_after(model$lags, data)
  )
}

#' @export
model_by_day.sisRisk_lagged_model <- function(model, returns, past) {
  lags <- model$lags
  all <- rbind(past, returns)
  known <- seq_len(nrow(past))
  states <- term_values(lags$terms, all, nrow(past))[-known, , drop = FALSE]
  residuals <- lag_residuals(lags, all, nrow(past))
  inner_on <- model_by_day(
    without_lags(model), residuals[-known, , drop = FALSE],
    residuals[known, , drop = FALSE]
  )
  first <- next_means(lags)
  led <- rownames(lags$coefficients)
  function(row) {
    day <- inner_on(row)
    day$location[led] <- day$location[led] - day$scale[led] * first +
      lags$coefficients %*% states[row, ]
    day
  }
}

# As src/model/path_lags.h reads them.
lag_path_terms <- function(lags, factors) {
  terms <- lags$terms
  effects <- which(lags$coefficients != 0, arr.ind = TRUE)
  list(
    source = ifelse(
      terms$lag > 1, length(factors) + seq_len(nrow(terms)) - 1L,
      match(terms$factor, factors)
    ) - 1L,
    decay = terms$decay, state = terms$state,
    first_mean = padded(next_means(lags), factors, 0),
    factor = match(rownames(lags$coefficients), factors)[effects[, 1]] - 1L,
    term = effects[, 2] - 1L, coefficient = lags$coefficients[effects]
  )
}

# A stress fixes the `steps` of some factors, with a row for each day. Returns
# them as they would be if every day had the first one's mean.
steps_beside_lags <- function(lags, steps) {
  given <- colnames(steps)
  free <- setdiff(leaders_of(lags, given), given)
  if (length(free) > 0) {
    abort(
      "The stressed risk factors follow the past moves of {.val {free}}, so
       their steps over many days cannot be fixed alone.",
      "Add {.val {free}} to {.arg given}, or fit the model with
       {.code lags = 0}."
    )
  }
  led <- intersect(given, rownames(lags$coefficients))
  step <- stats::setNames(steps[1, ], given)
  first <- next_means(lags)
  for (day in seq_len(nrow(steps))) {
    steps[day, led] <- step[led] - (next_means(lags) - first)[led]
    lags$terms$state <- next_state(lags$terms, lags$terms$state, step)
  }
  steps
}
