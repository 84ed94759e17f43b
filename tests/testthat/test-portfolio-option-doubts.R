quoted <- function(positions, spot = c(ORVA = 120), ...) {
  option_portfolio(positions, spot, horizon = 1, today = "2025-06-30", ...)
}
value_of <- function(...) sum(summary(quoted(...))$value)

put_value <- function(strike, days) {
  spread <- 0.25 * sqrt(days / 365)
  d <- log(120 / strike) / spread + spread / 2
  strike * pnorm(spread - d) - 120 * pnorm(-d)
}
ten_puts <- -1000 * put_value(115, 81)

test_that("contracts are read where the table shows them, and else doubted", {
  contracts <- book_file("options-contracts")
  expect_doubt(quoted(contracts), "number of contracts")
  for (positions in list(
    transform(contracts, multiplier = c(100, 1)),
    transform(contracts, quantity = c("(1,000)", "200"), vol = c("25%", "--")),
    transform(contracts, Price = c(3.4, 120), Market.Value = c(-3400, 24000))
  )) {
    expect_no_warning(found <- suppressMessages(value_of(positions)))
    expect_equal(found, 24000 + ten_puts)
  }
})

test_that("days are read under their own header, and else doubted", {
  positions <- book_file("options-days")
  expect_doubt(quoted(positions), "taken as years")
  for (header in c("days", "DTE", "Maturity (days)")) {
    names(positions)[5:6] <- c(header, "Vol (%)")
    positions[[6]] <- 25
    expect_equal(
      expect_silent(value_of(positions)), -1000 * sum(put_value(118, c(2, 7)))
    )
  }
  names(positions)[5] <- "years"
  expect_silent(value_of(positions))
})

test_that("lots and totals do not repeat a position", {
  lots <- book_file("options-lots")
  expect_message(found <- value_of(lots), "2 lots")
  expect_equal(found, ten_puts)
  expect_equal(expect_silent(value_of(lots[-1, ])), ten_puts)
  expect_doubt(quoted(lots[-8]), "sum of the others")
  total <- rbind(lots[-1, -8], list("Total", "", -10, NA, NA, NA, NA))
  expect_message(found <- value_of(total), "Row 3 .* total")
  expect_equal(found, ten_puts)
  tickers <- data.frame(
    asset = c("A", "B", "ALL", "TOTAL"), type = "stock",
    quantity = c(1, 1, 2, 4)
  )
  spot <- stats::setNames(rep(1, 4), tickers$asset)
  expect_equal(expect_silent(value_of(tickers, spot, vol = 0.2)), 8)
  faulty <- rbind(total, list("ORVA", "P", 1, 100, -5, 20250919, 0.25))
  expect_refusal(suppressMessages(quoted(faulty)), "row 4")
})

test_that("strikes in another unit are doubted", {
  put <- book_file("options-lots")[1, -8]
  for (wrong in c(115000, 11500, 1.15)) {
    expect_doubt(quoted(transform(put, strike = wrong)), "far from the price")
  }
  expect_message(found <- value_of(transform(put, strike = "00115000")))
  expect_equal(found, ten_puts)
})

test_that("options on a future have Black's value", {
  black <- function(rate) 75000 * exp(-rate) * (2 * pnorm(0.15) - 1)
  positions <- book_file("options-on-futures")
  expect_message(book <- quoted(positions, c(OILZ6 = 75), rate = 0.05))
  greeks <- summary(book)
  expect_equal(c(greeks$value, greeks$rho), c(1, -1) * black(0.05))
  positions$asset <- "oil"
  expect_doubt(quoted(positions, c(oil = 75), rate = 0.05), "be on a future")
  positions$underlying <- "future"
  expect_equal(
    expect_silent(value_of(positions, c(oil = 75), rate = 0.05)), black(0.05)
  )
  positions$underlying <- "spot"
  expect_silent(value_of(positions, c(oil = 75), rate = 0.05))
})

test_that("a report states the units that a table left open", {
  report <- function(...) {
    positions <- data.frame(
      asset = "A", type = "call", strike = 100, quantity = -5, ...
    )
    report_of(option_portfolio(positions, c(A = 100), 0.2))
  }
  expect_match(report(maturity = 2), "in years, not days.*single options")
  expect_no_match(report(years = 2, multiplier = 1), "not days|single options")
})
