#' The scenarios behind a risk figure
#'
#' Weighted draws of the risk factors, many of which lie in the portfolio's
#' tail. They show what a bad day looks like, and can feed other tools.
#'
#' The weights are probabilities: summed over the rows of an event, they
#' estimate its probability. So all of them add up to 1, and every mean must be
#' weighted. Events far from the tail rest on few rows.
#'
#' @inheritParams tail_risk
#' @param level Confidence levels, at whose tails the draws are aimed.
#' @param n The number of scenarios, up to a million and up to 2e8 numbers in
#'   all. With `qmc = TRUE` there may be a few percent fewer.
#' @param ... `threshold`, `method`, `qmc`, `threads` or `control`, as for
#'   [tail_risk()]. Conditional sampling has no scenarios.
#' @return A data frame with `weight`, `loss` and a column for each risk factor,
#'   sorted from the largest loss down. For a credit portfolio, the risk factors
#'   are the factors of its sectors, or else those of its `loadings`, and high
#'   values mean bad times. Under a t copula it also has the column `divisor`,
#'   which is the standard normal score of the common chi variate by which all
#'   obligors' latent variables are divided.
#' @examples
#' scenarios <- tail_scenarios(nyse_portfolio(), level = 0.99)
#' worst <- scenarios[cumsum(scenarios$weight) <= 0.01, ]
#' # CVaR, and each stock's mean log-return on such days
#' sapply(worst[-1], weighted.mean, worst$weight)
#' @export
tail_scenarios <- function(portfolio, level = 0.99, n = 1e4, ...) {
  book <- prepared(check_portfolio(portfolio))
  passed <- check_dots(
    c("threshold", "method", "qmc", "threads", "control"), ...
  )
  if (missing(level) && !is.null(passed[["threshold"]])) level <- NULL
  request <- check_targets(level, passed[["threshold"]])
  factors <- model_factors(book$model)
  request$scenarios <- check_scenarios(n, length(factors))
  if (is.null(passed[["qmc"]])) passed$qmc <- FALSE
  settings <- scenario_settings(book, request, passed)
  columns <- run_engine(settings, function(settings) {
    list(.Call(C_scenarios, book$terms, request, settings))
  })[[1]]
  if (attr(columns, "unreliable")) {
    warn("Some of the losses lie where these scenarios seldom fall. Try
          {.code method = \"adaptive\"}.")
  }
  names(columns) <- c("weight", "loss", factors)
  columns <- c(columns[1:2], scenario_columns(book$model, columns[-(1:2)]))
  names(columns) <- make.unique(names(columns))
  list2DF(lapply(columns, `[`, order(-columns$loss)))
}

check_scenarios <- function(n, factors) {
  most <- min(limits$scenarios, floor(limits$scenario_values / factors))
  check_number(n, min = 1, max = most, whole = TRUE)
}

# The run that tunes a sampler needs some draws, however few are kept.
scenario_settings <- function(book, request, passed) {
  settings <- passed_settings(book, max(request$scenarios, 2000), passed)
  if (settings$n > request$scenarios && settings$strata[1] == 0) {
    settings$strata[1] <- 1
  }
  measures <- tail_rows(request)$measure
  finite <- length(book$no_mean) == 0 | measures %in% c("VaR", "tail_prob")
  set_goal(settings, "msr", finite, rep(TRUE, length(finite)), finite)
}
