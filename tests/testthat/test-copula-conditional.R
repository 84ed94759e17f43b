skip_if_not_installed("copula")

# The share of draws below some points, against the package's own
# distribution function.
expect_same_copula <- function(x, label = class(x)) {
  count <- 2e4
  draws <- t(simulate(as_copula(x), count, seed = 1))
  points <- rbind(
    c(0.1, 0.2, 0.15, 0.3), c(0.9, 0.6, 0.8, 0.7), c(0.3, 0.95, 0.4, 0.9),
    c(0.95, 0.9, 0.1, 0.95), c(0.5, 0.5, 0.9, 0.2)
  )[, seq_len(dim(x))]
  exact <- copula::pCopula(points, x)
  found <- apply(points, 1, function(u) mean(colSums(draws > u) == 0))
  error <- sqrt(exact * (1 - exact) / count) + 1e-4
  expect_near(data.frame(estimate = found, std_error = error), exact, label)
}

test_that("families without a conditional law in their package convert", {
  skip_on_cran()
  for (x in list(
    copula::galambosCopula(2), copula::huslerReissCopula(2),
    copula::tawnCopula(0.8), copula::tevCopula(0.5), copula::plackettCopula(8),
    copula::plackettCopula(0.2), copula::fgmCopula(-0.9),
    copula::fgmCopula(c(0.4, -0.2, 0.1, 0.25), 3), copula::claytonCopula(-0.5),
    copula::rotCopula(copula::galambosCopula(2), c(FALSE, TRUE))
  )) {
    expect_same_copula(x)
  }
})

test_that("nested Gumbel and Clayton copulas convert, and others are refused", {
  skip_on_cran()
  for (family in c("Gumbel", "Clayton")) {
    for (nesting in list(
      list(1.5, 3, list(list(4, 1:2))),
      list(1.2, NULL, list(list(2, c(1, 4)), list(5, 2:3))),
      list(1.2, 2, list(list(2, 4, list(list(6, c(1, 3))))))
    )) {
      expect_same_copula(copula::onacopulaL(family, nesting), family)
    }
  }
  flat <- copula::onacopulaL("Frank", list(2, 1:3))
  expect_equal(as_copula(flat), copula_frank(2, 3))
  nested <- copula::onacopulaL("Frank", list(2, 3, list(list(4, 1:2))))
  expect_refusal(as_copula(nested), "cannot be converted.*\n.*copula_custom")
})

test_that("mixtures keep their parts, rotated or in many dimensions", {
  skip_on_cran()
  for (dim in 2:3) {
    expect_same_copula(copula::mixCopula(list(
      copula::rotCopula(copula::claytonCopula(4, dim), seq_len(dim) == 2),
      copula::claytonCopula(5, dim), copula::indepCopula(dim)
    ), c(0.4, 0.4, 0.2)))
  }
})

test_that("a small rotated part of a mixture does not spoil VaR", {
  skip_on_cran()
  mixed <- copula::mixCopula(
    list(copula::normalCopula(0.5), copula::rotCopula(copula::gumbelCopula(2))),
    c(0.95, 0.05)
  )
  set.seed(1)
  losses <- -rowMeans(expm1(qnorm(copula::rCopula(2e5, mixed), 0, 0.01)))
  over <- losses > 0.02
  book <- stock_portfolio(copula_model(mixed, margin_normal(0, 0.01)))
  expect_agree(list(
    data.frame(estimate = mean(over), std_error = sd(over) / sqrt(2e5)),
    tail_risk(book, threshold = 0.02, n = 1e4)$table[1, ]
  ))
})

test_that("a law is inverted to the same relative accuracy in both tails", {
  p <- plogis(seq(-20, 20, 5))
  found <- invert_law(function(v) pnorm(qnorm(v), 0.3, 0.8), p)
  exact <- pnorm(qnorm(p, 0.3, 0.8))
  expect_relative(pmin(found, 1 - found), pmin(exact, 1 - exact), 1e-6)
})
