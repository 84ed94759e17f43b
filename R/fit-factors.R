# Correlations from a few common factors, for assets that are many for their
# days. Nothing here makes a matrix of assets by assets.

# "auto" takes factors from this many assets on, if it has fewer than so many
# days for each. With fewer assets or more days, the full matrix sees pairs that
# factors miss, and has little noise to pay for it.
factors_from <- c(assets = 80, days_each = 6)

# More would fit noise on a few years of data, and each costs time.
most_chosen_factors <- 30

# The part of a recipe that the argument `factors` of fit_model() makes.
factor_recipe <- function(factors, copula, assets) {
  archimedean <- copula %in% names(archimedean_families)
  if (!is.null(factors) && !identical(factors, "auto")) {
    factors <- check_number(
      factors, min = 0, max = limits$factors, whole = TRUE
    )
  }
  if (archimedean) factors <- factors %||% 0
  none <- identical(factors, 0)
  if (archimedean && !none) {
    abort(
      "The {.val {copula}} copula has no correlations for {.arg factors}.",
      "Use {.val t} or {.val normal}."
    )
  }
  if (length(assets) > limits$dense && none) {
    abort(
      "Without factors a model has at most {format_count(limits$dense)} assets,
       not {format_count(length(assets))}.",
      "Use the t or the normal copula, and leave out {.arg factors}."
    )
  }
  if (!is.null(factors)) list(factors = factors)
}

# How many factors these data get: 0 for none, and NA for as many as they show.
wanted_factors <- function(recipe, values) {
  assets <- ncol(values)
  count <- recipe[["factors"]]
  if (is.null(count)) {
    many <- assets >= factors_from[["assets"]] &&
      nrow(values) < factors_from[["days_each"]] * assets
    chosen <- many && identical(recipe$volatility, "auto")
    count <- if (chosen || assets > limits$dense) "auto" else 0
  }
  if (count == "auto") {
    return(NA)
  }
  most <- most_factors(assets, nrow(values))
  if (count > most) {
    abort(
      "{count_of(assets, 'asset')} over {count_of(nrow(values), 'row')} can
       carry at most {count_of(most, 'factor')}, not {count}.",
      "Lower {.arg factors}, or set it to {.val auto}."
    )
  }
  count
}

# Past Ledermann's bound the loadings outnumber the correlations.
most_factors <- function(assets, days) {
  ledermann <- (2 * assets + 1 - sqrt(8 * assets + 1)) / 2
  max(floor(min(ledermann, days / 5)), 1)
}

# As fit_dependence(), with `count` factors.
fit_factor_copula <- function(values, family, correlation, count) {
  ranks <- shared_ranks(values)
  scores <- ranks_as(ranks, stats::qnorm)
  check_factor_data(scores)
  target <- fit_factors(scores, count)
  # Pairs among a few assets tell all that is needed of df and of DCC.
  some <- spread_among(colnames(values), most_paired)
  ranks$position <- ranks$position[some, , drop = FALSE]
  paired <- as_dense(covariance_subset(target, some, ncol(values)))
  found <- fit_by_pairs(ranks, paired, family != "normal", correlation)
  dcc <- if (correlation != "constant") {
    c(found[c("alpha", "beta")], list(target = target))
  }
  copula <- copula_factor(target$loadings, found$df)
  likelihood <- NA_real_
  if (!is.null(dcc)) {
    dcc$state <- run_dcc(dcc, scores)$state
    copula <- with_correlation(copula, dcc$state)
  } else if (!anyNA(scores)) {
    likelihood <- factor_likelihood(target, shared_ranks(values), found$df)
  }
  parameters <- length(target$loadings) - choose(ncol(target$loadings), 2) +
    is.finite(found$df) + 2 * !is.null(dcc)
  copula <- as_fit(copula, likelihood, parameters, nrow(values))
  copula$dcc <- dcc
  copula
}

most_paired <- 100

# The places of up to `count` assets, evenly spread over the order of their
# names. So the order of the columns plays no part.
spread_among <- function(assets, count) {
  places <- round(seq(1, length(assets), length.out = count))
  sort(order(assets, method = "radix")[unique(places)])
}

check_factor_data <- function(scores) {
  known <- !is.na(scores)
  # Assets with the same or the opposite ranks have the same such sum.
  sums <- abs(drop(replace(scores, !known, 0) %*% sin(seq_len(ncol(scores)))))
  sorted <- sort(sums)
  for (k in which(diff(sorted) < 1e-9)) {
    pair <- t(scores[names(sorted)[k + 0:1], ])
    check_no_twins(stats::cor(pair, use = "pairwise.complete.obs"), 1 - 1e-7)
  }
  longest <- which.max(rowSums(known))
  apart <- names(which(drop(known %*% known[longest, ]) < fewest_rows))
  if (length(apart) > 0) {
    warn(
      "{.val {apart}} share{?s/} fewer than {fewest_rows} rows with
       {.val {names(longest)}}, which has the longest history.",
      "Correlations between their periods are a guess. Check that the dates
       match."
    )
  }
}

# The copula's log-likelihood at complete ranks.
factor_likelihood <- function(model, ranks, df) {
  quantiles <- t_quantiles(ranks$probs, df)
  x <- ranks_as(ranks, function(probs) quantiles) / sqrt(model$own)
  whitened <- model$loadings / sqrt(model$own)
  root <- chol(diag(ncol(whitened)) + crossprod(whitened))
  along <- product(x, whitened, transposed = TRUE)
  distance <- colSums(x^2) -
    colSums(backsolve(root, t(along), transpose = TRUE)^2)
  t_copula_likelihood(
    ranks, quantiles, distance, sum(log(diag(root)), log(model$own) / 2), df
  )
}
