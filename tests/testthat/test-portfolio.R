pairing_models <- function() {
  returns <- log_returns(nyse_prices())[2001:2400, c("KO", "XOM")]
  margins <- list(KO = margin_normal(0, 0.01), XOM = margin_normal(0, 0.02))
  auto <- fit_model(returns, volatility = "auto")
  gumbel <- copula_model(copula_gumbel(1.5, 2), margins)
  small <- margin_gamma(2, 500)
  list(
    auto = auto, paths = multi_day_model(auto, 2), gumbel = gumbel,
    gumbel_paths = multi_day_model(gumbel, 2),
    stressed = stress_model(auto, c(KO = -0.03)),
    gumbel_stressed = stress_model(gumbel, c(KO = 0.02)),
    custom = copula_model(copula_custom(function(u) u, 2), margins),
    totals = copula_model(copula_t(0.3, 5), list(
      KO = margin_compound(small, 2), XOM = zero_inflated(small, 0.4)
    ))
  )
}

pairing_books <- function(model) {
  positions <- data.frame(
    asset = c("KO", "XOM"), type = c("call", "put"), strike = 100,
    maturity = 0.3, quantity = -1
  )
  list(
    stocks = stock_portfolio(
      model, amounts = c(XOM = -2, KO = 1), max_rise = 1
    ),
    sum = insurance_portfolio(model),
    custom = custom_portfolio(
      model, function(x) cbind(a = x[, 1], b = x[, 2]^2)
    ),
    options = option_portfolio(
      positions, c(KO = 100, XOM = 100), 0.2,
      horizon = model_horizon(model), model = model, max_rise = 1
    )
  )
}

test_that("every portfolio on every model answers every verb", {
  skip_on_cran()
  withr::local_pdf(NULL)
  set.seed(1)
  models <- pairing_models()
  for (name in names(models)) {
    books <- pairing_books(models[[name]])
    for (kind in names(books)) {
      despite("doubtful", expect_every_verb(books[[kind]], paste(name, kind)))
    }
    if (name == "totals") {
      expect_refusal(optimal_portfolio(models[[name]]), "log-returns")
    } else {
      expect_equal(sum(weights(optimal_portfolio(models[[name]], n = 4000))), 1)
    }
    expect_silent(plot(models[[name]]))
  }
  for (book in list(
    option_book("a"), random_lgd_book(0.3),
    credit_portfolio(sqrt(1:50), 0.02, 0.3, df = 5),
    delta_gamma_portfolio(c(1, -2), c(-1, 0.5), diag(2))
  )) {
    expect_every_verb(book, class(book)[1])
  }
})

test_that("a pairing that cannot work says what does", {
  models <- pairing_models()
  expect_refusal(
    tail_risk(insurance_portfolio(models$custom), method = "conditional"),
    "adaptive"
  )
  expect_refusal(
    tail_scenarios(nyse_portfolio(), method = "conditional"), "sis"
  )
  expect_refusal(bootstrap_risk(random_lgd_book(0)), "fit_model")
  expect_refusal(optimal_portfolio(random_lgd_book(0)), "chooses weights")
  expect_refusal(
    stress_model(option_book("a"), c(S1 = 1)), "must be a sisRisk model"
  )
  expect_refusal(tail_risk(models$auto), "stock_portfolio")
})
