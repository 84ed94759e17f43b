# A run split into independent batches, which can go to different workers.

run_batches <- function(terms, request, settings, batches) {
  batches <- check_number(batches, min = 1, max = limits$batches, whole = TRUE)
  if (batches == 1 || is_exact(terms, settings)) {
    return(run_portfolio(terms, request, settings))
  }
  if (settings$n < 1000 * batches) {
    abort(
      "{.arg n} is too small for {batches} {.arg batches}.",
      "Each needs at least 1,000 draws."
    )
  }
  started <- unclass(Sys.time())
  settings$open_draws <- FALSE
  pilot <- run_pilot(terms, request, settings)
  settings[c("method", "qmc")] <- pilot[c("method", "qmc")]
  request$pinned <- pilot$estimates$estimate[2 * seq_along(request$level) - 1]
  # A little past the goal, as the batches' estimates differ from their mean.
  settings$rel_error <- 0.98 * settings$rel_error * sqrt(batches)
  settings$max_draws <- settings$max_draws / batches
  sizes <- diff(round(seq(0, settings$n, length.out = batches + 1)))
  wave <- max(fewest_in_wave, sketches_in_wave %/% (1 + length(request$level)))
  run <- NULL
  for (some in split(sizes, (seq_along(sizes) - 1) %/% wave)) {
    more <- map_jobs(
      some, run_batch, "Simulating", terms, request, settings
    )
    more <- c(if (!is.null(run)) list(run), more)
    run <- pool_batches(more, request, settings)
  }
  run <- pool_batches(list(run), request, settings, terms)
  run$trial_draws <- pilot$draws + pilot$trial_draws
  run$seconds <- unclass(Sys.time()) - started
  run
}

# A batch returns a histogram of 135 kB for each level. Pooling them in waves
# bounds the memory.
sketches_in_wave <- 2000
fewest_in_wave <- 10

# Settles the method, and the losses around which the batches measure each
# level. Only then do their sums add up. A hundredth of the draws leaves those
# losses close enough to VaR for its error bar.
run_pilot <- function(terms, request, settings) {
  settings$n <- min(settings$n, max(1e5, round(settings$n / 100)), 1e7)
  settings$rel_error <- 0
  run_portfolio(terms, request, settings)
}

run_batch <- function(n, terms, request, settings) {
  settings$n <- n
  if (settings$threads == 0) settings$threads <- check_threads(NULL)
  c(run_portfolio(terms, request, settings), list(weight = n))
}

# With the portfolio's `terms`, the result is final and gets its bounds.
pool_batches <- function(runs, request, settings, terms = NULL) {
  gather <- function(field) unlist(lapply(runs, `[[`, field))
  run <- runs[[1]]
  batches <- list(
    sums = gather("sums"), weights = gather("weight"),
    draws = sum(gather("draws")), integrated = run$integrated, portfolio = terms
  )
  key <- if (is.null(terms)) c(0, 0) else draw_key()
  pooled <- run_engine(settings, key = key, function(settings) {
    .Call(C_pool, batches, request, settings)
  })
  fields <- c("estimates", "draws", "widest")
  run[fields] <- pooled$run[fields]
  run[c("sums", "weight")] <- list(pooled$sums, sum(batches$weights))
  run
}
