#' A period's total of claims
#'
#' The sum of a random number of independent claims, each after a deductible and
#' up to a limit. It is worked out by the fast Fourier transform, without
#' simulation, and goes into a [copula_model()] like any other margin.
#'
#' Quantiles are accurate to four digits or more, down to tail probabilities of
#' about 1e-9, and error bars include this numerical error. Further out the tail
#' is extrapolated, and [tail_risk()] warns.
#'
#' A total of zero has a positive probability, and so do totals that are whole
#' multiples of the `limit`. The margin keeps these values as atoms (point
#' masses). If the atoms are large enough to matter, [tail_risk()] cannot use
#' `method = "conditional"`.
#'
#' @param severity The [margin][margins] of one claim.
#' @param frequency The mean number of claims, up to a million. It counts those
#'   under the deductible too.
#' @param dispersion The variance of the number of claims divided by its mean.
#'   The number is Poisson if this is 1, and negative binomial if it is larger.
#' @param deductible,limit A claim `x` pays `min(max(x - deductible, 0),
#'   limit)`.
#' @return A [margin][margins] of class `sisRisk_margin`, for the total that is
#'   paid in one period. `quantile()` gives its quantiles.
#' @references Embrechts, P. and Frei, M. (2009). Panjer recursion versus FFT
#'   for compound distributions. *Mathematical Methods of Operations Research*
#'   69, 497-508.
#' @examples
#' fire <- margin_compound(margin_lognormal(0, 2), frequency = 100)
#' quantile(fire, c(0.5, 0.999))
#' motor <- margin_compound(margin_gamma(2, 0.5), 800, 3, deductible = 1)
#' lines <- list(fire = fire, motor = motor)
#' model <- copula_model(copula_gumbel(1.3, 2), lines)
#' risk_contributions(insurance_portfolio(model), level = 0.995)
#' @export
margin_compound <- function(severity, frequency, dispersion = 1, deductible = 0,
                            limit = Inf) {
  check_object(severity, "margin", "margin_lognormal")
  margin <- new_margin("compound", c(
    frequency = check_number(frequency, min = 1e-8, max = limits$frequency),
    dispersion = check_number(dispersion, min = 1, max = limits$frequency),
    deductible = check_number(deductible, min = 0),
    limit = check_number(limit, above = 0, finite = FALSE)
  ))
  if (quantile(severity, 0.02) < 0) {
    abort(
      "Claims are never negative, but {.arg severity} often is.",
      "Use a lognormal, Pareto or gamma margin, or {.fn margin_custom}."
    )
  }
  cap <- claim_cap(severity) - deductible
  if (cap > 0) margin$parameters[["limit"]] <- min(limit, cap)
  warn_of_smoothing(severity, deductible + margin$parameters[["limit"]])
  margin$severity <- severity
  margin$doubts <- severity[["doubts"]]
  p <- compound_terms(margin)
  if (claim_payment(p)$chance * p$frequency < 1e-9) {
    abort("Next to no claim is over the {.arg deductible} of {deductible}.")
  }
  with_table(margin, compound_knots(p))
}

compound_terms <- function(total) {
  c(as.list(total$parameters), list(severity = total$severity))
}

warn_of_smoothing <- function(severity, cap) {
  sizes <- rle(quantile(severity, stats::ppoints(1000)))
  atoms <- sizes$values[sizes$lengths > 20 & sizes$values > 0]
  atoms <- atoms[atoms < cap * (1 - 1e-12)]
  if (length(atoms) > 0) {
    warn(
      "{.arg severity} often takes the value {signif(atoms[1], 7)}, and the
       total smooths such atoms. Its quantiles may be off by a part in a
       thousand, and its probabilities at an atom by half of it.",
      "State a cap on each claim as the {.arg limit}, which stays exact."
    )
  }
}

# What one claim pays: the `chance` that it pays at all, and `at_limit` that it
# pays in full; its `survival` function below the limit, and a `typical` size.
claim_payment <- function(p) {
  beyond <- margin_survival(p$severity)
  chance <- beyond(p$deductible)
  middle <- quantile(p$severity, 1 - max(chance / 2, 1e-15)) - p$deductible
  list(
    chance = chance, limit = p$limit, typical = min(middle, p$limit),
    at_limit = beyond((p$deductible + p$limit) * (1 - 1e-12)) *
      is.finite(p$limit),
    survival = function(y) beyond(p$deductible + y) * (y < p$limit)
  )
}

# P(X > x) as a function, from the quantiles if the family has no formula.
margin_survival <- function(margin) {
  if (!is.null(margin_family(margin)$survival)) {
    return(function(x) margin_property(margin, "survival", x))
  }
  probs <- unique(stats::plogis(seq(-20, 33, 0.002)))
  values <- cummax(quantile(margin, probs))
  knots_survival(list(values = values, logits = stats::qlogis(probs)))
}

payment_moments <- function(p) {
  payment <- claim_payment(p)
  top <- min(p$limit, payment$typical * 2^150)
  # These quantiles bracket any bend of the survival function closely.
  inner <- quantile(p$severity, stats::plogis(seq(-12, 12, 0.1))) - p$deductible
  cuts <- c(0, top * 2^seq(-200, 0, 0.25), inner[inner > 0 & inner < top])
  index <- compound_tail_index(p)
  vapply(1:2, function(power) {
    term <- function(y) power * y^(power - 1) * payment$survival(y)
    past <- if (is.finite(index)) top * term(top) / (index - power) else 0
    if (index > power) sum(piecewise_integrals(term, sort(cuts)), past) else Inf
  }, 0)
}

compound_tail_index <- function(p) {
  if (check_number(p$limit, finite = FALSE) < Inf) {
    return(Inf)
  }
  margin_property(p$severity, "tail_index")
}

compound_variance <- function(p) {
  if (compound_tail_index(p) <= 2) {
    return(Inf)
  }
  moments <- payment_moments(p)
  p$frequency * (moments[2] + (p$dispersion - 1) * moments[1]^2)
}
