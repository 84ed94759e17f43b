#' Estimate a portfolio's tail risk
#'
#' Estimates VaR and CVaR at each level, and three measures at each threshold,
#' all from one simulation and each with an error bar. CVaR is also known as
#' expected shortfall (ES) and as tail value at risk (TVaR); see the
#' [glossary][sisRisk-glossary].
#'
#' On a model from [fit_model()] each figure also has an interval with the error
#' of the fit, which is far larger than that of the simulation; see
#' [sisRisk-forecasts]. [backtest_risk()] tests the model itself.
#'
#' @section Measures:
#' A loss `L` is positive, and in the portfolio's currency.
#'
#' | `measure` | For each | Definition |
#' |---|---|---|
#' | `VaR` | level | the least `x` with `P(L <= x) >= level` |
#' | `CVaR` | level | `VaR + E max(L - VaR, 0) / (1 - level)` |
#' | `tail_prob` | threshold | `P(L > threshold)` |
#' | `cond_excess` | threshold | the mean of `L`, given `L > threshold` |
#' | `stop_loss` | threshold | `E max(L - threshold, 0)` |
#'
#' A threshold that no loss can pass has probability exactly 0, and no
#' conditional excess. If a loss could pass it but no draw does, the estimate is
#' 0 with a warning, and plain simulation gives an upper bound.
#' A measure that is infinite under the model is `Inf`, with a warning.
#'
#' @param portfolio A [stock_portfolio()], [insurance_portfolio()],
#'   [custom_portfolio()], [option_portfolio()], [delta_gamma_portfolio()],
#'   [market_portfolio()], [credit_portfolio()] or [migration_portfolio()], or a
#'   [sum][portfolio_sum] of them.
#' @param level Confidence levels such as 0.99, from 0.5 up. With neither levels
#'   nor thresholds, 0.95 and 0.99.
#' @param threshold Losses. There may be 200 levels and thresholds in all. Many
#'   cost little more than a few.
#' @param n The number of draws, at most 1e11. A few percent may go unused.
#'   `method = "auto"` takes extra draws to choose a method, which `summary()`
#'   shows. If `n` is
#'   left out, a run on a fitted model stops sooner, once its simulation error
#'   is a fiftieth of the fit's.
#' @param rel_error If not `NULL`, the run goes on until every error bar is
#'   within this share of its estimate, or stops with a warning at the
#'   `max_draws` of [sis_control()]. `n` is then only the first round, and
#'   starts smaller unless you give it.
#' @param method How to simulate, which changes the error bars but not what is
#'   estimated. `"auto"` picks the best in a short trial, and `"naive"` is plain
#'   simulation. [sisRisk-methods] lists the others.
#' @param qmc Whether to use evenly spread (quasi-random) numbers. By default
#'   they are used wherever they help.
#' @param conf The confidence level of the error bars.
#' @param threads The most threads to use. The default is the option
#'   `sisRisk.threads`, or else two. Results do not depend on it: [set.seed()]
#'   fixes them to the last bit.
#' @param batches The number of independent runs to split `n` into and pool,
#'   up to 10,000. They can go to different workers; see [sisRisk-clusters].
#'   Each batch spends draws on tuning its own sampler, so keep them large. A
#'   short run comes first, and does
#'   not count.
#' @param control Settings from [sis_control()].
#' @return An [estimate]. For insurance, credit and bond portfolios it also has
#'   the expected loss, and the capital above it.
#' @examples
#' book <- nyse_portfolio()
#' set.seed(1)
#' risk <- tail_risk(book, level = c(0.99, 0.999), threshold = 0.05)
#' risk
#' as.data.frame(risk)
#' @export
tail_risk <- function(portfolio, level = NULL, threshold = NULL, n = 1e5,
                      rel_error = NULL, method = "auto", qmc = NULL,
                      conf = 0.95, threads = NULL, batches = 1,
                      control = sis_control()) {
  book <- prepared(check_portfolio(portfolio))
  request <- check_targets(level, threshold)
  settings <- run_settings(
    n, rel_error, method, qmc, conf, threads, control, book, missing(n)
  )
  estimate_tail(book, request, settings, batches)
}

