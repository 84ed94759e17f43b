prices <- nyse_prices()[1801:2300, c("date", "KO", "JNJ", "XOM")]
prices$KO[401:500] <- prices$KO[401:500] * 0.4
returns <- suppressWarnings(log_returns(prices))
fall <- signif(100 * (1 - prices$KO[401] / prices$KO[400]), 3)
doubt <- sprintf('"KO" falls by %s%% on %s', fall, prices$date[401])

quietly <- function(code) suppressMessages(suppressWarnings(code))
model <- quietly(fit_model(returns, "normal", "normal"))

# How many times the printed object states a doubt.
times_shown <- function(x, words = doubt) {
  text <- gsub(" +", " ", paste(capture.output(print(x)), collapse = " "))
  lengths(regmatches(text, gregexpr(words, text, fixed = TRUE)))
}

test_that("a split and a bad price in a file reach the report", {
  causes <- c("split-5-for-2" = "5-for-2 split", "bad-tick" = "a bad price")
  for (file in names(causes)) {
    read <- quietly(read_prices(test_path("fixtures", paste0(file, ".csv"))))
    expect_caution(own <- log_returns(read), causes[[file]])
    risk <- tail_risk(stock_portfolio(quietly(fit_model(own))), 0.99, n = 2000)
    expect_gt(times_shown(risk, causes[[file]]), 0)
    expect_gt(times_shown(risk, format(read$date[745])), 0)
  }
})

test_that("a fit finds the doubt in returns however they were made", {
  levels <- `rownames<-`(as.matrix(prices[-1]), format(prices$date))
  for (own in list(
    diff(log(levels)), returns[301:450, c("XOM", "KO")], returns[1:400, ],
    returns[400:499, "KO", drop = FALSE], as.data.frame(returns)
  )) {
    expect_caution(fitted <- suppressMessages(fit_model(own, "normal")), doubt)
    expect_equal(times_shown(fitted), 1)
  }
  simple <- quietly(fit_model(expm1(returns), "normal", type = "simple"))
  expect_equal(times_shown(simple), 1)
})

test_that("every report states the doubt, once", {
  set.seed(1)
  book <- stock_portfolio(model)
  other <- stock_portfolio(model, amounts = c(JNJ = 1))
  moving <- quietly(fit_model(returns, volatility = "auto"))
  call <- data.frame(
    asset = "KO", type = "call", strike = 40, maturity = 1, quantity = 1
  )
  risk <- function(book) quietly(tail_risk(book, 0.99, n = 2000))
  optimum <- optimal_portfolio(model, upper = c(KO = 0, JNJ = 1, XOM = 1))
  reports <- list(
    summary(model), model$margins$KO, book, other - book, risk(book),
    summary(risk(book)), risk(other - book),
    risk(stock_portfolio(multi_day_model(moving, 2))),
    risk(stock_portfolio(stress_model(model, c(XOM = -0.05)))),
    risk(option_portfolio(call, c(KO = 40), 0.2, model = model, horizon = 1)),
    risk(custom_portfolio(model, function(x) -x[, "KO"])),
    risk_contributions(book, n = 2000), compare_risk(other, book, n = 2000),
    bootstrap_risk(book, replicates = 20, n = 2000), optimum, summary(optimum),
    optimal_portfolio(model, min_return = c(-0.01, -0.001))
  )
  shown <- vapply(reports, times_shown, 0, sub('"KO" ', "", doubt))
  expect_equal(shown, rep(1, length(reports)))
  for (assumed in list(
    risk(book)$assumptions, compare_risk(other, book, n = 2000)$assumptions
  )) {
    expect_match(assumed[["doubt"]], doubt, fixed = TRUE)
  }
  expect_equal(times_shown(risk(other)), 0)
})

test_that("a margin takes its doubt into a model that is built by hand", {
  expect_caution(margin <- fit_margin(returns[, "KO"]), "falls by .* on 20")
  by_hand <- copula_model(copula_independent(1), list(KO = margin))
  expect_equal(times_shown(tail_risk(stock_portfolio(by_hand), n = 2000)), 1)
})

test_that("a backtest states the doubts about the stocks that it holds", {
  run <- function(...) {
    backtest_risk(returns, ..., window = 250, method = "historical")
  }
  expect_caution(test <- run(), doubt)
  for (report in list(test, summary(test), anova(test, test))) {
    expect_equal(times_shown(report), 1)
  }
  expect_silent(run(weights = c(0, 0.5, 0.5)))
  expect_silent(run(check_jumps = FALSE))
})

test_that("moves that are said to be real are not doubted again", {
  real <- log_returns(prices, check_jumps = FALSE)
  fit <- function(...) suppressMessages(fit_model(..., margins = "normal"))
  expect_silent(fitted <- fit(real))
  expect_equal(times_shown(fitted), 0)
  expect_silent(fit(returns, check_jumps = FALSE))
  real[100, "XOM"] <- log(0.1)
  expect_caution(fit(real), '"XOM" falls by 90%')
})

test_that("claims are not searched for jumps", {
  set.seed(1)
  claims <- cbind(a = replace(rlnorm(200, -4, 0.5), 50, 0.7), b = rlnorm(200))
  expect_silent(suppressMessages(fit_model(claims, "lognormal")))
})
