half_width <- function(table) (table$fit_upper - table$fit_lower) / 2

normal_sample <- function(days, corr) {
  simulate(copula_model(copula_normal(corr), margin_normal(0, 0.01)), days)
}

test_that("a normal fit has the interval of its mean and its deviation", {
  set.seed(1)
  for (days in c(500, 8000)) {
    x <- cbind(a = rnorm(days, 0, 0.01))
    book <- insurance_portfolio(fit_model(x, "normal", "normal"))
    z <- qnorm(0.99)
    table <- as.data.frame(tail_risk(book, 0.99, z * sd(x) + mean(x)))
    expect_identical(names(table)[8:9], c("fit_lower", "fit_upper"))
    # The allowance for a wrong family widens these by a tenth.
    exact <- 1.96 * sd(x) * sqrt((1 + normal_risk(0.99)^2 / 2) / days)
    expect_relative(half_width(table)[1:2], 1.1 * exact, 0.08)
    scores <- qnorm(c(table$fit_lower[3], table$fit_upper[3]))
    expect_relative(diff(scores) / 2, 1.1 * exact[1] / sd(x), 0.08)
  }
})

test_that("the interval finds the bias of a filter that is wrong", {
  set.seed(2)
  x <- cbind(a = c(rnorm(995, 0, 0.01), 0.025 * c(1, -1, 1, -1, 1)))
  book <- insurance_portfolio(fit_model(x, "normal", "normal", "ewma"))
  var <- tail_risk(book, 0.99)$table[1, ]
  truth <- 0.01 * qnorm(0.99)
  expect_gt(var$estimate, 1.4 * truth)
  expect_lt(var$fit_lower, 1.1 * truth)
})

test_that("intervals cover the truth for totals, parts and changes", {
  skip_long_study()
  corr <- equicorrelation(3, 0.4)
  weights <- list(c(1, -0.5, 0.7), c(1.2, -0.5, 0.5))
  sd <- vapply(weights, function(w) sqrt(drop(w %*% corr %*% w)), 0)
  parts <- weights[[1]] * drop(corr %*% weights[[1]]) / sd[1]
  truth <- 0.01 * c(outer(c(parts, sd[1], diff(sd)), normal_risk(0.99)))
  set.seed(3)
  covered <- replicate(150, {
    model <- fit_model(normal_sample(400, corr), "normal", "normal")
    books <- lapply(weights, function(w) {
      stock_portfolio(model, w, scale = 1e-4, value = 1e4)
    })
    split <- risk_contributions(books[[1]], n = 3000)
    change <- compare_risk(books[[1]], books[[2]], n = 3000)$table
    rows <- rbind(
      split$table[fit_bounds], split$totals[fit_bounds], change[fit_bounds]
    )
    rows <- rows[c(1:3, 7, 9, 4:6, 8, 10), ]
    rows$fit_lower <= truth & truth <= rows$fit_upper
  })
  expect_gt(min(rowMeans(covered)), 0.89)
})

test_that("every book on a fit has the interval, and leads with it", {
  withr::local_pdf(NULL)
  objects <- readRDS(test_path("fixtures", "format-3.rds"))$objects
  set.seed(4)
  for (name in c("held", "paths", "stressed", "quoted", "sum", "slide")) {
    risk <- tail_risk(objects[[name]], 0.99, n = 2e4)
    table <- as.data.frame(risk)
    expect_true(all(table$fit_lower < table$lower), name)
    expect_true(all(table$fit_upper > table$upper), name)
    expect_output(print(risk), "95% interval +Simulation error")
    expect_identical(plot(risk)$right, table$fit_upper[1])
  }
  expect_null(tail_risk(nyse_portfolio(), n = 4000)$table$fit_lower)
})

test_that("a history that is too short has no interval, and says so", {
  set.seed(5)
  book <- stock_portfolio(fit_model(normal_sample(60, equicorrelation(2, 0.3))))
  for (risk in list(
    tail_risk(book, n = 4000), risk_contributions(book, n = 4000)
  )) {
    expect_true(all(is.na(risk$table[fit_bounds])))
    expect_output(print(risk), "60 days of data are too few")
  }
})

test_that("sold options are told to rest on the margins' family", {
  known <- new.env()
  source(system.file("bench", "known-processes.R", package = "sisRisk"), known)
  set.seed(1)
  returns <- known$known_process(known$known_filters$constant)$returns
  model <- suppressMessages(fit_model(returns))
  sold <- known$known_books$`short options`(model)
  expect_match(report_of(sold), "family of the margins")
  expect_no_match(report_of(stock_portfolio(model)), "family of the margins")
})
