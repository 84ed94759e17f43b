# Likelihoods of a t copula whose correlations move, or whose data have gaps.

# The composite likelihood over pairs, as a function of DCC's parameters and df.
pair_likelihood <- function(ranks, target) {
  data <- list(
    position = replace(ranks$position, is.na(ranks$position), 0L),
    scores = stats::qnorm(ranks$probs), pairs = chosen_pairs(target)
  )
  function(dcc, df) {
    if (!identical(df, data$df)) {
      variates <- t_quantiles(ranks$probs, df)
      data[c("df", "variates", "margins")] <<-
        list(df, variates, stats::dt(variates, df, log = TRUE))
    }
    model <- c(dcc[c("alpha", "beta")], dim = nrow(target), df = df)
    .Call(C_dcc_pair_likelihood, c(model, list(target = target)), data)
  }
}

# All pairs if they are at most `wanted`, and else about that many, counted from
# 0. They go round a ring in the order of the names, so that the order of the
# columns plays no part.
chosen_pairs <- function(corr, wanted = 200) {
  dim <- nrow(corr)
  ring <- order(colnames(corr), method = "radix") - 1L
  if (choose(dim, 2) <= wanted) {
    return(utils::combn(ring, 2))
  }
  steps <- rep(seq_len(max(wanted %/% dim, 1)), each = dim)
  rbind(
    rep_len(ring, length(steps)), ring[(seq_len(dim) + steps - 1) %% dim + 1]
  )
}

# The full likelihood factorises a matrix whenever it changes. Past this many
# operations, which take a few seconds, it is left out.
most_likelihood_work <- 5e9

# The last `state` of the correlations, and the copula's `log_likelihood`.
filter_ranks <- function(ranks, dcc, df, scored = TRUE) {
  gaps <- is.na(ranks$position)
  changes <- if (dcc$alpha > 0) {
    ncol(gaps)
  } else {
    1 + sum(colSums(gaps[, -1] != gaps[, -ncol(gaps)]) > 0)
  }
  work <- changes * nrow(gaps)^3 / 3
  variates <- if (scored && work < most_likelihood_work) {
    ranks_as(ranks, function(probs) stats::qt(probs, df))
  }
  run <- run_dcc(dcc, ranks_as(ranks, stats::qnorm), variates, df)
  run$log_likelihood <- if (is.null(variates)) {
    NA_real_
  } else {
    run$log_density - sum(stats::dt(variates, df, log = TRUE), na.rm = TRUE)
  }
  run
}

best_df <- function(likelihood, tolerance = 1e-3, range = c(0.5, 1000)) {
  exp(stats::optimize(
    function(log_df) likelihood(exp(log_df)), log(range),
    maximum = TRUE, tol = tolerance
  )$maximum)
}
