source(system.file("bench", "funds.R", package = "sisRisk"), local = TRUE)

prices <- nyse_prices()[2001:2400, c("date", "KO", "XOM")]
model <- suppressMessages(fit_model(log_returns(prices)))
book <- stock_portfolio(model, amounts = c(KO = 100, XOM = -50), max_rise = 1)

test_that("named moves and dates revalue a book of stocks", {
  dates <- prices$date[c(10, 60)]
  found <- scenario_loss(book, list(fall = c(KO = log(0.8)), past = dates))
  expect_identical(found$scenario, c("fall", "past"))
  rises <- prices[60, -1] / prices[10, -1] - 1
  expect_equal(found$loss, c(20, -sum(c(100, -50) * rises)))
  expect_equal(scenario_loss(2 * book - book, dates)$loss, found$loss[2])
  expect_equal(scenario_loss(book, cbind(XOM = log(1:2)))$loss, c(0, 50))
})

test_that("no time passes in a scenario", {
  expect_equal(scenario_loss(made_up_fund(20), c(IDX = 0))$loss, 0)
  call <- option_portfolio(
    data.frame(
      asset = "KO", type = "call", strike = 100, maturity = 0.5, quantity = 1
    ),
    c(KO = 100), 0.2, rate = 0, model = model, horizon = 1
  )
  expect_equal(
    scenario_loss(call, c(KO = log(0.9)))$loss,
    -diff(black_value(1, c(100, 90), 100, 0.5, 0.2, 0))
  )
})

test_that("a fund's dates come from its market", {
  market <- bundled_market()
  fund <- market_portfolio(
    data.frame(asset = "JPM", type = "stock", quantity = 1, currency = "USD"),
    market
  )
  dates <- c("2008-09-12", "2008-11-20")
  on_dates <- function(file, column) {
    table <- read.csv(fund_file(file))
    table[match(gsub("-", "", dates), table$date), column]
  }
  euros <- on_dates("prices.csv", "JPM") / on_dates("fx.csv", "EURUSD")
  expect_equal(
    scenario_loss(fund, dates)$loss,
    as.data.frame(fund)$value * (1 - euros[2] / euros[1])
  )
})

test_that("a scenario that cannot be meant is refused", {
  expect_refusal(scenario_loss(book, c(PEP = -0.1)), "PEP.*no risk factor")
  expect_refusal(scenario_loss(book, c(-0.1, 0.1)), "name a risk factor")
  expect_refusal(scenario_loss(book, c("1990-01-02", "1990-02-01")), "cover")
  expect_refusal(scenario_loss(book, prices$date[9:8]), "earlier date")
  expect_refusal(
    scenario_loss(nyse_portfolio(), prices$date[8:9]), "no dated history"
  )
})
