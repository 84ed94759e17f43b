two <- price_table(A = c(1.5, 2.5), B = c(3, 4))
rows <- c("2024-01-15,1.5,3", "2024-01-16,2.5,4")

test_that("whatever surrounds the table is left out", {
  files <- list(
    c("sep=,", "Prices, daily, in USD, 5\" wide", "", "date,A,B", rows),
    c("Exported,2024-03-01", "2024-03-01,12", "date,A,B", ",USD,USD", rows),
    c("2024-03-01", ",A,B", rows, "2024-03-01"),
    c("Fund,Global,Equity", "date,A,B", rows, "Average,2,3.5", "Source: a, b"),
    c("date,A,B", rows[1], "# a remark, here", "date,A,B", rows),
    c('"A title', 'in two lines"', "date,A,B,", paste0(rows, ",")),
    c(",date,A,B", paste0(0:1, ",", rows)),
    c(",,,", ",date,A,B", paste0(",", rows)),
    c("date,A,B,Currency", paste0(rows, ",USD")),
    c("A,B,date", "1.5,3,2024-01-15", "2.5,4,2024-01-16"),
    c("date        A  B", "2024-01-15  1.5  3", "2024-01-16  2.5  4"),
    c("date, A, B", '"2024-01-15", "1.5", "3"', "2024-01-16 , 2.5 , 4"),
    c('"date,A,B"', dQuote(rows, FALSE)),
    c(",A,B", "45306,1.5,3", "45307,2.5,4")
  )
  for (lines in files) {
    expect_identical(read_lines(lines), two, label = lines[1])
  }
})

test_that("fields and tickers are found in any arrangement", {
  quotes <- c("2024-01-15,9,1.5,9,3", "2024-01-16,9,2.5,9,4")
  files <- list(
    c("Ticker,A,A,B,B", "Price,Open,Close,Open,Close", "Date,,,,", quotes),
    c(",A,,B,", "Dates,PX_OPEN,PX_LAST,PX_OPEN,PX_LAST", quotes),
    c(",Close,,", "Date,A,B", rows),
    c("Index,A.Close,A.Adjusted,B.Close,B.Adjusted", quotes),
    c("Date,Open_A,Adj Close_A,Open_B,Adj Close_B", quotes),
    c(
      "Name,Symbol,Date,Close", "Alfa,A,20240115,1.5", "Alfa,a,20240116,2.5",
      "Beta,B,20240116,4", "Beta,B,20240115,3", "Total,,809604620,11"
    )
  )
  for (lines in files) {
    expect_identical(read_lines(lines), two, label = lines[1])
  }
  expect_named(read_lines("Symbol:,A", "Date,Open,Close", rows), c("date", "A"))
  expect_identical(read_lines("2024-01-15,1"), price_table(x = 1))
})

test_that("tickers that look like something else stay tickers", {
  headers <- list(c("LOW", "OPEN"), c("LAST", "KO"), c("0700", "NA"))
  for (stocks in c(headers, list(c("CODE", "T"), c("TIME", "DAY")))) {
    header <- paste(c("date", stocks), collapse = ",")
    expect_named(read_lines(header, rows), c("date", stocks))
    long <- paste0("2024-01-15,", stocks, ",1")
    expect_named(read_lines("date,ticker,price", long), c("date", stocks))
  }
})

test_that("the columns of prices and tickers can be chosen", {
  path <- price_file("Date,Open,High,Low,End", "2024-01-15,1,2,3,4")
  expect_refusal(read_prices(path), "`price`")
  expect_identical(read_prices(path, price = "end"), price_table(x = 4))
  expect_refusal(read_prices(path, price = "Mid"), '"Mid".*"Open"')
  path <- price_file("date,A,B", rows)
  expect_identical(read_prices(path, price = "b"), two[-2])
  path <- price_file("date,who,close", "2024-01-15,A,1", "2024-01-15,B,2")
  expect_refusal(read_prices(path), "Rows 2 and 3 .*\n.*`ticker`")
  expect_identical(read_prices(path, ticker = "who"), price_table(A = 1, B = 2))
})

