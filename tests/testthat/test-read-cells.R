test_that("the usual spellings of a date are read", {
  spellings <- c(
    "2024-01-15", "2024/1/15", "20240115", "15.01.2024", "1/15/2024", "1/15/24",
    "15-Jan-2024", "15JAN2024", "January 15th, 2024", "Mon, 15 Jan 2024",
    "Monday, January 15, 2024", "15. Januar 2024", "15 de enero de 2024",
    "2024-01-15T23:30:00-05:00", "2024-01-15 00:00:00+09:00", "45306",
    "45306.75", "1/15/2024 4:00 PM", "1705276800", "1705276800000",
    "2024\u5e741\u670815\u65e5", "2024-01-15T00:00:00.000Z", "20.240.115"
  )
  for (date in spellings) {
    prices <- read_lines("Date;A", paste0(date, ";1.5"))
    expect_identical(prices, price_table(A = 1.5), label = date)
  }
  expect_identical(
    read_lines("Date,A", "15-Jan-24,1", "16-Jan-24,2"), price_table(A = c(1, 2))
  )
  expect_identical(
    read_lines("Month,A", "1965-03,1", "Apr 1965,2")$date,
    as.Date(c("1965-03-01", "1965-04-01"))
  )
})

test_that("an ambiguous order of dates is never guessed", {
  path <- price_file("date,A", "01/02/2024,1", "01/03/2024,2")
  expect_refusal(read_prices(path), 'row 2 .*"01/02/2024".*\n.*`date_order`')
  expect_identical(
    read_prices(path, date_order = "dmy")$date,
    as.Date(c("2024-02-01", "2024-03-01"))
  )
  path <- price_file("date,A", "24-01-15,1", "24-01-16,2")
  expect_refusal(read_prices(path), '"dmy" or "ymd"')
  expect_equal(read_prices(path, date_order = "ymd"), price_table(A = 1:2))
  expect_refusal(
    read_lines("date,A", "45597,1", "45627,2", "1/13/2024,3"), "swapped"
  )
})

test_that("a bad date is an error in any row", {
  rows <- c("2024-01-15,1", "2024-01-16,2")
  for (bad in c("2024-02-30", "2024-01-1x", "soon", "")) {
    for (at in 0:2) {
      expect_refusal(
        read_lines("date,A", append(rows, paste0(bad, ",3"), at)),
        sprintf('row %d of ".*x.csv" holds "%s"', at + 2, bad)
      )
    }
  }
  expect_refusal(read_lines("date,A", "13/01/2024,1", "01/14/2024,2"), "row 3")
})

test_that("the usual spellings of a price are read", {
  spellings <- c(
    "1234.5", "1,234.50", "1.234,5", "1 234,50", "1\u00a0234,50 \u20ac",
    "1'234.50", "$1,234.50", "1234,5 EUR", "1.2345E+03", " +1234.5 ",
    "=\"1234.5\"", "\uff11234.5"
  )
  for (price in spellings) {
    prices <- read_lines("date;A", paste0("2024-01-15;", price))
    expect_identical(prices, price_table(A = 1234.5), label = price)
  }
})

test_that("an ambiguous decimal mark is never guessed", {
  path <- price_file("date;A", "2024-01-15;1.234")
  expect_refusal(read_prices(path), 'row 2 .*"1.234".*\n.*`decimal`')
  expect_identical(read_prices(path, decimal = ",")$A, 1234)
  expect_equal(read_prices(path, decimal = ".")$A, 1.234)
  expect_equal(read_lines("date,A", "2024-01-15,1.234")$A, 1.234)
  expect_refusal(read_lines("date,A", '2024-01-15,"1,234"'), "`decimal`")
  expect_identical(read_lines("date;A;B", "2024-01-15;1.234;0,5")$A, 1234)
  expect_identical(
    read_lines("Date;Price;Change %", "2024-01-15;71,000;0.5%")$x, 71000
  )
})

test_that("a bad price is an error with its file, row and value", {
  rows <- paste0(as.Date("2020-01-01") + 1:300, ";1.5;2.5")
  for (bad in c("12x", "Inf", "TRUE", "1,5", "5%", "1.2.3", "{x}", "0x10")) {
    path <- price_file("date;A;B", "", rows, paste0("2024-01-15;1;", bad))
    error <- expect_refusal(read_prices(path), 'row 303 of ".*x.csv"')
    expect_match(error$message, paste0(bad, '" in column "B"'), fixed = TRUE)
  }
})

test_that("encodings are recognised, or asked for", {
  lines <- c("date,Nestl\u00e9", "2024-01-15,1")
  stocks <- c("date", "Nestl\u00e9")
  expect_named(read_lines(lines, encoding = "CP1252"), stocks)
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE")) {
    marked <- c(paste0("\ufeff", lines[1]), lines[2])
    expect_named(read_lines(marked, encoding = encoding), stocks)
  }
  gas <- "\u0413\u0430\u0437"
  path <- price_file(paste0("date,", gas), lines[2], encoding = "CP1251")
  expect_refusal(read_prices(path), "`encoding`")
  expect_named(read_prices(path, encoding = "CP1251"), c("date", gas))
  expect_refusal(read_prices(path, encoding = "UTF-8"), "not valid UTF-8")
  expect_refusal(read_prices(path, encoding = "runes"), "`encoding` must")
})
