sector_corr <- matrix(
  c(1, 0.2, 0.5, 0.2, 1, 0.7, 0.5, 0.7, 1), 3,
  dimnames = rep(list(c("oil", "idle", "shops")), 2)
)
loans <- data.frame(
  Borrower = paste0("b", 1:40), EAD = 1:40, PD = c(0.01, 0.04), LGD = 0.4,
  Industry = rep(c("shops", "oil"), each = 20)
)

test_that("sectors give the asset correlations that a bank means", {
  book <- credit_portfolio(
    loans, sector_corr = sector_corr, rho = c(oil = 0.3, idle = 0, shops = 0.1)
  )
  expect_equal(
    tcrossprod(book$loadings)[1, c(2, 21)], c(0.1, sqrt(0.03) * 0.5)
  )
  basel <- credit_portfolio(loans, rho = "basel")
  expect_equal(rowSums(basel$loadings^2)[1], 0.192784, tolerance = 1e-5)
  split <- risk_contributions(book, by = "sector", n = 1e4)
  expect_identical(unique(split$table$asset), c("shops", "oil"))
})

test_that("an obligor's loans default together", {
  twice <- rbind(loans, transform(loans[1, ], EAD = 3, LGD = 0.8))
  book <- credit_portfolio(twice, rho = "basel")
  expect_equal(c(book$exposure[["b1"]], book$lgd[1]), c(4, 0.7))
  expect_length(book$pd, 40)
  twice$PD[41] <- 0.5
  expect_refusal(credit_portfolio(twice, rho = "basel"), '"b1".*pd')
  expect_caution(
    credit_portfolio(transform(loans[1:3], Recovery = 0.6), rho = 0),
    "Recovery"
  )
})

test_that("a random loss given default is that of a simulation in R", {
  set.seed(1)
  # More distributions than get tables of their own, and some that are fixed.
  count <- 300
  lgd <- runif(count, 0.2, 0.8)
  sd <- replace(runif(count, 0.05, 0.3), 1:20, 0)
  book <- credit_portfolio(
    rep(1, count), 0.02, df = 6, lgd = lgd, lgd_sd = sd, lgd_corr = 0.5,
    sector = rep(1:2, count / 2), sector_corr = 0.4, rho = 0.25
  )
  n <- 2e4
  factors <- matrix(rnorm(2 * n), n) %*% chol(equicorrelation(2, 0.4))
  systematic <- factors[, rep(1:2, count / 2)]
  latent <- (
    0.5 * systematic + sqrt(0.75) * rnorm(n * count)
  ) / sqrt(rchisq(n, 6) / 6)
  hit <- which(latent > qt(0.98, 6), arr.ind = TRUE)
  size <- (lgd * (1 - lgd) / pmax(sd, 1e-4)^2 - 1)[hit[, 2]]
  score <- sqrt(0.5) * (systematic[hit] + rnorm(nrow(hit)))
  lost <- qbeta(pnorm(score), size * lgd[hit[, 2]], size * (1 - lgd[hit[, 2]]))
  losses <- c(rowsum(c(lost, numeric(n)), c(hit[, 1], 1:n)))
  plain <- data.frame(
    estimate = c(mean(losses), mean(losses > 20)),
    std_error = c(sd(losses), sd(losses > 20)) / sqrt(n)
  )
  runs <- lapply(c("auto", "naive"), function(method) {
    tail_risk(book, threshold = c(0, 20), n = 2e4, method = method)$table[3:4, ]
  })
  expect_agree(c(list(plain), runs))
  expect_near(runs[[1]][1, ], summary(book)$expected_loss)
})

test_that("one obligor's loss given default has the beta's tail", {
  book <- credit_portfolio(10, 0.1, lgd = 0.4, lgd_sd = 0.2)
  set.seed(1)
  expect_near(
    rows_of(tail_risk(book, threshold = c(2, 8)), "tail_prob"),
    0.1 * pbeta(c(0.2, 0.8), 2, 3, lower.tail = FALSE)
  )
})

test_that("under a t copula, the line of the divisor beats the two steps", {
  set.seed(1)
  book <- credit_portfolio(rep(1:3, 50), rep(c(0.005, 0.02), 75), 0.15, df = 5)
  runs <- lapply(c("sis", "auto"), function(method) {
    tail_risk(book, 0.999, 60, n = 2e4, method = method)$table[-1, ]
  })
  expect_agree(runs)
  expect_lt(runs[[2]]$std_error[2], runs[[1]]$std_error[2] / 2)
  expect_agree(lapply(c("sis", "conditional"), function(method) {
    split <- risk_contributions(
      book, n = 2e4, by = rep(1:3, 50), method = method
    )
    split$table[4:6, ]
  }))
})

test_that("a book that no model has is refused by name", {
  expect_refusal(
    credit_portfolio(loans, sector_corr = sector_corr[1:2, 1:2], rho = 0.2),
    '"shops" is missing'
  )
  expect_refusal(
    credit_portfolio(loans, sector_corr = unname(sector_corr), rho = 0.2),
    "no names"
  )
  expect_refusal(
    credit_portfolio(loans, rho = "basel", lgd_sd = 0.5), 'lgd_sd.*"b1"'
  )
  expect_refusal(
    credit_portfolio(loans, rho = "basel", lgd_corr = 0.5), "lgd_sd"
  )
  expect_refusal(credit_portfolio(loans), "rho")
  expect_refusal(credit_portfolio(loans[1:2]), "no column pd")
})
