# Optimal weights beside cash, or beside an asset whose return a stress fixes.
# A book of cash alone has no tail to draw
# scenarios in, so the search cannot end there, and that book is tried apart.

# The rivals of cash alone hold at least this much more or less of it. CVaR is
# convex, so if any weights beat cash alone then some such rival does.
rival_distance <- 0.01

# What search_weights() would return, if cash alone has the least CVaR.
cash_optimum <- function(problem, min_return) {
  returns <- known_returns(problem$book$model)
  cash <- !is.na(returns)
  if (!any(cash) || problem$parity) {
    return(NULL)
  }
  weights <- cash_weights(with_return(problem, min_return), cash, returns)
  if (is.null(weights)) {
    return(NULL)
  }
  least <- rough_cvar(problem, weights)
  draws <- 0
  for (total in list(c(-Inf, 1 - rival_distance), c(1 + rival_distance, Inf))) {
    rival <- problem
    rival$region <- with_row(problem$region, cash, total[1], total[2])
    if (!is.null(nearest_weights(with_return(rival, min_return)))) {
      found <- search_weights(rival, min_return)
      draws <- draws + found$draws
      if (rough_cvar(problem, found$weights) < least) {
        return(NULL)
      }
    }
  }
  list(weights = weights, gap = 0, settled = TRUE, draws = draws)
}

# Each risk factor's value, or NA if it is random.
known_returns <- function(model) UseMethod("known_returns")

#' @export
known_returns.sisRisk_model <- function(model) {
  cash <- is_cash(model$margins)
  returns <- rep(NA_real_, length(cash))
  replace(
    returns, cash, vapply(model$margins[cash], coef, 0) * model_horizon(model)
  )
}

#' @export
known_returns.sisRisk_stressed_model <- function(model) {
  at <- match(names(model$given), model_factors(model))
  replace(known_returns(model$inner), at, model$given)
}

# The weights in cash alone that earn most, or NULL if the region has none.
cash_weights <- function(region, cash, returns) {
  risky <- which(!cash)
  if (all(region$lower[risky] <= 0 & region$upper[risky] >= 0)) {
    region$lower[risky] <- region$upper[risky] <- 0
    best <- returns %in% max(returns[cash])
    weights <- nearest_weights(region, pull = 2 * best)
    if (!is.null(weights)) weights * cash
  }
}

rough_cvar <- function(problem, weights) {
  problem$book$weights[] <- weights
  risk <- suppressWarnings(
    tail_risk(problem$book, problem$level, n = 1e4), classes = "sisRisk_warning"
  )
  coef(risk)[[2]]
}
