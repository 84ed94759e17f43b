#' Estimate any expectation of standard normal variables
#'
#' Applies the package's simulation methods to a function of your own. It
#' estimates `E f(Z)`, or `E(f(Z) | given(Z))`, for independent standard normals
#' `Z`. The function may have many outputs, called responses, which are all
#' estimated in one run (Basoglu and Hoermann 2014).
#'
#' The draws are stratified: the space of `Z` is cut into equally likely slices,
#' perpendicular to a `direction`. Importance sampling moves the mean of `Z` to
#' a `shift`. By default a search finds both, as for the method `"adaptive"` of
#' [tail_risk()]. The search evaluates `f` at about `n / 3` further points,
#' which can lie far out in the tails.
#'
#' If separate regions each contribute to the mean, each gets a sampling density
#' of its own, and an eighth of the draws are kept for exploring outside them.
#' If importance sampling would gain little, only stratification is used. A
#' region that is both tiny and far out can still be missed. If you know of one,
#' give a `shift` that points to it.
#'
#' @inheritParams tail_risk
#' @param f A vectorised function. It gets a matrix with `dim` columns and a row
#'   for each of up to a few hundred draws. It returns a finite value for each
#'   row, or a matrix with a column for each of up to 1,000 responses. Column
#'   names name the estimates. It may overflow at points so far out in the tails
#'   that they do not affect the mean.
#' @param dim The number of normals, at most 1,000.
#' @param given A function like `f` that returns logicals: one column for each
#'   response, or one for all.
#' @param method `"sis"`, `"is"`, `"stratified"` or `"naive"`, as in
#'   [tail_risk()]. `"auto"` is `"sis"` on Sobol points. That is also the
#'   default when there are at least 20,000 draws for each response.
#' @param direction A vector of length `dim`, to stratify along.
#' @param shift The mean of the importance sampling density: a vector of length
#'   `dim`, or one number, which is the distance of that mean along `direction`.
#' @param ... Arguments for [sis_control()], such as `strata` and `objective`.
#' @param interval `"delta"` takes intervals from the standard errors, by the
#'   delta method for a ratio. `"bootstrap"` splits the run into 40 replicates,
#'   and resamples those for a studentised interval.
#' @param threads Has no effect, as R evaluates `f` on one thread.
#' @return An [estimate] of class `sisRisk_estimate`, with a row of
#'   `as.data.frame()` for each response. Its elements `direction` and `shift`
#'   are those that were used, with a row for each sampling density. `vcov()`
#'   gives the covariances of up to 100 responses.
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
  dim <- check_number(dim, min = 1, max = limits$dense, whole = TRUE)
  resample <- check_choice(interval, c("delta", "bootstrap")) == "bootstrap"
  if (resample && !is.null(rel_error)) {
    abort("Bootstrap intervals need a fixed {.arg n}, and not
           {.arg rel_error}.")
  }
  settings <- run_settings(n, rel_error, method, qmc, conf, threads, control)
  problem <- mean_problem(check_function(f), given, dim)
  # Each response may get strata of its own, and each stratum needs many
  # scrambles for its error bar. A short run has no room for them.
  usual <- missing(method) && is.null(c(qmc, control$strata)) && !resample
  if (usual && n >= 2e4 * problem$count) settings$qmc <- TRUE
  names <- problem$names
  chosen <- if (is.null(control$target)) {
    rep(TRUE, length(names))
  } else {
    target_estimates(control, names)
  }
  settings <- set_goal(settings, control$objective, chosen)
  problem$replicates <- 40 * resample
  problem <- c(problem, given_aim(direction, shift, dim, method))
  run <- run_engine(settings, function(settings) run_means(problem, settings))
  none <- rep(NA_real_, length(names))
  table <- c(
    list(measure = names, level = none, threshold = none), run$estimates
  )
  seen <- table$effective_draws > 0
  for (column in c("std_error", "lower", "upper")) table[[column]][!seen] <- NA
  notes <- c(
    warn_of_zeros(names[!seen], problem),
    warn_unreliable(run),
    warn_doubtful(table, seen & is_sparse(table), dQuote(names, FALSE), run),
    warn_imprecise(settings, run)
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
  points <- simulate(
    copula_model(copula_independent(dim), margin_normal()), 256, seed = 1
  )
  dimnames(points) <- NULL
  first <- call_user(f, points, "f", NULL)
  count <- NCOL(first)
  check_number(count, max = limits$responses, arg = "ncol(f(z))")
  names <- colnames(first)
  if (is.null(names)) names <- character(count)
  blank <- is.na(names) | !nzchar(names)
  names[blank] <- if (count == 1) "f" else paste0("f", which(blank))
  evaluate <- function(z, excused) call_user(f, z, "f", count, excused)
  if (!is.null(given)) {
    conditions <- NCOL(call_user(check_function(given), points, "given", NULL))
    evaluate <- function(z, excused) {
      columns <- if (conditions == 1) 1 else count
      holds <- call_user(given, z, "given", columns, excused)
      if (!all(holds == 0 | holds == 1)) {
        abort("{.arg given} must return TRUE or FALSE for each draw.")
      }
      c(call_user(f, z, "f", count, excused), rep_len(holds, count * nrow(z)))
    }
  }
  outputs <- if (is.null(given)) count else 2 * count
  list(
    model = list(kind = "normal", normals = dim),
    loss = list(kind = "custom", evaluate = evaluate, outputs = outputs),
    count = count, ratios = !is.null(given), joint = count <= limits$joint,
    names = make.unique(names)
  )
}

# Past this the normal density underflows.
farthest_shift <- 37

given_aim <- function(direction, shift, dim, method) {
  if (!is.null(direction)) {
    direction <- unit_vector(check_numbers(direction, dim))
    if (is.null(direction)) abort("{.arg direction} must not be all zeros.")
  }
  if (!is.null(shift)) {
    shift <- check_numbers(shift, c(1, dim))
    check_number(sqrt(sum(shift^2)), max = farthest_shift, arg = "shift")
  }
  if (method == "stratified") shift <- NULL
  if (is.null(direction) && length(shift) == dim) {
    direction <- unit_vector(shift)
  }
  list(direction = direction, shift = shift)
}

unit_vector <- function(x) {
  x <- x / max(abs(x))
  if (all(is.finite(x))) unname(x / sqrt(sum(x^2)))
}

run_means <- function(problem, settings) {
  result <- .Call(C_sis_mean, problem, settings)
  run <- result$run
  dim <- problem$model$normals
  # Plain simulation has no mixture: it has no shift, and the first direction.
  aims <- result$components %||% c(numeric(dim), 1, numeric(dim - 1))
  aims <- matrix(aims, ncol = 2 * dim, byrow = TRUE)
  if (problem$joint) {
    dimnames(run$covariance) <- list(problem$names, problem$names)
  }
  c(run, list(
    shift = aims[, seq_len(dim), drop = FALSE],
    direction = aims[, dim + seq_len(dim), drop = FALSE]
  ))
}

# A response with both signs can have a mean near zero, and so few effective
# draws, without anything being wrong.
is_sparse <- function(table) {
  table$leading_draws < 30
}

warn_of_zeros <- function(unseen, problem) {
  if (length(unseen) > 0) {
    warn_and_note(
      "Every draw of {.val {unseen}} was
       0{if (problem$ratios) ' or failed its condition'}, so its error is
       unknown.",
      "If there is a region where it is not, give a {.arg shift} towards it."
    )
  }
}
