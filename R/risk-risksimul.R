#' Run a script written for riskSimul
#'
#' These three functions have the arguments, defaults and result shapes of their
#' namesakes in the package riskSimul, by Wolfgang Hoermann and Ismail Basoglu.
#' A script runs unchanged with `library(sisRisk)` in place of
#' `library(riskSimul)`, and portfolio objects that riskSimul saved work too.
#' For new work, [tail_risk()] is more precise and also gives VaR and CVaR.
#'
#' @section Thresholds are values:
#' A unit invested is worth `V = sum(w * exp(c * X))` after the log-returns `X`.
#' `TLPROB` is `P(V < threshold)`, and `CONDEX` is the mean of `1 - V` in that
#' event. The loss of a [stock_portfolio()] is `sum(w) - V`, which is the same
#' if the weights add up to one. Warnings quote thresholds as such losses.
#'
#' @section The same run with tail_risk():
#' | riskSimul | sisRisk |
#' |---|---|
#' | `nu`, `R` | `copula_t(corr = R, df = nu)` |
#' | `typemg`, a row of `parmg` | [margin_gh()] or [margin_t()] |
#' | `c`, `w` | `stock_portfolio(model, weights = w, scale = c)` |
#' | `SISTCopula()` | `tail_risk(method = "sis")` |
#' | `NVTCopula()` | `tail_risk(method = "naive")` |
#' | `n` | `n` |
#' | `threshold` | `threshold = sum(w) - threshold` |
#' | `npilot` | `sis_control(pilot = npilot)` |
#' | `stratasize` | `sis_control(strata = stratasize)` |
#' | `CEopt = FALSE` | `sis_control(target = "tail_prob")` |
#' | `CEopt = TRUE` | `sis_control(target = "cond_excess")` |
#' | `mintype = 0`, `-1` | `sis_control(objective = "mse")`, `"msr"` |
#' | `mintype = -2`, `-3` | `sis_control(objective = "maxe")`, `"maxr"` |
#' | `mintype = j` | `sis_control(objective = j)` |
#' | `beta` | none: the importance density is chosen automatically |
#'
#' @section Why the numbers differ:
#' The random numbers differ, and so does one part of the method. The published
#' algorithm pools each stratum's pilot and main draws. A stratum whose pilot
#' saw no loss gets almost no more draws, so its estimate stays at zero, and the
#' overall estimate comes out too low. In this package, the earlier stages are
#' used only to allocate the draws of the later ones. Each stage is estimated
#' from its own draws, and every stratum keeps a minimum share of them.
#'
#' The table shows `TLPROB` from `SISTCopula()` at its defaults, for the five
#' stocks of [nyse_portfolio()], over 60 seeds. The probabilities are 0.050166
#' and 0.0010453, and each bias has a standard error of 0.02% to 0.03%. The last
#' two columns are variance ratios against plain simulation. "Reported" is the
#' ratio that the runs report, and "True" is the ratio by their actual mean
#' squared error.
#'
#' | Threshold | Package | Bias | 95% intervals that cover | Reported | True |
#' |---|---|--:|--:|--:|--:|
#' | 0.973 | riskSimul 0.1.2 | -0.58% | 4 of 60 | 91 | 5 |
#' | 0.973 | sisRisk | 0.01% | 56 of 60 | 97 | 93 |
#' | 0.895 | riskSimul 0.1.2 | -0.89% | 1 of 60 | 1,933 | 113 |
#' | 0.895 | sisRisk | -0.03% | 57 of 60 | 2,472 | 2,415 |
#'
#' The script `system.file("bench", "risksimul-bias.R", package = "sisRisk")`
#' repeats the measurement.
#'
#' @param n The number of draws, pilots included.
#' @param npilot The sizes of the pilot runs. They shrink in proportion if they
#'   would take more than half of `n`.
#' @param portfobj A portfolio from `new.portfobj()`, of either package.
#' @param threshold Values of the portfolio, such as 0.95 for a loss of 5%.
#' @param stratasize The numbers of strata along the main direction of the loss,
#'   and along the t copula's chi-square variable. They are reduced if `n` is
#'   too small for so many.
#' @param CEopt Whether to allocate the draws for the conditional excesses
#'   rather than for the probabilities.
#' @param beta Has no effect.
#' @param mintype What to minimise over several thresholds: the mean squared
#'   error (0), the mean squared relative error (-1), the largest error (-2),
#'   the largest relative error (-3), or the error at the `j`th threshold (`j`).
#' @param nu,R The t copula's degrees of freedom and correlation matrix.
#' @param typemg The margins' family: `"GH"` or `"t"`.
#' @param parmg A matrix with a row for each stock. Its columns are lambda,
#'   alpha, beta, delta and mu for `"GH"`, and location, scale and degrees of
#'   freedom for `"t"`.
#' @param c Factors on the stocks' log-returns.
#' @param w The stocks' weights. Like `c`, they go by position and not by name.
#' @return `new.portfobj()` returns a list of its arguments, with the lower
#'   Cholesky factor `L` in place of `R`.
#'
#'   The other two return matrices with the columns `estimate`, `halfwidth`,
#'   `%95CILB`, `%95CIUB`, `est.var` and `rel.err`, the half-width as a
#'   percentage of the estimate.
#'
#'   * For one threshold there is one matrix, with the rows `TLPROB` and
#'     `CONDEX`. `NVTCopula()` wraps it in a list, as riskSimul does.
#'   * For several there is a list of the matrices `TLPROB` and `CONDEX`, with a
#'     row for each threshold, and the vector `THRESHOLDS`.
#' @examples
#' stocks <- new.portfobj(
#'   nu = 7.5, R = matrix(c(1, 0.55, 0.55, 1), 2), typemg = "t",
#'   parmg = rbind(c(0, 0.014, 3), c(0.001, 0.012, 4))
#' )
#' SISTCopula(portfobj = stocks, threshold = c(0.95, 0.9), mintype = -3)
#' NVTCopula(portfobj = stocks, threshold = 0.95)
#' @name riskSimul-compatibility
NULL

