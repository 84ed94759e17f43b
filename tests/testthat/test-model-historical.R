source(system.file("bench", "funds.R", package = "sisRisk"), local = TRUE)

returns <- log_returns(nyse_prices())[1501:2500, c("KO", "XOM")]
amounts <- c(KO = 3, XOM = -1)
historical_book <- function(...) {
  stock_portfolio(historical_model(...), amounts = amounts)
}
losses_by_asset <- function(x) -sweep(expm1(x), 2, amounts, "*")

test_that("historical risk is that of the sorted losses", {
  parts <- losses_by_asset(returns)
  worst <- order(-rowSums(parts))
  sorted <- unname(rowSums(parts)[worst])
  book <- historical_book(returns)
  risk <- tail_risk(book, 0.99, threshold = mean(sorted[20:21]))
  expect_equal(
    unname(coef(risk)[1:4]),
    c(sorted[11], mean(sorted[1:10]), 0.02, mean(sorted[1:20]))
  )
  table <- risk_contributions(book, 0.99)$table
  expect_equal(
    table$estimate[table$measure == "CVaR" & !is.na(table$asset)],
    unname(colMeans(parts[worst[1:10], ]))
  )
  change <- compare_risk(book, 2 * book, 0.99)
  expect_equal(unname(coef(change)), unname(coef(risk)[1:2]))
  expect_match(report_of(book), "historical simulation of 1,000 scenarios")
})

test_that("many days are sums of consecutive rows", {
  sums <- na.omit(stats::filter(returns, rep(1, 5)))
  sorted <- sort(rowSums(losses_by_asset(matrix(sums, ncol = 2))))
  var <- coef(tail_risk(historical_book(returns, 5), 0.95))[[1]]
  expect_equal(var, sorted[ceiling(0.95 * 996)])
})

test_that("its interval covers the process that made the rows", {
  exact <- c(qnorm(0.975), dnorm(qnorm(0.975)) / 0.025) / 100
  set.seed(1)
  covered <- replicate(100, {
    model <- historical_model(cbind(A = rnorm(1000, 0, 0.01)))
    table <- tail_risk(insurance_portfolio(model), 0.975)$table
    table$fit_lower <= exact & exact <= table$fit_upper
  })
  expect_gt(min(rowMeans(covered)), 0.88)
})

test_that("a fund can be put on its market's history", {
  withr::local_pdf(NULL)
  market <- bundled_market()
  fund <- market_portfolio(
    bundled_positions(), market, historical_model(market), 20
  )
  set.seed(1)
  exact <- tail_risk(fund, 0.95)
  drawn <- tail_risk(fund, 0.95, method = "naive", n = 2e4)
  expect_near(drawn$table[2, ], coef(exact)[2])
  expect_s3_class(plot(exact), "data.frame")
  expect_s3_class(tail_scenarios(fund, n = 2000), "data.frame")
})

test_that("what needs a fitted law says so", {
  model <- historical_model(returns)
  expect_refusal(stress_model(model, c(KO = -0.1)), "with a copula")
  expect_refusal(bootstrap_risk(stock_portfolio(model)), "fit_model")
  expect_refusal(historical_model(returns[1:20, ], 19), "2 scenarios")
})
