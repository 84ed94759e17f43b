source(system.file("bench", "funds.R", package = "sisRisk"), local = TRUE)

# Agreement with a figure of plain simulation, whose `error` counts too.
expect_simulated <- function(table, value, error) {
  table$std_error <- sqrt(table$std_error^2 + error^2)
  expect_near(table, value)
}

fund_of <- function(...) {
  positions <- data.frame(..., currency = "EUR")
  market_portfolio(positions, made_up_market(), made_up_model())
}

test_that("a fund has the values and the risk that plain R gives it", {
  fund <- made_up_fund()
  expect_equal(round(as.data.frame(fund)$value, 2), c(
    1920000, 1800000, 0, 111114.24, 400000, 300000, -1121.44, 3136275.69,
    2109123.29
  ))
  set.seed(1)
  for (method in c("auto", "naive", "sis")) {
    risk <- tail_risk(fund, 0.99, n = 5e4, method = method)
    expect_simulated(risk$table, c(94545, 114615), c(84, 113))
  }
  parts <- risk_contributions(fund, by = "class", n = 5e4)$table
  parts <- parts[parts$measure == "CVaR", ]
  expect_simulated(
    parts[match(c("bonds", "cash", "equity", "hedge"), parts$asset), ],
    c(20393, 1791, 94091, -1660), c(74, 10, 181, 145)
  )
  risk <- tail_risk(made_up_fund(10), 0.99, n = 3e4)
  expect_simulated(risk$table, c(269990, 312273), c(367, 424))
})

test_that("bonds have QuantLib's prices at their yields", {
  clean_price <- function(coupon, expiry, yield, accrued) {
    # A yield compounds by coupon periods, and the curve by days.
    today <- as.Date("2004-11-23")
    dates <- rev(seq(as.Date(expiry) + 1, today, "-6 months") - 1)
    periods <- 1 - accrued + seq_along(dates) - 1
    days <- as.numeric(dates - today)
    zero <- 100 * periods * log1p(yield / 200) / (days / 365)
    market <- market_data(
      curves = list(USD = setNames(zero, sprintf("%.9fy", days / 365))),
      yields = "zero", today = today
    )
    sd <- rep(list(margin_normal(0, 5e-4)), length(zero))
    names(sd) <- market$curves$USD$factors
    bond <- market_portfolio(
      data.frame(asset = "T", type = "bond", quantity = 100, coupon, expiry),
      market, copula_model(copula_independent(length(sd)), sd)
    )
    as.data.frame(bond)$value - accrued * coupon / 2
  }
  found <- c(
    clean_price(2.5, "2006-10-31", 2.925, 23 / 181),
    clean_price(3.5, "2009-11-15", 3.569, 8 / 181)
  )
  expect_relative(found, c(99.204505, 99.687192), 1e-8)
})

test_that("a swap is a bond less its notional", {
  values <- as.data.frame(fund_of(
    asset = c("S", "B"), type = c("swap", "bond"), quantity = 1e6, coupon = 3,
    expiry = "2030-06-30"
  ))$value
  expect_equal(values[1], values[2] - 1e6)
})

test_that("options have their published prices", {
  value <- function(...) as.data.frame(one_option(...))$value
  expect_relative(value(-1, 36, 40, 365, 0.2, 0.06), 4.4867, 1e-3)
  for (case in list(c(0.05, 0.106953), c(0.075, 0.367111))) {
    european <- black_value(-1, 100, 100, 1, 0.25, case[1], 0.05)
    expect_equal(
      value(-1, 100, 100, 365, 0.25, case[1], 0.05, "european"), european
    )
    expect_relative(
      value(-1, 100, 100, 365, 0.25, case[1], 0.05), european + case[2], 1e-3
    )
  }
  expect_equal(
    value(1, 90, 100, 73, 0.3, 0.04, 0, "european", "future"),
    black_value(1, 90, 100, 0.2, 0.3, 0.04, 0.04)
  )
})

test_that("American options agree with trees, today and in scenarios", {
  set.seed(1)
  expect_lt(max(abs(replicate(15, american_errors()))), 1)
})

