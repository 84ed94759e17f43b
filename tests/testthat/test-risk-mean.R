mean_table <- function(...) summary(sis_mean(...))$table

test_that("closed forms come out by every method, with and without Sobol", {
  f <- function(z) cbind(pmax(exp(z) - 3.6, 0), z^2)
  set.seed(1)
  for (method in c("naive", "is", "stratified", "sis", "auto")) {
    for (qmc in c(FALSE, TRUE)) {
      table <- mean_table(f, 1, method = method, qmc = qmc, n = 3e4)
      expect_near(table, c(0.2815896024, 1), method)
    }
  }
})

test_that("the default search finds rare events, however far or split", {
  cases <- list(
    list(function(z) z >= 25, 1, 3.056697e-138),
    list(function(z) z > 35, 1, pnorm(-35)),
    list(function(z) z^4 * exp(z^2 / 4) * (z >= 2), 1, 7.205234559),
    list(function(z) abs(z) > 5, 1, 2 * pnorm(-5)),
    list(function(z) rowSums(z) < -6 * sqrt(20), 20, pnorm(-6)),
    list(function(z) z[, 1] > 5 | z[, 2] < -5, 3, 1 - pnorm(5)^2),
    list(function(z) z[, 1] > 3 & z[, 2] > 4, 2, pnorm(-3) * pnorm(-4)),
    list(function(z) cbind(z > 1, z > 8), 1, pnorm(c(-1, -8))),
    list(function(z) exp(6 * z[, 2]), 2, exp(18)),
    list(function(z) rowSums(z > 5) > 0, 20, 1 - pnorm(5)^20)
  )
  set.seed(2)
  for (case in cases) {
    table <- mean_table(case[[1]], case[[2]])
    label <- deparse(body(case[[1]]))
    expect_near(table, case[[3]], label)
    expect_lt(max(table$std_error / case[[3]]), 0.01, label = label)
  }
})

test_that("the paper's three examples have its values and variance ratios", {
  set.seed(3)
  run <- function(k) {
    do.call(mean_table, c(multiresponse_examples[[k]], n = 2e5))
  }
  one <- run(1)
  expect_equal(
    one$estimate, c(1.3852, 1.4625, 1.2256, 1.3399, 1.1661, 1.2813),
    tolerance = 1e-4
  )
  expect_gt(min(one$variance_ratio / c(837, 726, 151, 188, 45, 68)), 0.7)
  two <- run(2)
  two$std_error <- sqrt(two$std_error^2 + c(4e-5, 2e-4, 3e-5, 2e-4)^2)
  expect_near(two, c(0.43085, 2.2902, 0.25286, 1.8783))
  expect_gt(min(two$variance_ratio / c(1918, 1307, 1474, 1473)), 0.7)
  three <- run(3)
  expect_equal(three$estimate[c(1, 10)], c(0.1976, 0.2888), tolerance = 1e-3)
  expect_gt(min(three$variance_ratio[c(1, 10)] / c(44, 68)), 0.7)
})

test_that("both kinds of interval cover a ratio", {
  skip_long_study()
  exact <- dnorm(2) / pnorm(-2)
  set.seed(4)
  for (interval in c("delta", "bootstrap")) {
    covered <- replicate(150, {
      bounds <- confint(sis_mean(
        identity, 1, function(z) z > 2,
        n = 4000, method = "is", shift = 2, interval = interval
      ))
      bounds[1] < exact && exact < bounds[2]
    })
    expect_gt(mean(covered), 0.89, label = interval)
  }
})

test_that("error bars of means and ratios match the spread across runs", {
  skip_long_study()
  set.seed(10)
  for (interval in c("delta", "bootstrap")) {
    for (given in list(NULL, function(z) z > 2)) {
      expect_honest(function() {
        sis_mean(
          function(z) z * (z > 2), 1, given,
          n = 4000, method = "is", shift = 2, interval = interval
        )
      }, paste(interval, if (is.null(given)) "mean" else "ratio"))
    }
  }
})

