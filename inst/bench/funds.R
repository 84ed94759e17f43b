# Funds for the benchmarks and tests, and pricers in plain R to hold them to.

fund_file <- function(name) {
  system.file("extdata", "fund", name, package = "sisRisk")
}

bundled_market <- function(...) {
  market_data(
    fund_file("prices.csv"), fund_file("fx.csv"),
    list(USD = fund_file("treasury.csv")), fund_file("vols.csv"), "EUR", "zero",
    ...
  )
}

bundled_positions <- function() {
  suppressMessages(read_positions(fund_file("fund.csv")))
}

# A made-up euro market. Further stocks are named S1, S2 and so on.
made_up_market <- function(stocks = 0) {
  more <- stats::setNames(rep(100, stocks), sprintf("S%d", seq_len(stocks)))
  market_data(
    c(ORVA = 120, PELT = 45, IDX = 5000, more), c(EURUSD = 1.25),
    list(
      USD = c(`1y` = 4.2, `5y` = 3.9, `10y` = 4.3),
      EUR = c(`1y` = 1.9, `10y` = 2.7)
    ),
    c(IDXVOL = 18), "EUR", "zero", "2025-06-30"
  )
}

made_up_model <- function(stocks = 0) {
  sd <- c(
    ORVA = 0.018, PELT = 0.015, IDX = 0.011, USD = 0.005, USD_1y = 4e-4,
    USD_5y = 6e-4, USD_10y = 6e-4, EUR_1y = 3e-4, EUR_10y = 5e-4, IDXVOL = 0.06,
    stats::setNames(rep(0.016, stocks), sprintf("S%d", seq_len(stocks)))
  )
  corr <- tcrossprod(cbind(
    c(0.7, 0.6, 0.9, -0.2, 0.2, 0.3, 0.3, 0.1, 0.2, -0.7, rep(0.6, stocks)),
    c(0, 0, 0, 0.3, 0.7, 0.9, 0.85, 0.4, 0.6, 0, rep(0, stocks))
  ))
  diag(corr) <- 1
  dimnames(corr) <- list(names(sd), names(sd))
  copula_model(copula_t(corr, 6), lapply(sd, margin_normal, mean = 0))
}

made_up_positions <- function() {
  utils::read.csv(na.strings = "", header = FALSE, text = "
ORVA,stock,20000,USD,,,,,,,,,equity
PELT,stock,40000,EUR,,,,,,,,,equity
IDX,future,-4,USD,50,,2025-09-19,,,,,,hedge
IDX,put,10,USD,100,4750,2025-12-19,,,,0.21,IDXVOL,hedge
USD,cash,500000,USD,,,,,,,,,cash
EUR,cash,300000,EUR,,,,,,,,,cash
USD,forward,-3000000,EUR,,0.795,2025-09-30,,,,,,hedge
T 3.5 2032,bond,4000000,USD,,,2032-02-15,3.5,2,,,,bonds
QUIM 4 2030,bond,2000000,EUR,,,2030-07-04,4,1,101.5,,,bonds", col.names = c(
    "asset", "type", "quantity", "currency", "multiplier", "strike", "expiry",
    "coupon", "frequency", "price", "vol", "vol_factor", "class"
  ))
}

made_up_fund <- function(horizon = 1) {
  market_portfolio(
    made_up_positions(), made_up_market(), made_up_model(), horizon
  )
}

# Random positions on made_up_market(20): stocks, bonds and options at 2:2:1.
random_positions <- function(count) {
  type <- rep_len(c("stock", "bond", "stock", "bond", "put"), count)
  type[type == "put" & stats::runif(count) < 0.5] <- "call"
  bond <- type == "bond"
  stock <- sample(20, count, replace = TRUE)
  data.frame(
    asset = paste0(ifelse(bond, "B", "S"), ifelse(bond, seq_len(count), stock)),
    type, currency = c("EUR", "USD")[1 + stock %% 2], multiplier = 1,
    quantity = ifelse(bond, 1e5, 1e3) * stats::runif(count, -0.3, 1),
    strike = stats::runif(count, 85, 115),
    expiry = as.Date("2025-08-01") +
      round(ifelse(bond, 5000, 330) * stats::runif(count)),
    coupon = round(stats::runif(count, 1, 6), 2), vol = 0.25,
    vol_factor = "IDXVOL"
  )
}

