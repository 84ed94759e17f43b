source(system.file("bench", "rated-bonds.R", package = "sisRisk"), local = TRUE)
rated <- do.call(migration_portfolio, three_ratings)
law <- exact_migration(three_ratings)

test_that("every method finds the reference probabilities", {
  reference <- c(0.0108019, 0.000331384)
  over <- function(x) sum(law$probability[law$loss > x])
  expect_relative(c(over(500), over(1000)), reference, 1e-5)
  set.seed(1)
  for (method in c("naive", "is", "sis", "conditional")) {
    risk <- tail_risk(rated, threshold = c(0, 500, 1000), method = method)
    expect_near(rows_of(risk, "tail_prob"), c(over(0), reference), method)
  }
  expect_relative(risk$expected_loss, sum(law$loss * law$probability), 1e-6)
})

test_that("contributions and their capital are right, under a t copula too", {
  set.seed(2)
  for (df in c(Inf, 6)) {
    exact <- exact_measures(exact_migration(three_ratings, df, 6000), 0.99)
    book <- do.call(migration_portfolio, c(three_ratings, df = df))
    for (method in c("sis", "conditional")) {
      parts <- risk_contributions(
        book, 0.99, 4e4, by = "rating", method = method
      )
      expect_near(parts$table, exact$parts, paste(method, df))
    }
  }
  expect_equal(
    parts$table$estimate - parts$table$capital, rep(c(13.1, 22.2, 40.6), 2)
  )
})

test_that("CreditMetrics' two bonds have its values and first percentile", {
  bonds <- data.frame(
    Rating = c("BBB", "A"), Face = 100, Coupon = c(6, 5), Maturity = c(5, 3)
  )
  values <- rbind(
    c(109.37, 109.19, 108.66, 107.55, 102.02, 98.10, 83.64, 51.13),
    c(106.59, 106.49, 106.30, 105.64, 103.15, 101.39, 88.71, 51.13)
  )
  priced <- migration_portfolio(
    bonds, agency_transitions, agency_curves, 0.3, recovery = 0.5113
  )
  # The document's curves are rounded.
  expect_lt(max(abs(priced$values - values)), 0.025)
  set.seed(3)
  book <- migration_portfolio(c("BBB", "A"), agency_transitions, values, 0.3)
  expect_equal(107.55 + 106.30 - coef(tail_risk(book, 0.99))[[1]], 204.40)
})

test_that("two outcomes are a book of loans", {
  chances <- rbind(A = c(A = 0.98, D = 0.02))
  bonds <- migration_portfolio(rep("A", 40), chances, cbind(1:40, 0), 0.25)
  loans <- credit_portfolio(1:40, 0.02, rho = 0.25)
  risk <- lapply(list(bonds, loans), function(book) {
    set.seed(4)
    as.data.frame(tail_risk(book, 0.999, 200, n = 1e4))
  })
  expect_equal(risk[[1]], risk[[2]])
})

test_that("short and hedged books have their exact risk", {
  hedged <- replace(three_ratings, "values", list(c(100, 97, 99, 70)))
  short <- replace(three_ratings, "values", list(-three_ratings$values))
  set.seed(5)
  for (given in list(hedged, short)) {
    exact <- exact_measures(exact_migration(given), 0.999)
    book <- do.call(migration_portfolio, given)
    expect_near(rows_of(tail_risk(book, 0.999), "CVaR"), exact$totals[2])
    parts <- risk_contributions(book, 0.999, by = "rating")
    expect_near(parts$table, exact$parts)
  }
})

