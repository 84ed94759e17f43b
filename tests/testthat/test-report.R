returns <- log_returns(nyse_prices())[1951:2516, 1:4]
colnames(returns) <- c("<script>", "=1+1", "M\u00fcller \"A\"", "KO")
book <- stock_portfolio(
  suppressMessages(fit_model(returns)), c(0.6, 0.5, 0.3, -0.4),
  value = 1e6, currency = "USD"
)
quick_report <- function(file, ..., portfolio = book) {
  set.seed(1)
  risk_report(portfolio, file, ..., backtest = FALSE, n = 1e4)
}
text_of <- function(path) {
  paste(readLines(path, encoding = "UTF-8"), collapse = "\n")
}

test_that("the tables have the figures of the functions behind them", {
  tables <- quick_report(
    NULL, by = c("a", "a", "b", "b"), benchmark = book / 500,
    scenarios = list(slump = c(KO = log(0.5))),
    limits = c(VaR = "2%", cvar = 1e6, relative = 1.02, active = 1e5, a = 1e5)
  )
  var <- tables$risk$estimate[tables$risk$measure == "VaR"]
  expect_relative(var[1:2], rep(coef(tail_risk(book, 0.99))[1], 2), 0.005)
  expect_lt(abs(var[3]), 1e-6)
  expect_equal(tables$scenarios$loss, -2e5)
  expect_equal(tables$limits$limit, c(2e4, 1e6, 1.02, 1e5, 1e5))
  expect_identical(
    tables$limits$status, c("breached", "within", "near", "within", "within")
  )
  expect_equal(tables$limits$estimate[5], tables$contributions$estimate[1])
  expect_setequal(tables$positions$value, c(6e5, 5e5, 3e5, -4e5))
  expect_equal(sum(tables$positions$share), 1)
  worst <- max(-expm1(returns) %*% (1e6 * weights(book)))
  expect_equal(quick_report(NULL)$scenarios$loss[1], worst)
})

test_that("names stay text in the page, in a spreadsheet and in JSON", {
  files <- withr::local_tempfile(fileext = c(".html", ".csv", ".json"))
  tables <- quick_report(files, title = "<b>&")
  page <- text_of(files[1])
  expect_no_match(page, "<script|<b>|https?:|<link")
  expect_match(page, "&lt;script&gt;")
  expect_match(page, "M\u00fcller")
  csv <- utils::read.csv(files[2], encoding = "UTF-8")
  expect_setequal(
    csv$asset[csv[[1]] == "positions"],
    replace(colnames(returns), 2, "'=1+1")
  )
  expect_equal(csv$estimate[1:2], tables$risk$estimate)
  expect_equal(jsonlite::fromJSON(files[3])$positions, tables$positions)
})

test_that("doubts about the data come before all else", {
  wrong <- replace(returns, cbind(560:561, 4), c(-2.3, 2.3))
  suppressMessages(suppressWarnings({
    doubtful <- stock_portfolio(fit_model(wrong))
    loans <- credit_portfolio(data.frame(exposure = 1:9, pd = 0.1))
  }))
  page <- withr::local_tempfile(fileext = ".html")
  tables <- quick_report(page, portfolio = doubtful)
  expect_match(tables$doubts$text[1], "KO.*falls")
  expect_match(text_of(page), "data are in doubt.*<h2>Risk</h2>")
  expect_match(quick_report(page, portfolio = 2 * loans)$doubts$text[1], "rho")
  expect_equal(nrow(quick_report(NULL)$doubts), 0)
})

test_that("a run that fails leaves the earlier files whole", {
  folder <- withr::local_tempdir()
  files <- file.path(folder, c("a.html", "a.csv"))
  for (file in files) writeLines("yesterday", file)
  expect_refusal(quick_report(files, limits = c(Var99 = 1)), "Var99")
  expect_refusal(quick_report(files, limits = c(active = 1)), "benchmark")
  expect_refusal(quick_report(files, limits = 0.02), '"2%"')
  expect_refusal(quick_report(files, by = "country"), "not by .country")
  expect_refusal(quick_report(files, scenarios = c(XOM = 1)), "XOM")
  expect_refusal(quick_report(c(files, "a.pdf")), "must end in")
  expect_refusal(quick_report(c(files, file.path(folder, "no", "a.csv"))), "no")
  expect_identical(unname(sapply(files, readLines)), rep("yesterday", 2))
  expect_length(list.files(folder, all.files = TRUE, no.. = TRUE), 2)
})

test_that("every kind of portfolio has a report", {
  skip_on_cran()
  set.seed(2)
  objects <- suppressMessages(c(example_objects(), composed_objects()))
  files <- withr::local_tempfile(fileext = c(".html", ".csv"))
  for (one in Filter(function(x) inherits(x, "sisRisk_portfolio"), objects)) {
    tables <- suppressWarnings(risk_report(one, files, 0.95, n = 4000))
    expect_identical(tables$risk$measure, c("VaR", "CVaR"))
    expect_match(text_of(files[1]), "VaR at 95%")
  }
})

test_that("estimates carry their date, horizon and currency, and bind", {
  set.seed(3)
  today <- tail_risk(book, 0.99, n = 2000)
  loans <- tail_risk(credit_portfolio(1:9, 0.1, rho = 0.2), 0.99, n = 2000)
  both <- rbind(as.data.frame(today), as.data.frame(loans))
  expect_identical(both$date, as.Date(rep(c("2015-12-31", NA), each = 2)))
  expect_identical(both$horizon, rep(c("1 day", NA), each = 2))
  expect_identical(both$currency, rep(c("USD", NA), each = 2))
  expect_identical(rbind(today, loans), both)
  claims <- tail_risk(one_line(margin_gamma(2, 1)), 0.99, n = 2000)
  expect_identical(as.data.frame(claims)$horizon[1], NA_character_)
  with_parts <- rbind(today, risk_contributions(book, n = 2000))
  expect_identical(with_parts$asset[1:3], c(NA, NA, "<script>"))
})

test_that("the plot of a long-short book shows its shorts", {
  withr::local_pdf(NULL)
  model <- copula_model(copula_independent(60), margin_normal(0, 0.01))
  drawn <- plot(stock_portfolio(model, rep(c(0.04, -0.01), each = 30)))
  expect_equal(c(table(sign(drawn$estimate))), c(`-1` = 5, `1` = 15))
})
