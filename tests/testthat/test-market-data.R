weekdays_from <- function(count, start = "2024-01-01") {
  days <- as.Date(start) + 0:(2 * count + 7)
  utils::head(days[as.POSIXlt(days)$wday %in% 1:5], count)
}

# A table of random walks from these levels.
walks <- function(count, ..., sd = 0.01, date = weekdays_from(count)) {
  walk <- function(level) level * exp(cumsum(stats::rnorm(count, sd = sd)))
  data.frame(date, lapply(list(...), walk), check.names = FALSE)
}

test_that("a market can be just today's levels", {
  market <- market_data(
    c(ORVA = 120, SPREAD = -2), c(EURUSD = 1.25, USDJPY = 150),
    list(usd = c(`10 Yr` = 4.3, `3m` = 4.2), EUR = c(`1y` = -0.5)), c(VOL = 18),
    currency = "EUR", yields = "zero"
  ) |> suppressMessages()
  expect_equal(market$today, Sys.Date())
  expect_equal(market$prices, c(ORVA = 120, SPREAD = -2))
  expect_equal(market$absolute, "SPREAD")
  expect_equal(market$fx, c(EUR = 1, USD = 0.8, JPY = 0.8 / 150))
  expect_equal(market$curves$USD, list(
    years = c(0.25, 10), zero = c(0.042, 0.043),
    factors = c("USD_3m", "USD_10y")
  ))
  expect_equal(market$curves$EUR$zero, -0.005)
  expect_equal(market$vols, c(VOL = 18))
  expect_output(print(market), "USD_3m +Zero rate +4.200%.*no history")
  expect_refusal(risk_factors(market), "no history")
  expect_refusal(plot(market), "no history")
})

test_that("a direct quote comes before a cross", {
  fx <- c(`GBP/USD` = 1.5, `EURUSD=X` = 1.25, EURGBP = 0.8)
  expect_equal(market_data(fx = fx, currency = "EUR")$fx[["GBP"]], 1.25)
  expect_refusal(market_data(fx = c(EURGBP = 0.8)), "links EUR and GBP to USD")
  expect_refusal(market_data(fx = c(EUR = 1.25)), "\"EUR\" is no pair")
  expect_refusal(market_data(fx = c(EURUSD = 0)), "must be positive")
})

test_that("zero rates price the par bonds at par", {
  zero <- function(par) market_data(curves = list(USD = par))$curves$USD$zero
  expect_equal(zero(c(`1y` = 4, `30y` = 4)), rep(2 * log(1.02), 2))
  par <- c(`3m` = -0.5, `2y` = 1, `5y` = 3, `30y` = 6)
  rates <- zero(par)
  expect_equal(rates[1], 4 * log(1 - 0.005 / 4))
  years <- c(0.25, 2, 5, 30)
  for (k in 2:4) {
    times <- seq(0.5, years[k], 0.5)
    discount <- exp(-times * approx(years, rates, times)$y)
    expect_equal(par[[k]] / 2 * sum(discount) + 100 * tail(discount, 1), 100)
  }
  expect_caution(zero(c(`1y` = 0.04, `10y` = 0.045)), "in percent")
  expect_refusal(zero(c(`1y` = 1, `30y` = 450)), "No zero rate.*30y")
  expect_refusal(zero(c(`12m` = 4, `1y` = 4)), "same tenor")
  expect_refusal(zero(c(long = 4)), "\"long\" names no tenor")
})

test_that("the Treasury's files are read as they come, a year in each", {
  old <- price_file(
    'Date,"1 Mo","2 Yr","10 Yr"', "12/31/2024,4.40,4.25,4.58",
    "12/30/2024,4.43,4.24,4.55"
  )
  new <- price_file(
    'Date,"1 Mo","1.5 Month","2 Yr","10 Yr"', "01/03/2025,4.44,4.4,4.28,4.60",
    "01/02/2025,4.45,,4.25,4.57"
  )
  market <- market_data(curves = list(USD = c(new, old)))
  expect_equal(market$today, as.Date("2025-01-03"))
  expect_equal(
    market$curves$USD$factors, c("USD_1m", "USD_1.5m", "USD_2y", "USD_10y")
  )
  expect_equal(
    unname(risk_factors(market)[, "USD_1m"]),
    diff(12 * log(1 + c(4.43, 4.4, 4.45, 4.44) / 1200))
  )
})

