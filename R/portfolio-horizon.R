# A checked portfolio that is revalued after no period, as in a scenario, or
# after one, as in a backtest. Its risk factors' moves are taken as they come.
with_horizon <- function(portfolio, periods) UseMethod("with_horizon")

#' @export
with_horizon.sisRisk_portfolio <- function(portfolio, periods) {
  if (periods == 1) portfolio$model <- check_fitted(portfolio)
  portfolio
}

#' @export
with_horizon.sisRisk_stock_portfolio <- function(portfolio, periods) {
  portfolio$scale[] <- 1
  portfolio[c("horizon", "matched")] <- list(1, FALSE)
  with_horizon.sisRisk_portfolio(portfolio, periods)
}

#' @export
with_horizon.sisRisk_option_portfolio <- function(portfolio, periods) {
  portfolio <- NextMethod()
  portfolio$horizon <- periods * period_days(portfolio)
  portfolio
}

#' @export
with_horizon.sisRisk_delta_gamma_portfolio <- function(portfolio, periods) {
  portfolio$drift <- 0
  with_horizon.sisRisk_portfolio(portfolio, periods)
}

#' @export
with_horizon.sisRisk_market_portfolio <- function(portfolio, periods) {
  replace(NextMethod(), "horizon", periods)
}

#' @export
with_horizon.sisRisk_sum_portfolio <- function(portfolio, periods) {
  portfolio$books <- lapply(portfolio$books, with_horizon, periods)
  portfolio
}

#' @export
with_horizon.sisRisk_credit_portfolio <- function(portfolio, periods) {
  abort(
    "A loan book's loss is not fixed by its risk factors, so it has no loss in
     a scenario or on a past day.",
    "Raise its default probabilities, and compare with {.fn compare_risk}."
  )
}

#' @export
with_horizon.sisRisk_migration_portfolio <- function(portfolio, periods) {
  abort(
    "Ratings are not fixed by the risk factors, so this book has no loss in a
     scenario or on a past day.",
    "Change its transitions, and compare with {.fn compare_risk}."
  )
}
