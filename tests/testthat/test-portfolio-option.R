one_asset <- function(type, strike, maturity, quantity, ...) {
  positions <- data.frame(asset = "A", type, strike, maturity, quantity)
  option_portfolio(positions, c(A = 100), 0.3, ...)
}

black_scholes <- function(spot, strike, years, rate, side) {
  spread <- 0.3 * sqrt(pmax(years, 1e-30))
  strike <- strike * exp(-rate * pmax(years, 0))
  d <- log(spot / strike) / spread + spread / 2
  side * (spot * pnorm(side * d) - strike * pnorm(side * (d - spread)))
}

# The tail probability of a book on one asset, from where its loss crosses.
one_asset_tail <- function(book, threshold) {
  held <- book$positions
  years <- book$horizon / book$days_per_year
  value <- function(spot, passed) {
    Reduce(`+`, Map(function(type, strike, maturity, quantity) {
      side <- if (type == "put") -1 else 1
      option <- black_scholes(spot, strike, maturity - passed, book$rate, side)
      quantity * if (type == "stock") spot else option
    }, held$type, held$strike, held$maturity, held$quantity))
  }
  z <- seq(-8, 8, length.out = 1e6)
  loss <- value(100, 0) - value(pmax(100 + 30 * sqrt(years) * z, 0), years)
  sum(dnorm(z[loss > threshold])) * (z[2] - z[1])
}

test_that("the paper's books have its values and variance ratios", {
  skip_long_study()
  table <- read_reference("option-values.csv")[c(2, 5, 8, 10, 12, 13, 15), ]
  set.seed(1)
  for (row in split(table, table$book)) {
    values <- option_values(row)
    check <- function(ratio, ...) {
      found <- estimate_values(option_book(row$book), values, n = 4e4, ...)
      values$estimate <- values$value
      expect_agree(list(values, found), row$book)
      expect_gt(found$variance_ratio[1], ratio, label = row$book)
    }
    check(0.8 * row$ratio_is, method = "is")
    equal <- sis_control(allocation = "proportional")
    check(0.8 * row$ratio_iss_q, method = "sis", control = equal)
    check(0.6 * row$ratio_opt, method = "sis")
    check(0.5, method = "naive")
    for (rule in c("h1", "h2", "h3")) {
      check(
        row$ratio_iss_q, method = "sis",
        control = sis_control(allocation = rule)
      )
    }
    check(
      1, method = "stratified", qmc = TRUE,
      control = sis_control(bounds = "original")
    )
  }
})

test_that("books that their quadratic misleads match quadrature", {
  skip_long_study()
  nine_years <- as.difftime(9 * 365, units = "days")
  cases <- list(
    long_call_past_bound = list(one_asset("call", 100, 0.06, 10), 29),
    long_straddle = list(one_asset(c("call", "put"), 100, 0.06, 10), 24),
    expiring = list(one_asset(c("call", "put"), c(110, 85), 0.02, -10), 60),
    butterfly = list(
      one_asset("call", c(90, 100, 110), 0.1, c(1, -2, 1), rate = 0.05), 3
    ),
    no_gamma = list(one_asset("stock", NA, NA, 3), 80),
    far_put = list(one_asset("put", 80, 0.041, -100), 100),
    below_zero = list(one_asset("put", 50, nine_years, -1, horizon = 1000), 30),
    common = list(one_asset("call", 100, 0.5, -10), -20)
  )
  set.seed(2)
  for (name in names(cases)) {
    exact <- do.call(one_asset_tail, cases[[name]])
    for (method in c("auto", "is", "stratified", "sis")) {
      run <- tail_risk(
        cases[[name]][[1]], NULL, cases[[name]][[2]], method = method
      )
      found <- rows_of(run, "tail_prob")
      expect_gt(found$variance_ratio, 0.8, label = paste(name, method))
      found$std_error <- found$std_error + 1e-4 * exact
      expect_near(found, exact, paste(name, method))
    }
  }
  expect_identical(coef(tail_risk(cases[[1]][[1]], NULL, 30))[[1]], 0)
})

test_that("a far put that the Greeks do not show is still found", {
  positions <- data.frame(
    asset = c("A", "B"), type = c("stock", "put"), strike = c(NA, 82),
    maturity = 0.02, quantity = c(5, -300)
  )
  book <- option_portfolio(positions, c(A = 100, B = 100), 0.3)
  z <- seq(-9, 9, 1e-4)
  put <- 300 * (pmax(-18 - 6 * z, 0) - black_scholes(100, 82, 0.02, 0, -1))
  exact <- sum(1e-4 * dnorm(z) * pnorm((put - 120) / 30))
  set.seed(6)
  for (method in c("auto", "is", "stratified", "sis")) {
    found <- rows_of(tail_risk(book, NULL, 120, method = method), "tail_prob")
    expect_near(found, exact, method)
    expect_gt(found$variance_ratio, 10)
  }
})

