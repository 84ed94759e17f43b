hard_file <- function(name) {
  sample_file(file.path("hard", name))
}

expect_prices <- function(found, stocks = c("ALFA", "BETA", "GAMA")) {
  testthat::expect_equal(
    unname(found), unname(clean_prices()[c("date", stocks)]), tolerance = 1e-6
  )
}

test_that("fields under unknown headers are not stocks, and the advice works", {
  closes <- list(
    `zh-ohlc.csv` = "\u6536\u76d8", `short-ohlc.csv` = "c", `mt4.csv` = 6,
    `ru-investing.csv` = "\u0426\u0435\u043d\u0430", `binance-headless.csv` = 5
  )
  for (name in names(closes)) {
    expect_refusal(read_prices(hard_file(name)), "one stock's quotes.*`price`")
    expect_prices(read_prices(hard_file(name), price = closes[[name]]), "ALFA")
  }
  path <- hard_file("zh-ohlc-gbk.csv")
  expect_refusal(read_prices(path), "`encoding`, such as \"GB")
  expect_refusal(read_prices(path, encoding = "GB18030"), "`price`")
  expect_prices(
    read_prices(path, encoding = "GB18030", price = closes[[1]]), "ALFA"
  )
})

test_that("volumes and a fund's size are left out", {
  expect_prices(read_prices(hard_file("nav-etf.csv")), "ALFA")
  prices <- read_prices(hard_file("wide-volume.csv"))
  expect_identical(prices, clean_prices()[1:3])
})

test_that("vendors' layouts are read", {
  expect_prices(read_prices(hard_file("bloomberg-builder.csv")))
  expect_prices(read_prices(hard_file("bloomberg-blocks.csv")))
  expect_identical(read_prices(hard_file("finam.txt")), clean_prices()[1:2])
  expect_identical(
    read_prices(hard_file("yyyymm.csv")), read_prices(hard_file("monthly.csv"))
  )
})

test_that("CRSP's signs, split factors and ids are understood", {
  for (name in c("crsp-negative.csv", "crsp-cfacpr.csv", "crsp-renamed.csv")) {
    expect_equal(read_prices(hard_file(name)), clean_prices(), tolerance = 1e-6)
  }
  lines <- sub("CFACPR", "K", readLines(hard_file("crsp-cfacpr.csv")))
  path <- price_file(lines)
  expect_caution(read_prices(path), "jump where \"K\".*\n.*`split_factor`")
  expect_prices(read_prices(path, split_factor = "K"))
})

test_that("a series code names no stock", {
  prices <- read_prices(hard_file(c("nse-ALFA.csv", "nse-BETA.csv")))
  expect_prices(prices, c("ALFA", "BETA"))
  expect_named(prices, c("date", "nse-ALFA", "nse-BETA"))
  expect_prices(read_prices(hard_file("nse-series-change.csv")), "ALFA")
})

test_that("weekends cost no Mondays", {
  for (name in c("empty-weekends.csv", "coin-weekends.csv")) {
    expect_message(
      returns <- log_returns(read_prices(hard_file(name))), "Left out 12 rows"
    )
    expect_equal(returns, log_returns(clean_prices()))
  }
})

test_that("midnights in Tokyo keep their day", {
  path <- hard_file("utc-shift.csv")
  expect_caution(prices <- read_prices(path), "a day early.*\n.*`tz`")
  expect_prices(prices, "ALFA")
  expect_prices(expect_silent(read_prices(path, tz = "Asia/Tokyo")), "ALFA")
  expect_identical(read_prices(path, tz = "UTC")$date, prices$date - 1)
})

test_that("-99.99 is no return", {
  percent <- read_prices(hard_file("french-daily.csv"))
  expect_gt(min(percent[-1], na.rm = TRUE), -10)
  expect_true(anyNA(percent))
  raw <- replace(percent[-1], is.na(percent[-1]), -99.99) / 100
  expect_caution(
    model <- despite("Dropped", fit_model(raw, "normal", "normal")), "-0.9999"
  )
  expect_lt(max(sapply(model$margins, coef)["sd", ]), 0.02)
})

test_that("one line says what was read", {
  expect_message(
    read_prices(sample_file("yahoo.csv"), quiet = FALSE),
    paste(
      "^Read 1 stock from the column \"Adj Close\": 30 dates from 2024-01-02",
      "to 2024-02-12, one a day\n?$"
    ),
    class = "sisRisk_message"
  )
  expect_message(
    read_prices(hard_file("yyyymm.csv"), quiet = FALSE),
    "3 stocks .*ALFA.* to 2023-06-01, one a month"
  )
})

test_that("tables in R are read as files are", {
  clean <- clean_prices()
  returns <- log_returns(clean)
  long <- data.frame(
    symbol = rep(names(clean)[-1], each = 30), date = clean$date,
    volume = 1000, adjusted = unlist(clean[-1], use.names = FALSE)
  )
  expect_identical(read_prices(long), clean)
  expect_identical(suppressMessages(log_returns(long)), returns)

  skip_if_not_installed("xts")
  quotes <- utils::read.csv(hard_file("mt4.csv"), header = FALSE)[3:7]
  quotes <- cbind(quotes * rep(2:1, each = 15), clean$ALFA)
  fields <- c("Open", "High", "Low", "Close", "Volume", "Adjusted")
  names(quotes) <- paste0("ALFA.", fields)
  quotes <- xts::xts(quotes, clean$date)
  expect_message(found <- log_returns(quotes), "ALFA.Adjusted")
  expect_equal(found, returns[, 1, drop = FALSE])
  expect_refusal(fit_model(diff(log(quotes))[-1]), "fields of a stock")
  colnames(quotes) <- letters[1:6]
  expect_refusal(log_returns(quotes), "`price`")
  expect_equal(c(log_returns(quotes, price = "f")), unname(returns[, 1]))
})

test_that("a position's side and multiplier count", {
  withr::local_seed(1)
  typed <- utils::read.csv(hard_file("positions-side.csv"))
  book <- function(positions) {
    option_portfolio(positions, c(ALFA = 100), 0.25)
  }
  expect_identical(
    book(typed), book(transform(typed[1:5], quantity = -1000, multiplier = 1))
  )
  found <- rows_of(tail_risk(book(typed), 0.99), "VaR")
  expect_relative(found$estimate, 6567, 0.005)
  typed$side[1] <- "Verkauf"
  expect_refusal(book(typed), "side")
  names(typed)[6:7] <- c("B/S", "lot size")
  expect_caution(book(typed), "\"B/S\" and \"lot size\" were not used")
})

test_that("random files are read right, at once or by the advice given", {
  skip_long_study()
  withr::local_seed(1)
  for (case in 1:100) {
    file <- random_price_file()
    found <- read_with_advice(file)
    expect_equal(unname(found), unname(file$truth), label = file$kind)
    if (ncol(found) > 2) expect_named(found, names(file$truth))
  }
})
