#' Weights with the least CVaR, or equal contributions to it
#'
#' Finds the weights of a portfolio of stocks that minimise CVaR, or that make
#' all stocks contribute equally to it. The weights add up to 1. You can also
#' set bounds on them, a minimum mean return and linear constraints.
#'
#' The search draws scenarios in which its current weights lose heavily, finds
#' the best weights for those scenarios, and repeats this until the weights
#' settle. The risk that it reports is estimated from fresh draws. It also
#' reports a bound on how far the true minimum can lie below that risk. The
#' bound is the amount by which one more search lowers CVaR on fresh scenarios,
#' plus the simulation error of that amount. More scenarios tighten the bound.
#'
#' Optimal weights are only as good as the model, and mean returns are the least
#' certain part of any fit. `volatility = "auto"` sets them to about zero.
#'
#' A search among many assets also exploits the estimation errors in the model,
#' so the optimal portfolio is riskier than the model says. To measure by how
#' much, the data are cut into eight blocks. For each block, the weights with
#' the least variance are chosen from the other seven blocks, and their losses
#' are measured on the block that was left out. The extra risk is included in
#' the interval from `fit_lower` to `fit_upper`, both here and in every later
#' estimate for this portfolio. You get a warning if the risk so measured is a
#' quarter above the model's figure. This check is skipped for
#' `objective = "parity"`, and if there are more than 50 rows of data per asset.
#'
#' Under `"parity"` every asset is held long, except one whose `upper` is 0 or
#' less. If a bound or a constraint keeps an asset from its equal share, its
#' contribution differs from the others', and you get a warning.
#' [Cash][fit_model] has no risk to contribute, and gets its `lower` weight.
#'
#' If one of the assets is cash, the portfolio with the least CVaR usually holds
#' nothing else. Limit the cash with `upper`, or ask for a `min_return`.
#'
#' @inheritParams stock_portfolio
#' @param level The confidence level of CVaR.
#' @param objective `"CVaR"` for the least CVaR, or `"parity"` for equal
#'   contributions to it.
#' @param lower,upper Bounds on the weights: one for all, one each, or named for
#'   only some assets. They may be negative or infinite.
#' @param min_return The lowest acceptable mean of the simple return over the
#'   model's period. Several values give the efficient frontier.
#' @param constraints `list(matrix, lower, upper)`, which asks for
#'   `lower <= matrix %*% weights <= upper`. The matrix has up to 1,000 rows,
#'   and a column for each asset; named columns may leave assets out.
#' @param ... `method`, `qmc`, `conf`, `threads` or `control`, as for
#'   [tail_risk()].
#' @param n The number of scenarios in each of the search's last rounds. By
#'   default there are enough to come within about 0.05% of the least CVaR.
#' @param x A result of `optimal_portfolio()`.
#' @return A [stock portfolio][stock_portfolio] that also has the class
#'   `sisRisk_optimal_portfolio`. `weights()` gives the optimal weights. Its
#'   element `optimum` is a list with the `risk`, as estimated by [tail_risk()];
#'   the `gap`, which bounds how much lower the least CVaR can be; and, if you
#'   gave `min_return`, the `mean_return`. `as.data.frame()` and `tidy()` give a
#'   row for each asset, with its `weight`, `amount` and `share_of_CVaR`.
#'   `plot()` draws a bar for each weight.
#'
#'   For several values of `min_return`, the result is a list of such
#'   portfolios, of class `sisRisk_frontier`. `as.data.frame()`, `tidy()` and
#'   `weights()` then give a row for each portfolio, and `plot()` draws the mean
#'   return against CVaR.
#' @references Rockafellar, R. T. and Uryasev, S. (2000). Optimization of
#'   conditional value-at-risk. *Journal of Risk* 2, 21-41.
#'
#'   Bayraksan, G. and Morton, D. P. (2006). Assessing solution quality in
#'   stochastic programs. *Mathematical Programming* 108, 495-514.
#' @examples
#' model <- fit_model(log_returns(nyse_prices()))
#' optimal_portfolio(model, upper = 0.3, value = 1e6)
#'
#' banks <- list(matrix = cbind(AXP = 1, BK = 1), lower = 0.2, upper = 0.4)
#' weights(optimal_portfolio(model, constraints = banks))
#'
#' plot(optimal_portfolio(model, min_return = c(4, 4.4, 4.8) * 1e-4, n = 1e4))
#' @order 1
#' @export
optimal_portfolio <- function(model, level = 0.99, objective = "CVaR",
                              lower = 0, upper = 1, min_return = NULL,
                              constraints = NULL,
                              value = 1, ..., max_rise = Inf, n = NULL) {
  if (inherits(model, "sisRisk_portfolio")) {
    abort(
      "{.fn optimal_portfolio} chooses weights for the assets of a {.arg model},
       and cannot resize the positions of a portfolio.",
      "Give it a model from {.fn fit_model}, or try trades with
       {.fn compare_risk}."
    )
  }
  model <- check_model(model)
  assets <- model_factors(model)
  check_returns_model(model)
  problem <- list(
    book = stock_portfolio(model, value = value, max_rise = max_rise),
    level = check_level(level, size = 1),
    parity = check_choice(objective, c("CVaR", "parity")) == "parity",
    passed = check_dots(c("method", "qmc", "conf", "threads", "control"), ...)
  )
  problem$ready <- prepared(problem$book)
  problem$region <- weight_region(
    assets, lower, upper, constraints, problem$parity, is_cash(model$margins)
  )
  if (is.null(n)) n <- usual_scenarios(problem)
  problem$n <- check_scenarios(check_number(n, min = 2000), length(assets))
  check_finite_cvar(problem)
  problem$factors <- factor_curvature(problem$ready)
  if (is.null(min_return)) {
    return(solve_weights(-Inf, problem))
  }
  min_return <- unname(check_numbers(min_return))
  check_number(
    length(min_return), max = limits$targets, arg = "length(min_return)"
  )
  problem$means <- mean_returns(problem$book)
  starting_weights(problem, max(min_return))
  books <- lapply(min_return, solve_weights, problem)
  if (length(books) == 1) {
    return(books[[1]])
  }
  structure(books, class = "sisRisk_frontier")
}