test_that("a matrix is read as agencies publish it", {
  published <- utils::read.csv(text = "From/to,A+,A-,CCC/C,Default,NR
    A+,72%,6.4%,1.6%,-,20%
    A-,4.5%,76.5%,8.1%,0.9%,10%
    CCC/C,0%,5%,35%,10%,50%")
  right <- rbind(
    c(0.9, 0.08, 0.02, 0), c(0.05, 0.85, 0.09, 0.01), c(0, 0.1, 0.7, 0.2)
  )
  values <- c(D = 40, `CCC/C` = 80, `A-` = 99, `A+` = 100)
  book <- migration_portfolio(c("A-", "CCC/C"), published, values, 0.2)
  expect_equal(unname(book$transitions), right)
  expect_equal(unname(book$values[1, ]), c(100, 99, 80, 40))
  expect_match(report_of(book), "Withdrawn ratings were shared out")
})

test_that("a table of bonds is read as it is kept", {
  plain <- data.frame(
    rating = c("A", "A", "BB"), face = c(1e6, 2e6, -5e5), coupon = c(5, 4, 8),
    maturity = c(3, 0.5, 2), recovery = c(0.4, 0.2, 0.4), frequency = 2
  )
  build <- function(bonds, ...) {
    migration_portfolio(bonds, agency_transitions, agency_curves, 0.2, ...)
  }
  worth <- build(plain)$values
  expect_equal(worth[2, ], c(rep(2.04e6, 7), 4e5), ignore_attr = TRUE)
  expect_equal(
    worth[[3, "B"]], -5e5 * (0.08 + 0.04 / sqrt(1.0605) + 1.04 / 1.0605)
  )
  kept <- data.frame(
    Issuer = c("Acme", "Acme", "Bolt", "Total"), Rating = c(plain$rating, ""),
    Nominal = c("1,000,000", "2,000,000", "(500,000)", "2,500,000"),
    Coupon = c("5%", "4%", "8%", ""), Frequency = 2,
    Maturity = c("2029-01-01", "2026-07-01", "2028-01-01", ""),
    Seniority = c("senior", "junior", "senior", "")
  )
  book <- suppressMessages(build(
    kept, recovery = c(senior = 0.4, junior = 0.2), today = "2026-01-01"
  ))
  expect_identical(rownames(book$values), c("Acme", "Bolt"))
  expect_relative(c(book$values), c(rowsum(worth, c(1, 1, 2))), 5e-4)
  dated <- `colnames<-`(agency_curves, 2028:2031)
  expect_refusal(
    migration_portfolio(plain, agency_transitions, dated, 0.2), "years after"
  )
  expect_caution(build(transform(plain, coupon = 0.125)), "for fractions")
  expect_refusal(build(plain[-5]), "Give `recovery`")
  expect_refusal(build(plain[-3]), "no column coupon")
  expect_refusal(build(transform(plain, maturity = -1)), "`maturity`.*-1")
  expect_refusal(build(cbind(plain, issuer = "Acme")), "Acme.*differ in rating")
})

test_that("books of bonds add to each other and to loans", {
  named <- function(rows) {
    rating <- setNames(three_ratings$rating, 1:100)[rows]
    do.call(migration_portfolio, replace(three_ratings, "rating", list(rating)))
  }
  exact <- exact_measures(law, 0.99)$totals[2]
  set.seed(6)
  joined <- tail_risk(named(1:70) + named(41:100) - named(41:70), 0.99)
  expect_identical(joined$method, "conditional")
  expect_near(rows_of(joined, "CVaR"), exact)
  # These loans take over the bonds' step to default.
  worth <- c(100, 98, 92, 92)
  downgrades <- migration_portfolio(
    setNames(three_ratings$rating, 1:100), three_ratings$transitions, worth, 0.2
  )
  loans <- credit_portfolio(
    setNames(rep(42, 100), 1:100), rep(c(0.001, 0.01, 0.06), c(50, 30, 20)),
    rho = 0.2
  )
  both <- tail_risk(downgrades + loans, 0.99)
  expect_near(rows_of(both, "CVaR"), exact)
  expect_equal(both$expected_loss, 75.9)
  expect_near(rows_of(compare_risk(rated, 2 * rated, 0.99), "CVaR"), exact)
})

test_that("a faulty matrix or rating is named", {
  build <- function(transitions = agency_transitions, rating = "A",
                    values = 8:1) {
    migration_portfolio(rating, transitions, values, 0.2)
  }
  expect_refusal(build(rating = c(x = "A", y = "BBB+")), '"BBB[+]" of .*"y"')
  expect_refusal(build(replace(agency_transitions, 4, 3)), '"BBB".*102.98')
  expect_refusal(build(t(agency_transitions[, -8])), "adds up to")
  expect_refusal(build(replace(agency_transitions, 4, NA)), 'row "BBB"')
  expect_refusal(
    build(agency_transitions[, sort(colnames(agency_transitions))]),
    '"A" stands before "AA"'
  )
  expect_refusal(build(rbind(A = c(0.9, 0.1), B = c(0.1, 0.9))), "be default")
  expect_refusal(build(values = 1:3), "3 outcomes")
  expect_refusal(build(values = rep(1, 8)), "gain or lose")
  expect_caution(
    migration_portfolio(c("A", "B"), agency_transitions, 8:1), "no `rho`"
  )
  expect_refusal(scenario_loss(rated, c(F1 = 1)), "Ratings are not fixed")
})

test_that("error bars cover, for the parts too", {
  skip_long_study()
  exact <- exact_measures(law, 0.999)
  rates <- coverage(function() {
    risk_contributions(rated, 0.999, 1e4, by = "rating")
  }, exact$parts, 1:200)
  expect_gt(min(rates), 0.9)
})
