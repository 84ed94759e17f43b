book <- function(name, ...) {
  read_positions(test_path("books", name), ..., quiet = TRUE)
}

export <- function(lines, ...) {
  read_positions(price_file(lines), ..., quiet = TRUE)
}

test_that("a broker's export gives its stock, options and cash", {
  expect_silent(held <- book("broker-positions.csv"))
  expect_equal(held[1:8], data.frame(
    asset = c("ORVA", "ORVA", "USD"), type = c("stock", "put", "cash"),
    quantity = c(1200, -10, 5000), currency = "USD",
    multiplier = c(NA, 100, NA), strike = c(NA, 115, NA),
    expiry = as.Date(c(NA, "2025-09-19", NA)), price = c(120, 3.4, NA)
  ))
  expect_equal(sum(held$market_value), 145600)
  expect_equal(held$Description[1], "ORVA WORKS")
  expect_match(attr(held, "notes"), "Row 7.*total")
})

test_that("a fund's holdings are found between titles and a footer", {
  held <- book("etf-holdings.csv", currency = "USD")
  expect_equal(held$type, c("stock", "stock", "stock", "cash"))
  expect_equal(sum(held$quantity * c(120, 45, 80, 1)), 1e6)
  expect_equal(unique(held$currency), "USD")
  expect_equal(attr(held, "notes"), character())
})

test_that("what a table of options leaves open is assumed aloud", {
  for (name in c("broker-occ.csv", "options-contracts.csv")) {
    expect_caution(held <- book(name), "100 units")
    expect_equal(held$multiplier, c(100, NA))
    expect_equal(held$expiry[1], as.Date("2025-09-19"))
    expect_match(attr(held, "notes"), "100 units")
  }
  held <- suppressWarnings(book("options-days.csv", today = "2025-06-30"))
  expect_equal(held$expiry, as.Date(c("2025-07-02", "2025-07-07")))
  expect_equal(held$multiplier, c(1, 1))
  expect_length(attr(held, "notes"), 2)
  expect_equal(book("options-lots.csv")$quantity, -10)
  held <- book("options-on-futures.csv")
  expect_equal(held$underlying, c("future", NA))
  expect_equal(held$maturity, c(1, 1))
})

test_that("a table in the package's own columns comes back as it is", {
  path <- system.file("extdata/fund/fund.csv", package = "sisRisk")
  typed <- read.csv(path, na.strings = "", colClasses = c(expiry = "Date"))
  for (given in list(path, typed)) {
    held <- read_positions(given, quiet = TRUE)
    expect_equal(held, structure(typed, notes = character()))
  }
})

test_that("listed options' symbols give their terms", {
  symbols <- c(
    "BRK.B 320917P00115500", "-BRK.B320917P115.5", "BRK.B 09/17/2032 115.50 P",
    "BRK.B 17SEP32 115.5 P", "BRK.B 9/17/32 Put $115.50",
    "BRK.B Sep 17 '32 $115.5 Put"
  )
  held <- export(c("Symbol,Qty,Last,Value", paste0(symbols, ",2,3.5,70")))
  expect_equal(unique(held[1:7]), data.frame(
    asset = "BRK.B", type = "put", quantity = 2, currency = NA_character_,
    multiplier = 10, strike = 115.5, expiry = as.Date("2032-09-17")
  ))
  expect_refusal(
    export(c("Symbol,Qty,Strike", "A250919C00050000,1,55")), "different terms"
  )
})

test_that("Fidelity's type of account is not a type of position", {
  held <- export(c(
    "Account Number,Symbol,Description,Quantity,Last Price,Current Value,Type",
    "X1,SPAXX**,HELD IN MONEY MARKET,,,$250.00,Cash,",
    "X1,CASH,A BANK,10,$70.00,$700.00,Cash,",
    "X1, -ORVA250919C130,ORVA SEP 19 2025 $130 CALL,-1,$2.00,-$200.00,Margin,",
    'X1,912828XX1,US TREAS NTS 3.50000% 02/15/2032,5000,$97.00,"$4,850.00",Cash,',
    "X1,Pending Activity,,,,-$20.00,,", "",
    '"Made-up words, at some length."', '"Date downloaded 06/30/2025"'
  ))
  expect_equal(held$type, c("cash", "stock", "call", "bond", "cash"))
  expect_equal(held$quantity, c(250, 10, -1, 5000, -20))
  expect_equal(held$coupon[4], 3.5)
  expect_equal(held$expiry[4], as.Date("2032-02-15"))
})

test_that("a statement's sections, lots and totals are no positions", {
  held <- export(c(
    "Statement,Header,Field Name,Field Value",
    paste0("Open Positions,", c(
      "Header,Kind,Asset Category,Currency,Symbol,Quantity,Mult,Close Price,Value",
      "Data,Summary,Stocks,EUR,PELT,100,1,45,4500",
      "Data,Lot,Stocks,EUR,PELT,60,,45,2700",
      "Data,Lot,Stocks,EUR,PELT,40,,45,1800", "Total,,Stocks,EUR,,,,,4500",
      "Total,,Stocks,USD,,,,,5625",
      "Data,Summary,Equity and Index Options,USD,ORVA 19SEP25 115 P,-2,100,3,-600"
    )),
    "Trades,Header,Symbol,Quantity,Proceeds", "Trades,Data,QUIM,5,-400"
  ))
  expect_equal(held$quantity, c(100, -2))
  expect_equal(held$currency, c("EUR", "USD"))
  expect_match(attr(held, "notes"), "no cash", all = FALSE)
})

