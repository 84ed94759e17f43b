local_device <- function(frame = parent.frame()) {
  withr::local_pdf(NULL, .local_envir = frame)
  withr::local_seed(1, .local_envir = frame)
}

test_that("levels and thresholds lie on one curve, on a log scale", {
  local_device()
  risk <- tail_risk(nyse_portfolio(), level = 0.99, threshold = c(0.105, 0.027))
  curve <- expect_invisible(plot(risk))
  expect_true(par("ylog"))
  expect_relative(curve$loss, c(0.027, 0.051926, 0.105), 1e-3)
  expect_relative(curve$probability, c(0.050166, 0.01, 0.001045), 1e-3)
  expect_identical(curve$left < curve$right, c(FALSE, TRUE, FALSE))
  expect_identical(curve$bottom < curve$top, c(TRUE, FALSE, TRUE))
})

test_that("graphical arguments override the defaults", {
  local_device()
  risk <- tail_risk(nyse_portfolio(), n = 2e4)
  expect_silent(plot(
    risk,
    log = "", xlim = c(0, 1), xaxs = "i", col = 2, type = "l",
    xlab = bquote(tau > .(0))
  ))
  expect_false(par("ylog"))
  expect_equal(par("usr")[1:2], c(0, 1))
  expect_refusal(plot(risk, "estimate", "red"), "named")
  expect_refusal(plot(risk, which = "strata"), "allocation")
})

test_that("single points and zeros are drawn without complaint", {
  local_device()
  book <- nyse_portfolio()
  expect_silent(plot(tail_risk(book, level = 0.99, n = 2e4)))
  expect_silent(plot(tail_risk(book, threshold = 2)))
  expect_false(par("ylog"))
  expect_caution(
    risk <- tail_risk(book, threshold = c(0.9, 2), n = 1000, method = "naive"),
    "upper bound"
  )
  curve <- expect_silent(plot(risk))
  expect_equal(curve$loss, 0.9)
  expect_relative(curve$top, 3 / 1000, 0.01)
})

test_that("ruin is a curve over the reserves", {
  local_device()
  unit <- margin_gamma(1, 1)
  curve <- plot(ruin_probability(c(20, 10), 1.25, unit, unit, n = 1e4))
  expect_relative(curve$probability, 0.8 * exp(-c(2, 4)), 0.02)
  expect_silent(plot(ruin_probability(1, 0.5, unit, unit)))
})

test_that("expectations are drawn a row each, whatever their names", {
  local_device()
  rows <- plot(sis_mean(function(z) cbind(VaR = z[, 1]^2, b = z[, 1]^4), 1))
  expect_identical(rows$label, c("VaR", "b"))
  expect_equal(rows$estimate, c(1, 3), tolerance = 0.02)
})

test_that("the allocation shows each stratum's share of the draws", {
  local_device()
  run <- sis_mean(
    exp, 1,
    method = "stratified", strata = 10, allocation = "proportional"
  )
  expect_equal(plot(run, "allocation")$share, rep(0.1, 10), tolerance = 0.01)
  book <- nyse_portfolio()
  expect_silent(plot(risk_contributions(book, method = "sis"), "allocation"))
  expect_refusal(plot(tail_risk(book, threshold = 2), "allocation"), "no alloc")
})

test_that("the largest contributions of either sign are kept, in order", {
  local_device()
  model <- copula_model(copula_normal(diag(0.1, 4) + 0.9), margin_normal(0, 1))
  book <- stock_portfolio(model, c(3, -2, 0.1, 5), scale = 0.01)
  parts <- risk_contributions(book, level = c(0.95, 0.99), n = 2e4)
  rows <- plot(parts, measure = "VaR", level = 0.99, top = 3)
  expect_identical(rows$label, c("X4", "X1", "X2"))
  expect_equal(rows$estimate[1], coef(parts)[["VaR(0.99):X4"]])
  expect_refusal(plot(parts, level = 0.9), "0.95 or 0.99")
})

test_that("an infinite contribution is drawn, and the margins are restored", {
  local_device()
  book <- two_stocks(copula_t(0.5, 5), c(1, -0.5))
  expect_caution(
    parts <- risk_contributions(book, n = 2e4, by = c("long", strrep("s", 40))),
    "infinite"
  )
  before <- par("mar")
  expect_identical(expect_silent(plot(parts))$estimate[1], Inf)
  expect_identical(par("mar"), before)
})

test_that("the plot of an estimate spans the tail, and leaves the seed alone", {
  local_device()
  risk <- tail_risk(stock_portfolio(nyse_portfolio()$model, value = 1e6))
  seed <- .Random.seed
  plot(risk)
  expect_identical(.Random.seed, seed)
  expect_gt(par("usr")[2], max(coef(risk)))
  expect_lt(10^par("usr")[3], 0.001)
  expect_identical(axis_numbers(c(0, 5e4, 1e5)), c("0", "50,000", "100,000"))
  expect_identical(axis_numbers(c(0, 2.5e6)), c("0", "2.5m"))
})

test_that("margins, copulas and models are drawn, and have residuals", {
  local_device()
  returns <- log_returns(nyse_prices())[2001:2500, 1:2]
  model <- fit_model(returns, volatility = "gjr")
  for (x in list(
    model, fit_margin(returns[, 1]), fit_copula(returns), copula_frank(2, 3),
    margin_compound(margin_gamma(1, 1), 1, limit = 1)
  )) {
    expect_silent(plot(x))
  }
  found <- residuals(model)
  expect_identical(dimnames(found), dimnames(returns))
  filter <- model$garch[1, ]
  expect_equal(
    found[, 1] * garch_volatilities(filter, returns[, 1])[1:500],
    returns[, 1] - filter[["mean"]]
  )
  expect_equal(
    residuals(fit_model(returns)), scale(returns), ignore_attr = TRUE
  )
})

test_that("an option book's profile is its gain", {
  local_device()
  book <- option_book("a")
  profile <- plot(book, "S1")
  moved <- replace(book$spot, 1, 100 + profile$move[60])
  after <- option_portfolio(book$positions, moved, 0.3, rate = 0.05)
  expect_equal(profile$now[60], sum(summary(after)$value - summary(book)$value))
})
