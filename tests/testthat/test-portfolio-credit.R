credit_methods <- c("is", "sis", "conditional", "auto")

# The probabilities of the losses 0, 1, 2 and so on, by convolution.
lattice_law <- function(amounts, pd) {
  law <- c(1, numeric(sum(amounts)))
  for (k in seq_along(amounts)) {
    law <- (1 - pd[k]) * law + pd[k] * c(
      numeric(amounts[k]), head(law, -amounts[k])
    )
  }
  law
}

# The same under one factor, by quadrature.
one_factor_law <- function(amounts, pd, loading, df = Inf) {
  z <- seq(-8, 8, 0.1)
  score <- if (is.finite(df)) seq(-7, 5, 0.25) else 0
  grid <- expand.grid(z = z, score = score)
  divisor <- if (is.finite(df)) sqrt(qchisq(pnorm(grid$score), df) / df) else 1
  weight <- dnorm(grid$z) * dnorm(grid$score)
  laws <- mapply(function(z, divisor) {
    lattice_law(
      amounts, pnorm((loading * z + qt(pd, df) * divisor) / sqrt(1 - loading^2))
    )
  }, grid$z, divisor)
  drop(laws %*% weight) / sum(weight)
}

lattice_risk <- function(law, level, threshold) {
  loss <- seq_along(law) - 1
  var <- loss[cumsum(law) >= level][1]
  p <- sum(law[loss > threshold])
  stop_loss <- function(at) sum(law * pmax(loss - at, 0))
  c(
    var, var + stop_loss(var) / (1 - level),
    p, threshold + stop_loss(threshold) / p, stop_loss(threshold)
  )
}

# A VaR on an atom can be exact.
expect_lattice <- function(run, exact, label) {
  table <- as.data.frame(run)
  table$std_error <- table$std_error + 1e-9 * abs(exact) + 1e-300
  expect_near(table, exact, label)
}

test_that("every method finds every reference value", {
  set.seed(1)
  for (name in c("independent", "one_factor", "factors21")) {
    for (method in credit_methods) {
      expect_reference(
        credit_book(name), credit_values(name), method = method, n = 2e4,
        label = paste(name, method)
      )
    }
  }
})

test_that("awkward books match convolution and quadrature", {
  skip_long_study()
  amounts <- rep(1:3, 8)
  cases <- list(
    t_copula = list(amounts, 0.01, 0.4, 4, 30),
    t_without_factors = list(amounts, 0.01, 0, 3, 20),
    opposite_loadings = list(amounts, 0.02, rep(c(0.8, -0.8), 12), Inf, 20),
    dominant = list(c(200, amounts), c(2e-4, rep(0.02, 24)), 0.3, Inf, 15),
    sure_and_never = list(amounts, c(1, 0, rep(0.03, 22)), -0.6, Inf, 25),
    mostly_nothing = list(amounts, 1e-5, 0.5, Inf, 0)
  )
  set.seed(2)
  for (name in names(cases)) {
    case <- setNames(cases[[name]], c("amounts", "pd", "loading", "df", "at"))
    pd <- rep_len(case$pd, length(case$amounts))
    law <- one_factor_law(case$amounts, pd, case$loading, case$df)
    book <- credit_portfolio(case$amounts, pd, case$loading, df = case$df)
    for (method in setdiff(c("auto", methods_of(book)), "naive")) {
      run <- despite(
        "seldom", tail_risk(book, 0.999, case$at, n = 4e4, method = method)
      )
      expect_lattice(
        run, lattice_risk(law, 0.999, case$at), paste(name, method)
      )
    }
  }
})

test_that("the weights are right to a percent", {
  skip_long_study()
  amounts <- rep(1:3, 4)
  law <- one_factor_law(amounts, rep(0.05, 12), 0.4)
  set.seed(8)
  expect_weights(
    credit_portfolio(amounts, 0.05, 0.4), 6, sum(law[-(1:7)]),
    c("is", "sis", "conditional"), n = 3e6
  )
})

test_that("amounts that are not whole keep their atoms", {
  book <- credit_portfolio(c(0, rep(1:2, 10)), 0.1, lgd = 0.45)
  law <- lattice_law(rep(1:2, 10), rep(0.1, 20))
  exact <- lattice_risk(law, 0.99, 7) * c(0.45, 0.45, 1, 0.45, 0.45)
  set.seed(3)
  for (method in c("naive", "is")) {
    expect_lattice(tail_risk(book, 0.99, 3.15, method = method), exact, method)
  }
  expect_identical(coef(tail_risk(book, NULL, 13.5))[[1]], 0)
  expect_equal(coef(tail_risk(book, 0.99, batches = 3))[[1]], exact[1])
})

test_that("separate sectors, each able to cause the loss, are all found", {
  book <- credit_portfolio(rep(1, 120), 0.005, 0.8 * diag(6)[rep(1:6, 20), ])
  sector <- one_factor_law(rep(1, 20), rep(0.005, 20), 0.8)
  law <- Reduce(
    function(a, b) convolve(a, rev(b), type = "open"), rep(list(sector), 6)
  )
  set.seed(4)
  expect_lattice(
    tail_risk(book, 0.999, 18), lattice_risk(law, 0.999, 18), "auto"
  )
})

