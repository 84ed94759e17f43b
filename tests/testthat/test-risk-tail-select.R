test_that("the reported method, asked for by name, gives the same result", {
  lines <- list(margin_lognormal(2, 1), margin_pareto(3, 20))
  calls <- data.frame(
    asset = c("A", "B"), type = "call", strike = 100, maturity = 0.3,
    quantity = c(-5, 3)
  )
  books <- list(
    stocks = nyse_portfolio(),
    hedged = two_stocks(copula_t(0.9, 3), c(1, -1)),
    light = insurance_portfolio(
      copula_model(copula_independent(3), margin_gamma(2, 1))
    ),
    clayton = insurance_portfolio(copula_model(copula_clayton(2, 2), lines)),
    custom = custom_portfolio(copula_model(copula_t(0.3, 5), lines), rowSums),
    options = option_book("a"),
    few_options = option_portfolio(calls, c(A = 100, B = 100), 0.3),
    factors = credit_book("one_factor"),
    independent = credit_book("independent")
  )
  for (name in names(books)) {
    run <- function(...) {
      set.seed(1)
      suppressWarnings(tail_risk(books[[name]], 0.999, n = 3e4, ...))
    }
    auto <- run()
    named <- run(method = auto$method, qmc = auto$qmc)
    expect_identical(named$table, auto$table, label = name)
  }
})

test_that("a deep hedged book is not left to one density", {
  withr::local_seed(1)
  random <- new.env()
  source(system.file("bench", "random-books.R", package = "sisRisk"), random)
  case <- random$random_case(1061)
  # Lines along one direction miss 3% of this tail. The value is from two
  # long runs of the general sampler, which agree to 0.1%.
  run <- function() despite("far out", tail_risk(case$book, threshold = 0.011))
  found <- replicate(5, coef(run())[[1]])
  expect_relative(found, rep(3.78e-7, 5), 0.015)
})

test_that("a thinly reached deep tail is warned of", {
  skip_long_study()
  random <- new.env()
  source(system.file("bench", "random-books.R", package = "sisRisk"), random)
  case <- random$random_case(1370)
  warns <- vapply(1:20, function(seed) {
    set.seed(seed)
    length(capture_warnings(tail_risk(case$book, case$level))) > 0
  }, NA)
  expect_gt(mean(warns), 0.7)
})

test_that("a heavy draw that holds VaR widens its interval", {
  skip_long_study()
  random <- new.env()
  source(system.file("bench", "random-books.R", package = "sisRisk"), random)
  case <- random$random_case(1370)
  errors <- vapply(41:60, function(seed) {
    set.seed(seed)
    suppressWarnings(tail_risk(case$book, case$level))$table$std_error[1]
  }, 0)
  expect_gt(min(errors), median(errors) / 4)
})

test_that("an exact quadratic keeps its own strata", {
  book <- delta_gamma_portfolio(c(1, -2, 1, 0), c(-1, 0.5, -2, 1), diag(4))
  set.seed(1)
  errors <- vapply(c("auto", "conditional"), function(method) {
    tail_risk(book, 0.975, method = method)$table$std_error[2]
  }, 0)
  expect_lt(errors[1], errors[2] / 1.5)
})

test_that("a first round that was left open pays for a long search", {
  skip_on_cran()
  set.seed(1)
  model <- copula_model(
    copula_factor(cbind(runif(300, 0.3, 0.7)), 12),
    margin_gh(-0.5, 25, 0, 0.005, 0)
  )
  book <- stock_portfolio(model, (-1)^(1:300) / 100)
  # These are a backtest's settings.
  plan <- list(arguments = list(n = 1e4, open_n = TRUE, method = "adaptive"))
  levels <- c(0.975, 0.99, 0.999)
  suppressWarnings({
    quick <- forecast_risk(prepared(book), plan, levels)
    expect_relative(quick, coef(tail_risk(book, levels)), 0.1)
  })
})
