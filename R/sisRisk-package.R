#' @section From prices to risk:
#' A **model** is a copula and margins. A **portfolio** turns the model's risk
#' factors into a loss. [tail_risk()] takes a portfolio and returns an
#' **estimate**.
#'
#' * Data: [nyse_prices()], [log_returns()].
#' * Fitting: [fit_model()], [fit_margin()], [fit_copula()], [fits].
#' * Models by hand: [margins], [copulas], [copula_model()].
#' * Portfolios: [stock_portfolio()], [nyse_portfolio()].
#' * Risk: [tail_risk()], [estimate], [sis_control()], [optimal_allocation()].
#' * How it works, and how well: [sisRisk-methods].
#'
#' @section Conventions:
#' A loss is positive, and in the portfolio's currency. Returns are log-returns,
#' as fractions. [set.seed()] fixes every result, whatever the number of
#' threads; processors with other vector instructions round differently. Objects
#' are plain lists that survive [saveRDS()]. Errors have the class
#' `sisRisk_error`, and warnings the class `sisRisk_warning`.
#'
#' @section Limits:
#' | What | At most |
#' |---|---|
#' | Assets | 1,000 |
#' | Levels and thresholds in one run | 200 |
#' | Strata | 10,000 |
#' | Draws in one run; memory does not grow with them | 1e11 |
#' | Numbers from one call of `simulate()` | 1e9 |
#'
#' Degrees of freedom start at 0.3, and tail probabilities at 1e-30.
#'
#' @useDynLib sisRisk, .registration = TRUE, .fixes = "C_"
#' @importFrom stats coef confint logLik nobs quantile simulate vcov
"_PACKAGE"

.onUnload <- function(path) {
  library.dynam.unload("sisRisk", path)
}
