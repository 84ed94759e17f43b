dates <- as.Date("2024-01-02") + 0:3
closes <- cbind(a = c(100, 110, 99, 99), b = c(20, 16, 20, 25))
expected <- log(cbind(a = c(1.1, 0.9, 1), b = c(0.8, 1.25, 1.25)))
dated <- `rownames<-`(expected, c("2024-01-03", "2024-01-04", "2024-01-05"))

test_that("every class of price table gives the same returns", {
  expect_equal(log_returns(closes), expected)
  expect_equal(log_returns(ts(closes)), expected)
  expect_equal(log_returns(as.data.frame(closes)), expected)
  expect_equal(log_returns(closes[, 1]), matrix(expected[, 1]))
  expect_equal(log_returns(`rownames<-`(closes, format(dates))), dated)
  spellings <- list(
    dates, format(dates), factor(format(dates, "%Y/%m/%d")),
    as.POSIXct(format(dates), tz = "Asia/Tokyo"), 20240102:20240105
  )
  for (date in spellings) {
    expect_equal(log_returns(data.frame(closes, Date = date)), dated)
  }
  for (package in c("tibble", "zoo", "xts", "timeSeries")) {
    skip_if_not_installed(package)
  }
  expect_equal(log_returns(tibble::tibble(dates, data.frame(closes))), dated)
  expect_equal(log_returns(zoo::zoo(closes, dates)), dated)
  expect_equal(log_returns(xts::xts(closes, dates)), dated)
  expect_equal(log_returns(timeSeries::timeSeries(closes, dates)), dated)
})

test_that("dates out of order are sorted, and repeated ones refused", {
  prices <- data.frame(date = dates, closes)
  expect_caution(returns <- log_returns(prices[c(4, 2, 3, 1), ]), "sorted")
  expect_equal(returns, dated)
  expect_refusal(log_returns(prices[c(1, 2, 2), ]), "2024-01-03 is repeated")
  prices$date[3] <- NA
  expect_refusal(log_returns(prices), "row 3 is missing")
})

test_that("bad prices are refused with their asset and date", {
  prices <- data.frame(date = dates, closes)
  prices$b[2] <- 0
  expect_refusal(log_returns(prices), '"b" is 0 on 2024-01-03')
  expect_refusal(log_returns(dated), "look like returns")
  prices$b <- c("20", "n/a", "20", "40")
  expect_refusal(log_returns(prices), 'Column "b".*"n/a"')
  expect_refusal(log_returns(closes[1, , drop = FALSE]), "at least 2 rows")
  expect_refusal(log_returns(list(1, 2)), "numeric matrix")
  expect_refusal(log_returns(data.frame(date = 1:4, closes)), "not dates")
})

test_that("a missing price makes only its two returns missing", {
  closes[2, "a"] <- NA
  expect_equal(log_returns(closes), replace(expected, 1:2, NA))
})

test_that("the bundled prices are ten complete years", {
  prices <- nyse_prices()
  expect_s3_class(prices$date, "Date")
  expect_equal(format(range(prices$date), "%Y"), c("2006", "2015"))
  expect_true(all(c("AIG", "ALL", "AXP", "BK", "C") %in% names(prices)))
  # AIG fell by 61% on the day that Lehman Brothers failed.
  fall <- expm1(log_returns(prices)["2008-09-15", "AIG"])
  expect_equal(fall, -0.61, tolerance = 0.01)
})

test_that("splits and changes of unit are named with asset and date", {
  prices <- nyse_prices()
  later <- prices$date >= as.Date("2012-08-13")
  causes <- c(
    "2-for-1 split" = 1 / 2, "3-for-2 split" = 2 / 3, "7-for-1 split" = 1 / 7,
    "1-for-10 reverse split" = 10, "pence to pounds" = 1 / 100,
    "pounds to pence" = 100
  )
  for (cause in names(causes)) {
    raw <- prices
    raw$KO[later] <- raw$KO[later] * causes[[cause]]
    expect_caution(log_returns(raw), paste0('"KO".* on 2012-08-13.*', cause))
    expect_silent(log_returns(raw, check_jumps = FALSE))
  }
})

test_that("a jump is seen across a gap, and a long list is cut short", {
  expect_caution(log_returns(c(100, NA, 50.5)), "column 1 .* in row 3")
  expect_caution(log_returns(cbind("{a}" = rep(c(1, 100), 5))), "and 4 more")
})

test_that("real crashes are not taken for splits", {
  expect_silent(log_returns(nyse_prices()))
  expect_silent(log_returns(EuStockMarkets))
})

test_that("row names with the day first are sorted, or else doubted", {
  prices <- function(dates) data.frame(A = c(121, 110, 100), row.names = dates)
  expect_caution(
    returns <- log_returns(prices(paste0(17:15, "/01/2024"))), "out of order"
  )
  expect_equal(returns[, 1], c(`2024-01-16` = 1, `2024-01-17` = 1) * log(1.1))
  expect_caution(log_returns(prices(paste0(5:3, "/01/2024"))), "for sure")
  expect_refusal(log_returns(data.frame(Year = 2001:2003, A = 1:3)), '"Year"')
})
