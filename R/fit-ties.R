# Fitting a copula to data with atoms. A tie says only that its uniform lies in
# an interval, so the likelihood is that of rectangles, over pairs.

# The share of the values that tie at the lowest or the highest, if five do.
end_atom <- function(x) {
  tied <- max(sum(x == min(x)), sum(x == max(x)))
  if (tied >= 5) tied / length(x) else 0
}

# A `small` atom misleads the fit of the tails. Only a `large` one also moves
# Kendall's tau, whose bias is of the order of the atom's square.
atom_shares <- c(small = 0.02, large = 0.1)

# The classes are finer in the tails, which tell the families apart.
class_cuts <- stats::plogis(seq(-4.5, 4.5, 0.6))

# Each value's `class`, and the probabilities at the classes' `bounds`.
tied_classes <- function(x) {
  sorted <- sort(x)
  tops <- sorted[ceiling(class_cuts * length(sorted))]
  # An atom at the top needs a class of its own too.
  tops <- c(tops, utils::tail(sorted[sorted < max(sorted)], 1))
  tops <- sort(unique(tops[tops < max(sorted)]))
  list(
    class = findInterval(x, tops, left.open = TRUE) + 1L,
    bounds = c(0, findInterval(tops, sorted) / length(sorted), 1)
  )
}

# The `pairs` are those that the likelihood is taken over.
tied_data <- function(values, tau, atoms) {
  classes <- apply(values, 2, tied_classes, simplify = FALSE)
  at <- chosen_pairs(tau, 50) + 1
  list(
    classes = classes, tau = tau, overlap = row_overlap(values),
    rows = nrow(values), large = atoms >= atom_shares[["large"]],
    pairs = apply(at, 2, pair_counts, classes, simplify = FALSE)
  )
}

pair_counts <- function(at, classes) {
  u <- classes[[at[1]]]
  v <- classes[[at[2]]]
  size <- c(length(u$bounds), length(v$bounds)) - 1
  counts <- tabulate(u$class + size[1] * (v$class - 1), prod(size))
  list(at = at, u = u$bounds, v = v$bounds, counts = matrix(counts, size[1]))
}

# The log-likelihood of a pair's counts, less that under independence.
cell_likelihood <- function(pair, cells) {
  ratio <- pmax(cells, 1e-16) / outer(diff(pair$u), diff(pair$v))
  sum(pair$counts * log(ratio))
}

# As a function of the correlation. Given one variate, the other is a scaled t,
# and that is averaged over each class of the first.
elliptical_pair <- function(pair, df) {
  scores <- pmin(pmax(stats::qnorm(pair$u), -6), 6)
  cuts <- sort(unique(c(scores, seq(-6, 6, 1))))
  half <- diff(cuts) / 2
  nodes <- as.vector(cuts[-1] - half + outer(half, c(-1, 1) / sqrt(3)))
  class <- findInterval(nodes, scores, all.inside = TRUE)
  weight <- half * stats::dnorm(nodes)
  weight <- weight * (diff(pair$u) / rowsum(weight, class))[class]
  first <- stats::qt(stats::pnorm(nodes), df)
  scale <- if (is.finite(df)) sqrt((df + first^2) / (df + 1)) else 1
  second <- stats::qt(pair$v, df)
  function(rho) {
    gaps <- outer(-rho * first, second, "+") / (scale * sqrt(1 - rho^2))
    below <- rowsum(weight * stats::pt(gaps, df + 1), class)
    cell_likelihood(pair, t(diff(t(below))))
  }
}

# Over all pairs, each value would count one time fewer than there are columns.
# It should count once.
as_tied_fit <- function(copula, likelihood, parameters, data) {
  scale <- (copula$dim - 1) / length(data$pairs)
  as_fit(copula, likelihood * scale, parameters, data$rows)
}

pair_correlation <- function(pair, df, data) {
  if (!any(data$large[pair$at])) {
    return(sin(pi / 2 * data$tau[rbind(pair$at)]))
  }
  likelihood <- elliptical_pair(pair, df)
  stats::optimize(likelihood, c(-0.999, 0.999), maximum = TRUE)$maximum
}

tied_correlations <- function(df, data) {
  corr <- sin(pi / 2 * data$tau)
  tied <- which(upper.tri(corr) & outer(data$large, data$large, "|"), TRUE)
  for (k in cli::cli_progress_along(tied[, 1], "Fitting correlations")) {
    at <- tied[k, ]
    pair <- pair_counts(at, data$classes)
    corr[rbind(at, rev(at))] <- pair_correlation(pair, df, data)
  }
  complete_correlation(corr, data$overlap)
}

fit_tied <- function(family, data) {
  if (!family %in% c("t", "normal")) {
    return(fit_tied_archimedean(family, data))
  }
  likelihood <- function(df, rho) {
    sum(mapply(function(pair, r) elliptical_pair(pair, df)(r), data$pairs, rho))
  }
  df <- if (family == "t") 8 else Inf
  for (round in seq_len((family == "t") * (1 + any(data$large)))) {
    rho <- vapply(data$pairs, pair_correlation, 0, df, data)
    rho[is.na(rho)] <- 0
    df <- best_df(function(df) likelihood(df, rho))
  }
  corr <- tied_correlations(df, data)
  rho <- vapply(data$pairs, function(pair) corr[rbind(pair$at)], 0)
  as_tied_fit(
    if (family == "t") copula_t(corr, df) else copula_normal(corr),
    likelihood(df, rho), choose(ncol(corr), 2) + (family == "t"), data
  )
}

# The distribution functions of two uniforms.
archimedean_pairs <- list(
  gumbel = function(u, v, theta) {
    exp(-((-log(u))^theta + (-log(v))^theta)^(1 / theta))
  },
  clayton = function(u, v, theta) {
    least <- pmin(u, v)
    least * (1 + (least / pmax(u, v, 1e-300))^theta - least^theta)^(-1 / theta)
  },
  frank = function(u, v, theta) {
    rest <- exp(-theta * u) * -expm1(-theta * v) +
      exp(-theta * v) * -expm1(-theta * (1 - v))
    -log(rest / -expm1(-theta)) / theta
  },
  joe = function(u, v, theta) {
    a <- (1 - u)^theta
    b <- (1 - v)^theta
    1 - (a + b - a * b)^(1 / theta)
  },
  amh = function(u, v, theta) u * v / (1 - theta * (1 - u) * (1 - v))
)

fit_tied_archimedean <- function(family, data) {
  best <- best_archimedean(family, function(theta, survival) {
    sum(vapply(data$pairs, function(pair) {
      below <- outer(
        abs(survival - pair$u), abs(survival - pair$v),
        archimedean_pairs[[family]], theta
      )
      cell_likelihood(pair, t(diff(t(diff(below)))))
    }, 0))
  })
  copula <- new_archimedean(family, best$theta, ncol(data$tau), best$survival)
  as_tied_fit(copula, best$value, 1, data)
}
