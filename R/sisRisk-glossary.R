#' A glossary
#'
#' @section Measures of risk:
#' * **Loss**: what a portfolio loses over the period, in its currency. A gain
#'   is a negative loss.
#' * **Level**: a confidence level such as 0.99, which leaves a tail of 1%.
#' * **VaR**, value at risk: the loss that is exceeded with a probability of at
#'   most 1 minus the level. A daily VaR at 0.99 is exceeded on about one day in
#'   a hundred.
#' * **CVaR**, conditional value at risk: the mean loss in the tail beyond VaR.
#'   Banks call it **expected shortfall (ES)**, and insurers **tail value at
#'   risk (TVaR)**.
#' * **Threshold**: an amount of loss that you choose. Its **tail probability**
#'   is the probability that the loss exceeds it. The **conditional excess** is
#'   the mean loss in the cases where it is exceeded. The **stop loss** is the
#'   mean amount by which it is exceeded, counting 0 when it is not. That is the
#'   net premium for insuring the loss above the threshold.
#' * **Contribution**: the part of VaR or CVaR that is due to one asset, by
#'   Euler's rule: the size of the position times the rate at which the risk
#'   grows with that size. It is also called component VaR or component ES. The
#'   contributions add up to the whole.
#' * **Book**: another word for a portfolio.
#'
#' @section Models:
#' * **Risk factor**: something uncertain on which the loss depends, such as a
#'   log-return or a year's claims.
#' * **Margin**: the distribution of one risk factor.
#' * **Copula**: how the risk factors move together, whatever their margins.
#' * **Atom**: a single value that has a positive probability, such as a loss of
#'   exactly 0.
#' * **GARCH**, **GJR** and **EWMA**: rules by which volatility follows recent
#'   returns. **DCC** does the same for correlations.
#' * **Frequency** and **severity**: the number of claims, and the size of one.
#' * **Obligor**: a borrower, with a probability of default (**PD**), an
#'   exposure at default (**EAD**) and a loss given default (**LGD**).
#'
#' @section Three kinds of error:
#' * **Simulation error** is what the error bars of [tail_risk()] show. More
#'   **draws**, or simulated scenarios, make it smaller. It is seldom more than
#'   a thousandth of the estimate.
#' * The **error of the fit** arises because the model is estimated from a
#'   limited amount of data. It is typically 5% of VaR or more, and
#'   [bootstrap_risk()] measures it.
#' * **Model error** arises when the model is of the wrong kind, and can put the
#'   risk out by a factor of two. Only a **backtest** shows it:
#'   [backtest_risk()] counts the **breaches**, the days on which the loss was
#'   over the VaR that had been forecast.
#'
#' @section Methods:
#' You need these words only for [sisRisk-methods] and [sis_control()].
#'
#' * **Importance sampling** draws large losses more often than they occur, and
#'   gives those draws smaller weights to make up for it.
#' * **Stratification** divides the possible scenarios into regions, called
#'   **strata**, and takes a set number of draws from each. A small first run,
#'   the **pilot**, finds out which strata need the most draws.
#' * **Conditional sampling** integrates exactly along one direction in the
#'   space of the risk factors, and simulates only the other directions.
#' * **Sobol points** take the place of random numbers, and are spread more
#'   evenly. The run is repeated on independently randomised copies of them,
#'   called **scrambles**, whose spread gives the error bar.
#' * A **variance ratio** is the number of draws that plain simulation needs to
#'   gain as much precision as one draw of the method in question.
#' * **Coverage** is how often a 95% error bar contains the true value.
#' @name sisRisk-glossary
#' @aliases ES TVaR CVaR VaR
#' @concept expected shortfall
NULL
