#' VaR and CVaR with the uncertainty of the fit
#'
#' This function resamples the model's data, fits the model again in the same
#' way, and takes percentile intervals from the risk figures of all the refits.
#' It is a slow check on the interval for the error of the fit, which
#' [tail_risk()] gives without refitting.
#'
#' Whole rows are resampled, which keeps the dependence between assets. Under
#' GARCH, rows of residuals are resampled, and new returns are built from them.
#' Each refitted GARCH model is then run over the real returns, so that every
#' replicate forecasts the same next day. Under DCC, the rows are resampled in
#' blocks of up to a year of consecutive days.
#'
#' `volatility = "auto"` pulls its parameters towards a prior. All refits share
#' the bias that this causes, so resampling cannot show it. For such a model,
#' the replicates are therefore shifted to the centre of the interval from
#' [tail_risk()], which allows for that bias, and are spread at least as widely
#' as that interval. No interval can show that the model's family is wrong.
#'
#' @inheritParams tail_risk
#' @param portfolio A portfolio on a model from [fit_model()].
#' @param level Confidence levels such as 0.99.
#' @param replicates The number of refits, from 20 to 100,000. They can run in
#'   parallel; see [sisRisk-clusters].
#' @param ... `threshold`, `method`, `rel_error`, `qmc`, `threads` or `control`,
#'   for [tail_risk()].
#' @param n The number of draws for each replicate.
#' @return An [estimate] that also has the class `sisRisk_bootstrap`. In
#'   `as.data.frame()`, `lower` and `upper` are the ends of the percentile
#'   interval, and `std_error` is the standard deviation of the replicates. Its
#'   element `replicates` has a row for each refit that succeeded and a column
#'   for each figure.
#' @examples
#' returns <- log_returns(nyse_prices())[1501:2500, c("KO", "XOM")]
#' book <- stock_portfolio(fit_model(returns), value = 1e6)
#' bootstrap_risk(book, replicates = 20)
#' @export
bootstrap_risk <- function(portfolio, level = 0.99, replicates = 200, ...,
                           n = 1e4, conf = 0.95) {
  portfolio <- check_portfolio(portfolio)
  check_fitted(portfolio)
  level <- check_level(level)
  replicates <- check_number(replicates, min = 20, max = 1e5, whole = TRUE)
  started <- unclass(Sys.time())
  passed <- check_dots(c(run_arguments, "method", "threshold"), ...)
  arguments <- c(list(level = level, n = n, conf = conf), passed)
  result <- do.call(tail_risk, c(list(portfolio), arguments))
  attempts <- map_jobs(
    seq_len(replicates), bootstrap_once, "Refitting", portfolio, arguments,
    length(result$notes) > 0
  )
  values <- do.call(rbind, lapply(attempts, `[[`, "value"))
  if (NROW(values) < replicates / 2) {
    abort(
      "Most refits failed, so the data are too few or too tied to resample.",
      "The first said: {unlist(lapply(attempts, `[[`, 'error'))[1]}"
    )
  }
  result$notes <- c(
    result$notes, warn_of_attempts(attempts, "refits", "and were left out")
  )
  if (check_fitted(portfolio)$fit$recipe$volatility == "auto") {
    values <- with_prior_bias(values, result$table, result$conf)
  }
  result$replicates <- values
  result$table[c("lower", "upper")] <- percentiles(values, result$conf)
  result$table[fit_bounds] <- result$table[c("lower", "upper")]
  result$table$std_error <- unname(apply(values, 2, stats::sd))
  result$table[diagnostic_columns] <- NA_real_
  result$draws <- result$draws * (1 + nrow(values))
  result$seconds <- unclass(Sys.time()) - started
  class(result) <- c("sisRisk_bootstrap", class(result))
  result
}

# Refits share the prior's bias, and so cannot show it. They are centred on the
# fit's own interval, which allows for it, and are spread at least as wide.
with_prior_bias <- function(values, table, conf) {
  ends <- percentiles(values, conf)
  stretch <- pmax(
    (table$fit_upper - table$fit_lower) / (ends[[2]] - ends[[1]]), 1
  )
  centre <- (table$fit_lower + table$fit_upper) / 2
  moved <- t(centre + stretch * (t(values) - (ends[[1]] + ends[[2]]) / 2))
  ifelse(is.finite(moved), moved, values)
}

percentiles <- function(values, conf) {
  lapply((1 + c(-conf, conf)) / 2, function(probability) {
    unname(
      apply(values, 2, stats::quantile, probability, type = 6, na.rm = TRUE)
    )
  })
}

# `warned` says that the user has seen this portfolio's own warnings already.
bootstrap_once <- function(index, portfolio, arguments, warned) {
  attempt({
    again <- refit_resampled(fit_within(portfolio))
    portfolio <- map_fit(portfolio, function(fitted) again$inner)
    quietly <- if (warned) suppressWarnings else identity
    coef(quietly(do.call(tail_risk, c(list(portfolio), arguments))))
  })
}

refit_resampled <- function(model) {
  data <- model$fit$data
  values <- resampled_data(model$inner, data)
  recipe <- model$fit$recipe
  # A prior counts as data, so it is drawn again too.
  if (recipe$volatility == "auto") recipe$shift <- stats::rnorm(3)
  again <- refit(values, recipe)
  again$inner <- model_after(again$inner, data)
  again$period <- model_period(model)
  again
}

# Rows stay within their stretch of history, which ends near where an asset's
# own does. Correlations that move need runs of rows, which go round in a ring.
resampled_rows <- function(data, in_runs) {
  count <- nrow(data)
  firsts <- apply(!is.na(data), 2, which.max) - 1
  cuts <- round(10 * c(firsts, last_rows(data)) / count) * count / 10
  stretches <- split(
    seq_len(count), findInterval(seq_len(count) - 1, sort(cuts))
  )
  unlist(use.names = FALSE, lapply(stretches, function(rows) {
    size <- length(rows)
    run <- if (in_runs) ceiling(min(size / 5, 250)) else 1
    starts <- sample.int(size, ceiling(size / run), replace = TRUE)
    rows[outer(seq_len(run) - 2, starts, "+")[seq_len(size)] %% size + 1]
  }))
}
