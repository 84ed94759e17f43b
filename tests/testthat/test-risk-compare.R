# The difference of the two runs alone, which are independent.
change_apart <- function(change) {
  sides <- lapply(change[c("before", "after")], as.data.frame)
  data.frame(
    estimate = sides$after$estimate - sides$before$estimate,
    std_error = sqrt(sides$after$std_error^2 + sides$before$std_error^2)
  )
}

# Normal losses, whose VaR and CVaR are known multiples of their deviation.
tiny_model <- function(rho = 0.3) {
  margins <- rep(list(margin_normal(0, 1e-8)), 3)
  copula_model(
    copula_normal(equicorrelation(3, rho)), setNames(margins, LETTERS[1:3])
  )
}
normal_sd <- function(amounts, rho = 0.3) {
  sqrt((1 - rho) * sum(amounts^2) + rho * sum(amounts)^2) / 1e8
}

test_that("a trade's change is right by every method", {
  held <- list(c(A = 6e7, B = 4e7), c(C = 1e6, B = 4e7, A = 5.9e7))
  books <- lapply(held, function(x) stock_portfolio(tiny_model(), amounts = x))
  exact <- diff(sapply(held, normal_sd)) * normal_risk(0.99)
  set.seed(1)
  for (method in c("auto", "sis", "adaptive", "naive")) {
    change <- compare_risk(books[[1]], books[[2]], method = method, n = 4e4)
    change$table$std_error <- change$table$std_error + 1e-7
    expect_near(change$table, exact, method)
  }
  expect_lt(change$table$std_error[2], change$before$table$std_error[2] / 10)
  expect_output(print(change), "Before +After +Change")
  expect_lt(
    confint(compare_risk(books[[1]], books[[2]], NULL, 2), 1, 0.99)[2], 0
  )
})

test_that("a trade of 1% has under a hundredth of two runs' variance", {
  before <- nyse_portfolio()
  after <- stock_portfolio(before$model, 0.2 + c(0.01, 0, 0, 0, -0.01))
  set.seed(1)
  change <- compare_risk(before, after, n = 2e4)
  apart <- change_apart(change)
  expect_lt(max(change$table$std_error / apart$std_error), 0.1)
  expect_agree(list(apart, change$table))
})

test_that("one book is compared under two models", {
  books <- lapply(c(0.3, 0.35), function(rho) {
    stock_portfolio(tiny_model(rho), value = 3e8)
  })
  exact <- (
    normal_sd(rep(1e8, 3), 0.35) - normal_sd(rep(1e8, 3))
  ) * normal_risk(0.99)
  set.seed(1)
  expect_near(compare_risk(books[[1]], books[[2]], method = "sis")$table, exact)
})

test_that("a change is found where only one portfolio has losses", {
  model <- copula_model(copula_independent(2), margin_normal())
  before <- custom_portfolio(model, function(x) x[, 1])
  after <- custom_portfolio(model, function(x) x[, 1] + 100 * (x[, 2] < -3.5))
  set.seed(1)
  expect_near(
    compare_risk(before, after, threshold = 3)$table[1, ],
    pnorm(-3.5) * pnorm(3)
  )
})

test_that("every kind of portfolio is compared, and with every other", {
  loans <- function(x) credit_portfolio(x, 0.03, 0.5, lgd = 0.6, lgd_sd = 0.2)
  traded <- option_book("a")
  traded$positions$quantity[1] <- -11
  pairs <- list(
    list(option_book("a"), traded),
    list(
      loans(setNames(1:26, letters)),
      loans(setNames(c(4, 26:1), c("new", rev(letters))))
    ),
    list(quoted_options(), quoted_options(vol_factor = "VIX")),
    list(t_credit_book(4), nyse_portfolio())
  )
  set.seed(1)
  for (k in seq_along(pairs)) {
    change <- compare_risk(pairs[[k]][[1]], pairs[[k]][[2]], n = 2e4)
    apart <- change_apart(change)
    expect_agree(list(apart[2, ], change$table[2, ]), k)
    if (k == 2) expect_lt(change$table$std_error[2], apart$std_error[2] / 3)
  }
})

test_that("a change that is infinite says so", {
  long <- two_stocks(copula_t(0.5, 5))
  short <- two_stocks(copula_t(0.5, 5), c(1, -0.1))
  expect_caution(
    change <- compare_risk(long, short, n = 1e4), "After.*infinite"
  )
  expect_identical(
    is.finite(coef(change)), c(`VaR(0.99)` = TRUE, `CVaR(0.99)` = FALSE)
  )
})

test_that("scenarios have their portfolio's probabilities and losses", {
  model <- copula_model(copula_gumbel(1.5, 2), margin_gamma(2, 1))
  set.seed(1)
  for (book in list(
    nyse_portfolio(), insurance_portfolio(model), option_book("a"),
    random_lgd_book(0.3), path_portfolio("gjr5")
  )) {
    risk <- coef(tail_risk(book, 0.99, n = 4e4))
    found <- tail_scenarios(book, 0.99, 2e4)
    past <- found$loss > risk[1]
    expect_identical(nrow(found), 20000L)
    expect_equal(sum(found$weight), 1)
    expect_gt(mean(past), 0.15)
    expect_relative(sum(found$weight[past]), 0.01, 0.1)
    expect_relative(
      weighted.mean(found$loss[past], found$weight[past]), risk[2], 0.03
    )
  }
  expect_equal(found$loss, rowMeans(-expm1(found[-(1:2)])), ignore_attr = TRUE)
  loans <- credit_portfolio(
    1:20, 0.02,
    df = 5, sector = rep(c("a", "b"), 10), sector_corr = 0, rho = 0.3
  )
  found <- tail_scenarios(loans, n = 500)
  expect_named(found, c("weight", "loss", "a", "b", "divisor"))
  expect_gt(mean(found$a[1:100]), 0.5)
  expect_refusal(tail_scenarios(loans, n = 1e7), "at most")
})

test_that("a loan that is dropped is compared on the same draws", {
  loans <- data.frame(
    id = 1:50, exposure = 1:50, pd = 0.01, sector = c("a", "b")
  )
  books <- lapply(
    list(loans, loans[-1, ]), credit_portfolio, rho = 0.2, sector_corr = 0.5
  )
  set.seed(1)
  change <- compare_risk(books[[1]], books[[2]], n = 2e4)
  expect_lt(change$table$std_error[2], change$before$table$std_error[2] / 5)
})

test_that("a change between totals of claims carries their tables' error", {
  book <- function(frequency) {
    total <- margin_compound(margin_gamma(2, 1), frequency)
    insurance_portfolio(copula_model(copula_independent(1), total))
  }
  # Given their number, the claims add up to a gamma variate.
  exact <- function(frequency) {
    shapes <- 2 * (1:200)
    beyond <- function(x, more = 0) {
      chances <- dpois(shapes / 2, frequency)
      sum(chances * shapes^more * pgamma(x, shapes + more, lower.tail = FALSE))
    }
    var <- uniroot(function(x) beyond(x) - 0.01, c(1, 200), tol = 1e-12)$root
    c(var, beyond(var, 1) / 0.01)
  }
  set.seed(1)
  change <- compare_risk(book(10), book(10.5), n = 2e4)$table
  truth <- exact(10.5) - exact(10)
  expect_true(all(change$lower < truth & truth < change$upper))
  expect_lt(max(change$upper - change$lower), 0.01)
})