test_that("a table that is out of line is never read silently", {
  expect_refusal(
    read_lines("date,A,B", rows, "2024-01-17,1,002.5,4"), "no header: row 4"
  )
  expect_caution(read_lines("date,A,B", rows, "2024-01-17,4"), "Row 4 .* fewer")
  expect_refusal(read_lines("date,A,B", rows, "2024-01-17;1.5;4"), "row 4")
  expect_refusal(read_lines("date,A,B", rows[1], "date,B,A", rows[2]), "row 3")
  expect_refusal(read_lines("date,A,A", rows), 'two columns headed "A"')
  expect_refusal(read_lines(rows), "no header")
  expect_refusal(read_lines("When,A,B", ",1,2", rows), "row 2")
  expect_caution(
    read_lines("date,ticker,price", "2024-01-15,A.,1", "2024-01-16,A,2"),
    "two stocks"
  )
})

test_that("stocks with dates of their own are joined, and never misaligned", {
  body <- c(
    "2024-01-15,165.8,,2024-01-15,67.1", "2024-01-17,167.9,,2024-01-16,67.5"
  )
  joined <- price_table(IBM = c(165.8, NA, 167.9), VOD = c(67.1, 67.5, NA))
  expect_identical(
    read_lines("IBM,,,VOD,", "Date,PX_LAST,,Date,PX_LAST", body), joined
  )
  expect_identical(
    read_lines(",IBM,,,VOD", "Date,Close,,Date,Close", body), joined
  )
  expect_identical(
    read_lines("date,A,date,B", "45306,1,45307,2"),
    price_table(A = c(1, NA), B = c(NA, 2))
  )
})

test_that("a table stacked under another stock's is refused", {
  first <- c("IBM", "Date,Close", "2024-01-15,165.8")
  rest <- c("Date,Close", "2024-01-16,60.1")
  expect_refusal(read_lines(first, "KO", rest), "second table.*row 4")
  expect_identical(read_lines(first, "IBM", rest)[[2]], c(165.8, 60.1))
})

test_that("the adjusted close wins in other spellings, stock by stock", {
  headers <- c(
    "4. close,5. adjusted close", "Unadjusted Close,Split Adjusted Close",
    "Cierre*,Cierre ajus.**", "Cl\u00f4ture,Cl\u00f4ture ajust\u00e9e",
    "Schluss,Ber. Schluss"
  )
  for (header in headers) {
    expect_identical(
      read_lines(paste0("Date,", header), "2024-01-15,10.5,9.5"),
      price_table(x = 9.5)
    )
  }
  expect_identical(
    read_lines("Date,IBM Close,IBM Adj Close,KO Close", "2024-01-15,1.5,2.5,3"),
    price_table(IBM = 2.5, KO = 3)
  )
  expect_caution(
    read_lines(
      "Date,Ticker,Close,Adj Close", "2024-01-15,A,1,2", "2024-01-15,B,3,"
    ),
    'Every price of "B"'
  )
})

test_that("what write.table() saves with dates as row names is read", {
  prices <- price_table(A = c(1.5, 2.5), B = c(3.5, 4))
  path <- price_file("")
  utils::write.table(data.frame(prices[-1], row.names = prices$date), path)
  expect_identical(read_prices(path), prices)
  expect_refusal(read_lines("When,A", "2024-01-15,1,524.67"), "no header")
})

test_that("markup around a ticker does not make a second stock in silence", {
  expect_caution(
    read_lines("date,ticker,price", "2024-01-15,<b>A</b>,1", "2024-01-16,A,2"),
    "read as two stocks"
  )
})

test_that("dates may come in parts", {
  path <- price_file("y,m,d,A", "2024,1,15,1.5", "2024,Jan,16,2.5")
  expect_refusal(read_prices(path), "`date`")
  expect_identical(read_prices(path, date = 1:3), price_table(A = c(1.5, 2.5)))
  expect_refusal(read_prices(path, date = 3:1), "in that order")
  expect_identical(
    read_prices(price_file("y,A", "2023,1.5", "2024,2.5"), date = "y"),
    data.frame(date = as.Date(c("2023-01-01", "2024-01-01")), A = c(1.5, 2.5))
  )
})
