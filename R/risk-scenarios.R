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
#'   from the largest loss down. A credit portfolio's factors are its sectors',
#'   or else those of its loadings, and high in bad times. Under the t copula
#'   its `divisor` follows.
#' @examples
#' scenarios <- tail_scenarios(nyse_portfolio(), level = 0.99)
#' worst <- scenarios[cumsum(scenarios$weight) <= 0.01, ]
#' # CVaR, and each stock's mean log-return on such days
#' sapply(worst[-1], weighted.mean, worst$weight)
#' @export
tail_scenarios <- function(portfolio, level = 0.99, n = 1e4, ...) {
  check_object(portfolio, "portfolio", "stock_portfolio")
  passed <- check_dots(
    c("threshold", "method", "qmc", "threads", "control"), ...
  )
  if (missing(level) && !is.null(passed[["threshold"]])) level <- NULL
  request <- check_targets(level, passed[["threshold"]])
  traits <- traits_of(portfolio)
  request$scenarios <- check_scenarios(n, length(factor_names(portfolio)))
  if (is.null(passed[["qmc"]])) passed$qmc <- FALSE
  settings <- scenario_settings(traits, request, passed)
  columns <- run_engine(settings, function(settings) {
    list(.Call(C_scenarios, engine_terms(portfolio), request, settings))
  })[[1]]
  if (attr(columns, "unreliable")) {
    warn("Some of the losses lie where these scenarios seldom fall. Try
          {.code method = \"adaptive\"}.")
  }
  factors <- named_factors(portfolio, columns[-(1:2)])
  columns <- c(list(weight = columns[[1]], loss = columns[[2]]), factors)
  names(columns) <- make.unique(names(columns))
  with_whole_mass(list2DF(lapply(columns, `[`, order(-columns$loss))), request)
}

# Few draws fall in the body, so their weights are rough. But together they must
# be what the tail leaves.
with_whole_mass <- function(scenarios, request) {
  share <- min(max(2 - 2 * request$level, 0.1), 0.5)
  tail <- cumsum(scenarios$weight) <= share |
    scenarios$loss > min(request$threshold, Inf)
  left <- 1 - sum(scenarios$weight[tail])
  body <- scenarios$weight[!tail]
  if (left > 0 && sum(body) > 0) {
    scenarios$weight[!tail] <- body * left / sum(body)
  }
  scenarios
}

check_scenarios <- function(n, factors) {
  most <- min(limits$scenarios, floor(limits$scenario_values / factors))
  check_number(n, min = 1, max = most, whole = TRUE)
}

# The run that tunes a sampler needs some draws, however few are kept.
scenario_settings <- function(traits, request, passed) {
  traits$methods <- setdiff(traits$methods, "conditional")
  settings <- passed_settings(traits, max(request$scenarios, 2000), passed)
  if (settings$n > request$scenarios && settings$strata[1] == 0) {
    settings$strata[1] <- 1
  }
  measures <- tail_rows(request)$measure
  finite <- length(traits$no_mean) == 0 | measures %in% c("VaR", "tail_prob")
  set_goal(settings, "msr", finite, rep(TRUE, length(finite)), finite)
}

# In the order of the C code's risk factors.
factor_names <- function(portfolio) {
  if (inherits(portfolio, "sisRisk_credit_portfolio")) {
    given <- colnames(portfolio$loadings)
    own <- sprintf("F%d", seq_len(ncol(portfolio$loadings)))
    return(c("divisor", if (is.null(given)) own else given))
  }
  model <- factor_model(portfolio)
  if (is.null(model)) traits_of(portfolio)$assets else names(model$margins)
}

named_factors <- function(portfolio, columns) {
  names(columns) <- factor_names(portfolio)
  if (!inherits(portfolio, "sisRisk_credit_portfolio")) {
    return(columns)
  }
  factors <- columns[-1]
  if (!is.null(portfolio[["sectors"]]) && length(factors) > 0) {
    axes <- rowsum(portfolio$loadings, portfolio$sectors)
    axes <- axes / pmax(sqrt(rowSums(axes^2)), 1e-300)
    factors <- as.list(as.data.frame(do.call(cbind, factors) %*% t(axes)))
  }
  c(factors, if (is.finite(portfolio$df)) columns[1])
}
