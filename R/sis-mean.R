#' Estimate any expectation of standard normal variables
#'
#' Runs the package's engine on a function of your own. It estimates `E f(Z)`,
#' or `E(f(Z) | given(Z))`, for independent standard normals `Z` and for many
#' responses at once (Basoglu and Hoermann 2014).
#'
#' Strata are equally likely slabs across a `direction`, and importance sampling
#' moves the mean of `Z` to a `shift`. By default both are found by evaluating
#' `f` at some thousands of fixed points, which do not count in `n` and can lie
#' far out. The direction is that in which the gradients of `f` are largest.
#' Where they vanish, as for an indicator, it leads to the nearest point at
#' which `f` changes. Large jumps far out are looked for too. The shift starts
#' where `abs(f)` times the density is highest (the maximum principle), and is
#' refined by cross-entropy. Up to 60 distant peaks get a mixture of shifts, the
#' corner of a region gets a narrow density as well, and a small share of the
#' draws stays unshifted. The search can miss a small island far out: give a
#' `shift` to it.
#'
#' @inheritParams tail_risk
#' @param f A vectorised function. It gets a matrix with `dim` columns and a row
#'   for each of up to a few hundred draws. It returns a finite value for each
#'   row, or a matrix with a column for each of up to 1,000 responses. Column
#'   names name the estimates.
#' @param dim The number of normals, at most 1,000.
#' @param given A function like `f` that returns logicals: one column for each
#'   response, or one for all.
#' @param method `"sis"`, `"is"`, `"stratified"` or `"naive"`, as in
#'   [tail_risk()]. `"auto"` is `"sis"` on Sobol points.
#' @param direction A vector of length `dim`, to stratify along.
#' @param shift The importance density's mean: a vector of length `dim`, or one
#'   number for that distance along the direction.
#' @param ... Arguments for [sis_control()], such as `strata` and `objective`.
#' @param interval `"delta"` takes intervals from the standard errors, by the
#'   delta method for a ratio. `"bootstrap"` splits the run into 40 replicates,
#'   and resamples those for a studentised interval.
#' @param threads Has no effect, as R evaluates `f` on one thread.
#' @return An [estimate], with the `direction` and `shift` that were used: a row
#'   for each density of the mixture. `vcov()` gives the covariances of up to
#'   100 responses.
#' @inherit sis_control references
#' @examples
#' # A return of 25 standard deviations
#' sis_mean(function(z) z >= 25, dim = 1)
#'
#' # Two calls on one basket, with the same relative error
#' calls <- function(z) {
#'   basket <- rowMeans(exp(0.2 * z))
#'   cbind(near = pmax(basket - 1, 0), far = pmax(basket - 1.3, 0))
#' }
#' sis_mean(calls, dim = 4, objective = "maxr")
#'
#' sis_mean(function(z) z, dim = 1, given = function(z) z > 3)
#' @export
sis_mean <- function(f, dim, given = NULL, n = 1e5, method = "sis",
                     direction = NULL, shift = NULL, ..., rel_error = NULL,
                     qmc = NULL, conf = 0.95, interval = "delta",
                     threads = NULL, control = sis_control(...)) {
  if (!missing(control)) check_dots_empty(...)
  dim <- check_number(dim, min = 1, max = limits$assets, whole = TRUE)
  resample <- check_choice(interval, c("delta", "bootstrap")) == "bootstrap"
  if (resample && !is.null(rel_error)) {
    abort("Bootstrap intervals need a fixed {.arg n}, and not
           {.arg rel_error}.")
  }
  settings <- run_settings(
    n, rel_error, method, c("sis", "is", "stratified", "naive"), qmc, conf,
    threads, control, "a function of your own"
  )
  problem <- mean_problem(check_function(f), given, dim)
  names <- problem$names
  chosen <- if (is.null(control$target)) {
    rep(TRUE, length(names))
  } else {
    target_estimates(control, names)
  }
  settings <- set_goal(settings, control$objective, chosen)
  problem$replicates <- 40 * resample
  problem <- c(
    problem, aim_function(problem, sub("auto", "sis", method), direction, shift)
  )
  run <- run_engine(settings, function(settings) run_means(problem, settings))
  none <- rep(NA_real_, length(names))
  table <- c(
    list(measure = names, level = none, threshold = none), run$estimates
  )
  seen <- table$effective_draws > 0
  for (column in c("std_error", "lower", "upper")) table[[column]][!seen] <- NA
  notes <- c(
    warn_of_search(names[!seen], problem),
    warn_doubtful(table, seen & is_sparse(table), dQuote(names, FALSE), run),
    warn_imprecise(table, seen, settings, run)
  )
  title <- if (problem$ratios) "Conditional expectations" else "Expectations"
  result <- new_estimate(table, title, settings, run, notes)
  result[c("shift", "direction")] <- run[c("shift", "direction")]
  result$covariance <- run$covariance
  result
}

# `evaluate(z)` gives a column for each response and then, for ratios, one for
# each condition.
mean_problem <- function(f, given, dim) {
  points <- .Call(C_trial_normals, list(dim = dim))
  first <- call_user(f, points, "f", NULL)
  count <- NCOL(first)
  check_number(count, max = limits$responses, arg = "ncol(f(z))")
  names <- colnames(first)
  if (is.null(names)) names <- character(count)
  blank <- is.na(names) | !nzchar(names)
  names[blank] <- if (count == 1) "f" else paste0("f", which(blank))
  evaluate <- function(z) call_user(f, z, "f", count)
  if (!is.null(given)) {
    conditions <- NCOL(call_user(check_function(given), points, "given", NULL))
    evaluate <- function(z) {
      holds <- call_user(given, z, "given", if (conditions == 1) 1 else count)
      if (!all(holds == 0 | holds == 1)) {
        abort("{.arg given} must return TRUE or FALSE for each draw.")
      }
      c(call_user(f, z, "f", count), rep_len(holds, count * nrow(z)))
    }
  }
  list(
    evaluate = evaluate, dim = dim, count = count, ratios = !is.null(given),
    joint = count <= limits$joint, names = make.unique(names), points = points
  )
}

run_means <- function(problem, settings) {
  # The variance of a mean below about 1e-150 would underflow.
  unit <- ifelse(problem$size < 1e-50, problem$size, 1)
  problem$importance <- unit / problem$size
  if (problem$ratios) {
    problem$importance <- c(0 * unit, problem$importance)
    unit <- c(1 + 0 * unit, unit)
  }
  if (any(unit != 1)) {
    evaluate <- problem$evaluate
    problem$evaluate <- function(z) evaluate(z) / rep(unit, each = nrow(z))
  }
  result <- .Call(C_sis_mean, problem, settings)
  run <- result$run
  if (problem$replicates > 0) {
    run$estimates <- resample_means(run, problem, settings$conf)
  }
  if (problem$ratios) {
    conditions <- unit[-seq_len(problem$count)]
    run$estimates$plain_variance <- run$estimates$plain_variance / conditions
  }
  unit <- unit[seq_len(problem$count)]
  run$estimates <- in_units(run$estimates, unit)
  if (problem$joint) {
    run$covariance <- run$covariance * outer(unit, unit)
    dimnames(run$covariance) <- list(problem$names, problem$names)
  }
  by_row <- function(x) matrix(x, ncol = problem$dim, byrow = TRUE)
  c(run, lapply(result[c("shift", "direction")], by_row))
}

# The studentised bootstrap over the replicates' means.
resample_means <- function(run, problem, conf, resamples = 1999) {
  size <- problem$replicates
  means <- array(run$replicates, c(2 + problem$ratios, problem$count, size))
  picks <- matrix(sample.int(size, size * resamples, TRUE), resamples)
  found <- run$estimates
  for (j in which(found$std_error > 0)) {
    top <- means[1, j, ]
    bottom <- if (problem$ratios) means[3, j, ] else rep(1, size)
    ratio <- function(picks) {
      a <- array(top[picks], dim(picks))
      b <- array(bottom[picks], dim(picks))
      value <- rowSums(a) / rowSums(b)
      error <- sqrt(rowSums((a - value * b)^2)) / rowSums(b)
      list(value = value, error = error)
    }
    whole <- ratio(matrix(seq_len(size), 1))
    again <- ratio(picks)
    scores <- stats::quantile(
      (again$value - whole$value) / again$error, (1 + c(conf, -conf)) / 2,
      names = FALSE, na.rm = TRUE
    )
    found$lower[j] <- found$estimate[j] - scores[1] * whole$error
    found$upper[j] <- found$estimate[j] - scores[2] * whole$error
  }
  found
}

# A response with both signs can have a mean near zero, and so few effective
# draws, without anything being wrong.
is_sparse <- function(table) {
  table$leading_draws < 30
}

warn_of_search <- function(unseen, problem) {
  if (length(unseen) > 0) {
    warn_and_note(
      "Every draw of {.val {unseen}} was
       0{if (problem$ratios) ' or failed its condition'}, so its error is
       unknown.",
      "If there is a region where it is not, give a {.arg shift} towards it."
    )
  } else if (isTRUE(problem$crowded)) {
    warn_and_note(
      "{.arg f} has more than {most_peaks} separate peaks, so the error bars may
       miss what lies in the others.",
      "Compare with a longer run, or estimate its parts one by one."
    )
  }
}