test_that("vcov() is the covariance of the estimates", {
  f <- function(z) cbind(a = z[, 1], b = z[, 1] + 2 * z[, 2])
  set.seed(5)
  expect_silent(run <- sis_mean(f, 2, method = "naive"))
  exact <- matrix(c(1, 1, 1, 5), 2, dimnames = rep(list(c("a", "b")), 2))
  expect_equal(1e5 * vcov(run), exact, tolerance = 0.03)
  expect_refusal(vcov(tail_risk(nyse_portfolio())), "sis_mean")
})

test_that("a faulty function gets an error that names the fault", {
  calls <- 0
  late <- function(z) if ((calls <<- calls + 1) > 50) stop("{oops}") else z
  expect_refusal(sis_mean(late, 1), "`f` failed: [{]oops[}]")
  expect_refusal(sis_mean(sum, 2), "wrong shape: 1 for 256 draws")
  expect_refusal(sis_mean(function(z) 1 / (z > 0), 1), "finite.*Inf")
  expect_refusal(sis_mean(format, 1), "must return numbers")
  expect_refusal(sis_mean(identity, 1, identity), "TRUE or FALSE")
  expect_refusal(sis_mean(identity, 2, direction = c(0, 0)), "all zeros")
  expect_refusal(sis_mean(identity, 1, method = "conditional"), '"sis"')
  expect_refusal(sis_mean(1, 1), "must be a function")
  expect_caution(sis_mean(function(z) 0 * z, 1), "Every draw")
})

test_that("each of many responses gets its peak, as does each of many axes", {
  set.seed(6)
  expect_near(mean_table(function(z) z > 4, 12), rep(pnorm(-4), 12))
  any_axis <- mean_table(function(z) rowSums(z > 5) > 0, 70, n = 1e4)
  expect_near(any_axis, 1 - pnorm(5)^70)
  expect_lt(any_axis$std_error / any_axis$estimate, 0.05)
})

test_that("scrambles that all agree on a step still give an error bar", {
  set.seed(7)
  step <- function(z) z > qnorm(0.25 + 1e-5)
  run <- mean_table(step, 1, n = 2^14, method = "naive", qmc = TRUE)
  expect_near(run, 0.75 - 1e-5)
})

test_that("an event that lies in every direction gets a wide density", {
  set.seed(8)
  expect_silent(table <- mean_table(function(z) rowSums(z^2) > 60, 10))
  expect_near(table, pchisq(60, 10, lower.tail = FALSE))
})

test_that("a function that drops a dimension on one row never sees one", {
  set.seed(9)
  squares <- mean_table(function(z) z[, c(1, 2, 1)]^2, 2, n = 1e4)
  expect_near(squares, c(1, 1, 1))
  model <- copula_model(copula_normal(diag(3)), margin_normal())
  book <- custom_portfolio(model, function(x) rowSums(x[, 1:2]))
  expect_near(as.data.frame(tail_risk(book, 0.99)), sqrt(2) * normal_risk(0.99))
})

test_that("a far jump beside a smooth part is found", {
  f <- function(z) z[, 2]^2 + 1e6 * (z[, 1] > 4.5)
  set.seed(21)
  found <- as.data.frame(sis_mean(f, 2))
  expect_near(found, 1 + 1e6 * pnorm(-4.5))
  expect_lt(found$std_error, 0.05)
})

test_that("the corner where eight rare events meet is covered", {
  set.seed(22)
  corner <- function(z) rowSums(z > 1.5) == 8
  runs <- do.call(rbind, lapply(1:10, function(run) {
    as.data.frame(sis_mean(corner, 8))
  }))
  exact <- pnorm(-1.5)^8
  expect_gte(sum(runs$lower <= exact & exact <= runs$upper), 7)
  ratios <- runs$estimate / exact
  expect_lt(sqrt(mean((ratios - 1)^2)), 0.1)
})

test_that("many responses on Sobol points cover as often as they claim", {
  skip_long_study()
  run <- function() sis_mean(function(z) z > 4, 12, n = 2e4, method = "auto")
  expect_gt(mean(coverage(run, rep(pnorm(-4), 12), 1:60)), 0.92)
})
