#' A portfolio from its sensitivities
#'
#' For normal price changes `dS` with mean zero, the loss is
#' `-(drift + delta' dS + dS' gamma dS / 2)`. If you give a pricing function of
#' your own in `loss`, that function gives the loss, and the quadratic only
#' guides the sampling.
#'
#' In [risk_contributions()], an asset is assigned its own delta term, half of
#' each cross-gamma term that involves it, and an equal part of the drift.
#'
#' @param delta The derivative of the portfolio's value with respect to each
#'   price. Its names, or those of `cov`, name the assets. If both have names,
#'   they are matched by name.
#' @param gamma The symmetric matrix of second derivatives, or its diagonal.
#' @param cov The covariance matrix of the price changes over the horizon. It
#'   may be singular.
#' @param drift The change in value if prices stand still: theta times the
#'   horizon.
#' @param loss A vectorised function of a matrix of price changes, with a row
#'   for each draw, that returns the loss of each.
#' @inheritParams stock_portfolio
#' @return A portfolio of class `sisRisk_delta_gamma_portfolio`, to pass to
#'   [tail_risk()].
#' @examples
#' book <- delta_gamma_portfolio(
#'   delta = c(oil = 50, gas = -20), gamma = c(-3, -1),
#'   cov = matrix(c(9, 4, 4, 16), 2), drift = 15
#' )
#' tail_risk(book, level = 0.99)
#' @export
delta_gamma_portfolio <- function(delta, gamma, cov, drift = 0, loss = NULL,
                                  currency = NULL) {
  check_number(length(delta), max = limits$dense, arg = "length(delta)")
  delta <- check_numbers(as_plain_vector(delta), arg = "delta")
  cov <- as_plain_matrix(cov)
  named <- list(names(delta), colnames(cov), colnames(gamma))
  named <- c(Filter(function(x) length(x) == length(delta), named), list(NULL))
  assets <- check_asset_names(named[[1]], length(delta))
  if (is.null(dim(gamma))) {
    gamma <- diag(per_asset(gamma, assets), length(assets))
  }
  book <- list(
    delta = stats::setNames(delta, assets),
    gamma = asset_matrix(gamma, assets),
    cov = check_covariance(asset_matrix(cov, assets), "cov"),
    drift = check_number(drift)
  )
  if (!is.null(loss)) {
    unmoved <- matrix(0, length(assets) + 2, length(assets))
    guard_loss(loss, assets)(unmoved)
    book$loss <- loss
  }
  new_portfolio(book, "delta_gamma", currency)
}

#' @export
validated.sisRisk_delta_gamma_portfolio <- function(portfolio, by = NULL) {
  rebuilt(portfolio, delta_gamma_portfolio)
}

#' @export
portfolio_model.sisRisk_delta_gamma_portfolio <- function(portfolio) {
  normal_model(portfolio$cov)
}

#' @export
loss_terms.sisRisk_delta_gamma_portfolio <- function(portfolio, factors) {
  own <- names(portfolio$delta)
  terms <- if (is.null(portfolio$loss)) {
    c(list(kind = "quadratic"), portfolio[c("drift", "delta", "gamma")])
  } else {
    custom_terms(portfolio$loss, own)
  }
  on_factors(terms, own, factors)
}

#' @export
portfolio_traits.sisRisk_delta_gamma_portfolio <- function(portfolio, model) {
  assets <- names(portfolio$delta)
  exact <- is.null(portfolio$loss)
  list(
    title = paste("a delta-gamma book on", count_of(length(assets), "asset")),
    assets = if (exact) assets,
    sensitivities = c(portfolio[c("delta", "gamma", "drift")], exact = exact)
  )
}

#' @export
format.sisRisk_delta_gamma_portfolio <- function(x, ...) {
  format_portfolio(prepared(check_portfolio(x)), head_lines(format_frame(list(
    Asset = names(x$delta), Delta = x$delta, Gamma = diag(x$gamma),
    `Price sd` = sqrt(diag(x$cov))
  ))))
}
