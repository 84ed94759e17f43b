# Factor analysis of the normal scores of ranks. `scores` has a column for each
# day, and NA where a value is missing. A `model` is a covariance with factors,
# as in copula-factor.R.

# The loadings and the own variances are found by turns. The loadings are the
# leading principal components of the scores over their own deviations, and the
# own variances are what those leave. Each day is weighted by its precision, as
# under a t copula. A `count` of NA takes as many as stand out, up to `most`.
fit_factors <- function(scores, count, most = most_chosen_factors) {
  missing <- which(is.na(scores))
  days <- pmax(rowSums(!is.na(scores)), 1)
  assets <- colSums(!is.na(scores))
  most <- if (is.na(count)) {
    min(most, most_factors(nrow(scores), ncol(scores)))
  } else {
    count
  }
  gaps <- day_gaps(scores)
  filled <- gaps$zeroed
  basis <- t(filled[spread_among(rownames(scores), most + 4), , drop = FALSE])
  weights <- rep(1, ncol(scores))
  model <- list(own = rep(1, nrow(scores)))
  for (turn in 1:100) {
    parts <- leading_components(filled, model$own, weights, basis)
    basis <- parts$basis
    sizes <- true_sizes(parts$values, nrow(scores) / mean(days))
    kept <- seq_len(if (is.na(count)) max(sum(sizes[1:most] > 0), 1) else count)
    model$loadings <- parts$vectors[, kept, drop = FALSE] *
      rep(sqrt(sizes[kept] + 1e-6), each = nrow(scores))
    factors <- factor_scores(model, scores, gaps = gaps)
    model$loadings <- with_short_histories(model, factors, scores, days)
    common <- product(model$loadings, t(factors$mean))
    if (length(missing) > 0) filled[missing] <- common[missing]
    squares <- (scores - common)^2
    freedom <- 1 - pmin(length(kept) / days, 1 / 3)
    unseen <- rowSums(model$loadings %*% factors$covariance * model$loadings)
    squares[missing] <- 0
    weights <- day_weights(squares, assets, model$own, unseen, freedom)
    own <- drop(squares %*% weights) / days / freedom + unseen
    before <- model$own
    model$own <- pmax(own, least_own_variance)
    if (turn > 4 && mean(abs(log(model$own / before))) < 0.005) break
  }
  # The weights have found the directions. Their sizes are those of all days.
  second <- function(w) crossprod(factors$mean * sqrt(w / length(w)))
  loadings <- model$loadings %*% t(solve(
    chol(second(weights) + factors$covariance),
    chol(second(1 + 0 * weights) + factors$covariance)
  ))
  own <- rowSums(squares) / days / freedom^2 + unseen
  loadings <- loadings /
    sqrt(rowSums(loadings^2) + pmax(own, least_own_variance))
  dimnames(loadings) <- list(rownames(scores), NULL)
  list(loadings = loadings, own = 1 - rowSums(loadings^2))
}

least_own_variance <- 1e-4

# One step of subspace iteration from a `basis` of days, which the caller
# repeats as the weights settle. The `vectors` are in the scores' own units.
leading_components <- function(scores, own, weights, basis) {
  root <- sqrt(weights / length(weights))
  images <- product(scores, root * qr.Q(qr(basis))) / sqrt(own)
  parts <- eigen(crossprod(images), symmetric = TRUE)
  values <- pmax(parts$values, 1e-12)
  vectors <- t(t(images %*% parts$vectors) / sqrt(values))
  list(
    values = values, vectors = vectors * sqrt(own),
    basis = root * product(scores, vectors / sqrt(own), transposed = TRUE)
  )
}

# The variance that truly lies along a sample's principal component, beyond the
# noise of 1, with `ratio` assets a day. It is 0 up to the edge of Marchenko and
# Pastur (Donoho, Gavish and Johnstone 2018, for the Frobenius norm).
true_sizes <- function(values, ratio) {
  excess <- pmax(values, (1 + sqrt(ratio))^2) - 1 - ratio
  spike <- (excess + sqrt(pmax(excess^2 - 4 * ratio, 0))) / 2
  sizes <- spike * (1 - ratio / spike^2) / (1 + ratio / spike)
  ifelse(sizes > 1e-6, sizes, 0)
}

# One over the variance of each day's residuals, as if ten assets more had had
# the usual one. `assets` counts those that each day has.
day_weights <- function(squares, assets, own, unseen, freedom) {
  variance <- drop(crossprod(1 / (freedom * own), squares)) / pmax(assets, 1) +
    mean(unseen / own)
  variance <- variance / mean(variance)
  weights <- (10 + assets) / (10 + assets * variance)
  weights / mean(weights * variance)
}

# Each day's factors given its scores: their `mean`, with a row for each day,
# and their `covariance`, summed over the days with these weights.
factor_scores <- function(model, scores, weights = 1 / ncol(scores),
                          gaps = day_gaps(scores)) {
  weights <- rep_len(weights, ncol(scores))
  whitened <- model$loadings / sqrt(model$own)
  precision <- diag(ncol(whitened)) + crossprod(whitened)
  mean <- product(gaps$zeroed, model$loadings / model$own, transposed = TRUE)
  covariance <- 0
  for (days in gaps$runs) {
    lost <- crossprod(whitened[gaps$absent[[days[1]]], , drop = FALSE])
    inverse <- chol2inv(chol(precision - lost))
    mean[days, ] <- mean[days, , drop = FALSE] %*% inverse
    covariance <- covariance + sum(weights[days]) * inverse
  }
  list(mean = mean, covariance = covariance)
}

# The assets that are `absent` on each day, the `runs` of days on which those
# stay the same, and the scores with 0 in their place.
day_gaps <- function(scores) {
  days <- seq_len(ncol(scores))
  missing <- arrayInd(which(is.na(scores)), dim(scores))
  absent <- split(missing[, 1], factor(missing[, 2], days))
  same <- c(FALSE, unlist(Map(identical, absent[-1], absent[-length(days)])))
  if (nrow(missing) > 0) scores[missing] <- 0
  list(absent = absent, runs = split(days, cumsum(!same)), zeroed = scores)
}

# An asset that lacks a tenth of the days is regressed on the factors of those
# that it has. The prior is that its loadings are like the other assets'.
with_short_histories <- function(model, factors, scores, days) {
  loadings <- model$loadings
  centre <- colMeans(loadings)
  precision <- 1 / (colMeans(loadings^2) - centre^2 + 0.01 / ncol(loadings))
  for (j in which(days < 0.9 * ncol(scores))) {
    known <- !is.na(scores[j, ])
    x <- factors$mean[known, , drop = FALSE]
    prior <- model$own[j] * precision
    loadings[j, ] <- solve(
      crossprod(x) + days[j] * factors$covariance + diag(prior, ncol(x)),
      crossprod(x, scores[j, known]) + prior * centre
    )
  }
  loadings
}
