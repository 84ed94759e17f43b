# A run split into independent batches, which can go to different workers.

run_batches <- function(portfolio, request, settings, batches) {
  batches <- check_number(batches, min = 1, max = limits$batches, whole = TRUE)
  if (batches == 1) {
    return(run_portfolio(portfolio, request, settings))
  }
  if (settings$n < 1000 * batches) {
    abort(
      "{.arg n} is too small for {batches} {.arg batches}.",
      "Each needs at least 1,000 draws."
    )
  }
  started <- unclass(Sys.time())
  # A little past the goal, as the batches' estimates differ from their mean.
  settings$rel_error <- 0.98 * settings$rel_error * sqrt(batches)
  settings$max_draws <- settings$max_draws / batches
  sizes <- diff(round(seq(0, settings$n, length.out = batches + 1)))
  runs <- map_jobs(sizes, run_batch, "Simulating", portfolio, request, settings)
  run <- runs[[1]]
  run$estimates <- pool_batches(lapply(runs, `[[`, "estimates"), request)
  run$draws <- sum(vapply(runs, `[[`, 0, "draws"))
  run$seconds <- unclass(Sys.time()) - started
  run
}

run_batch <- function(n, portfolio, request, settings) {
  settings$n <- n
  if (settings$threads == 0) settings$threads <- check_threads(NULL)
  run_portfolio(portfolio, request, settings)
}

# The mean of equal batches. Each side of an interval is pooled on its own,
# which keeps a lopsided or an unbounded one so.
pool_batches <- function(batches, request) {
  count <- length(batches)
  across <- function(name) do.call(cbind, lapply(batches, `[[`, name))
  pool <- function(error) sqrt(rowSums(error^2, na.rm = TRUE)) / count
  each <- across("estimate")
  error <- across("std_error")
  rows <- tail_rows(request)
  estimate <- rowMeans(each)
  # A ratio of means is not the mean of the ratios.
  ratio <- which(rows$measure == "cond_excess")
  estimate[ratio] <- rows$threshold[ratio] +
    estimate[ratio + 1] / estimate[ratio - 1]
  pooled <- list(
    estimate = estimate, std_error = pool(error),
    lower = estimate - pool(each - across("lower")),
    upper = estimate + pool(across("upper") - each),
    freedom = rowMeans(across("freedom")),
    effective_draws = rowSums(across("effective_draws")),
    leading_draws = rowSums(across("leading_draws")),
    plain_variance = rowMeans(across("plain_variance")),
    atom = rowMeans(across("atom"))
  )
  # Nor is the mean of two atoms a loss that can occur.
  for (row in which(pooled$atom > 0.5)) {
    middle <- function(x) sort(x[row, ])[ceiling(count / 2)]
    for (name in c("estimate", "lower", "upper")) {
      pooled[[name]][row] <- middle(across(name))
    }
  }
  pooled
}

# A batch's quantile has a bias that pooling does not shrink. Against the pooled
# error it is about the root of `batches` over a batch's draws in the tail.
warn_small_batches <- function(table, batches) {
  small <- which(
    batches > 1 & table$measure == "VaR" & table$lower < table$upper &
      table$effective_draws < 4 * batches^2
  )
  if (length(small) > 0) {
    warn_and_note(
      "The batches are too small for {target_labels(table)[small]}, so VaR and
       CVaR may be off by more than their error bars.",
      "Use fewer {.arg batches}, or raise {.arg n}."
    )
  }
}
