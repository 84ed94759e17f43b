# The conditional distributions of the package copula's objects, and the map
# from independent uniforms that comes of inverting them (Rosenblatt 1952).

rosenblatt_of <- function(x) {
  force(x)
  function(u) {
    for (j in seq_len(ncol(u))[-1]) {
      law <- conditional_law(x, u[, seq_len(j - 1), drop = FALSE])
      u[, j] <- invert_law(law, u[, j])
    }
    u
  }
}

# Solves law(v) = p in all rows at once, where v is within `reach` of neither 0
# nor 1. From logit to logit a law is nearly straight, so secants need few
# steps, and both tails get the same relative accuracy. Bisection finishes what
# they cannot. A row that is done stays put, so it does not depend on the
# others.
invert_law <- function(law, p, start = p, reach = 2^-53) {
  upper <- rep(-stats::qlogis(reach), length(p))
  lower <- -upper
  at <- pmin(pmax(stats::qlogis(start), lower), upper)
  tolerance <- 1e-7 + 2^-52 / (1 - p)
  before <- NULL
  for (step in 1:42) {
    found <- pmin(pmax(law(stats::plogis(at)), 0), 1)
    gap <- stats::qlogis(found) - stats::qlogis(p)
    # A formula that fails does so at an end, where the law is 0 or 1.
    gap[is.na(gap)] <- ifelse(at[is.na(gap)] > 0, Inf, -Inf)
    lower[gap < 0] <- at[gap < 0]
    upper[gap > 0] <- at[gap > 0]
    open <- abs(gap) > tolerance &
      stats::plogis(upper) - stats::plogis(lower) > 2^-52 * stats::plogis(at)
    if (!any(open)) break
    slope <- if (step == 1) 1 else (gap - before$gap) / (at - before$at)
    before <- list(at = at, gap = gap)
    secant <- at - gap / slope
    sound <- step <= 12 & !is.na(secant) & secant > lower & secant < upper
    at[open] <- ifelse(sound, secant, (lower + upper) / 2)[open]
  }
  stats::plogis(at)
}

# The distribution function of the next variable, when the first ones are the
# columns of `given`. It takes one value for each row.
conditional_law <- function(x, given) UseMethod("conditional_law")

#' @export
conditional_law.Copula <- function(x, given) {
  next_one <- ncol(given) + 1
  unused <- matrix(0.5, nrow(given), dim(x) - next_one)
  function(v) c(copula::cCopula(cbind(given, v, unused), x, indices = next_one))
}

#' @export
conditional_law.rotCopula <- function(x, given) {
  flip <- rep_len(x@flip, dim(x))
  flipped <- which(flip[seq_len(ncol(given))])
  given[, flipped] <- inside_unit(1 - given[, flipped])
  within <- conditional_law(x@copula, given)
  if (flip[ncol(given) + 1]) function(v) 1 - within(1 - v) else within
}

# By Bayes's rule, each part's weight is multiplied by its density at `given`.
#' @export
conditional_law.mixCopula <- function(x, given) {
  parts <- lapply(x@cops, identity)
  weights <- Map(function(part, weight) {
    weight * leading_density(part, given)
  }, parts, as.double(x@w))
  laws <- lapply(parts, conditional_law, given)
  function(v) {
    shares <- Map(function(law, weight) weight * law(v), laws, weights)
    Reduce(`+`, shares) / Reduce(`+`, weights)
  }
}

# The density of a copula's first variables, as the product of the slopes of
# their conditional distributions.
leading_density <- function(x, u) {
  density <- 1
  for (j in seq_len(ncol(u))[-1]) {
    law <- conditional_law(x, u[, seq_len(j - 1), drop = FALSE])
    step <- pmax(1e-3 * pmin(u[, j], 1 - u[, j]), 2^-52 * u[, j])
    above <- inside_unit(u[, j] + step)
    below <- inside_unit(u[, j] - step)
    density <- density * (law(above) - law(below)) / (above - below)
  }
  pmax(density, 1e-300, na.rm = TRUE)
}

# C(u, v) is (u v)^A(t), where t is log(v) / log(u v) and A is Pickands's
# function.
#' @export
conditional_law.evCopula <- function(x, given) {
  log_u <- log(given[, 1])
  function(v) {
    both <- log_u + log(v)
    t <- inside_unit(log(v) / both)
    pickands <- copula::A(x, t)
    exp(both * pickands - log_u) * (pickands - t * copula::dAdu(x, t)$der1)
  }
}

#' @export
conditional_law.plackettCopula <- function(x, given) {
  odds <- x@parameters
  u <- given[, 1]
  function(v) {
    root <- sqrt(
      1 + 2 * (odds - 1) * (u + v - 2 * u * v) + ((odds - 1) * (u - v))^2
    )
    (1 - (1 + (odds - 1) * u - (odds + 1) * v) / root) / 2
  }
}

# The density is 1 plus, for each set of two or more variables, a parameter
# times the product of their 1 - 2 u.
#' @export
conditional_law.fgmCopula <- function(x, given) {
  sets <- do.call(c, lapply(2:dim(x), function(size) {
    utils::combn(dim(x), size, simplify = FALSE)
  }))
  next_one <- ncol(given) + 1
  factors <- asplit(cbind(1 - 2 * given, 1), 2)
  total <- function(chosen) {
    Reduce(`+`, Map(function(set, parameter) {
      parameter * Reduce(`*`, factors[set])
    }, sets[chosen], x@parameters[chosen]), 0)
  }
  last <- vapply(sets, max, 0)
  tilt <- c(total(last == next_one) / (1 + total(last < next_one)))
  function(v) v + tilt * v * (1 - v)
}

# With a negative parameter there are two dimensions, and no mass under a curve.
#' @export
conditional_law.claytonCopula <- function(x, given) {
  power <- -x@parameters
  if (power <= 0 || dim(x) > 2) {
    return(NextMethod())
  }
  function(v) {
    room <- 1 + expm1(power * log(v)) / given[, 1]^power
    ifelse(room > 0, room^(1 / power - 1), 0)
  }
}

#' @export
conditional_law.outer_nacopula <- function(x, given) nested_law(x, given)