test_that("accounts are joined, and transactions are left out", {
  header <- "Investment Name,Symbol,Shares,Share Price,Total Value"
  expect_silent(held <- export(c(
    header, "Total Market Fund,TMF,10,20,200", "Account Total,,,,200",
    "Second account", header, "Total SA,TOTAL,4,50,200",
    "Federal Money Market,MMXX,75,1,75", ",Account Total,,,275",
    "Trade Date,Transaction Type,Symbol,Shares", "2025-06-02,Buy,TMF,10"
  )))
  expect_equal(held$quantity, c(10, 4, 75))
  expect_equal(held$type, c("stock", "stock", "cash"))
  expect_match(attr(held, "notes"), "transactions from row 9", all = FALSE)
})

test_that("numbers are read as accountants and other countries write them", {
  held <- export(c(
    "Depot vom 30.06.2025", "ISIN;Bestand;Kurs;Wert in EUR;W\u00e4hrung",
    "DE0001;1.200;45,50;54.600,00;EUR", "DE0002;300-;10,00;(3.000,00);EUR"
  ), columns = c(quantity = "Bestand"))
  expect_equal(held$quantity, c(1200, -300))
  expect_refusal(export(c("Symbol;Qty", "A;1.200")), "ambiguous.*row 2")
  expect_equal(export(c("Symbol;Qty", "A;1.200"), decimal = ",")$quantity, 1200)
  held <- export(c(
    "Symbol,Side,Qty,Price,Value", "0700,Short,5,+$2,$(10.00)", "NA,Long,1,$3,$3"
  ), currency = "CAD")
  expect_equal(held[1:4], data.frame(
    asset = c("0700", "NA"), type = "stock", quantity = c(-5, 1),
    currency = "CAD"
  ))
  held <- export(c(
    "Product,Symbol/ISIN,Amount,Closing,Local value,,Value in EUR",
    'CASH & CASH FUND (EUR),,,,EUR,"12,50","12,50"',
    'ORVA WORKS,US0001,2,"120,00",USD,"240,00","192,00"'
  ))
  expect_equal(held$currency, c("EUR", "USD"))
  expect_equal(held$quantity, c(12.5, 2))
})

test_that("a bond's value may hold accrued interest", {
  expect_silent(held <- export(c(
    "Name,Asset Class,Market Value,Par Value,Price,Maturity,Coupon (%),Frequency",
    'TREASURY NOTE,Fixed Income,"98,300","100,000",97.00,15-Feb-32,3.50,Annual'
  )))
  expect_equal(as.list(held[c("expiry", "coupon", "frequency")]), list(
    expiry = as.Date("2032-02-15"), coupon = 3.5, frequency = 1
  ))
})

test_that("values and totals that differ from the file's own are named", {
  header <- "Symbol,Quantity,Price,Market Value"
  expect_caution(
    held <- export(c(header, "A,10,5,50", "B,10,500,50")),
    "row 3 \\(B 5,000 against 50\\)"
  )
  expect_match(attr(held, "notes"), "differs")
  expect_caution(
    export(c(header, "A,10,5,50", "B,1,7,7", "Total,,,90")),
    "row 4.*is 90.*add up to 57"
  )
  expect_equal(nrow(export(c(header, "A,10,5,50", "B,1,7,7", ",,,57"))), 2)
  expect_equal(nrow(export(c(header, "A,10,5,50", "B,1,7,7", "Total,11,,57"))), 2)
})

test_that("no position is dropped in silence", {
  header <- "Symbol,Name,Quantity,Asset Type"
  expect_refusal(
    export(c(header, "A,Total Bond,,", "B,,5,", ",,7,", "D,,,")),
    "rows 2 \\(A\\), 4, 5 \\(D\\)"
  )
  expect_caution(held <- export(c(header, "W,,5,Warrant")), "row 2.*warrant")
  expect_equal(held$type, "warrant")
  expect_refusal(
    export(c("Symbol,Qty,Price", "A,ten,5")), "\"Qty\".*row 2 \\(A \"ten\"\\)"
  )
  expect_refusal(export(c("Symbol,Qty", "A,1,200")), "more cells")
  expect_refusal(export("Symbol,Qty"), "no positions")
  expect_refusal(export(c("a;b", "A;1")), "\"a\" and \"b\".*\n.*columns")
  expect_refusal(export(c("Action,Symbol,Qty", "Buy,A,1")), "transactions")
  expect_refusal(
    export(c("Symbol,Qty", "A,1"), columns = c(price = "Px")), "\"Px\""
  )
})
