#' The recommended forecast, and its record
#'
#' What `fit_model(returns, volatility = "auto")` does, and how its VaR has
#' fared on real books. The scripts are in the folder
#' `system.file("bench", package = "sisRisk")`.
#'
#' @section The rule:
#' It is the same for every book, and uses only the past.
#'
#' * Each asset has a GJR-GARCH filter that returns slowly to the data's
#'   variance. A prior holds it near an impact of 0.04 for a rise and 0.2 for a
#'   fall. Alone, a stock's likelihood reacts too slowly to the falls that all
#'   stocks share.
#' * Mean returns are zero, as a few years' mean is mostly noise.
#' * Correlations follow DCC with `alpha = 0.02` and `beta = 0.97`. For many
#'   assets its target is shrunk.
#' * The margins and the copula are fitted to the residuals.
#'
#' @section The record:
#' `league.R` forecasts each day from the 1,000 before it, with a refit every
#' 100 days. The opponent is filtered historical simulation. The figures are
#' means over six books of the S&P 500, the FTSE 100 and the Euro Stoxx 50 from
#' 2007 to 2015, and over six fresh ones, two of them from 1986 to 1992. The
#' prior was fitted to 18 other books. Those share years and some stocks with
#' the first six, whose scores were in view meanwhile; those of the fresh ones
#' were not.
#'
#' | Books | Level | Breaches over those expected | In 2007-09 | Quantile loss |
#' |---|--:|--:|--:|--:|
#' | six | 0.975 | 1.00 | 1.20 | 0.969 |
#' | six | 0.99 | 0.94 | 1.12 | 0.946 |
#' | six | 0.999 | 1.17 | 1.54 | 0.915 |
#' | fresh | 0.975 | 0.95 | 1.33 | 0.970 |
#' | fresh | 0.99 | 0.89 | 0.89 | 0.955 |
#' | fresh | 0.999 | 1.58 | 0.99 | 0.886 |
#'
#' The quantile loss is a share of the opponent's. At 0.99 the opponent has 1.30
#' times the breaches on the six books, and single books of ours have 0.64 to
#' 1.31 times. A book expects only two breaches at 0.999, so those rows are
#' rough.
#'
#' The rule was chosen on daily returns of stocks. Backtest it on anything else.
#'
#' @section Gaps:
#' By `histories.R`, all 505 stocks of the S&P 500 from 2011 to 2015, gaps
#' included, fit in 0.7 of the time that `"garch"` takes on the complete ones.
#'
#' It also simulates six stocks of constant volatility, 100 times, and takes
#' 30% of each one's days away in blocks.
#'
#' | Bias of VaR at 0.99, % | Long | With gaps | Hedged | With gaps |
#' |---|--:|--:|--:|--:|
#' | `"constant"`, standard error 0.4 | -0.1 | -0.2 | -0.1 | 0.1 |
#' | `"auto"`, standard error about 1.6 | 2.6 | 4.8 | 5.7 | 9.6 |
#'
#' So `"auto"` errs high where volatility never changes, and more so with gaps.
#'
#' @section Many days:
#' `paths.R` takes five stocks over ten days, under GJR-GARCH and under a
#' constant model. VaR and CVaR agree with a separate plain simulation. Over 400
#' seeds at `n = 20000` their intervals cover 91.7% to 95.8% under GJR-GARCH,
#' and 94.8% to 97.2% under the constant model. The variance ratio of the tail
#' probability at level 0.99 is 210.
#'
#' On 100 stocks, an error of 1% comes 33 times as fast as by plain simulation
#' under `"gjr"`, and 81 times under `"auto"`. Memory does not grow with `n`.
#'
#' @section The backtest's tests:
#' By `backtest-size.R`, no test rejects over 5.2% of right models at the 5%
#' level, on 2,000 series of 250 or 1,000 days. The exact tests reject as few as
#' 1%, because breaches are counted in whole numbers.
#' @seealso [fit_model()], [backtest_risk()], [multi_day_model()].
#' @name sisRisk-forecasts
NULL