estimate_tail <- function(book, request, settings, batches = 1) {
  rows <- tail_rows(request)
  largest <- book$terms$largest_loss
  unreachable <- !is.na(rows$threshold) & rows$threshold >= largest
  infinite <- length(book$no_mean) > 0 & !rows$measure %in% c(
    "VaR", "tail_prob"
  )
  needed <- !unreachable & !infinite
  settings <- set_goal(
    settings, settings$control$objective,
    target_estimates(settings$control, rows$measure), !unreachable, needed
  )
  request$threshold <- rows$threshold[rows$measure == "tail_prob" & needed]
  simulate_with <- function(settings, terms = book$terms, parts = batches) {
    run <- if (all(unreachable)) {
      empty_run(settings)
    } else {
      run_batches(terms, request, settings, parts)
    }
    table <- c(rows, lapply(run$estimates, function(column) {
      replace(rep(NA_real_, length(unreachable)), !unreachable, column)
    }))
    table <- set_exact(table, unreachable & rows$measure != "cond_excess", 0)
    table <- set_exact(table, infinite, Inf)
    run$table <- with_fit_interval(table, evidence, settings$conf)
    run
  }
  evidence <- fit_evidence(book)
  guess <- if (isTRUE(batches == 1)) {
    rough_fit_error(evidence, request$level, settings$conf)
  }
  frugal <- against_fit(settings, book, guess)
  run <- simulate_with(frugal)
  if (stopped_too_soon(run, frugal, needed)) run <- simulate_with(settings)
  table <- run$table
  flat <- table$measure %in% c("CVaR", "cond_excess") & table$atom %in% 1
  notes <- c(
    note_unreachable(unreachable, largest),
    warn_missing_moments(book),
    warn_unseen(table, needed & run$draws > 0),
    warn_one_atom(table, flat),
    warn_unreliable(run),
    warn_at_jump(table, book),
    warn_doubtful(table, needed & !flat, target_labels(table), run),
    warn_imprecise(settings, run),
    warn_past_reach(table, book),
    warn_past_copula(table, book),
    warn_of_cap(book, table, run)
  )
  if (isTRUE(run[["exact"]])) {
    table <- with_sample_interval(table, book, settings$conf)
  }
  table <- with_band_interval(table, book, settings, function(book, settings) {
    simulate_with(settings, book$terms, 1)$table$estimate
  })
  table <- within_range(table, largest)
  result <- new_estimate(
    table, paste("Tail risk of", book$title), settings, run,
    c(notes, note_of_evidence(evidence)), book = book
  )
  result <- with_capital(result, sum(expected_losses(book) %||% NA))
  result$portfolio <- kept_portfolio(book)
  result
}

# A frugal run aims by a guess at the fit's error, which may have been too high.
stopped_too_soon <- function(run, settings, needed) {
  table <- run$table
  if (!settings$frugal || run$draws > settings$max_draws / 2) {
    return(FALSE)
  }
  share <- (table$upper - table$lower) / (table$fit_upper - table$fit_lower)
  rough <- share > share_of_fit_error | table$leading_draws < 2 |
    table$effective_draws < fewest_draws
  any(rough[needed], na.rm = TRUE)
}

# What plot() needs to draw the whole tail, unless that is a lot to keep.
kept_portfolio <- function(book) {
  if (max(length(book$assets), NROW(book$portfolio[["positions"]])) <= 2e4) {
    map_fit(book$portfolio, function(fitted) {
      fitted$fit[c("data", "times")] <- NULL
      fitted
    })
  }
}

run_portfolio <- function(terms, request, settings, key = draw_key()) {
  if (is_exact(terms, settings)) {
    return(exact_run(terms, request, settings))
  }
  run_engine(settings, key = key, function(settings) {
    found <- .Call(C_tail_risk, terms, request, settings)
    c(found$run, found[-1])
  })
}

check_targets <- function(level, threshold) {
  if (length(level) + length(threshold) == 0) level <- c(0.95, 0.99)
  count <- length(level) + length(threshold)
  if (count > limits$targets) {
    abort("One run takes at most {limits$targets} levels and thresholds, not
           {count}.")
  }
  list(
    level = if (length(level) > 0) check_level(level) else numeric(),
    threshold = if (length(threshold) > 0) {
      unname(check_numbers(threshold))
    } else {
      numeric()
    }
  )
}

# In the order of the C code's estimates.
tail_rows <- function(request) {
  level <- rep(request$level, each = 2)
  threshold <- rep(request$threshold, each = 3)
  list(
    measure = c(
      rep_len(c("VaR", "CVaR"), length(level)),
      rep_len(c("tail_prob", "cond_excess", "stop_loss"), length(threshold))
    ),
    level = c(level, rep(NA_real_, length(threshold))),
    threshold = c(rep(NA_real_, length(level)), threshold)
  )
}
