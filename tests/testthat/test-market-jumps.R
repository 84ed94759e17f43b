stocks <- nyse_prices()[1501:2250, c("date", "KO", "JNJ", "XOM", "IBM")]

# The prices, with those of KO in some rows multiplied.
spoiled <- function(rows, times, prices = stocks) {
  prices$KO[rows] <- prices$KO[rows] * times
  prices
}

on_day <- function(row) paste0('"KO" .* on ', stocks$date[row])

test_that("a split of any usual ratio is found, with or without neighbours", {
  ratios <- c(
    "5-for-4" = 5 / 4, "4-for-3" = 4 / 3, "3-for-2" = 3 / 2, "5-for-2" = 5 / 2,
    "7-for-2" = 7 / 2, "change of unit" = 1.7
  )
  for (columns in list(1:2, 1:5)) {
    for (cause in names(ratios)) {
      expect_caution(
        log_returns(spoiled(300:750, 1 / ratios[[cause]])[columns]),
        paste0(on_day(300), ".*", cause)
      )
      expect_caution(
        log_returns(spoiled(300:750, ratios[[cause]])[columns]), on_day(300)
      )
    }
  }
})

test_that("a bad price is found if it is small, lasts, or has company", {
  for (times in c(0.88, 1.15, 1.4, 10)) {
    for (rows in list(300, 300:302, c(300, 304, 310))) {
      expect_caution(
        log_returns(spoiled(rows, times)[1:2]),
        paste0(on_day(300), ", like a bad price")
      )
    }
  }
})

test_that("a bad first or last price is found", {
  expect_caution(log_returns(spoiled(1, 1.37)), on_day(2))
  expect_caution(log_returns(spoiled(750, 0.77)), on_day(750))
})

test_that("two classes of a share do not excuse each other's split", {
  twins <- spoiled(300:750, 1 / 2)[1:2]
  twins$B <- twins$KO * stocks$JNJ / stocks$XOM
  expect_caution(log_returns(twins), on_day(300))
})

test_that("a crash that the others share is not doubted", {
  crash <- stocks
  crash[300:750, -1] <- crash[300:750, -1] * 2 / 3
  expect_silent(log_returns(crash))
  expect_silent(log_returns(crash[1:300, ]))
  expect_caution(log_returns(crash[1:2]), on_day(300))
})

test_that("a crash among rough days is not doubted, even alone", {
  prices <- nyse_prices()
  for (stock in names(prices)[-1]) {
    expect_silent(log_returns(prices[c("date", stock)]))
  }
  # A price halves and partly recovers, as oil did in April 2020.
  set.seed(1)
  moves <- c(rnorm(300, 0, 0.02), rnorm(30, 0, 0.11), -0.65, 0.4)
  expect_silent(log_returns(exp(cumsum(c(moves, rnorm(30, 0, 0.09))))))
})

test_that("a currency may rise by a fifth, and a coarse price may flicker", {
  set.seed(1)
  franc <- replace(rnorm(500, 0, 0.005), 400, log(1.2))
  expect_silent(log_returns(exp(cumsum(franc))))
  cents <- replace(rep(0.05, 300), c(100, 101, 108, 109), 0.06)
  expect_silent(log_returns(c(cents, 0.05 * exp(cumsum(rnorm(900, 0, 0.01))))))
})
