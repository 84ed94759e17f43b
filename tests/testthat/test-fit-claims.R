# Claims of the years from 2011 on, in these numbers.
dated_claims <- function(counts) {
  years <- rep(2010 + seq_along(counts), counts)
  data.frame(
    amount = rlnorm(length(years), 2, 1),
    date = as.Date(paste0(years, "-01-01")) + sample(0:364, length(years), TRUE)
  )
}

test_that("the frequency and its dispersion come from the years' counts", {
  set.seed(1)
  counts <- c(60, 35, 70, 40, 65, 30)
  claims <- dated_claims(counts)
  total <- fit_claims(claims$amount, claims$date, family = "lognormal")
  expect_equal(total$counts, setNames(counts, 2011:2016))
  expect_equal(unname(coef(total)[1:2]), c(50, var(counts) / 50))
  by_hand <- margin_compound(
    fit_margin(claims$amount, "lognormal"), 50, var(counts) / 50
  )
  expect_relative(quantile(total, 0.995), quantile(by_hand, 0.995), 1e-4)
  for (dates in list(format(claims$date), rep(2011:2016, counts))) {
    expect_equal(coef(fit_claims(claims$amount, dates)), coef(total))
  }
  longer <- fit_claims(claims$amount, claims$date, from = 2009, to = 2018)
  expect_equal(coef(longer)[["frequency"]], 30)
})

test_that("a part of a year counts as that part", {
  set.seed(2)
  claims <- dated_claims(rep(400, 4))
  claims <- claims[claims$date < "2014-04-01", ]
  total <- fit_claims(claims$amount, claims$date)
  expect_relative(coef(total)[["frequency"]], nrow(claims) / 3.247, 0.005)
  expect_lt(coef(total)[["dispersion"]], 3)
})

test_that("a trend, and years that are too few, are told and reported", {
  set.seed(3)
  claims <- dated_claims(seq(30, 100, 10))
  expect_message(total <- fit_claims(claims$amount, claims$date), "rose by 1")
  expect_match(report_of(one_line(total)), "the trend would give")
  claims <- dated_claims(c(40, 40))
  expect_caution(fit_claims(claims$amount, claims$date), "taken to be Poisson")
})

test_that("the interval is as wide as refits scatter, gross and net", {
  set.seed(4)
  claims <- dated_claims(rep(50, 10))
  total <- fit_claims(claims$amount, claims$date, family = "lognormal")
  refits <- replicate(60, {
    fitted <- coef(total$severity)
    logs <- rnorm(rpois(1, 500), fitted[1], fitted[2])
    again <- margin_compound(
      margin_lognormal(mean(logs), sd(logs)), length(logs) / 10
    )
    c(quantile(again, 0.995), quantile(margin_treaty(again, Inf, 15), 0.995))
  })
  lines <- list(total, margin_treaty(total, Inf, 15))
  widths <- sapply(lines, function(line) {
    risk <- tail_risk(one_line(line), 0.995)$table
    risk$fit_upper[1] - risk$fit_lower[1]
  })
  # Sixty refits give their scatter to about a tenth.
  expect_relative(widths, 2 * 1.96 * apply(refits, 1, sd), 0.3)
})

test_that("the fit's error reaches contributions, sums and custom losses", {
  set.seed(5)
  claims <- dated_claims(rep(30, 5))
  lines <- list(
    fire = fit_claims(claims$amount, claims$date), motor = margin_gamma(50, 1)
  )
  model <- copula_model(copula_t(0.3, 5), lines)
  width <- function(table) table$fit_upper - table$fit_lower
  whole <- width(tail_risk(insurance_portfolio(model), 0.99)$table)
  parts <- risk_contributions(insurance_portfolio(model), 0.99)
  expect_relative(width(parts$totals), whole, 0.1)
  expect_gt(width(parts$table)[1], 20 * width(parts$table)[2])
  twice <- custom_portfolio(model, function(x) 2 * rowSums(x))
  expect_relative(width(tail_risk(twice, 0.99)$table), 2 * whole, 0.1)
})

test_that("a faulty list of claims is refused by its fault", {
  set.seed(6)
  claims <- dated_claims(rep(10, 4))
  with(claims, {
    expect_refusal(fit_claims(amount, date[-1]), "40 `amounts` and 39")
    expect_refusal(fit_claims(c(NA, amount[-1]), date), "`amounts`")
    expect_refusal(fit_claims(amount, c("soon", format(date[-1]))), "soon")
    expect_refusal(fit_claims(c(0.5, amount[-1]), date, 0.6), "Claim 1 ")
    expect_refusal(fit_claims(amount, date, from = 2012), "Claim 1 .*outside")
    expect_refusal(fit_claims(amount[1:5], date[1:5]), "needs 20 claims")
  })
})

test_that("a date that lies far from all others is a doubt", {
  set.seed(7)
  claims <- dated_claims(rep(40, 6))
  claims$date[9] <- as.Date("2006-05-04")
  expect_caution(
    total <- suppressMessages(fit_claims(claims$amount, claims$date)),
    "no claim between 2006-05-04 and 2011-01"
  )
  net <- one_line(margin_treaty(total, 30, 20, 60))
  expect_match(report_of(net), "Doubtful.*treaty of 30 in excess of 20")
})