test_that("a price implies the volatility that gives it", {
  put <- made_up_positions()[4, ]
  put$price <- as.data.frame(made_up_fund())$value[4] * 1.25 / 1000
  put$vol <- NA
  implied <- market_portfolio(put, made_up_market(), made_up_model())
  expect_relative(implied$vols, 0.21, 1e-6)
})

test_that("a summary has each position's sensitivities", {
  table <- summary(made_up_fund())
  expect_equal(table$delta[1:3], c(1920000, 1800000, -8e5), tolerance = 1e-6)
  expect_equal(
    table$currency_exposure[c(1, 2, 5)], c(1920000, 0, 4e5), tolerance = 1e-6
  )
  rate <- 0.042
  put <- function(vol) 800 * black_value(-1, 5000, 4750, 172 / 365, vol, rate)
  expect_relative(table$vega[4], put(0.215) - put(0.205), 1e-3)
  zero <- fund_of(
    asset = "Z", type = "bond", quantity = 1, coupon = 0, expiry = "2030-06-29"
  )
  expect_relative(summary(zero)$duration, 5, 1e-4)
})

test_that("one underlying can be on two desks", {
  fund <- fund_of(
    asset = "PELT", type = "stock", quantity = c(300, -100), desk = c("a", "b"),
    class = "equity"
  )
  set.seed(1)
  parts <- risk_contributions(fund, by = c("class", "desk"), n = 1e4)$table
  cvar <- parts$estimate[parts$measure == "CVaR" & !is.na(parts$asset)]
  expect_equal(cvar / sum(cvar), c(1.5, -0.5))
})

test_that("cash in the fund's own currency contributes nothing", {
  set.seed(1)
  parts <- risk_contributions(made_up_fund(), by = "asset", n = 1e4)$table
  expect_identical(parts$estimate[parts$asset %in% "EUR"], c(0, 0))
})

test_that("all faulty rows are named at once", {
  positions <- made_up_positions()
  positions$asset[1] <- "NONE"
  positions$currency[2] <- "JPY"
  positions$type[3] <- "warrant"
  positions$expiry[4] <- "2025-01-17"
  error <- tryCatch(
    market_portfolio(positions, made_up_market(), made_up_model()),
    sisRisk_error = function(error) gsub("\\s+", " ", conditionMessage(error))
  )
  for (fault in c("price", "exchange rate", "type", "expir")) {
    expect_match(error, fault)
  }
  for (row in 1:4) expect_match(error, paste("[Rr]ow", row))
})

test_that("a factor that the model lacks is named", {
  margins <- list(ORVA = margin_normal(0, 0.01))
  model <- copula_model(copula_independent(1), margins)
  fund <- market_portfolio(made_up_positions()[1, ], made_up_market(), model)
  expect_match(report_of(fund), 'lacks "USD", which is held fixed')
})

test_that("a fund goes from its files to every verb", {
  skip_on_cran()
  withr::local_pdf(NULL)
  market <- bundled_market()
  fund <- market_portfolio(bundled_positions(), market)
  short <- data.frame(
    asset = "SP500", type = "stock", quantity = -1e3, currency = "USD"
  )
  index <- market_portfolio(transform(short, quantity = 1e3), market)
  set.seed(1)
  expect_every_verb(fund, "fund")
  risk <- tail_risk(fund, 0.99, n = 1e4)$table
  expect_true(all(risk$fit_lower < risk$lower & risk$upper < risk$fit_upper))
  both <- merge(bundled_positions(), short, all = TRUE)
  expect_agree(lapply(
    list(fund - index, market_portfolio(both, market)),
    function(book) tail_risk(book, 0.99, n = 1e4)$table
  ))
})

test_that("a fund's intervals cover, over one day and over ten", {
  skip_long_study()
  for (days in c(1, 10)) {
    fund <- made_up_fund(days)
    set.seed(0)
    truth <- coef(tail_risk(fund, 0.99, n = 5e5, method = "sis"))
    found <- coverage(function() tail_risk(fund, 0.99, n = 4000), truth, 1:60)
    expect_gt(min(found), 0.85)
  }
})