test_that("straddles that lose more than their quadratic are refitted", {
  spot <- c(A = 100, B = 100, C = 100)
  positions <- data.frame(
    asset = rep(names(spot), each = 2), type = c("call", "put"), strike = 100,
    maturity = 0.06, quantity = 10
  )
  book <- option_portfolio(positions, spot, 0.3)
  set.seed(11)
  run <- function(...) rows_of(tail_risk(book, NULL, 73.5, ...), "tail_prob")
  plain <- run(n = 1e6, method = "naive")
  for (method in c("is", "sis")) {
    found <- run(n = 5000, method = method)
    expect_agree(list(plain, found), method)
    expect_gt(found$variance_ratio, 50, label = method)
  }
})

test_that("one asset whose quadratic is far off goes to the general sampler", {
  book <- one_asset("call", 100, 0.06, 10)
  set.seed(10)
  found <- tail_risk(book, NULL, 29, n = 1e4, method = "stratified")
  expect_identical(found$method, "adaptive")
  expect_near(rows_of(found, "tail_prob"), one_asset_tail(book, 29))
  expect_gt(rows_of(found, "tail_prob")$variance_ratio, 50)
})

test_that("a quadratic with a singular covariance is a chi-square", {
  basis <- cbind(c(1, 1, 0, 0), c(0, 0, 1, 1), c(0, 0, 0, 0))
  book <- delta_gamma_portfolio(numeric(4), rep(-1, 4), tcrossprod(basis), 3)
  set.seed(3)
  for (method in c("auto", "is", "stratified")) {
    run <- tail_risk(book, 0.9999, 40, method = method)
    var <- qchisq(0.9999, 2) - 3
    exact <- c(var, var + 2, exp(-21.5), 42, 2 * exp(-21.5))
    expect_near(as.data.frame(run), exact, method)
  }
  long <- delta_gamma_portfolio(c(1, 0), c(2, 2), diag(2))
  run <- tail_risk(long, NULL, c(0.2, 0.25))
  expect_near(rows_of(run, "tail_prob")[1, ], pchisq(0.05, 2, 0.25))
  expect_identical(coef(run)[[4]], 0)
})

test_that("the weights are right to a percent", {
  skip_long_study()
  book <- delta_gamma_portfolio(numeric(3), -2, diag(3))
  set.seed(9)
  expect_weights(
    book, 10, pchisq(10, 3, lower.tail = FALSE), c("is", "stratified", "sis")
  )
})

test_that("tossing is exact for equal curvatures, long or short", {
  set.seed(7)
  for (dim in c(4, 30)) {
    for (side in c(1, -1)) {
      book <- delta_gamma_portfolio(rep(0.2, dim), -2 * side, diag(dim))
      # The loss is a noncentral chi-square less its noncentrality.
      shift <- 0.01 * dim
      var <- side * (qchisq(0.999, dim, shift, lower.tail = side > 0) - shift)
      run <- tail_risk(book, 0.999, method = "sis")
      expect_near(rows_of(run, "VaR"), var, paste(dim, side))
      expect_lt(weighted.mean(run$strata$tosses, run$strata$draws), 3)
    }
  }
})

test_that("mixed gamma on many assets agrees with plain draws, part by part", {
  set.seed(4)
  positions <- data.frame(
    asset = sample(LETTERS[1:6], 40, TRUE), type = c("call", "put"),
    strike = runif(40, 85, 115), maturity = runif(40, 0.02, 0.4),
    quantity = rnorm(40)
  )
  book <- option_portfolio(
    positions, setNames(rep(100, 6), LETTERS[1:6]), 0.4, 0.5
  )
  parts <- function(...) as.data.frame(risk_contributions(book, 0.995, ...))
  expect_agree(
    list(parts(method = "naive", n = 2e6), parts(), parts(method = "is"))
  )
})

test_that("one's own pricer gives the loss, and the quadratic only guides", {
  book <- delta_gamma_portfolio(
    c(a = -1), -0.2, 1, loss = function(x) expm1(x[, "a"])
  )
  set.seed(5)
  expect_near(rows_of(tail_risk(book, 0.999), "VaR"), expm1(qnorm(0.999)))
  expect_refusal(risk_contributions(book), "no contributions")
})

