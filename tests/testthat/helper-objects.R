# A small object of every class, and of every kind within one.
example_objects <- function() {
  returns <- log_returns(nyse_prices())[2001:2320, c("KO", "XOM")]
  portable <- function(f) `environment<-`(utils::removeSource(f), baseenv())
  fitted <- fit_model(returns, c("semiparametric", "nig"), "gumbel", "garch")
  claims <- copula_model(copula_t(0.3, 5), list(
    a = margin_custom(portable(function(p) stats::qweibull(p, 0.8))),
    b = margin_pareto(4, 3)
  ))
  positions <- data.frame(
    asset = c("A", "B"), type = c("call", "put"), strike = 100, maturity = 0.5,
    quantity = c(-1, -2)
  )
  stocks <- stock_portfolio(fitted, value = 100)
  one <- margin_gamma(1, 1)
  list(
    margin = margin_gh(-0.5, 50, -3, 0.015, 0),
    fitted_margin = fit_margin(returns[, 1], "auto"),
    copula = copula_frank(3, 4),
    fitted_copula = fit_copula(returns),
    model = claims,
    fitted_model = fitted,
    stocks = stocks,
    insurance = insurance_portfolio(claims),
    custom = custom_portfolio(claims, portable(function(x) x[, 1] + x[, 2])),
    options = option_portfolio(positions, c(A = 100, B = 95), 0.3, 0.5),
    delta_gamma = delta_gamma_portfolio(c(1, -2), c(-1, 0.5), diag(2)),
    credit = credit_portfolio(sqrt(1:30), 0.05, 0.5, df = 8),
    control = sis_control(strata = 30, objective = "maxr"),
    estimate = tail_risk(stocks, 0.99, 3, n = 1e4, method = "stratified"),
    contributions = risk_contributions(stocks, n = 1e4),
    means = sis_mean(function(z) exp(z), 2, n = 1e4),
    ruin = ruin_probability(5, 2, one, one, n = 1e4),
    bootstrap = suppressWarnings(bootstrap_risk(stocks, replicates = 20)),
    backtest = backtest_risk(returns, level = 0.9, window = 300, n = 2000)
  )
}

# Those that format 1 did not have.
later_objects <- function() {
  returns <- log_returns(nyse_prices())[2001:2320, c("KO", "XOM", "AXP")]
  portable <- function(f) `environment<-`(utils::removeSource(f), baseenv())
  auto <- fit_model(returns, "t", volatility = "auto")
  total <- margin_compound(margin_gamma(2, 1), 3, limit = 4)
  set.seed(1)
  zeros <- fit_margin(rexp(200) * rbinom(200, 1, 0.5), "gamma")
  swap <- copula_custom(portable(function(u) u[, 2:1]), 2)
  claims <- copula_model(swap, list(a = total, b = zeros))
  positions <- data.frame(
    asset = "KO", type = c("put", "future"), strike = 40, quantity = -1,
    expiry = "2016-06-17", vol = 0.2
  )
  held <- stock_portfolio(auto, amounts = c(XOM = 5, KO = 2))
  list(
    total = total, zeros = zeros, custom_copula = swap, held = held,
    paths = stock_portfolio(multi_day_model(auto, 3)),
    stressed = stock_portfolio(stress_model(auto, c(KO = -0.05))),
    parts = custom_portfolio(claims, portable(function(x) x)),
    quoted = option_portfolio(
      positions, c(KO = 43),
      horizon = 1, model = auto, vol_factor = "AXP", today = "2015-12-31",
      max_rise = 1
    ),
    loans = credit_portfolio(
      sqrt(1:12), 0.05,
      lgd = 0.4, sector = rep(1:2, 6), sector_corr = 0.5, rho = 0.2,
      lgd_sd = 0.2, lgd_corr = 0.3
    ),
    optimal = optimal_portfolio(auto),
    frontier = optimal_portfolio(auto, min_return = -(1:2) / 100, max_rise = 1),
    comparison = compare_risk(held, stock_portfolio(auto), n = 1e4),
    forecasts = backtest_forecasts(sin(1:100), 0.9, level = 0.9)
  )
}

# Those that format 2 did not have.
composed_objects <- function() {
  parts <- later_objects()
  slide <- stress_model(parts$paths$model, c(KO = -0.1))
  funds <- new.env()
  source(system.file("bench", "funds.R", package = "sisRisk"), funds)
  returns <- log_returns(nyse_prices())[2001:2320, c("KO", "XOM")]
  lagged <- fit_model(returns, volatility = "auto", lags = 1, reverting = "KO")
  list(
    fund = funds$made_up_fund(5), market = funds$made_up_market(),
    historical = stock_portfolio(historical_model(returns)),
    lagged = stock_portfolio(multi_day_model(lagged, 3)),
    with_fit_interval = tail_risk(stock_portfolio(lagged), n = 2000),
    sum = sum(stocks = parts$held, options = parts$quoted),
    loan_sum = 2 * parts$loans,
    slide = stock_portfolio(slide, currency = "USD")
  )
}

# What a user would do with an object.
put_to_use <- function(x, method = "auto") {
  if (inherits(x, "sisRisk_portfolio")) {
    tail_risk(x, 0.9, n = 2000, method = method)
  } else if (inherits(x, c("sisRisk_model", "sisRisk_copula"))) {
    simulate(x, 3)
  } else if (inherits(x, "sisRisk_margin")) {
    c(quantile(x, 0.5), simulate(copula_model(copula_independent(1), x)))
  } else if (inherits(x, "sisRisk_market")) {
    format(x)
  } else if (inherits(x, "sisRisk_control")) {
    tail_risk(nyse_portfolio("t"), n = 4000, method = "sis", control = x)
  } else {
    list(as.data.frame(x), utils::capture.output(summary(x)), plot(x))
  }
}
