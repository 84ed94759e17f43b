model <- copula_model(
  copula_t(0.5, 4),
  list(a = margin_t(0, 0.01, 4), b = margin_normal(0, 0.02))
)

test_that("weights are matched by name and never rescaled", {
  book <- stock_portfolio(model, c(b = -3, a = 5))
  expect_identical(book$weights, c(a = 5, b = -3))
  expect_identical(stock_portfolio(model)$weights, c(a = 0.5, b = 0.5))
})

test_that("weights that do not fit the assets are refused", {
  expect_refusal(stock_portfolio(model, 1), "length 1, but the model has 2")
  expect_refusal(stock_portfolio(model, c(a = 1)), 'Missing: "b"')
  expect_refusal(stock_portfolio(model, c(a = 1, c = 1)), 'Not an asset: "c"')
  expect_refusal(stock_portfolio(model, c(a = 1, b = NA)), 'element "b" is NA')
  expect_refusal(stock_portfolio(model, c(0, 0)), "holds nothing")
  expect_refusal(stock_portfolio(model, value = -1), "`value`")
  expect_refusal(stock_portfolio(model$copula), "sisRisk model")
})

test_that("volatility and horizon set the scale", {
  book <- stock_portfolio(model, volatility = c(b = 0.3, a = 0.2), horizon = 9)
  daily <- c(a = 0.2, b = 0.3) / sqrt(252)
  expect_equal(book$scale, 3 * daily / c(0.01 * sqrt(2), 0.02))
  expect_refusal(
    stock_portfolio(model, scale = 2, volatility = 0.2), "not both"
  )
  expect_caution(stock_portfolio(model, volatility = 20), "percentage")
  wild <- copula_model(copula_independent(1), list(z = margin_t(0, 1, 2)))
  expect_refusal(stock_portfolio(wild, volatility = 0.2), '"z" is infinite')
})

test_that("nyse_portfolio() holds the published parameters", {
  expect_equal(nyse_portfolio(), stock_builder("nyse5gh")())
  expect_equal(nyse_portfolio("t"), stock_builder("nyse5t")())
})