test_that("FRED's files are read as they come, a series in each", {
  fred <- function(name, ...) {
    rows <- paste(weekdays_from(3), c(...), sep = ",")
    price_file(paste0("observation_date,", name), rows)
  }
  market <- market_data(
    fx = c(fred("DEXUSEU", 1.2, ".", 1.25), fred("DEXJPUS", 149, "", 150)),
    curves = list(
      USD = c(fred("DGS10", 4, ".", 4.1), fred("DGS3MO", 5, "", 5))
    ),
    vols = fred("VIXCLS", 13, ".", 14), yields = "zero"
  )
  expect_equal(risk_factors(market)["2024-01-03", ], c(
    EUR = log(1.25 / 1.2), JPY = log(149 / 150), USD_3m = 0, USD_10y = 0.001,
    VIXCLS = log(14 / 13)
  ))
})

test_that("the ECB's files are read as they come", {
  set.seed(1)
  rates <- walks(60, USD = 1.1, JPY = 160, sd = 0.005)[60:1, ]
  lines <- with(rates, paste(
    date, USD, JPY, 1.9558, "N/A", rep(c("N/A", 7.5), c(50, 10)), 7.8 * USD, "",
    sep = ","
  ))
  path <- price_file("Date,USD,JPY,BGN,CYP,HRK,HKD,", lines)
  said <- capture_messages(market <- market_data(fx = path))
  expect_match(paste(said, collapse = ""), "CYP.*any value.*HRK.*have ended")
  expect_equal(market$fx[["JPY"]], rates$USD[1] / rates$JPY[1])
  expect_equal(market$fx[["HKD"]], 1 / 7.8)

  service <- price_file(
    "KEY,FREQ,CURRENCY,CURRENCY_DENOM,TIME_PERIOD,OBS_VALUE,DECIMALS",
    "EXR.D.GBP.EUR.SP00.A,D,GBP,EUR,2024-01-02,0.8,5",
    "EXR.D.USD.EUR.SP00.A,D,USD,EUR,2024-01-02,1.25,4"
  )
  portal <- price_file(
    '"DATE","TIME PERIOD","Spot (YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_1Y6M)"',
    '"2024-01-02","02 Jan 2024","-0.6"'
  )
  market <- market_data(
    fx = service, curves = list(EUR = portal), currency = "EUR"
  )
  expect_equal(market$fx, c(EUR = 1, GBP = 1.25, USD = 0.8))
  expect_equal(
    market$curves$EUR, list(years = 1.5, zero = -0.006, factors = "EUR_18m")
  )
})

test_that("moves run across the days on which any market is closed", {
  set.seed(1)
  prices <- walks(60, A = 10, B = 70)
  prices$A[10] <- NA
  prices$B[30:45] <- NA
  fx <- walks(82, EURUSD = 1.1, date = prices$date[1] + 0:81)
  fx <- fx[fx$date != prices$date[20], ]
  market <- market_data(prices, fx)
  moves <- risk_factors(market)
  open <- prices[-c(10, 20), ]
  expect_equal(rownames(moves), format(open$date[-1]))
  expect_equal(unname(moves[, "B"]), diff(log(open$B)))
  expect_equal(
    unname(moves[, "EUR"]), diff(log(fx$EURUSD[fx$date %in% open$date]))
  )
  expect_equal(colnames(risk_factors(market, "EUR")), "EUR")
  expect_refusal(risk_factors(market, "C"), "no history of \"C\"")
  withr::local_pdf(NULL)
  expect_invisible(plot(market, lwd = 2))
})

test_that("a series that is seldom quoted does not thin out the others", {
  set.seed(1)
  prices <- walks(100, A = 10, B = 70)
  prices$B[seq(1, 99, 2)] <- NA
  expect_caution(market <- market_data(prices), "dates of \"B\" do not fit")
  expect_equal(nrow(risk_factors(market)), 99)
})

test_that("today cuts the history, and stale levels are noted", {
  set.seed(1)
  prices <- walks(60, A = 10, B = 70)
  prices$B[41:60] <- NA
  expect_caution(market <- market_data(prices), "\"B\" is stale.*2024-02-23")
  expect_match(market$notes, "stale")
  expect_null(market_notes(market, "A"))
  expect_output(print(market), "2024-02-23 +28")
  market <- market_data(prices, today = "2024-01-14")
  expect_equal(market$prices, unlist(prices[10, -1]))
  expect_equal(nrow(risk_factors(market)), 9)
  expect_refusal(market_data(prices, today = "2023-01-01"), "after `today`")
})