test_that("contributions are right at an atom, and add up", {
  amounts <- c(1, 2, 2, 3, 5, 8)
  pd <- c(0.2, 0.1, 0.05, 0.08, 0.03, 0.01)
  outcomes <- t(as.matrix(expand.grid(rep(list(0:1), 6))))
  chance <- rowSums(sapply(seq(-8, 8, 0.1), function(z) {
    given <- pnorm((0.5 * z + qnorm(pd)) / sqrt(0.75))
    0.1 * dnorm(z) * apply(
      outcomes * given + (1 - outcomes) * (1 - given), 2, prod
    )
  }))
  loss <- colSums(amounts * outcomes)
  var <- min(loss[sapply(loss, function(x) sum(chance[loss > x])) <= 0.01])
  part <- function(where) drop((amounts * outcomes) %*% (chance * where))
  at_var <- part(loss == var) / sum(chance[loss == var])
  left <- 0.01 - sum(chance[loss > var])
  in_tail <- (part(loss > var) + at_var * left) / 0.01
  book <- credit_portfolio(amounts, pd, 0.5)
  set.seed(5)
  for (method in c("naive", "is", "conditional")) {
    run <- despite("seldom", risk_contributions(book, 0.99, method = method))
    expect_lattice(run, c(at_var, in_tail), method)
    expect_equal(sum(coef(run)[7:12]), run$totals$estimate[2])
  }
})

test_that("more obligors than one slice holds still add up", {
  set.seed(6)
  book <- credit_portfolio(rexp(slice_parts + 4000), 0.01, 0.4)
  run <- risk_contributions(book, n = 1000)
  table <- as.data.frame(run)
  expect_identical(nrow(table), 2L * length(book$exposure))
  sums <- tapply(table$estimate, table$measure, sum)[run$totals$measure]
  expect_equal(as.vector(sums), run$totals$estimate)
  # Vasicek's limit for a fine-grained book.
  limit <- sum(book$exposure) * pnorm(
    (qnorm(0.01) + 0.4 * qnorm(0.99)) / sqrt(0.84)
  )
  expect_equal(run$totals$estimate[1], limit, tolerance = 0.02)
})

test_that("a fault names the obligor", {
  exposure <- c(acme = 1, bolt = 2, core = 3)
  expect_refusal(credit_portfolio(exposure, c(0.01, 2, 0.1)), '"bolt" it is 2')
  expect_refusal(
    credit_portfolio(1:3, 0.1, cbind(0.8, c(0, 0, 0.6))), "obligor 3"
  )
  expect_refusal(
    credit_portfolio(exposure, c(0.1, 0.2)), "Obligor 3 is in only one"
  )
  expect_refusal(credit_portfolio(c(1, NA), 0.1), "obligor 2 it is NA")
  expect_refusal(credit_portfolio(exposure, 0), "No obligor")
  opposed <- credit_portfolio(1:2, 0.1, c(0.5, -0.5))
  expect_refusal(tail_risk(opposed, method = "conditional"), '"sis"')
  book <- credit_portfolio(
    exposure, c(core = 0.3, acme = 0.1, bolt = 0.2), lgd = 0.5
  )
  expect_equal(summary(book)$expected_loss, 0.7)
  expect_equal(summary(book)$herfindahl, 14 / 36)
  expect_output(print(book), "Expected loss: +0.7 ")
})

test_that("names are matched, unless they are those of ratings or sectors", {
  expect_refusal(credit_portfolio(c(x = 1, y = 9), c(Y = 0.5, X = 0)), "`pd`")
  rating <- c("A", "B", "A")
  book <- credit_portfolio(
    c(x = 1, y = 2, z = 3), c(A = 0.1, B = 0.2)[rating],
    c(A = 0.3, B = 0.4)[rating]
  )
  expect_identical(book$pd, c(0.1, 0.2, 0.1))
  expect_identical(drop(book$loadings), c(0.3, 0.4, 0.3))
})

test_that("a level that falls on a jump gets a warning", {
  set.seed(7)
  expect_caution(tail_risk(credit_portfolio(100, 0.01), 0.99), "jumps")
})

test_that("small books of mixed sign get precise and right probabilities", {
  exposure <- c(30, 7, 4, 4, 3.5, 2)
  pd <- c(2.5, 450, 2, 2.5, 20, 110) / 1e4
  loading <- c(-0.57, 0.65, -0.63, -0.56, 0.59, 0.59)
  outcomes <- as.matrix(expand.grid(rep(list(0:1), 6)))
  factor <- seq(-8, 8, 0.02)
  given <- pnorm((qnorm(pd) + outer(loading, factor)) / sqrt(1 - loading^2))
  chances <- exp(outcomes %*% log(given) + (1 - outcomes) %*% log1p(-given)) %*%
    (0.02 * dnorm(factor))
  book <- credit_portfolio(exposure, pd, matrix(loading))
  set.seed(31)
  for (method in c("auto", "is")) {
    for (threshold in c(0, 9.5)) {
      exact <- sum(chances[outcomes %*% exposure > threshold])
      run <- tail_risk(book, NULL, threshold, method = method)
      expect_near(rows_of(run, "tail_prob"), exact, method)
      # Any loss at all is common, which leaves less to gain.
      least <- if (threshold == 0) 1 else 3
      expect_gt(rows_of(run, "tail_prob")$variance_ratio, least, label = method)
    }
  }
})