# The error of least CVaR grows with the assets that are held, and few assets
# cost so little that their weights may as well be sharp. Parity needs every
# asset's contribution. The cap keeps the scenarios within 400 MB.
usual_scenarios <- function(problem) {
  assets <- length(problem$book$weights)
  shorts <- sum(problem$region$lower[seq_len(assets)] < 0)
  wanted <- max(4096, 64 * min(assets, 250), 400 * shorts, 65536 * (assets < 6))
  if (problem$parity) wanted <- 2^17
  min(2^ceiling(log2(wanted)), floor(5e7 / assets))
}

# Under a factor model the search steers by this covariance of the assets, and
# so needs no matrix of assets by assets. It need be only roughly right.
factor_curvature <- function(book) {
  model <- book$model
  if (!has_factors(model$copula) && length(model$margins) <= limits$dense) {
    return(NULL)
  }
  day <- book$terms$model[["daily"]] %||% book$terms$model
  corr <- day$copula$parameters[["corr"]]
  corr <- if (is.list(corr)) {
    list(loadings = t(corr$loadings), own = corr$own)
  } else {
    list(loadings = matrix(0, length(model$margins), 0), own = 1)
  }
  spread <- vapply(model$margins, function(x) diff(quantile(x, c(0.1, 0.9))), 0)
  left <- vapply(day$margins, function(x) c(x[["stress"]][3], 1)[1], 0)
  if (length(left) > 0) spread <- spread * left
  covariance_terms(covariance_scaled(corr, spread))
}

