# Engle's dynamic conditional correlation, fitted to the normal scores of the
# ranks.

# Where the searches start, and the centre of the prior of "auto".
usual_dcc <- c(alpha = 0.02, beta = 0.97)

# A t or normal copula whose correlations move. Its element `dcc` says how.
fit_dcc <- function(family, ranks, correlation, scored) {
  scores <- t(ranks_as(ranks, stats::qnorm))
  corr <- score_correlations(scores)
  overlap <- row_overlap(scores)
  check_no_twins(replace(corr, overlap < fewest_rows, NA), 1 - 1e-7)
  target <- shrunk_target(complete_correlation(corr, overlap), nrow(scores))
  found <- fit_by_pairs(ranks, target, family == "t", correlation)
  dcc <- c(found[c("alpha", "beta")], list(target = target))
  df <- found$df
  run <- filter_ranks(ranks, dcc, df, scored)
  dcc$state <- run$state
  corr <- stats::cov2cor(dcc$state)
  copula <- as_fit(
    if (family == "t") copula_t(corr, df) else copula_normal(corr),
    run$log_likelihood,
    choose(ncol(corr), 2) + (family == "t") + 2, nrow(scores)
  )
  copula$dcc <- dcc
  copula
}

# DCC's `alpha` and `beta`, and `df` if the copula is to be `student`.
fit_by_pairs <- function(ranks, target, student, correlation) {
  likelihood <- pair_likelihood(ranks, target)
  df_under <- function(dcc, ...) {
    if (student) best_df(function(df) likelihood(dcc, df), ...) else Inf
  }
  if (correlation == "constant") {
    return(list(df = df_under(as.list(0 * usual_dcc))))
  }
  # The rates hardly depend on df, so a rough one serves to find them.
  df <- df_under(as.list(usual_dcc), tolerance = 0.2)
  search <- if (correlation == "auto") posterior_dcc else search_dcc
  dcc <- search(function(dcc) likelihood(dcc, df), target)
  df <- df_under(dcc, 0.01, pmin(pmax(df * c(0.4, 2.5), 0.5), 1000))
  c(dcc, df = df)
}

score_correlations <- function(scores) {
  if (anyNA(scores)) {
    return(suppressWarnings(stats::cor(scores, use = "pairwise.complete.obs")))
  }
  units <- centred_units(scores)
  corr <- product(units, units, transposed = TRUE)
  `dimnames<-`(stats::cov2cor(corr), rep(list(colnames(scores)), 2))
}

# Sampling error spreads the small eigenvalues, and so makes some hedges look
# safer than they are. What the common factors leave is shrunk toward
# independence, by the share of its size that the error explains (Ledoit and
# Wolf 2004).
shrunk_target <- function(corr, rows) {
  if (ncol(corr) < max(0.02 * rows, 10)) {
    return(corr)
  }
  rest <- beside_factors(corr, (1 + sqrt(ncol(corr) / rows))^2)
  off <- upper.tri(corr)
  noise <- outer(diag(rest), diag(rest)) / rows
  share <- min(sum(noise[off]) / sum(rest[off]^2), 1)
  corr - share * rest * (1 - diag(ncol(corr)))
}

# In the logits of the persistence, and of alpha's share in it.
search_dcc <- function(likelihood, target) {
  natural <- function(theta) {
    share <- stats::plogis(theta)
    list(alpha = share[1] * share[2], beta = share[1] * (1 - share[2]))
  }
  natural(stats::nlminb(
    c(4, -4), function(theta) -likelihood(natural(theta)),
    lower = c(0, -12), upper = c(8, 0), control = list(rel.tol = 1e-7)
  )$par)
}

# The posterior mean over a grid. The prior is lognormal in alpha and in the
# rate of return to the target. Pairs overlap, so the composite likelihood
# counts as that of the fewest pairs that link all assets.
posterior_dcc <- function(likelihood, target) {
  grid <- expand.grid(
    alpha = c(0.002, 0.005, 0.01, 0.02, 0.035, 0.06),
    rate = c(0.003, 0.01, 0.03, 0.1)
  )
  fits <- mapply(function(alpha, rate) {
    likelihood(list(alpha = alpha, beta = 1 - alpha - rate))
  }, grid$alpha, grid$rate)
  logs <- fits * (ncol(target) - 1) / ncol(chosen_pairs(target)) +
    stats::dnorm(log(grid$alpha / usual_dcc[["alpha"]]), log = TRUE) +
    stats::dnorm(log(grid$rate / (1 - sum(usual_dcc))), sd = 1.5, log = TRUE)
  weights <- exp(logs - max(logs))
  alpha <- stats::weighted.mean(grid$alpha, weights)
  rate <- exp(stats::weighted.mean(log(grid$rate), weights))
  list(alpha = alpha, beta = 1 - alpha - rate)
}

# Runs the correlations over days of `scores`, which has a column for each.
run_dcc <- function(dcc, scores, variates = NULL, df = Inf) {
  if (is.list(dcc$target)) {
    return(run_factor_dcc(dcc, scores))
  }
  if (is.null(dcc$state)) dcc$state <- dcc$target
  run <- .Call(
    C_dcc_filter, c(dcc, list(dim = nrow(scores), df = df)),
    list(scores = scores, variates = variates)
  )
  state <- array(run$state, dim(dcc$target), dimnames(dcc$target))
  run$state <- (state + t(state)) / 2
  run
}

# DCC under a factor model. The recursion runs on the second moments of the
# factors, on their products with each asset, and on each asset's square. The
# `state` has the Cholesky `root` of the first, and is again a factor model.
run_factor_dcc <- function(dcc, scores) {
  target <- dcc$target
  state <- dcc$state %||% target
  root <- state[["root"]] %||% diag(ncol(target$loadings))
  ages <- rev(seq_len(ncol(scores))) - 1
  weights <- dcc$alpha * dcc$beta^ages
  kept <- dcc$beta^ncol(scores)
  rest <- 1 - kept - sum(weights)
  factors <- factor_scores(target, scores, weights)
  # A missing score counts as what the target expects of it.
  gaps <- is.na(scores)
  absent <- drop(gaps %*% weights)
  if (any(gaps)) {
    scores[gaps] <- product(target$loadings, t(factors$mean))[gaps]
  }
  unseen <- absent / (sum(weights) + 1e-300) *
    target$loadings %*% factors$covariance
  cross <- rest * target$loadings + kept * state$loadings %*% root +
    product(scores, weights * factors$mean) + unseen
  squares <- rest + kept * variances_of(state) + drop(scores^2 %*% weights) +
    absent * target$own + rowSums(unseen * target$loadings)
  root <- chol(
    diag(rest, ncol(root)) + kept * crossprod(root) + factors$covariance +
      crossprod(factors$mean * sqrt(weights))
  )
  loadings <- cross %*% backsolve(root, diag(ncol(root)))
  own <- pmax(squares - rowSums(loadings^2), least_own_variance / 10)
  list(state = list(loadings = loadings, own = own, root = root))
}
