# The weights that a search may take: `lower` and `upper` bounds on each weight,
# and then on each row of a `matrix` times the weights. Its first row adds them
# up.

weight_region <- function(assets, lower, upper, constraints, parity, cash) {
  lower <- weight_bounds(lower, assets, 0, "lower")
  upper <- weight_bounds(upper, assets, 1, "upper")
  if (all(lower >= 0) && any(upper > 2 & upper <= 100)) {
    warn(
      "An {.arg upper} of {max(upper[upper <= 100])} binds no weight.",
      "Weights are fractions, so give 0.4 for 40%."
    )
  }
  if (parity) lower <- ifelse(upper > 0, pmax(lower, 0), lower)
  if (parity) upper[cash] <- pmin(upper, lower)[cash]
  crossed <- assets[lower > upper | lower == Inf | upper == -Inf]
  if (length(crossed) > 0) {
    abort("The constraints cannot be met: {.arg lower} is over {.arg upper} for
           {.val {crossed}}.")
  }
  if (sum(lower) > 1 + 1e-9 || sum(upper) < 1 - 1e-9) {
    abort(
      "The constraints cannot be met: the weights must add up to 1, but their
       bounds allow only {signif(sum(lower), 4)} to {signif(sum(upper), 4)}.",
      "Loosen {.arg {if (sum(lower) > 1) 'lower' else 'upper'}}.",
      if (parity && any(cash)) "Under parity, cash has its {.arg lower} weight."
    )
  }
  rows <- linear_constraints(constraints, assets)
  list(
    matrix = rbind(rep(1, length(assets)), rows$matrix),
    lower = c(lower, 1, rows$lower), upper = c(upper, 1, rows$upper)
  )
}

weight_bounds <- function(x, assets, usual, arg) {
  x <- as_plain_vector(x)
  if (is.numeric(x) && !is.null(names(x))) {
    check_in_model(check_asset_names(names(x)), assets, arg)
    x <- padded(x, assets, usual)
  }
  per_asset(x, assets, finite = FALSE, arg = arg)
}

linear_constraints <- function(constraints, assets) {
  if (is.null(constraints)) {
    return(NULL)
  }
  parts <- if (is.list(constraints)) {
    tryCatch(
      do.call(function(matrix, lower = -Inf, upper = Inf) {
        list(matrix = matrix, lower = lower, upper = upper)
      }, constraints),
      error = function(error) NULL
    )
  }
  if (is.null(parts)) {
    abort("{.arg constraints} must be {.code list(matrix, lower, upper)}.")
  }
  parts$matrix <- constraint_matrix(parts$matrix, assets)
  rows <- rownames(parts$matrix)
  for (side in c("lower", "upper")) {
    given <- parts[[side]]
    open <- c(lower = -Inf, upper = Inf)[[side]]
    if (is.null(given)) given <- open
    parts[[side]] <- weight_bounds(
      replace(given, is.na(given), open), rows, open,
      paste0("constraints$", side)
    )
  }
  parts
}

constraint_matrix <- function(x, assets) {
  x <- if (is.null(dim(x))) rbind(x, deparse.level = 0) else as.matrix(x)
  check_number(nrow(x), min = 1, max = limits$constraints, arg = "nrow(matrix)")
  if (is.logical(x)) x <- x + 0
  check_numbers(x, arg = "constraints$matrix")
  if (is.null(colnames(x)) && ncol(x) != length(assets)) {
    abort("The matrix in {.arg constraints} has {ncol(x)} column{?s}, but the
           model has {length(assets)} asset{?s}.")
  }
  if (is.null(colnames(x))) colnames(x) <- assets
  check_in_model(check_asset_names(colnames(x)), assets, "constraints")
  rows <- rownames(x, do.NULL = FALSE, prefix = "row ")
  whole <- matrix(0, nrow(x), length(assets), dimnames = list(rows, assets))
  whole[, colnames(x)] <- x
  whole
}

with_return <- function(problem, min_return) {
  if (min_return == -Inf) {
    return(problem$region)
  }
  with_row(problem$region, problem$means, min_return, Inf)
}

with_row <- function(region, row, lower, upper) {
  list(
    matrix = rbind(region$matrix, row, deparse.level = 0),
    lower = c(region$lower, lower), upper = c(region$upper, upper)
  )
}

# As the C code reads it, with rows of a like size.
region_terms <- function(region) {
  dim <- ncol(region$matrix)
  sizes <- apply(abs(region$matrix), 1, max)
  sizes[sizes == 0] <- 1
  list(
    dim = dim, rows = length(sizes), matrix = t(region$matrix / sizes),
    lower = region$lower / c(rep(1, dim), sizes),
    upper = region$upper / c(rep(1, dim), sizes)
  )
}

# The least of sum(stiffness * weights^2) / 2 - sum(pull * weights), or NULL if
# the region is empty.
nearest_weights <- function(region, stiffness = 1, pull = 0) {
  dim <- ncol(region$matrix)
  diagonal <- list(loadings = matrix(0, dim, 0), own = rep_len(stiffness, dim))
  least_quadratic(region_terms(region), diagonal, rep_len(pull, dim))
}

# The same with a `covariance` for the stiffness.
least_quadratic <- function(terms, covariance, pull) {
  .Call(C_nearest_weights, list(
    region = terms, hessian = covariance_terms(covariance), linear = -pull
  ))
}

# Weights as near as can be to equal ones. Under parity none may be zero.
starting_weights <- function(problem, min_return) {
  region <- with_return(problem, min_return)
  start <- nearest_weights(region)
  if (is.null(start)) refuse_region(problem, min_return)
  if (!problem$parity) {
    return(start)
  }
  assets <- seq_len(ncol(region$matrix))
  free <- assets[region$lower[assets] < region$upper[assets]]
  long <- region$upper[free] > 0
  least <- 1e-4 / length(assets)
  region$lower[free[long]] <- pmax(region$lower[free[long]], least)
  region$upper[free[!long]] <- pmin(region$upper[free[!long]], -least)
  start <- nearest_weights(region)
  if (is.null(start)) {
    abort("Equal contributions need a position in every asset, which these
           constraints do not allow.")
  }
  start
}

refuse_region <- function(problem, min_return) {
  region <- problem$region
  if (!is.null(nearest_weights(region))) {
    pull <- problem$means / max(abs(problem$means))
    most <- sum(problem$means * nearest_weights(region, 1e-9, pull))
    abort("The constraints cannot be met: {.arg min_return} is {min_return}, and
           no weights within them have a mean return over {signif(most, 4)}.")
  }
  dim <- ncol(region$matrix)
  alone <- Find(function(row) {
    kept <- c(seq_len(dim + 1), dim + row)
    is.null(nearest_weights(list(
      matrix = region$matrix[c(1, row), , drop = FALSE],
      lower = region$lower[kept], upper = region$upper[kept]
    )))
  }, utils::head(seq_len(nrow(region$matrix))[-1], 20))
  abort(if (is.null(alone)) {
    "The rows of {.arg constraints} cannot be met together, by weights that are
     within their bounds and add up to 1."
  } else {
    "{.val {rownames(region$matrix)[alone]}} of {.arg constraints} cannot be met
     by weights that are within their bounds and add up to 1."
  })
}