check_returns_model <- function(model) {
  claims <- Filter(is_claims_margin, model$margins)
  if (length(claims) > 0) {
    abort("Weights are for a model of log-returns, but {.val {names(claims)}}
           {?has/have} a margin for claims.")
  }
}

without_mean_return <- function(book, assets) {
  growth <- loss_growth(assets, rep(1, length(assets)), rate = 1)
  if (is.infinite(book$max_rise)) without_moment(book$model, growth)
}

check_finite_cvar <- function(problem) {
  book <- problem$book
  assets <- names(book$weights)
  short <- assets[problem$region$lower[seq_along(assets)] < 0]
  lacking <- without_mean_return(book, short)
  if (length(lacking) > 0) {
    abort(
      "A short position in {.val {lacking}} has an infinite CVaR under this
       model.",
      "Set {.arg lower} to 0, or cap each price's rise with {.arg max_rise},
       such as 1 for 100%."
    )
  }
}

solve_weights <- function(min_return, problem) {
  book <- problem$book
  found <- cash_optimum(problem, min_return) %||%
    search_weights(problem, min_return)
  book$weights[] <- tidy_weights(found$weights, problem$region)
  book$optimum$unseen <- unseen_risk(book, problem, min_return)
  class(book) <- c("sisRisk_optimal_portfolio", class(book))
  book$optimum <- c(book$optimum, judge_weights(book, problem, found))
  book$optimum$min_return <- min_return
  book
}

search_weights <- function(problem, min_return) {
  start <- starting_weights(problem, min_return)
  request <- list(
    level = problem$level, threshold = numeric(), scenarios = problem$n
  )
  settings <- scenario_settings(problem$ready, request, problem$passed)
  found <- run_engine(settings, function(settings) {
    .Call(C_optimum, list(
      portfolio = problem$ready$terms,
      region = region_terms(with_return(problem, min_return)), start = start,
      parity = problem$parity, scenarios = problem$n, factors = problem$factors
    ), request, settings)
  })
  if (!found$bounded) {
    abort(
      "The problem is unbounded: CVaR falls without end as the weights grow.",
      "Under this model some mix of long and short gains even in its tail. Give
       finite {.arg lower} and {.arg upper} bounds."
    )
  }
  found
}

# Rounding leaves weights a hair from their bounds, and their sum from 1.
tidy_weights <- function(weights, region) {
  lower <- region$lower[seq_along(weights)]
  upper <- region$upper[seq_along(weights)]
  weights <- ifelse(weights < lower + 1e-7, lower, weights)
  weights <- ifelse(weights > upper - 1e-7, upper, weights)
  roomiest <- which.max(pmin(weights - lower, upper - weights))
  weights[roomiest] <- weights[roomiest] + 1 - sum(weights)
  pmin(pmax(weights, lower), upper)
}

judge_weights <- function(book, problem, found) {
  held <- book
  held[c("weights", "scale")] <- lapply(
    book[c("weights", "scale")], `[`, book$weights != 0
  )
  fresh <- c(
    list(held, problem$level, n = min(problem$n, 1e5)),
    problem$passed[intersect(c("conf", "threads"), names(problem$passed))]
  )
  optimum <- list(
    objective = if (problem$parity) "parity" else "CVaR",
    risk = do.call(tail_risk, fresh), draws = found$draws,
    gap = if (problem$parity) NA_real_ else found$gap * book$value,
    mean_return = NA_real_
  )
  # A jump may be the very reason why a stock gets no weight.
  doubts <- doubts_among(problem$ready$assumptions)
  assumed <- c(doubts, optimum$risk$assumptions)
  optimum$risk$assumptions <- assumed[!duplicated(assumed)]
  if (!is.null(problem$means)) {
    optimum$mean_return <- sum(problem$means * book$weights)
  }
  if (problem$parity) optimum$shares <- contribution_shares(fresh, book)
  optimum$notes <- c(
    if (!found$settled) {
      warn_and_note("The weights were still moving when the search ended. Raise
                     {.arg n}.")
    },
    if (problem$parity) {
      warn_of_unequal(optimum$shares, problem$region)
    } else {
      warn_of_unseen(book)
    }
  )
  optimum
}

contribution_shares <- function(fresh, book) {
  split <- suppressWarnings(do.call(risk_contributions, fresh))
  rows <- split$table[split$table$measure == "CVaR", ]
  shares <- stats::setNames(rows$estimate / sum(rows$estimate), rows$asset)
  padded(shares, names(book$weights), 0)
}

warn_of_unequal <- function(shares, region) {
  shares <- shares[(region$lower < region$upper)[seq_along(shares)]]
  usual <- stats::median(shares)
  unequal <- names(which(abs(shares - usual) > 0.1 * abs(usual)))
  if (length(unequal) > 0) {
    warn_and_note(
      "The contribution{?s} of {.val {unequal}} {?is/are} not equal to the
       others'. A bound or a constraint prevents that, or a mix that gains even
       in its tail."
    )
  }
}

# Each stock's mean simple return.
mean_returns <- function(book) {
  model <- book$model
  assets <- model_factors(model)
  infinite <- without_mean_return(book, assets)
  if (length(infinite) > 0) {
    abort(
      "The mean return of {.val {infinite}} is infinite under this model, so
       {.arg min_return} means nothing.",
      "Cap each price's rise with {.arg max_rise}, such as 1 for 100%."
    )
  }
  gain <- function(x) expm1(pmin(x, log1p(book$max_rise), 100))
  draws <- 2^min(18, floor(log2(2e7 / length(assets))))
  model_means(model, gain, function() {
    tail_scenarios(book, n = draws, method = "naive", qmc = TRUE)[-(1:2)]
  })
}