black_value <- function(side, spot, strike, years, vol, rate, dividend = 0) {
  total <- vol * sqrt(years)
  first <- (log(spot / strike) + (rate - dividend) * years) / total + total / 2
  side * (spot * exp(-dividend * years) * stats::pnorm(side * first) -
    strike * exp(-rate * years) * stats::pnorm(side * (first - total)))
}

# An American option on binomial trees whose last step is Black and Scholes's,
# with Richardson's extrapolation (Broadie and Detemple, 1996).
tree_value <- function(side, spot, strike, years, vol, rate, dividend,
                       steps = 600) {
  on_tree <- function(steps) {
    step <- years / steps
    up <- exp(vol * sqrt(step))
    p <- (exp((rate - dividend) * step) - 1 / up) / (up - 1 / up)
    price <- spot * up^seq(1 - steps, steps - 1, 2)
    value <- black_value(side, price, strike, step, vol, rate, dividend)
    repeat {
      value <- pmax(value, side * (price - strike))
      last <- length(value)
      if (last == 1) {
        return(value)
      }
      value <- exp(-rate * step) * (p * value[-1] + (1 - p) * value[-last])
      price <- price[-last] * up
    }
  }
  2 * on_tree(2 * steps) - on_tree(steps)
}

# One option on an asset A, whose volatility moves with V and whose rate with
# USD_1y.
one_option <- function(side, spot, strike, days, vol, rate, dividend = 0,
                       exercise = "american", underlying = "spot") {
  today <- as.Date("2025-01-01")
  market <- market_data(
    c(A = spot), NULL, list(USD = c(`1y` = 100 * rate)), c(V = 20),
    yields = "zero", today = today
  )
  sd <- c(A = 0.01, V = 0.05, USD_1y = 5e-4)
  market_portfolio(
    data.frame(
      asset = "A", type = if (side > 0) "call" else "put", quantity = 1,
      multiplier = 1, strike, expiry = today + days, vol, vol_factor = "V",
      dividend, exercise, underlying
    ),
    market,
    copula_model(copula_independent(3), lapply(sd, margin_normal, mean = 0))
  )
}

# A random American option in a random scenario: its errors today and then, as
# shares of the larger of 0.1% of its price and 0.001% of its strike.
american_errors <- function() {
  side <- sample(c(-1, 1), 1)
  days <- round(exp(stats::runif(1, log(5), log(1100))))
  vol <- stats::runif(1, 0.1, 0.7)
  rate <- stats::runif(1, -0.01, 0.08)
  yield <- sample(c(0, stats::runif(2, 0, 0.06), NA), 1)
  spot <- 100 * exp(vol * sqrt(days / 365) * stats::rnorm(1))
  move <- stats::rnorm(3, 0, c(vol * sqrt(min(days, 40) / 365), 0.35, 0.008))
  book <- one_option(
    side, spot, 100, days, vol, rate, if (is.na(yield)) 0 else yield,
    underlying = if (is.na(yield)) "future" else "spot"
  )
  scenario <- stats::setNames(move, c("A", "V", "USD_1y"))
  found <- book$values - c(0, scenario_loss(book, scenario)$loss)
  exact <- vapply(0:1, function(moved) {
    now <- rate + moved * move[3]
    tree_value(
      side, spot * exp(moved * move[1]), 100, days / 365,
      vol * exp(moved * move[2]), now, if (is.na(yield)) now else yield
    )
  }, 0)
  c(today = 1e3, then = 1e3) * (found - exact) / pmax(exact, 1)
}
