# Fitting a copula to data with atoms. A tie says only that its uniform lies in
# an interval, so the likelihood is that of rectangles, over all pairs.

has_atom_at_end <- function(x) {
  max(sum(x == min(x)), sum(x == max(x))) >= max(0.02 * length(x), 5)
}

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

pair_counts <- function(values) {
  classes <- apply(values, 2, tied_classes, simplify = FALSE)
  pairs <- utils::combn(ncol(values), 2, simplify = FALSE, function(at) {
    u <- classes[[at[1]]]
    v <- classes[[at[2]]]
    size <- c(length(u$bounds), length(v$bounds)) - 1
    counts <- tabulate(u$class + size[1] * (v$class - 1), prod(size))
    list(u = u$bounds, v = v$bounds, counts = matrix(counts, size[1]))
  })
  list(pairs = pairs, values = values)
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
  spread <- if (is.finite(df)) sqrt((df + first^2) / (df + 1)) else 1
  second <- stats::qt(pair$v, df)
  function(rho) {
    gaps <- outer(-rho * first, second, "+") / (spread * sqrt(1 - rho^2))
    below <- rowsum(weight * stats::pt(gaps, df + 1), class)
    cell_likelihood(pair, t(diff(t(below))))
  }
}

# Each value is in one pair fewer than there are columns, and should count once.
as_tied_fit <- function(copula, likelihood, parameters, data) {
  as_fit(
    copula, likelihood * 2 / ncol(data$values), parameters, nrow(data$values)
  )
}

fit_tied <- function(family, data) {
  if (!family %in% c("t", "normal")) {
    return(fit_tied_archimedean(family, data))
  }
  correlations <- function(df) {
    vapply(data$pairs, function(pair) {
      likelihood <- elliptical_pair(pair, df)
      stats::optimize(likelihood, c(-0.999, 0.999), maximum = TRUE)$maximum
    }, 0)
  }
  likelihood <- function(df, rho) {
    sum(mapply(function(pair, r) elliptical_pair(pair, df)(r), data$pairs, rho))
  }
  df <- if (family == "t") 8 else Inf
  rho <- correlations(df)
  for (round in seq_len(2 * (family == "t"))) {
    df <- best_df(function(df) likelihood(df, rho))
    rho <- correlations(df)
  }
  assets <- colnames(data$values)
  corr <- diag(0, length(assets))
  dimnames(corr) <- list(assets, assets)
  corr[lower.tri(corr)] <- rho
  corr <- complete_correlation(
    corr + t(corr) + diag(length(assets)), row_overlap(data$values)
  )
  as_tied_fit(
    if (family == "t") copula_t(corr, df) else copula_normal(corr),
    likelihood(df, rho), length(rho) + (family == "t"), data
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
  range <- archimedean_families[[family]]$range
  natural <- function(stretch) min(range[1] + expm1(stretch), range[2])
  fits <- lapply(c(FALSE, TRUE), function(survival) {
    likelihood <- function(stretch) {
      sum(vapply(data$pairs, function(pair) {
        below <- outer(
          abs(survival - pair$u), abs(survival - pair$v),
          archimedean_pairs[[family]], natural(stretch)
        )
        cell_likelihood(pair, t(diff(t(diff(below)))))
      }, 0))
    }
    best <- stats::optimize(
      likelihood, c(0, log1p(diff(range))), maximum = TRUE
    )
    copula <- new_archimedean(
      family, natural(best$maximum), ncol(data$values), survival
    )
    as_tied_fit(copula, best$objective, 1, data)
  })
  better_form(fits)
}
