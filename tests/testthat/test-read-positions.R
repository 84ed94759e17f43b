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
  held <- book("etf-holdings.csv")
  expect_equal(unique(held$currency), "USD")
  expect_match(attr(held, "notes"), "taken to be in USD")
})

test_that("the terms that are read give each book of options its value", {
  today <- as.Date("2025-06-30")
  value <- function(name, spot = 120, rate = 0) {
    held <- suppressWarnings(book(name, today = today))
    options <- held[held$type %in% c("call", "put"), ]
    years <- as.double(options$expiry - today) / 365
    sd <- (options[["vol"]] %||% 0.25) * sqrt(years)
    side <- ifelse(options$type == "call", 1, -1)
    d <- log(spot / options$strike) / sd + sd / 2
    black <- side * exp(-rate * years) *
      (spot * pnorm(side * d) - options$strike * pnorm(side * (d - sd)))
    shares <- sum(held$quantity[held$type == "stock"])
    round(sum(options$quantity * options$multiplier * black) + shares * spot)
  }
  expect_equal(value("broker-occ.csv"), 20627)
  expect_equal(value("options-contracts.csv"), 20627)
  expect_equal(value("options-lots.csv"), -3373)
  expect_equal(value("options-days.csv"), -1051)
  expect_equal(value("options-on-futures.csv", spot = 75, rate = 0.05), 8507)
  expect_equal(book("options-expiring-today.csv")$expiry, today)
})

test_that("exports go into a fund as they are read, with their notes", {
  market <- market_data(
    c(ORVA = 120, PELT = 45, QUIM = 80), today = "2025-06-30"
  )
  margins <- lapply(market$prices, function(price) margin_normal(0, 0.01))
  model <- copula_model(copula_normal(diag(3)), margins)
  fund <- function(held) suppressMessages(market_portfolio(held, market, model))
  value <- function(held) sum(as.data.frame(fund(held))$value)
  expect_equal(value(book("broker-positions.csv")), 145600)
  expect_equal(value(book("etf-holdings.csv")), 1e6)
  held <- suppressWarnings(book("broker-occ.csv"))
  held$vol <- 0.25
  expect_equal(round(value(held)), 20627)
  expect_output(print(fund(held)), "100\\s+units")
})

