#' The recommended forecast, and its record
#'
#' What `fit_model(returns, volatility = "auto")` does, how its VaR has fared on
#' real books, and how the error of a fit is measured. The scripts are in the
#' folder `system.file("bench", package = "sisRisk")`.
#'
#' @section The rule:
#' It is the same for every book, and uses only the past.
#'
#' * Each asset has a GJR-GARCH filter that returns to the data's variance. The
#'   kind of filter is chosen from the returns of correlated assets: none, a
#'   symmetric one, or one that reacts more to falls or to rises. A prior holds
#'   the asset's own fit near that choice.
#' * Mean returns are zero, as a few years' mean is mostly noise. Lags and
#'   reversion are added where the data show them; see [fit_model()].
#' * Correlations follow DCC, whose parameters have a prior too. With many
#'   assets, the long-run correlations are shrunk. With few days of data for
#'   each asset, a few common
#'   factors stand for the whole matrix; see [fit_model()].
#' * The margins and the copula are fitted to the residuals.
#'
#' @section The record:
#' `league.R` forecasts each day from the 1,000 before it, with a refit every
#' 100 days. The opponent is filtered historical simulation. There are four
#' sets of books. "Main" has six of the S&P 500, the FTSE 100 and the Euro Stoxx
#' 50 from 2007 to 2015. "Fresh" has six more, two of them from 1986 to 1992.
#' "Markets" has seven of currencies, bonds and indices, three of them hedged.
#' "Large" has two of 200 stocks. The rule was chosen on 29 other books, which
#' share years and some assets with these. `vignette("benchmarks")` has the
#' results. On the markets' books the 99% VaR tends to be too cautious, most of
#' all for currencies.
#'
#' `forecast-error.R` fits 1,000 days of three known processes. Tomorrow's VaR
#' is typically off by 5% to 7%. Over 10, 60 and 250 days it is on average 0% to
#' 4% too low. By `lags.R`, under 1% of such histories get a lag that is not
#' there, and the forecast size of the VIX's move over 20 days is that which it
#' had.
#'
#' @section The error of the fit:
#' The columns `fit_lower` and `fit_upper` need no refit. They are read from the
#' losses that the portfolio would have had on each day of the data, at today's
#' volatilities, and need 100 such days. Three errors are added up:
#'
#' * The shape of the loss's distribution is known only as well as that many
#'   days can tell its location, scale, skewness and tails.
#' * Today's volatility may be off. If past forecasts were right, nothing known
#'   the day before would predict the size of a standardised loss. A regression
#'   looks for such a pattern, and gives today's bias and its noise. So the
#'   interval need not be centred on the estimate.
#' * The simulation has its own error, which is mostly far smaller.
#'
#' `fit-error.R` tries the intervals of VaR and CVaR at 0.99 on 400 histories of
#' each known process. They cover 93% to 98% for long and hedged stocks, claims
#' and options, over one day and over ten. A call takes about 1.6 times as long
#' with the interval as without. By `fit-error-parts.R`, the intervals of
#' contributions cover 95% to 97% on average, and 90% at worst. Those of
#' [bootstrap_risk()] cover 94% to 98%, on 100 histories of each process.
#'
#' The loss of sold options depends on the far tails of the margins. Its
#' interval allows for a family that is somewhat off, but not for one whose
#' tails are far too light, and the report says so. No interval allows for a
#' future that is unlike the data.
#'
#' @section Gaps:
#' `histories.R` simulates six stocks of constant volatility, 100 times, and
#' takes 30% of each one's days away in blocks.
#'
#' | Bias of VaR at 0.99, % | Long | With gaps | Hedged | With gaps |
#' |---|--:|--:|--:|--:|
#' | `"constant"`, standard error 0.4 | -0.1 | -0.2 | -0.1 | 0.1 |
#' | `"auto"`, standard error about 0.5 | -0.5 | -0.5 | 0.6 | 1.6 |
#'
#' @section The backtest's tests:
#' By `backtest-size.R`, no test rejects over 5.2% of right models at the 5%
#' level, on 2,000 series of 250 or 1,000 days. The exact tests reject as few as
#' 1%, because breaches are counted in whole numbers.
#' @seealso [fit_model()], [backtest_risk()], [multi_day_model()].
#' @name sisRisk-forecasts
NULL
