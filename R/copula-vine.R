# Pair copulas and vines of the packages VineCopula and rvinecopulib.

# They move every uniform at least this far from 0 and 1.
vine_reach <- c(VineCopula = 1e-12, rvinecopulib = 1e-10)

#' @export
as_copula.BiCop <- function(x, ...) {
  needs_package("VineCopula", "x")
  if (length(x$family) != 1) {
    abort("{.arg x} must be one pair copula, but holds {length(x$family)}.")
  }
  families <- c("indep", "gaussian", "t", "clayton", "gumbel", "frank", "joe")
  survival <- x$family %in% c(13, 14, 16)
  family <- c(families, "other")[min(x$family - 10 * survival, 7) + 1]
  native_pair(family, c(x$par, x$par2), survival) %||% converted_copula(
    function(u) cbind(u[, 1], invert_pair(x, u[, 1], u[, 2])), 2,
    vine_reach[["VineCopula"]]
  )
}

#' @export
as_copula.RVineMatrix <- function(x, ...) {
  needs_package("VineCopula", "x")
  converted_copula(
    function(u) invert_vine(x, u), ncol(x$Matrix), vine_reach[["VineCopula"]]
  )
}

#' @export
as_copula.bicop_dist <- function(x, ...) {
  native <- if (x$rotation %in% c(0, 180)) {
    native_pair(x$family, c(x$parameters), x$rotation == 180)
  }
  if (!is.null(native)) {
    return(native)
  }
  needs_package("rvinecopulib", "x")
  converted_copula(function(u) {
    cbind(u[, 1], rvinecopulib::hbicop(u, 1, x, inverse = TRUE))
  }, 2, vine_reach[["rvinecopulib"]])
}

#' @export
as_copula.vinecop_dist <- function(x, ...) {
  needs_package("rvinecopulib", "x")
  converted_copula(
    function(u) rvinecopulib::inverse_rosenblatt(u, x), dim(x)[[1]],
    vine_reach[["rvinecopulib"]]
  )
}

# Our own copula of a family that rvinecopulib calls so, or NULL.
native_pair <- function(family, parameters, survival) {
  switch(family,
    indep = copula_independent(2),
    gaussian = copula_normal(parameters[1]),
    t = copula_t(parameters[1], parameters[2]),
    native_archimedean(family, parameters[1], 2, survival)
  )
}

# The map of Dissmann, Brechmann, Czado and Kurowicka (2013). Below its diagonal
# a column of the matrix lists the variables that its own is paired with, each
# given those further down. `known` holds each conditional probability so far.
invert_vine <- function(vine, u) {
  dim <- ncol(u)
  known <- new.env()
  key <- function(variable, given) toString(c(variable, sort(given)))
  for (column in dim:1) {
    own <- vine$Matrix[column, column]
    p <- u[, own]
    for (row in column + seq_len(dim - column)) {
      pair <- lapply(vine[c("family", "par", "par2")], `[`, row, column)
      other <- vine$Matrix[row, column]
      rest <- vine$Matrix[-seq_len(row), column]
      given <- known[[key(other, rest)]]
      known[[key(own, c(other, rest))]] <- p
      p <- invert_pair(pair, given, p)
      delay_law(known, key(other, c(own, rest)), pair, given, p)
    }
    u[, own] <- known[[key(own, NULL)]] <- p
  }
  `colnames<-`(u, vine$names)
}

# Later columns need only some of these, so each waits until it is asked for.
delay_law <- function(known, key, pair, first, second) {
  lapply(list(pair, first, second), force)
  delayedAssign(key, pair_law(pair, first, second, of = 1), assign.env = known)
}

# The codes of the normal, t and Clayton families, whose inverses are formulas.
exactly_inverted <- c(0:3, 13, 23, 33)

# The second variable's quantile given the first. For other families VineCopula
# finds it to an absolute 1e-6 or so, which far out is only a starting point.
invert_pair <- function(pair, first, p) {
  second <- VineCopula::BiCopHinv1(
    first, p, pair$family, pair$par, pair$par2, check.pars = FALSE
  )
  far <- which(pmin(second, 1 - second) < 0.01)
  if (length(far) > 0 && !pair$family %in% exactly_inverted) {
    reach <- vine_reach[["VineCopula"]]
    second[far] <- invert_law(
      function(v) pair_law(pair, first[far], v, of = 2),
      inside_unit(p[far], 2 * reach), second[far], reach
    )
  }
  second
}

# The distribution function `of` one variable, given the other.
pair_law <- function(pair, first, second, of) {
  if (pair$family < 100 && pair$family %% 10 %in% c(8, 9)) {
    return(rotated_bb_law(pair, list(first, second), of))
  }
  law <- if (of == 2) VineCopula::BiCopHfunc1 else VineCopula::BiCopHfunc2
  law(first, second, pair$family, pair$par, pair$par2, check.pars = FALSE)
}

# The tens of a family's code say which variables are flipped.
rotated_bb_law <- function(pair, u, of) {
  flipped <- list(NULL, 1:2, 1, 2)[[pair$family %/% 10 + 1]]
  u[flipped] <- lapply(u[flipped], function(u) 1 - u)
  u <- lapply(u, inside_unit, vine_reach[["VineCopula"]])
  p <- bb_law(
    u[[of]], u[[3 - of]], abs(pair$par), abs(pair$par2), pair$family %% 10 == 8
  )
  if (of %in% flipped) 1 - p else p
}

# Joe's families BB6 and BB7 hold 1 - (1 - u)^theta, which rounds to 1 long
# before u does. So they are written here in a = -log(1 - (1 - u)^theta). The
# generator is then a^delta or exp(delta a) - 1, and the law is its slope at the
# `given` value over its slope at the copula's.
bb_law <- function(v, given, theta, delta, is_bb6) {
  depth <- function(u) {
    power <- theta * log1p(-u)
    -ifelse(power < -1, log1p(-exp(power)), log(-expm1(power)))
  }
  log_slope <- function(a) {
    outer <- if (is_bb6) (delta - 1) * log(a) else delta * a
    outer + a + (1 - 1 / theta) * log(-expm1(-a))
  }
  a <- depth(given)
  b <- depth(v)
  high <- pmax(a, b)
  low <- pmin(a, b)
  joint <- if (is_bb6) {
    high * (1 + (low / high)^delta)^(1 / delta)
  } else {
    high + log1p(-expm1(-delta * low) * exp(delta * (low - high))) / delta
  }
  pmin(exp(log_slope(a) - log_slope(joint)), 1)
}
