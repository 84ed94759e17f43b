pareto_lines <- function(copula, shape = 2.5) {
  insurance_portfolio(copula_model(copula, margin_pareto(shape, 1)))
}

pair_vine <- function(family, par, par2 = 0) {
  VineCopula::D2RVine(1:2, family, par, par2)
}

test_that("pair copulas of our own families become those", {
  pair <- structure(
    list(family = "gumbel", rotation = 180, parameters = matrix(2)),
    class = "bicop_dist"
  )
  model <- copula_model(pair, margin_normal())
  expect_equal(model$copula, copula_gumbel(2, 2, survival = TRUE))
  skip_if_not_installed("VineCopula")
  expect_equal(as_copula(VineCopula::BiCop(4, 2)), copula_gumbel(2, 2))
  expect_equal(as_copula(VineCopula::BiCop(2, 0.5, 4)), copula_t(0.5, 4))
  expect_equal(as_copula(VineCopula::BiCop(13, 2)), copula_clayton(2, 2, TRUE))
})

test_that("a vine is simulated as VineCopula does it, away from the ends", {
  skip_if_not_installed("VineCopula")
  lower <- function(entries) {
    replace(diag(0, 5), lower.tri(diag(5)), entries)
  }
  vine <- VineCopula::RVineMatrix(
    lower(c(2, 3, 1, 4, 3, 4, 1, 4, 1, 1)) + diag(c(5, 2, 3, 4, 1)),
    lower(c(1, 28, 104, 24, 39, 19, 214, 0, 38, 29)),
    lower(c(0.3, -1.5, 2, -1.5, -1.3, 1.5, 2, 0, -1.2, -1.5)),
    lower(c(0, -1.2, 0.5, 0, -0.5, 0.8, 0.6, 0, -1.3, -0.7))
  )
  set.seed(1)
  u <- matrix(runif(500, 0.05, 0.95), 100)
  gaps <- as_copula(vine)$transform(u) - VineCopula::RVineSim(100, vine, u)
  expect_lt(max(abs(gaps)), 1e-4)
})

test_that("a pair copula's tails look the same however far out", {
  skip_if_not_installed("VineCopula")
  p <- c(0.1, 0.5, 0.9)
  for (pair in list(
    c(4, 2, 0), c(6, 3, 0), c(7, 1, 2), c(8, 2, 2), c(9, 3, 1), c(14, 2, 0),
    c(19, 3, 1)
  )) {
    map <- as_copula(pair_vine(pair[1], pair[2], pair[3]))$transform
    # Under tail dependence, the two distances from the corner keep their ratio.
    ratio_at <- function(distance) {
      corner <- as.double(pair[1] < 10)
      found <- abs(corner - map(cbind(abs(corner - distance), p)))
      found[, 2] / found[, 1]
    }
    expect_relative(ratio_at(1e-10), ratio_at(1e-6), 1e-3, toString(pair))
  }
})

test_that("a vine has the risk of our own Gumbel copula far out", {
  skip_if_not_installed("VineCopula")
  skip_on_cran()
  set.seed(1)
  expect_agree(lapply(list(copula_gumbel(2, 2), pair_vine(4, 2)), function(x) {
    expect_silent(risk <- tail_risk(pareto_lines(x), 0.99999, n = 5e4))
    risk$table
  }))
})

test_that("a figure that rests on what a vine cuts off gets a warning", {
  skip_if_not_installed("VineCopula")
  set.seed(1)
  vine <- pair_vine(3, 2)
  run <- function(shape, level) {
    book <- pareto_lines(vine, shape)
    despite("variance|heavy", tail_risk(book, level, n = 1e4))
  }
  expect_caution(run(2.5, 1 - 1e-10), "nearer to 0 or 1 than 1e-12")
  expect_caution(run(1.2, 0.99), "nearer to 0 or 1 than 1e-12")
  expect_silent(run(2.5, 0.999))
})