test_that("a move between dates takes the levels on or just before them", {
  set.seed(1)
  prices <- walks(60, A = 10, B = 70)
  prices$B[1:20] <- NA
  curve <- walks(60, `2y` = 3)
  market <- market_data(
    prices, c(EURUSD = 1), list(USD = curve), yields = "zero"
  )
  expect_equal(factor_moves(market, "2024-01-07", "2024-02-23"), c(
    A = log(prices$A[40] / prices$A[5]), B = NA, EUR = NA,
    USD_2y = (curve$`2y`[40] - curve$`2y`[5]) / 100
  ))
  expect_refusal(factor_moves(market, "2023-01-01", "2024-02-23"), "2023-01-01")
  expect_refusal(factor_moves(market, "2024-02-23", "2024-01-07"), "first")
})

test_that("negative yields and prices move by their changes", {
  yields <- test_path("fixtures", "negative-yield.csv")
  expect_refusal(log_returns(read_prices(yields)), "market_data")
  moves <- risk_factors(
    market_data(curves = list(EUR = yields), yields = "zero")
  )
  expect_equal(unname(moves[, "EUR_10y"]), diff(read.csv(yields)$GOV10Y) / 100)
  expect_silent(fit_model(moves, volatility = "auto"))

  crude <- test_path("fixtures", "negative-price.csv")
  expect_equal(min(read_prices(crude)$CRUDE), -21.4)
  expect_refusal(log_returns(read_prices(crude)), "-21.4.*\n.*market_data")
  expect_message(market <- market_data(crude, check_jumps = FALSE), "negative")
  moves <- risk_factors(market)
  expect_equal(unname(moves[, "CRUDE"]), diff(read.csv(crude)$CRUDE))
  expect_silent(fit_model(moves, volatility = "auto"))
})

test_that("doubts stay with the market and reach its model, said once", {
  path <- test_path("fixtures", "split-5-for-2.csv")
  expect_caution(market <- market_data(path), "5-for-2")
  expect_output(print(market), "Doubtful data")
  expect_silent(model <- fit_model(risk_factors(market), volatility = "ewma"))
  expect_output(print(model), "Doubtful data")
  expect_null(market_data(path, check_jumps = FALSE)$notes)

  set.seed(1)
  curve <- walks(100, `2y` = 3)
  curve[50, 2] <- 10 * curve[50, 2]
  expect_caution(market_data(curves = list(USD = curve)), "jumps on 2024-03-08")
})

test_that("what is no market is refused by name", {
  expect_refusal(market_data(), "needs `prices`")
  expect_refusal(market_data(1:2), "needs a name")
  expect_refusal(market_data(data.frame(A = 1:3)), "without dates")
  expect_refusal(market_data(c(EUR = 1), c(EURUSD = 1)), "named \"EUR\"")
  expect_refusal(market_data(curves = "x.csv"), "named by currency")
  expect_refusal(market_data(c(A = 1), currency = "euro"), "currency's code")
  expect_refusal(
    market_data(price_file("date,A", "01/02/2024,1.5")),
    "order`.*\n.*read_prices"
  )
})

test_that("the bundled market has no gaps and raises no doubts", {
  path <- function(name) system.file("extdata/fund", name, package = "sisRisk")
  expect_silent(market <- market_data(
    path("prices.csv"), path("fx.csv"), list(USD = path("treasury.csv")),
    path("vols.csv"), "EUR", "zero"
  ))
  moves <- risk_factors(market)
  expect_equal(ncol(moves), 11)
  expect_false(anyNA(moves))
  expect_silent(fit_model(tail(moves, 500), volatility = "auto"))
})

test_that("the ECB's rates of one day are read from their archive", {
  path <- test_path("books", "eurofxref.zip")
  market <- market_data(fx = path, currency = "EUR")
  expect_equal(market$today, as.Date("2025-06-30"))
  expect_equal(market$fx[c("USD", "GBP")], c(USD = 0.8, GBP = 1.25))
  broken <- tempfile(fileext = ".zip")
  writeBin(replace(readBin(path, "raw", 1000), 44:60, as.raw(255)), broken)
  expect_refusal(market_data(fx = broken), "cannot be unpacked")
})

test_that("a repeated last day is a doubt, and an old price is named", {
  prices <- utils::tail(nyse_prices(), 300)[1:4]
  copied <- prices
  copied[300, -1] <- copied[299, -1]
  expect_caution(market_data(copied), "2015-12-31 are those of the day before")
  copied[298:300, 2] <- copied[297, 2]
  copied[300, 3] <- prices[300, 3]
  expect_caution(market_data(copied), "AIG.* has not moved")
  prices[299:300, 2] <- NA
  held <- data.frame(asset = names(prices)[2:3], type = "stock", quantity = 1)
  fund <- market_portfolio(held, market_data(prices))
  expect_match(report_of(fund), "AIG.* as old as 2015-12-29")
  expect_caution(scenario_loss(fund, c(AIG = -20)), "look like percentages")
})
