# R looks at its time limit where it looks for an interrupt, and only there. So
# a limit that has passed must stop a call before it gets to the engine.
stops_in_set_up <- function(portfolio, method) {
  terms <- prepared(check_portfolio(portfolio))$terms
  settings <- set_goal(
    run_settings(1e4, method = method, threads = 1), "msr", c(TRUE, TRUE)
  )
  # Too few for the engine, which refuses them as soon as the set-up is done.
  settings[c("n", "key", "progress")] <- list(1, c(1, 2), identity)
  request <- list(level = 0.999, threshold = numeric())
  withr::defer(setTimeLimit())
  calls <- NULL
  try(silent = TRUE, withCallingHandlers(
    {
      setTimeLimit(elapsed = 0.05)
      .Call(C_tail_risk, terms, request, settings)
    },
    error = function(error) calls <<- lapply(sys.calls(), `[[`, 1)
  ))
  length(calls) > 0 && !any(vapply(calls, identical, NA, quote(abort_native)))
}

test_that("the search for a credit book's mean shifts can be interrupted", {
  skip_on_cran()
  set.seed(1)
  loadings <- matrix(rnorm(8000 * 400, 0, 0.03), 8000)
  book <- credit_portfolio(rlnorm(8000), 0.01, loadings)
  expect_true(stops_in_set_up(book, "is"))
})

test_that("the set-up of a large option book can be interrupted", {
  skip_on_cran()
  set.seed(1)
  spot <- setNames(rep(100, 300), paste0("S", 1:300))
  positions <- data.frame(
    asset = names(spot), type = "call", strike = runif(3e5, 80, 120),
    maturity = 0.1, quantity = rnorm(3e5, 1)
  )
  book <- option_portfolio(positions, spot, 0.3)
  expect_true(stops_in_set_up(book, "sis"))
})

test_that("without n, a run on a fit stops at a fiftieth of the fit's error", {
  returns <- log_returns(nyse_prices())[1501:2500, ]
  model <- fit_model(returns, volatility = "auto")
  share <- function(run) {
    with(run$table, max((upper - lower) / (fit_upper - fit_lower)))
  }
  set.seed(1)
  for (book in list(
    stock_portfolio(model), stock_portfolio(multi_day_model(model, 5))
  )) {
    run <- tail_risk(book, 0.99)
    expect_lte(share(run), 1 / 50)
    expect_lt(run$draws, 5e4)
  }
  book <- stock_portfolio(model)
  expect_lte(share(tail_risk(book, threshold = 0.03)), 1 / 50)
  expect_gt(tail_risk(book, 0.99, n = 1e5)$draws, 9e4)
  expect_gt(tail_risk(nyse_portfolio(), 0.99)$draws, 9e4)
})
