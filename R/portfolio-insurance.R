#' Insurance losses, and losses of your own
#'
#' The loss of an `insurance_portfolio()` is the sum of the model's risk
#' factors, such as the yearly claims of several lines of business. That of a
#' `custom_portfolio()` is any function of them, such as a reinsurance layer.
#'
#' A Pareto or t margin has an infinite mean if its shape or `df` is at most 1,
#' and an infinite variance if that is at most 2. [tail_risk()] says so, and
#' returns `Inf` for the measures that are means, such as CVaR. For your own
#' `loss`, it judges whether the mean and the variance are finite from how fast
#' the loss grows when each such risk factor rises alone.
#'
#' @param model A model from [copula_model()] or [fit_model()].
#' @param loss A vectorised function. It gets a matrix with a row for each draw
#'   and a named column for each risk factor, and returns a finite loss for each
#'   row. It is also called with values far out in the tails, where a gain is
#'   allowed to overflow to `-Inf`. It runs on one thread. It may instead return
#'   a matrix with a named column for each of up to 1,000 parts of the loss. The
#'   loss is then their sum, and [risk_contributions()] splits it among them.
#' @inheritParams stock_portfolio
#' @return A portfolio of class `sisRisk_insurance_portfolio` or
#'   `sisRisk_custom_portfolio`, to pass to [tail_risk()] or
#'   [risk_contributions()].
#' @examples
#' model <- copula_model(
#'   copula_t(0.4, df = 4),
#'   list(motor = margin_lognormal(2, 1), fire = margin_pareto(3, 20))
#' )
#' tail_risk(insurance_portfolio(model), level = 0.995)
#'
#' # The layer of 200 in excess of 100
#' layer <- function(x) pmin(pmax(rowSums(x) - 100, 0), 200)
#' tail_risk(custom_portfolio(model, layer), threshold = 0)
#'
#' # What the insurer keeps of each line
#' kept <- function(x) cbind(motor = x[, "motor"], fire = pmin(x[, "fire"], 80))
#' risk_contributions(custom_portfolio(model, kept), level = 0.995)
#' @order 1
#' @export
insurance_portfolio <- function(model, currency = NULL) {
  new_portfolio(list(model = check_model(model)), "insurance", currency)
}

#' @export
loss_terms.sisRisk_insurance_portfolio <- function(portfolio, factors) {
  lines <- portfolio_factors(portfolio)
  additive_terms(stats::setNames(rep(1, length(lines)), lines), factors)
}

#' @export
portfolio_traits.sisRisk_insurance_portfolio <- function(portfolio, model) {
  lines <- portfolio_factors(portfolio)
  sides <- rep(c(1, -1), each = length(lines))
  list(
    title = paste0(
      "a sum of ", count_of(length(lines), "loss", "losses"),
      over_periods(model)
    ),
    assets = lines,
    range = rowSums(model_range(model)[, lines, drop = FALSE]),
    growth = loss_growth(lines, sides, side = sides, power = 1),
    remedy = "Use a lighter tail, or cap the loss with {.fn custom_portfolio}.",
    expected = if (follows_margins(model)) {
      function() vapply(model$margins[lines], mean, 0)
    }
  )
}