test_that("what a table of options leaves open is assumed aloud", {
  for (name in c("broker-occ.csv", "options-contracts.csv")) {
    expect_caution(held <- book(name), "100 units")
    expect_equal(held$multiplier, c(100, NA))
    expect_equal(held$expiry[1], as.Date("2025-09-19"))
    expect_match(attr(held, "notes"), "100 units", all = FALSE)
  }
  held <- suppressWarnings(book("options-days.csv", today = "2025-06-30"))
  expect_equal(held$expiry, as.Date(c("2025-07-02", "2025-07-07")))
  expect_equal(held$multiplier, c(1, 1))
  expect_match(attr(held, "notes"), "count days", all = FALSE)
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
    "BRK.B Sep 17 '32 $115.5 Put", "BRK.B\u00a0320917P00115500"
  )
  held <- export(c("Symbol,Qty,Last,Value", paste0(symbols, ",2,3.5,70")))
  expect_equal(unique(held[1:6]), data.frame(
    asset = "BRK.B", type = "put", quantity = 2, multiplier = 10,
    strike = 115.5, expiry = as.Date("2032-09-17")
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
    'X1,912828XX1,UST NTS 3.50000% 02/15/2032,5000,$97.00,"$4,850.00",Cash,',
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
      "Header,Kind,Asset Category,Currency,Symbol,Quantity,Mult,Price,Value",
      "Data,Summary,Stocks,EUR,PELT,100,1,45,4500",
      "Data,Lot,Stocks,EUR,PELT,60,,45,2700",
      "Data,Lot,Stocks,EUR,PELT,40,,45,1800", "Total,,Stocks,EUR,,,,,4500",
      "Total,,Stocks,USD,,,,,5625",
      "Data,Summary,Equity Options,USD,ORVA 19SEP25 115 P,-2,100,3,-600"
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
    "Symbol,Side,Qty,Price,Value", "0700,Short,5,+$2,$(10.00)",
    "NA,Long,1,$3,$3"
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
    "Name,Asset Class,Value,Par Value,Price,Maturity,Coupon (%),Frequency",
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
  expect_match(attr(held, "notes"), "differs", all = FALSE)
  expect_caution(
    export(c(header, "A,10,5,50", "B,1,7,7", "Total,,,90")),
    "row 4.*is 90.*add up to 57"
  )
  for (total in c(",,,57", "Total,11,,57")) {
    expect_equal(nrow(export(c(header, "A,10,5,50", "B,1,7,7", total))), 2)
  }
})

test_that("Schwab's and E*TRADE's exports give bonds their terms", {
  expect_silent(held <- export(c(
    "Symbol,Description,Qty (Quantity),Price,Mkt Val (Market Value),Asset Type",
    '9128AA1,UST 4.25%11/34 DUE 11/15/34,"10,000",99.50,$9950.00,Fixed Income',
    "9128AA2,US TREASURY BILL DUE 09/04/25,1000,99.00,$990.00,Fixed Income",
    "TBF,TOTAL BOND FUND,10,70.00,$700.00,Fixed Income",
    "Cash & Cash Investments,--,--,--,$60.00,Cash and Money Market",
    'Positions Total,,--,--,"$11,700.00",'
  )))
  expect_equal(held$type, c("bond", "bond", "stock", "cash"))
  expect_equal(held$coupon, c(4.25, 0, NA, NA))
  expect_equal(held$expiry[1:2], as.Date(c("2034-11-15", "2025-09-04")))
  expect_caution(held <- export(c(
    "Symbol,Security type(s),Sort by", ",All,Symbol",
    "Symbol,Last Price $,Quantity,Price Paid $,Value $",
    "A BANK CD 3.85% 08/24/2026,99.99,10000,100,9999",
    "ORVA Dec 19 '25 $100 Put,4.16,1,5,407.5", "MMFXX,1.00,500,1,500"
  )), "416 against 407.5")
  expect_equal(held$type, c("bond", "put", "cash"))
  expect_equal(held$multiplier[2], 100)
  expect_equal(unique(held$currency), "USD")
})

test_that("a statement gives its cash, bonds and options on futures", {
  open <- paste0("Open Positions,", c(
    "Header,Asset Category,Currency,Symbol,Quantity,Mult",
    "Data,Options On Futures,USD,ES 19SEP25 6000 P,1,50",
    "Data,Bonds,USD,T 4 1/4 11/15/34,10000,1"
  ))
  held <- export(c(open, paste0("Forex Balances,", c(
    "Header,Asset Category,Currency,Description,Quantity",
    "Data,Forex,EUR,EUR,150.5", "Data,Forex,EUR,USD,-80", "Data,Total,,,"
  ))))
  expect_equal(held$underlying, c("future", NA, NA, NA))
  expect_equal(held$coupon[2], 4.25)
  expect_equal(held$quantity[3:4], c(150.5, -80))
  expect_equal(held$currency[3:4], c("EUR", "USD"))
  held <- export(c(
    "Account Information,Data,Base Currency,CHF",
    "Cash Report,Data,Starting Cash,Base Currency Summary,10",
    "Cash Report,Data,Ending Cash,Base Currency Summary,25", open
  ))
  expect_equal(held$asset[-(1:2)], "CHF")
  expect_equal(held$quantity[-(1:2)], 25)
})

test_that("a fund's values are checked at its rates of exchange", {
  lines <- c(
    paste0(
      "Name,Asset Class,Market Value,Notional Value,Par Value,Price,Currency,",
      "FX Rate,Maturity,Coupon (%),Market Currency"
    ),
    'TREASURY BILL,Cash,9945,9945,10000,99.45,USD,1.00,"Sep 05, 2025",0,USD',
    "ESU5,Futures,0,620000,2,6200,USD,1.00,-,-,USD",
    'BUND,Fixed Income,12250,12250,10000,98,USD,0.80,"Feb 15, 2034",2.2,EUR'
  )
  expect_silent(held <- export(lines))
  expect_equal(held$type, c("bond", "future", "bond"))
  expect_equal(held$currency, c("USD", "USD", "EUR"))
  expect_equal(held$multiplier[2], 50)
  expect_caution(export(sub("0.80", "0.90", lines)), "row 4 \\(BUND")
})

test_that("pence become pounds, and cash above the table is pointed out", {
  expect_caution(held <- export(c(
    "Total cash:,250.00", "Code,Stock,Units held,Price (pence),Value (\u00a3)",
    'ORVA,Orva plc,"1,000",253.5,"2,535.00"', ',Totals,,,"2,535.00"'
  )), "cash of 250.00 in row 1")
  expect_equal(as.list(held[4:5]), list(currency = "GBP", price = 2.535))
})

test_that("columns are known by brokers' and funds' own words", {
  held <- export(c("Fund Ticker,Holding Ticker,Shares/Par Value", "LANT,A,5"))
  expect_equal(held$asset, "A")
  held <- export(c(
    "Symbol,Quantity,DTE,Underlying Symbol,Mult,Vol Factor",
    "SPXW  250919P06000000,1,81d,SPX,100,VIX"
  ))
  expect_equal(c(held$asset, held$vol_factor), c("SPX", "VIX"))
  held <- export(c(
    "Symbol,Quantity,Last Price,Last Price Change,Current Value",
    "A,1,$2.00,$0.10,$2.00", "Pending Activity,,,-$120.00,"
  ))
  expect_equal(held$quantity, c(1, -120))
  expect_equal(held$asset, c("A", "USD"))
})

test_that("a currency that the file lacks is not made up", {
  held <- export(c("Symbol,Qty", "A,1"))
  expect_named(held, c("asset", "type", "quantity"))
  expect_match(attr(held, "notes"), "no currency")
  lines <- c("Symbol,Qty,Type", "A,1,stock", "EUR,5,cash")
  expect_caution(export(lines), "currency is not known in row 2")
  expect_equal(export(lines, currency = "USD")$currency, c("USD", "EUR"))
})

test_that("the holdings of several days are not added up in silence", {
  lines <- c("date,ticker,shares", "2025-06-27,A,5", "2025-06-30,A,6")
  expect_caution(export(lines), "several dates")
})

test_that("one error names the faults of every kind", {
  said <- expect_error(class = "sisRisk_error", export(c(
    "Symbol,Side,Qty,Price,Expiry", "Orva Works,,ten,,", "B,Long,1,x,",
    "C,Up,1,5,", "D,Long,1,5,soon", "E,Long,,5,", "F,Long,1,5,2025-02-31",
    "G,Long,-1,5,", "H,Long,1,5,,7", "SOUND,Long,1,5,"
  )))
  for (row in 2:9) {
    expect_match(conditionMessage(said), paste0(" ", row, " [(]"))
  }
  expect_false(grepl("SOUND", conditionMessage(said)))
  expect_refusal(export(c("Symbol,Qty", paste0("A", 1:60, ","))), "60, 61[.]")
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
  held <- export(c("Name,Qty", "Orva Works,1", "Pelt Foods,"))
  expect_match(attr(held, "notes"), "row 3 \\(Pelt Foods", all = FALSE)
  expect_refusal(export("Symbol,Qty"), "no positions")
  expect_refusal(export(c("a;b", "A;1")), "\"a\" and \"b\".*\n.*columns")
  expect_refusal(export(c("Action,Symbol,Qty", "Buy,A,1")), "transactions")
  expect_refusal(
    export(c("Symbol,Qty", "A,1"), columns = c(price = "Px")), "\"Px\""
  )
})
