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
