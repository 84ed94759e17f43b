#' The probability of ruin
#'
#' An insurer starts with a reserve, earns a premium at a constant rate, and
#' pays independent claims after independent waits. This estimates the
#' probability that the reserve ever falls below zero.
#'
#' The method is importance sampling: the distributions of claims and waiting
#' times are tilted exponentially, by the root of Lundberg's equation. Every
#' simulated path then ends in ruin, and the relative error stays bounded
#' however rare ruin is. The tilt requires both margins to have a moment
#' generating function: they can be gamma (which includes the exponential),
#' normal or generalised hyperbolic. A path may take up to three million claims.
#'
#' If the premium does not exceed the mean claims per unit of time, ruin is
#' certain, and the answer is exactly 1.
#'
#' @inheritParams tail_risk
#' @param reserve The initial reserve. You may give up to 200, which are all
#'   estimated from the same paths.
#' @param premium The income per unit of time.
#' @param claims,waits [Margins][margins] for a claim's size and for the time
#'   before it.
#' @param n The number of paths.
#' @return An [estimate] of class `sisRisk_estimate`. `as.data.frame()` gives a
#'   row for each reserve, with the reserve in the column `threshold` and the
#'   probability of ruin in `estimate`.
#' @references Haugh, M. *Monte-Carlo Simulation: Further Variance Reduction
#'   Methods*. Lecture notes, Columbia University.
#' @examples
#' exponential <- margin_gamma(shape = 1, rate = 1)
#' ruin_probability(c(10, 100), 1.25, claims = exponential, waits = exponential)
#' 0.8 * exp(-0.2 * c(10, 100)) # the closed form
#' @export
ruin_probability <- function(reserve, premium, claims, waits, n = 1e5,
                             conf = 0.95, threads = NULL) {
  reserve <- unname(check_numbers(reserve, min = 0))
  check_number(length(reserve), max = limits$targets, arg = "length(reserve)")
  premium <- check_number(premium, min = 0)
  mean_claim <- tiltable_mean(claims)
  mean_wait <- tiltable_mean(waits)
  if (mean_wait <= 0) abort("The mean of {.arg waits} must be positive.")
  settings <- run_settings(n, NULL, "is", FALSE, conf, threads)
  settings <- set_goal(settings, "msr", rep(TRUE, length(reserve)))
  certain <- premium * mean_wait <= mean_claim * (1 + 1e-14)
  run <- if (certain) {
    empty_run(settings)
  } else {
    run_engine(settings, function(settings) {
      .Call(C_ruin, list(
        reserve = sort(reserve), premium = premium, claims = claims,
        waits = waits
      ), settings)
    })
  }
  table <- c(
    list(
      measure = rep("ruin_prob", length(reserve)),
      level = NA * reserve, threshold = reserve
    ),
    lapply(run$estimates, `[`, rank(reserve, ties.method = "first"))
  )
  if (certain) table <- set_exact(table, TRUE, 1)
  tiny <- table$estimate < 1e-300
  table$upper[tiny] <- 1e-300
  note <- c(
    if (certain) "The premium does not cover the mean claims.",
    if (any(tiny)) "A probability below 1e-300 shows as 0."
  )
  new_estimate(table, "Ruin of an insurer", settings, run, note)
}

tiltable_mean <- function(margin, arg = deparse(substitute(margin))) {
  check_object(margin, "margin", "margin_gamma", arg)
  if (!isTRUE(margin$family %in% c("gamma", "normal", "gh"))) {
    abort(
      "{.arg {arg}} is a {margin_label(margin)} margin (family
       {.val {margin$family}}), which has no moment generating function to
       tilt.",
      "Use a gamma, normal or generalised hyperbolic margin."
    )
  }
  margin_property(margin, "mean")
}
