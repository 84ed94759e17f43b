test_that("a cap that sets the answer is said to, and no other", {
  short <- function(df, cap) {
    model <- copula_model(copula_t(0.5, 5), margin_t(0, 0.02, df))
    stock_portfolio(model, amounts = c(-1e6, 1e6), max_rise = cap)
  }
  set.seed(1)
  expect_caution(run <- tail_risk(short(1.8, 1), 0.99), "`max_rise` sets")
  looser <- suppressWarnings(tail_risk(short(1.8, 2), 0.99))
  effect <- format_percent(signif(coef(looser)[2] / coef(run)[2] - 1, 1))
  expect_match(run$notes, paste("CVaR at 99% would be about", effect))
  expect_caution(risk_contributions(2 * short(1.8, 1)), "`max_rise` sets")
  expect_caution(tail_risk(short(Inf, 0.02), 0.99), "`max_rise` sets")
  expect_silent(tail_risk(short(6, 1), 0.99))
})
