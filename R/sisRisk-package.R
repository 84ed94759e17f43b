#' @section From prices to risk:
#' A **model** is a copula and margins. A **portfolio** turns the model's risk
#' factors into a loss. [tail_risk()] takes a portfolio and returns an
#' **estimate**.
#'
#' * Data: [read_prices()], [nyse_prices()], [log_returns()],
#'   [market_data()], [risk_factors()], [read_positions()].
#' * Fitting: [fit_model()], [fit_margin()], [fit_copula()], [fit_claims()],
#'   [fits],
#'   [plot()][plot.sisRisk_model].
#' * Models by hand: [margins], [margin_compound()], [margin_treaty()],
#'   [margin_custom()], [copulas], [copula_factor()], [archimedean],
#'   [copula_custom()], [copula_model()],
#'   [garch_model()]; or from other packages: [as_margin()], [as_copula()].
#' * Models from models: [multi_day_model()], [stress_model()]; or without a
#'   fit: [historical_model()].
#' * Portfolios: [market_portfolio()] for a fund of any instruments,
#'   [stock_portfolio()], [insurance_portfolio()],
#'   [custom_portfolio()], [option_portfolio()], [delta_gamma_portfolio()],
#'   [credit_portfolio()], [migration_portfolio()], [nyse_portfolio()],
#'   [sums of them][portfolio_sum],
#'   [plot()][plot.sisRisk_portfolio].
#' * Risk: [tail_risk()] for VaR and CVaR (expected shortfall),
#'   [risk_contributions()], [scenario_loss()], [ruin_probability()],
#'   [estimate].
#' * Handing it on: [risk_report()], and [the command][sisRisk-command].
#' * Decisions: [compare_risk()], [optimal_portfolio()], [tail_scenarios()].
#' * Trust in the model: [backtest_risk()], [backtest_forecasts()],
#'   [bootstrap_risk()], [sisRisk-forecasts].
#' * The engine on its own: [sis_mean()], [sis_control()],
#'   [optimal_allocation()].
#' * Scripts for the package riskSimul: [SISTCopula()].
#' * Words, methods and measurements: [sisRisk-glossary], [sisRisk-methods],
#'   [sisRisk-clusters], `vignette("benchmarks")`.
#'
#' @section Conventions:
#' A loss is positive, and in the portfolio's currency. Returns are log-returns,
#' as fractions. [set.seed()] fixes every result, whatever the number of threads
#' or workers; processors with other vector instructions round differently.
#' Objects are plain lists that survive [saveRDS()], and later releases open
#' them. Errors, warnings and messages have the classes `sisRisk_error`,
#' `sisRisk_warning` and `sisRisk_message`.
#'
#' Fits and the set-up of samplers use the BLAS that R has loaded, both directly
#' and through GSL. Another BLAS may therefore change the last bits of a result,
#' and through a sampler's tuning the digits within its error bar. A threaded
#' BLAS does not heed `threads`. To hold it to one thread, which also keeps its
#' own rounding fixed, set `OPENBLAS_NUM_THREADS=1` or its like before R starts.
#'
#' @section Limits:
#' | What | At most |
#' |---|---|
#' | Assets or risk factors under a factor copula | 20,000 |
#' | The same under any other copula | 1,000 |
#' | Normals, or responses, in `sis_mean()` | 1,000 |
#' | Positions in a fund or an option book, or obligors | 1e6 |
#' | Series in a market; times dates | 20,000; 1e8 |
#' | Credit factors | 500 |
#' | Obligors times factors; payments of rated bonds | 5e7 |
#' | Outcomes in a transition matrix | 32 |
#' | Days times assets in a path | 200,000 |
#' | Risk factors that are stressed over many days | 50 |
#' | Books in a sum | 1,000 |
#' | Mean number of claims in a total | 1e6 |
#' | Scenarios that are kept; times risk factors | 1e6; 2e8 |
#' | Linear constraints on weights | 1,000 |
#' | Levels and thresholds in one run | 200 |
#' | Strata, or batches | 10,000 |
#' | Draws in one run; memory does not grow with them | 1e11 |
#' | Numbers from one call of `simulate()` | 1e9 |
#'
#' Degrees of freedom start at 0.3, and `rel_error` at 1e-6. A portfolio's tail
#' probabilities are reliable down to 1e-30, or to 1e-11 by the methods `"is"`
#' and `"stratified"` under an Archimedean copula.
#'
#' @useDynLib sisRisk, .registration = TRUE, .fixes = "C_"
#' @importFrom stats anova coef confint logLik nobs quantile simulate vcov
#' @importFrom stats residuals weights
"_PACKAGE"

.onUnload <- function(path) {
  .Call(C_unload)
  library.dynam.unload("sisRisk", path)
}
