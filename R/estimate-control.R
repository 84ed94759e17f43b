#' Control the strata and the allocation of draws
#'
#' These settings change how precise each estimate is, and never what it
#' estimates. All but `max_draws` are for the methods `"stratified"`,
#' `"sis"` and `"adaptive"`.
#'
#' @section Objectives:
#' One run gives several estimates, and no allocation of the draws to the strata
#' is best for all of them. The objective is the overall error to minimise
#' (Basoglu and Hoermann 2014):
#'
#' | `objective` | Minimises |
#' |---|---|
#' | `"msr"` | the mean squared relative error |
#' | `"mse"` | the mean squared error |
#' | `"maxr"` | the largest relative error |
#' | `"maxe"` | the largest error |
#' | `"sum"` | the variance of the estimates' sum |
#' | a number `j` | the variance of the `j`th estimate |
#' | a matrix `C` | `sum(C * V)`, where `V` holds the estimates' covariances |
#'
#' The estimates in question are those of the `target` measures, in the order of
#' the result's rows. Whatever the objective, a twentieth of the draws is spread
#' evenly, so that every stratum gets some draws.
#'
#' @param strata The most strata to use, up to 10,000; or two numbers, for the
#'   cuts along the main direction and along the t copula's chi-square. If the
#'   sampler mixes several densities, the strata are divided among them, keeping
#'   the ratio of the two numbers. By default their number
#'   grows with the square root of `n`, and is about 190 for `n = 1e5`. Option
#'   books have 80 under optimal allocation and otherwise 40, and use up to
#'   1,000. Archimedean copulas have one stratum each time the tail probability
#'   halves, and use
#'   up to 200 at each end.
#' @param pilot The sizes of the stages before the main run: as shares of `n` if
#'   below 1, and otherwise as numbers of draws. The first stage only estimates
#'   each stratum's variance. Later ones also count in the estimate. No pilot
#'   takes more than
#'   524,288 draws. With `pilot = 0` the allocation is proportional.
#' @param objective What to minimise; see below.
#' @param target The measures to optimise for, such as `"tail_prob"` or
#'   `c("VaR", "CVaR")`. By default `"maxr"` takes all of them, and `"msr"` all
#'   but the stop loss, which follows from the others. The other objectives need
#'   estimates in one unit, so they use the tail probabilities, or the VaRs if
#'   there is no
#'   threshold.
#' @param allocation `"optimal"` solves for the objective exactly.
#'   `"heuristic"` uses the paper's search for `"maxe"` and `"maxr"`, which ends
#'   some 2% above the optimum. `"proportional"` follows the strata's
#'   probabilities and `"equal"` ignores them; neither needs a pilot. For option
#'   books `"h1"`, `"h2"` and `"h3"` are the heuristics of Glasserman,
#'   Heidelberger and Shahabuddin, which make do with a `pilot` of 200 draws.
#' @param ... Must be empty.
#' @param bounds For `method = "stratified"` on option books: whether the strata
#'   are equally likely under the `"twisted"` or the `"original"` distribution.
#' @param max_draws The number of draws at which a run stops if it has not
#'   reached its `rel_error`.
#' @return A list of settings, for the `control` argument of [tail_risk()].
#' @references Basoglu, I. and Hoermann, W. (2014). Efficient stratified
#'   sampling implementations in multiresponse simulation. *Proceedings of the
#'   2014 Winter Simulation Conference*.
#' @examples
#' # The same relative error for a common and for a rare loss
#' control <- sis_control(objective = "maxr", target = "tail_prob")
#' tail_risk(
#'   nyse_portfolio(),
#'   threshold = c(0.03, 0.1), method = "sis", control = control
#' )
#' @export
sis_control <- function(strata = NULL, pilot = c(0.05, 0.15),
                        objective = "msr", target = NULL,
                        allocation = "optimal", ..., bounds = "twisted",
                        max_draws = 1e8) {
  check_dots_empty(...)
  if (!is.null(strata)) {
    strata <- check_numbers(strata, 1:2, min = 1, whole = TRUE)
    check_number(prod(strata), max = limits$strata, arg = "strata")
  }
  if (!missing(pilot)) pilot <- check_pilot(pilot)
  if (!is.null(target) && (!is.character(target) || length(target) == 0)) {
    abort("{.arg target} must name a measure, not be {describe(target)}.")
  }
  new_object(
    list(
      strata = strata, pilot = pilot, objective = check_objective(objective),
      target = target,
      allocation = check_choice(
        allocation, c(allocation_rules, smoothing_rules)
      ),
      bounds = check_choice(bounds, c("twisted", "original")),
      max_draws = check_number(max_draws, min = 1, max = limits$draws)
    ),
    "control"
  )
}

allocation_rules <- c("optimal", "proportional", "heuristic", "equal")
smoothing_rules <- c("h1", "h2", "h3")

check_pilot <- function(pilot) {
  if (length(pilot) == 0) {
    return(numeric())
  }
  pilot <- check_numbers(pilot, min = 0)
  check_number(length(pilot), max = 20, arg = "length(pilot)")
  if (sum(pilot[pilot < 1]) > 0.9) {
    abort("The shares in {.arg pilot} must add up to at most 0.9.")
  }
  unname(pilot[pilot > 0])
}

#' @export
print.sisRisk_control <- function(x, ...) {
  shown <- Filter(Negate(is.null), unclass(x)[setdiff(names(x), "format")])
  writeLines(format_facts(vapply(shown, toString, "", width = 60)))
  invisible(x)
}
