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
  expect_refusal(read_lines("date,A,date,B", "45306,1,45307,2"), "second")
  expect_caution(
    read_lines("date,ticker,price", "2024-01-15,A.,1", "2024-01-16,A,2"),
    "two stocks"
  )
})
