test_that("every sample reads as the clean file", {
  clean <- clean_prices()
  for (name in c("clean.csv", "excel-de.csv", "long.csv", "yfinance.csv")) {
    expect_equal(read_prices(sample_file(name)), clean, tolerance = 1e-15)
  }
  stocks <- c(
    yahoo.csv = "yahoo", nasdaq.csv = "nasdaq", investing.csv = "investing",
    stooq.txt = "ALFA", fred.csv = "ALFA"
  )
  for (name in names(stocks)) {
    expected <- stats::setNames(clean[1:2], c("date", stocks[[name]]))
    lines <- readLines(sample_file(name))[-1]
    expected[grepl("null|,[.]$", lines), 2] <- NA
    expect_equal(read_prices(sample_file(name)), expected, tolerance = 1e-15)
  }
  path <- system.file("extdata", "nyse-prices.csv", package = "sisRisk")
  expect_equal(read_prices(path), nyse_prices(), tolerance = 1e-15)
})

test_that("files join on all their dates, under the names of the path", {
  a <- price_file("Date,Close", "20240117,3", "20240115,1", name = "A.B.csv")
  b <- price_file("Date,Symbol,Close", "2024-01-16,B,2")
  joined <- price_table(A.B = c(1, NA, 3), B = c(NA, 2, NA))
  expect_identical(read_prices(c(a, b)), joined)
  expect_named(read_prices(c(a, Z = b)), c("date", "A.B", "Z"))
  expect_refusal(read_prices(c(b, b)), 'Two columns would be named "B"')
  expect_refusal(read_prices(c(Z = sample_file("clean.csv"))), "holds 3 stocks")
})

test_that("each file can have its own argument", {
  paths <- c(
    price_file("date,A", "01/02/2024,1"), price_file("date,B", "02/01/2024,2")
  )
  expect_identical(
    read_prices(paths, date_order = c("dmy", "mdy")),
    data.frame(date = as.Date("2024-02-01"), A = 1, B = 2)
  )
  expect_refusal(read_prices(paths, decimal = c(".", ".", ".")), "each file")
  expect_refusal(read_prices(paths, date_order = "day"), "`date_order` must")
  expect_refusal(read_prices(paths, sheet = 0), "`sheet` must")
  expect_refusal(read_prices(paths, sep = ";"), "Unknown argument")
})

test_that("a path is only ever a local file", {
  expect_refusal(read_prices(paste0("file://", tempfile())), "not the URL")
  expect_refusal(read_prices(tempdir()), "is a folder")
  expect_refusal(read_prices("echo date,A"), "does not exist")
  expect_refusal(read_prices("date,A\n2024-01-15,1\n"), "does not exist")
  expect_refusal(read_prices(character()), "one or more files")
  for (name in c("echo {a} b", "stdin")) {
    path <- price_file("Date,Close", "2024-01-15,1", name = name)
    expect_named(withr::with_dir(dirname(path), read_prices(name))[2], name)
  }
})

test_that("files without prices, or past the limits, are refused", {
  expect_refusal(read_lines(""), "is empty")
  expect_refusal(read_lines("date,A"), "no column of dates")
  expect_refusal(read_lines("A,B", "45306,2"), "no column of dates")
  expect_refusal(read_lines("date,A", "2024-01-15,NA"), "Every price")
  expect_refusal(read_lines(strrep("A,", 20001)), "20,000 columns")
  path <- tempfile()
  saveRDS(clean_prices(), path)
  expect_refusal(read_prices(path), "neither text nor")
  expect_refusal(check_bytes(6e8, "x"), "600 MB, and the limit is 500 MB")
})

test_that("workbooks read as text files do", {
  skip_if_not_installed("readxl")
  path <- sample_file("book.xlsx")
  expect_refusal(read_prices(path), '"wide" and "text".*\n.*`sheet`')
  expect_equal(read_prices(path, sheet = "Wide"), clean_prices())
  expect_equal(read_prices(path, sheet = 3), clean_prices())
  expect_refusal(read_prices(path, sheet = 4), "`sheet` is 4")
  expect_refusal(read_prices(path, sheet = "notes"), "no column of dates")
  misnamed <- tempfile(fileext = ".csv")
  file.copy(path, misnamed)
  expect_equal(read_prices(misnamed, sheet = 2), clean_prices())
  expect_identical(
    read_prices(sample_file("sheets.xlsx"), sheet = 1:2),
    price_table(ALFA = c(1.5, 2.5), BETA = c(3.5, 4.5))
  )
})

test_that("random tables survive any way of saving them", {
  withr::local_seed(1)
  pick <- function(...) sample(c(...), 1)
  for (case in 1:40) {
    values <- matrix(round(stats::runif(90, 1, 3000), 2), 30)
    values[sample(90, 4)] <- NA
    dates <- as.Date("1995-01-01") + sample(9000, 1) + 1:30
    sep <- pick(",", ";", "\t", "|")
    marks <- sample(c(".", ","))
    cells <- formatC(values, 2, 1, "f",
      decimal.mark = marks[1], big.mark = pick("", marks[2], " ")
    )
    cells[is.na(values)] <- pick("", "NA", "null", "#N/A", "-", ".")
    layout <- pick("%F", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d/%m/%y", "%F %T")
    cells <- cbind(format(dates, layout), cells)[sample(30), ]
    cells <- rbind(c(pick("date", "DATE", "Datum", ""), "A", "B", "C"), cells)
    quote <- grepl(sep, cells, fixed = TRUE) | pick(TRUE, FALSE)
    cells[quote] <- dQuote(cells[quote], FALSE)
    prices <- read_lines(
      pick("", "Prices, in euros"), apply(cells, 1, paste, collapse = sep),
      pick("", "Source: a bank"),
      encoding = pick("UTF-8", "UTF-16LE", "UTF-16BE"),
      eol = pick("\n", "\r\n", "\r")
    )
    colnames(values) <- c("A", "B", "C")
    expect_equal(prices, data.frame(date = dates, values), tolerance = 1e-15)
  }
})

test_that("a file name that is not text is refused clearly", {
  skip_if_not(l10n_info()[["UTF-8"]])
  expect_refusal(read_prices("pr\xe9s.csv"), "pr<e9>s.csv")
})