test_that("the Greeks are the slopes of the value", {
  greeks <- summary(one_asset("put", 95, 0.5, 2, rate = 0.03))
  value <- function(spot = 100, years = 0.5, rate = 0.03) {
    2 * black_scholes(spot, 95, years, rate, -1)
  }
  expect_equal(
    unlist(greeks[c("value", "delta", "gamma", "theta", "rho")]),
    c(
      value(), diff(value(100 + c(-1, 1) * 1e-3)) / 2e-3,
      diff(value(100 + -1:1 * 0.01), differences = 2) / 1e-4,
      diff(value(years = 0.5 + c(1, -1) * 1e-4)) / 2e-4,
      diff(value(rate = 0.03 + c(-1, 1) * 1e-4)) / 2e-4
    ),
    tolerance = 1e-6, ignore_attr = TRUE
  )
  expect_output(print(greeks), "vega")
})

test_that("positions come as people type them, and a fault names its row", {
  typed <- data.frame(
    Desk = "x", Asset = factor(c("A", " A")), TYPE = factor(c("c", "PUT")),
    strike = factor(c("90", "110")), maturity = 1L, quantity = c(1, -2)
  )
  build <- function(positions) option_portfolio(positions, c(A = 100), 0.3)
  expect_identical(
    build(typed), one_asset(c("call", "put"), c(90, 110), 1, c(1, -2))
  )
  spoil <- function(column, value) build(replace(typed, column, list(value)))
  expect_refusal(spoil("Asset", c("A", "B")), 'row 2 .* "B"')
  expect_refusal(spoil("strike", c(-1, 5)), "strike must be positive.*row 1")
  expect_refusal(spoil("quantity", c(1, NA)), "row 2 .* missing")
  expect_refusal(spoil("TYPE", "swap"), "call, put, future or stock")
  expect_refusal(build(typed[-5]), "column maturity")
  expect_refusal(
    delta_gamma_portfolio(1:2, 0, matrix(c(1, 2, 2, 1), 2)), "semidefinite"
  )
  control <- sis_control(allocation = "h1")
  expect_refusal(tail_risk(nyse_portfolio(), control = control), "option books")
})

test_that("many far puts are sampled better than plainly", {
  spot <- setNames(rep(100, 12), LETTERS[1:12])
  positions <- data.frame(
    asset = names(spot), type = "put", strike = 75, maturity = 0.04,
    quantity = -100
  )
  book <- option_portfolio(positions, spot, 0.3)
  edge <- 26 + 12 * black_scholes(100, 75, 0.04, 0, -1)
  exact <- 1 - pnorm(edge / 6)^12
  set.seed(8)
  found <- replicate(20, coef(tail_risk(book, NULL, 100, n = 4e4))[[1]])
  expect_gt(exact / 4e4 / mean((found - exact)^2), 3)
})

test_that("a hedged book's cap is its VaR, without a warning", {
  hedged <- data.frame(
    asset = "A", type = c("stock", "put"), strike = c(NA, 97), maturity = 0.04,
    quantity = 1000
  )
  book <- option_portfolio(hedged, c(A = 100, B = 50), 0.3)
  set.seed(1)
  expect_no_warning(run <- tail_risk(book))
  expect_equal(unname(coef(run)), rep(sum(summary(book)$value) - 97000, 4))
})

test_that("bins are right for a quadratic whose transform swings fast", {
  book <- delta_gamma_portfolio(
    c(54.8, -76.9, 256.3, 22.4, 85.5), diag(c(0, 27.8, 48.5, 58.2, 125.5)),
    diag(5)
  )
  set.seed(2)
  expect_agree(lapply(c("naive", "sis"), function(method) {
    as.data.frame(tail_risk(book, 0.95, method = method))
  }))
})

test_that("auto covers a small book that loses where its Greeks do not point", {
  skip_long_study()
  positions <- data.frame(
    asset = c("b", "b", "b", "b", "a"), type = c("call", rep("put", 4)),
    strike = c(96, 99, 102.6, 101, 103.6), quantity = c(9.5, -3, -2.7, 8, 9.5),
    maturity = c(0.5, 0.5, 0.1, 0.02, 0.5)
  )
  book <- option_portfolio(positions, c(a = 100, b = 100), c(0.3, 0.2), 0.8)
  set.seed(3)
  plain <- as.data.frame(tail_risk(book, 0.9999, n = 1e7, method = "naive"))
  runs <- replicate(10, tail_risk(book, 0.9999, n = 2e4), simplify = FALSE)
  expect_agree(c(list(plain), lapply(runs, as.data.frame)))
  expect_true(runs[[1]]$qmc)
  expect_false(tail_risk(option_book("a"), n = 2e4, method = "sis")$qmc)
})
