# Histories from known processes, with tomorrow's true model.

known_filters <- list(
  stock = c(alpha = 0.03, gamma = 0.12, beta = 0.89),
  symmetric = c(alpha = 0.04, gamma = 0, beta = 0.95),
  constant = c(alpha = 0, gamma = 0, beta = 0)
)

# Three stocks with multivariate t shocks and GJR-GARCH volatilities.
known_process <- function(filter, days = 1000, df = 6) {
  corr <- matrix(c(1, 0.5, 0.4, 0.5, 1, 0.6, 0.4, 0.6, 1), 3)
  unit <- margin_t(0, sqrt(1 - 2 / df), df)
  shocks <- copula_model(copula_t(corr, df), list(A = unit, B = unit, C = unit))
  returns <- simulate(shocks, days + 500)
  variance <- c(0.01, 0.015, 0.02)^2
  omega <- variance * (1 - sum(filter * c(1, 0.5, 1)))
  for (day in seq_len(nrow(returns))) {
    x <- returns[day, ] <- sqrt(variance) * returns[day, ]
    variance <- omega + filter[["beta"]] * variance +
      (filter[["alpha"]] + filter[["gamma"]] * (x < 0)) * x^2
  }
  list(
    returns = returns[-(1:500), ],
    model = garch_model(
      shocks, omega, filter[["alpha"]], filter[["beta"]], filter[["gamma"]],
      unname(sqrt(variance))
    )
  )
}

# Three lines of claims, of one `family`, under a t copula.
known_claims <- function(family, rows = 500) {
  margins <- switch(family,
    lognormal = Map(margin_lognormal, c(0, 0.5, -0.5), c(1, 0.7, 1.2)),
    gamma = Map(margin_gamma, c(2, 0.7, 4), c(1, 0.4, 1)),
    pareto = Map(margin_pareto, c(3, 4, 3.5), c(2, 4, 2))
  )
  names(margins) <- c("A", "B", "C")
  model <- copula_model(copula_t(matrix(0.3, 3, 3) + diag(0.7, 3), 8), margins)
  list(returns = simulate(model, rows), model = model)
}

known_options <- function(model, quantity) {
  positions <- data.frame(
    asset = c("A", "B", "C", "C"), type = c("put", "call", "call", "put"),
    strike = 100, maturity = 0.2, quantity = quantity
  )
  spot <- c(A = 100, B = 100, C = 100)
  option_portfolio(
    positions, spot, 0.25, model = model, horizon = 1, max_rise = 1
  )
}

known_books <- list(
  long = function(model) stock_portfolio(model),
  hedged = function(model) stock_portfolio(model, c(1, -1, 0.2), max_rise = 1),
  `short options` = function(model) known_options(model, -c(2, 1, 1, 1)),
  `long options` = function(model) known_options(model, c(2, 1, 1, 1)),
  `10 days` = function(model) stock_portfolio(multi_day_model(model, 10))
)
