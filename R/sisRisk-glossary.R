#' A glossary
#'
#' @section Measures of risk:
#' * **Loss**: what a portfolio loses over the period, in its currency. A gain
#'   is a negative loss.
#' * **Level**: a confidence level such as 0.99, which leaves a tail of 1%.
#' * **VaR**, value at risk: the loss that is exceeded no more often than the
#'   tail allows.
#' * **CVaR**, conditional value at risk: the mean loss in that tail. Banks call
#'   it **expected shortfall (ES)**, and insurers **tail value at risk (TVaR)**.
#' * **Threshold**: a loss whose **tail probability** is asked for. The
#'   **conditional excess** is the mean loss when it is passed. The **stop
#'   loss** is the mean amount by which it is passed, counting 0 when it is not:
#'   the net premium of a cover above it.
#' * **Contribution**: an asset's part in VaR or CVaR, by Euler's rule. It is
#'   also called component VaR or component ES. The parts add up to the whole.
#'
#' @section Models:
#' * **Risk factor**: something uncertain on which the loss depends, such as a
#'   log-return or a year's claims.
#' * **Margin**: the distribution of one risk factor.
#' * **Copula**: how the risk factors move together, whatever their margins.
#' * **GARCH**, **GJR** and **EWMA**: rules by which volatility follows recent
#'   returns. **DCC** does the same for correlations.
#' * **Frequency** and **severity**: the number of claims, and the size of one.
#' * **Obligor**: a borrower, with a probability of default (**PD**), an
#'   exposure at default (**EAD**) and a loss given default (**LGD**).
#'
#' @section Three kinds of error:
#' * **Simulation error** is what the error bars of [tail_risk()] show. More
#'   **draws** make it smaller, and it is seldom over a part in a thousand.
#' * The **error of the fit** comes from having only so much data. It is
#'   typically 5% of VaR or more, and [bootstrap_risk()] measures it.
#' * **Model error** is that of a model of the wrong kind, and can be a factor
#'   of two. Only a **backtest** shows it: [backtest_risk()] counts the
#'   **breaches**, the days on which the loss was over the VaR that had been
#'   forecast.
#'
#' @section Methods:
#' You need these words only for [sisRisk-methods] and [sis_control()].
#'
#' * **Importance sampling** draws large losses more often than they occur, and
#'   weighs them down to match.
#' * **Stratification** cuts the draws' space into **strata**, and gives each a
#'   set number. A **pilot** run finds out which need the most.
#' * **Conditional sampling** works out one direction exactly, and draws the
#'   rest.
#' * **Sobol points** are spread more evenly than random ones. Independent
#'   **scrambles** of them give the error bar.
#' * A **variance ratio** is how many plain draws one of ours is worth.
#' * **Coverage** is how often a 95% error bar holds the true value.
#' @name sisRisk-glossary
#' @aliases ES TVaR CVaR VaR
#' @concept expected shortfall
NULL