#' @rdname riskSimul-compatibility
#' @export
SISTCopula <- function(n = 10^5, npilot = c(10^4, 2 * 10^4), portfobj,
                       threshold = c(0.95, 0.9), stratasize = c(22, 22),
                       CEopt = FALSE, beta = 0.75, mintype = -1) {
  n <- check_number(n, min = 1)
  count <- length(check_numbers(threshold))
  npilot <- check_numbers(npilot, 0:20, min = 0)
  pilot <- floor(npilot * min(1, n / 2 / sum(npilot)))
  stratasize <- check_numbers(stratasize, 2, min = 1, whole = TRUE)
  # A stratum needs four draws in each pilot, and eight in the main run.
  room <- (n - sum(pilot)) / (4 * length(pilot) + 8)
  control <- sis_control(
    strata = fit_strata(stratasize, min(room, limits$strata)), pilot = pilot,
    objective = if (count > 1) mintype_objective(mintype, count) else 1,
    target = if (check_flag(CEopt)) "cond_excess" else "tail_prob"
  )
  run_portfobj(portfobj, threshold, n = n, method = "sis", control = control)
}

#' @rdname riskSimul-compatibility
#' @export
NVTCopula <- function(n = 10^5, portfobj, threshold = c(0.95, 0.9)) {
  result <- run_portfobj(portfobj, threshold, n = n, method = "naive")
  if (length(threshold) == 1) list(result) else result
}

#' @rdname riskSimul-compatibility
#' @export
new.portfobj <- function(nu, R, typemg = "GH", parmg, c = rep(1, dim(R)[1]),
                         w = c / sum(c)) {
  R <- check_correlation(R)
  portfobj <- list(
    typemg = typemg, parmg = parmg, nu = nu, L = t(chol(R)), c = c, w = w
  )
  # Shows at once whether the parameters make a portfolio.
  as_stock_portfolio(portfobj)
  portfobj
}

as_stock_portfolio <- function(portfobj) {
  fields <- c("typemg", "parmg", "nu", "L", "c", "w")
  if (!is.list(portfobj) || !all(fields %in% names(portfobj)) ||
    !is.matrix(portfobj$L) || !is.numeric(portfobj$L)) {
    abort(
      "{.arg portfobj} must come from {.fn new.portfobj}.",
      "For a portfolio of sisRisk's own, use {.fn tail_risk}."
    )
  }
  count <- nrow(portfobj$L)
  df <- check_number(
    portfobj$nu,
    min = limits$min_df, finite = FALSE, arg = "nu"
  )
  scale <- check_numbers(portfobj$c, c(1, count), above = 0, arg = "c")
  weights <- check_numbers(portfobj$w, count, arg = "w")
  model <- copula_model(
    copula_t(unname(tcrossprod(portfobj$L)), df),
    parmg_margins(portfobj$typemg, portfobj$parmg, count)
  )
  stock_portfolio(model, unname(weights), scale = unname(scale))
}

parmg_margins <- function(typemg, parmg, count) {
  is_gh <- check_choice(typemg, c("GH", "t")) == "GH"
  columns <- if (is_gh) 5 else 3
  if (!identical(dim(parmg), as.integer(c(count, columns)))) {
    abort("For {count} {.val {typemg}} margins, {.arg parmg} must be a
           {count} by {columns} matrix.")
  }
  parmg <- unname(as.matrix(parmg))
  lapply(seq_len(count), function(stock) {
    do.call(if (is_gh) margin_gh else margin_t, as.list(parmg[stock, ]))
  })
}

# At most `most` strata, in a grid of about the same shape.
fit_strata <- function(strata, most) {
  shrunk <- floor(strata * min(1, sqrt(most / prod(strata))))
  pmax(1, pmin(shrunk, floor(most)))
}

mintype_objective <- function(mintype, count) {
  mintype <- check_number(mintype, min = -3, max = count, whole = TRUE)
  if (mintype > 0) mintype else c("mse", "msr", "maxe", "maxr")[1 - mintype]
}

run_portfobj <- function(portfobj, threshold, ...) {
  portfolio <- as_stock_portfolio(portfobj)
  invested <- sum(portfolio$weights)
  losses <- invested - check_numbers(threshold)
  table <- as.data.frame(tail_risk(portfolio, threshold = losses, ...))
  probability <- result_matrix(table[table$measure == "tail_prob", ])
  # riskSimul measures the loss from 1, whatever the weights add up to.
  excess <- result_matrix(table[table$measure == "cond_excess", ], 1 - invested)
  if (length(threshold) == 1) {
    rbind(TLPROB = probability[1, ], CONDEX = excess[1, ])
  } else {
    list(TLPROB = probability, CONDEX = excess, THRESHOLDS = threshold)
  }
}

result_matrix <- function(rows, offset = 0) {
  estimate <- rows$estimate + offset
  halfwidth <- (rows$upper - rows$lower) / 2
  result <- cbind(
    estimate, halfwidth,
    `%95CILB` = rows$lower + offset, `%95CIUB` = rows$upper + offset,
    est.var = rows$std_error^2, rel.err = 100 * halfwidth / estimate
  )
  replace(result, is.na(result), NaN)
}
