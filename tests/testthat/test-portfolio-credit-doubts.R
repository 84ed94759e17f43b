tape <- book_file("loans")
expected_loss <- function(loans, ...) {
  summary(credit_portfolio(loans, rho = "basel", ...))$expected_loss
}
right_loss <- with(tape, sum(EAD * LGD * PD))

# Basel's formula for the correlation of corporates with the one factor.
basel_rho <- function(pd) {
  weight <- (1 - exp(-50 * pd)) / (1 - exp(-50))
  0.12 * weight + 0.24 * (1 - weight)
}

test_that("sectors leave Basel's one factor as it is", {
  sectored <- transform(tape, Sector = LETTERS[1:5])
  expect_no_warning(book <- credit_portfolio(sectored, rho = "basel"))
  right <- tcrossprod(sqrt(basel_rho(tape$PD)))
  expect_equal(tcrossprod(book$loadings), right)
  parts <- credit_portfolio(sectored[1:3, ], rho = "basel") +
    credit_portfolio(sectored[-(1:3), ], rho = "basel")
  expect_equal(tcrossprod(check_portfolio(parts)$loadings), right)
  expect_match(report_of(book), "share one factor")

  saved <- credit_portfolio(sectored, rho = "basel", sector_corr = 0)
  expect_equal(ncol(check_portfolio(saved)$loadings), 5)
  saved$assumptions <-
    "The sectors are independent, as no sector_corr was given."
  saved$format <- 2L
  expect_equal(tcrossprod(check_portfolio(saved)$loadings), right)
})

test_that("independence that nobody stated warns, and is in every report", {
  sectored <- transform(tape, Sector = LETTERS[1:5])
  expect_doubt(credit_portfolio(sectored, rho = 0.2), "sectors are independent")
  apart <- expect_doubt(credit_portfolio(tape[1:9, ]), "Defaults are indep")
  expect_no_warning(credit_portfolio(sectored, rho = 0.2, sector_corr = 0))
  expect_no_warning(rest <- credit_portfolio(tape[-(1:9), ], rho = 0))
  expect_match(report_of(rest + apart), "[(]apart[)] Defaults are independent")
  expect_no_warning(plain <- credit_portfolio(tape$EAD, tape$PD))
  expect_match(report_of(plain), "Defaults are independent")
})

test_that("numbers are read in the unit of their cells or their header", {
  text <- transform(
    tape,
    EAD = paste0("$", prettyNum(EAD, big.mark = ",", scientific = FALSE)),
    LGD = "45%", PD = paste(100 * PD, "%")
  )
  expect_equal(expect_silent(expected_loss(text)), right_loss)
  german <- as.data.frame(lapply(text, chartr, old = ".,", new = ",."))
  expect_equal(expect_silent(expected_loss(german)), right_loss)
  units <- c(`PD (%)` = 100, PD_pct = 100, `PD in bps` = 1e4, PD.... = 100)
  for (header in names(units)) {
    loans <- tape[-5]
    loans[[header]] <- units[[header]] * tape$PD
    expect_no_warning(found <- suppressMessages(expected_loss(loans)))
    expect_equal(found, right_loss, label = header)
  }
  names(tape)[4] <- "LGD (%)"
  expect_caution(found <- expected_loss(tape), "taken for fractions")
  expect_equal(found, right_loss)
  expect_refusal(expected_loss(transform(text, PD = "low")), '"low"')
})

test_that("percentages without a sign are doubted", {
  percent <- transform(tape, PD = 100 * PD)
  expect_doubt(credit_portfolio(percent, rho = 0.2), "look like percentages")
  prime <- percent[percent$PD < 0.1, ]
  expect_caution(expected_loss(prime), "look like percentages")
  expect_silent(expected_loss(transform(percent, PD = paste0(100 * PD, "%"))))
})

test_that("default probabilities may be named by rating", {
  scale <- c(tapply(tape$PD, tape$Rating, max), D = 1)
  expect_equal(expected_loss(tape[-5], pd = scale), right_loss)
  expect_refusal(expected_loss(tape[-5], pd = scale[-1]), 'no value for "A"')
  graded <- data.frame(ead = c(1, 2, 2), grade = c(2, 1, 2))
  expect_equal(expected_loss(graded, pd = c(`1` = 0.01, `2` = 0.1)), 0.32)
})

test_that("totals are left out, and firms of that name are not", {
  total <- function(name, rows = tape, pd = 0.002) {
    list(name, "", sum(rows$EAD), 0.45, pd)
  }
  first <- tape[1:60, ]
  rest <- tape[-(1:60), ]
  for (loans in list(
    rbind(tape, total("Total")),
    rbind(tape, total("All loans"))[c(151, 1:150), ],
    rbind(tape, NA, total("", pd = NA)),
    rbind(
      first, total("Retail total", first), rest, total("Oil total", rest),
      total("Grand Total")
    )
  )) {
    expect_message(book <- credit_portfolio(loans, rho = 0.2), "left out")
    expect_equal(summary(book)$expected_loss, right_loss)
    expect_match(report_of(book), "total.*left out")
  }
  unnamed <- rbind(tape, total("Bank"))
  expect_doubt(credit_portfolio(unnamed, rho = 0.2), "sum of the others")
  expect_caution(credit_portfolio(unnamed$EAD, 0.01), "sum of the others")
  set.seed(1)
  small <- data.frame(
    ead = sample(4, 500, TRUE), pd = 0.01,
    desk = sample(c("Retail", "All other", "Total return"), 500, TRUE)
  )
  expect_silent(credit_portfolio(small, rho = 0.2))
  tape$Name[2:3] <- c("Total SA", "TotalEnergies")
  tape$EAD[1:3] <- 1e5
  expect_silent(credit_portfolio(tape, rho = 0.2))
  tape$Name[2] <- "Total"
  expect_doubt(credit_portfolio(tape, rho = 0.2), "labelled as a total")
})

test_that("repeated loans and several currencies are doubted", {
  twice <- transform(tape, Loan.ID = 1:150)[c(1:150, 7), ]
  expect_doubt(credit_portfolio(twice, rho = 0.2), "more than once")
  mixed <- transform(tape, Ccy = c("USD", "JPY"))
  expect_doubt(credit_portfolio(mixed, rho = 0.2), '"JPY" and "USD"')
  signed <- transform(tape, EAD = paste0(c("$", "\u00a5"), EAD))
  expect_caution(expected_loss(signed), '"JPY" and "USD"')
  expect_silent(expected_loss(transform(tape, Currency = "EUR")))
})

test_that("percentages in a plain vector are doubted, unless written as such", {
  percents <- rep(c(0.1, 0.3, 0.9), 4)
  expect_doubt(credit_portfolio(1:12, percents, 0.3), "look like percentages")
  written <- paste0(100 * percents, "%")
  expect_equal(
    expect_no_warning(credit_portfolio(1:12, written, 0.3))$pd, percents
  )
})
