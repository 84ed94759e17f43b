test_that("a custom copula has the risk of the one that it imitates", {
  clayton <- copula_custom(function(u) {
    cbind(a = u[, 1], b = (u[, 1]^-2 * (u[, 2]^(-2 / 3) - 1) + 1)^-0.5)
  }, 2)
  margins <- list(b = margin_t(0, 0.02, 5), a = margin_normal(0, 0.01))
  own <- copula_model(clayton, margins)
  built_in <- copula_model(copula_clayton(2, 2), margins[2:1])
  set.seed(1)
  for (amounts in list(c(a = 1, b = 2), c(b = 1))) {
    expect_agree(lapply(list(built_in, own), function(model) {
      tail_risk(stock_portfolio(model, amounts = amounts), 0.999, n = 2e4)$table
    }))
  }
  expect_refusal(copula_custom(function(u) u^2, 2), "not uniform")
  expect_refusal(copula_custom(function(u) qnorm(u), 2), "probabilities")
  expect_refusal(
    copula_custom(function(u) u * 0 + runif(length(u)), 2), "randomness"
  )
  expect_refusal(copula_custom(function(u) u[, 1], 2), "wrong shape")
  expect_refusal(stress_model(own, c(a = 0)), "cannot be stressed")
  expect_refusal(as_margin(pnorm), "quantile function")
  expect_refusal(as_copula("t"), "cannot be made")
})

probs <- c(1e-4, 0.01, 0.3, 0.9, 0.999)

test_that("fits of fitdistrplus keep their distribution functions", {
  skip_if_not_installed("fitdistrplus")
  set.seed(1)
  claims <- rgamma(200, 2, 0.1)
  for (family in c("norm", "lnorm", "gamma", "exp", "weibull", "logis")) {
    fit <- fitdistrplus::fitdist(claims, family)
    margin <- copula_model(copula_independent(1), fit)$margins[[1]]
    found <- do.call(
      paste0("p", family), c(list(quantile(margin, probs)), fit$estimate)
    )
    expect_relative(found, probs, 1e-7, family)
    expect_identical(
      is_custom_margin(margin), family %in% c("weibull", "logis")
    )
  }
  fit <- fitdistrplus::fitdist(
    claims, "gamma", start = list(scale = 5), fix.arg = list(shape = 2)
  )
  expect_equal(coef(as_margin(fit)), c(shape = 2, rate = 1 / fit$estimate[[1]]))
})

test_that("distributions of ghyp keep their distribution functions", {
  skip_if_not_installed("ghyp")
  for (x in list(
    ghyp::ghyp(1.3, mu = 0.1, sigma = 2, gamma = -0.5, alpha.bar = 0.7),
    ghyp::NIG(chi = 2, psi = 0.5, mu = -1, sigma = 0.5, gamma = 0.2),
    ghyp::hyp.ad(alpha = 2, delta = 0.5, beta = 0.4, mu = 1),
    ghyp::student.t(nu = 4.5, mu = 1, sigma = 3),
    ghyp::student.t(nu = 6, mu = 0, sigma = 2, gamma = -0.4),
    ghyp::VG(lambda = 1.5, mu = 0, sigma = 2, gamma = 0.3),
    ghyp::gauss(mu = 1, sigma = 3)
  )) {
    at <- quantile(as_margin(x), probs)
    expect_relative(
      ghyp::pghyp(at, x, rel.tol = 1e-10, abs.tol = 0), probs, 1e-6
    )
  }
})

test_that("copulas of the package copula keep their distribution functions", {
  skip_if_not_installed("copula")
  skip_on_cran()
  set.seed(1)
  for (x in list(
    copula::tCopula(c(0.2, 0.5, 0.7), 3, "un", df = 4),
    copula::normalCopula(0.6, 3, "ar1"), copula::claytonCopula(2, 3),
    copula::gumbelCopula(1.7, 3), copula::frankCopula(4, 3),
    copula::joeCopula(2, 3), copula::amhCopula(0.7), copula::indepCopula(3),
    copula::rotCopula(copula::gumbelCopula(2, 3)),
    copula::rotCopula(copula::claytonCopula(2), c(TRUE, FALSE)),
    copula::frankCopula(-3)
  )) {
    draws <- t(simulate(as_copula(x), 2e4))
    points <- rbind(c(0.1, 0.2, 0.15), c(0.9, 0.6, 0.8))[, seq_len(dim(x))]
    exact <- copula::pCopula(points, x)
    found <- apply(points, 1, function(u) mean(colSums(draws > u) == 0))
    error <- sqrt(exact * (1 - exact) / 2e4) + 1e-4
    expect_near(
      data.frame(estimate = found, std_error = error), exact, class(x)
    )
  }
})

test_that("a vine has the risk of its own simulation", {
  skip_if_not_installed("VineCopula")
  skip_on_cran()
  returns <- log_returns(nyse_prices())[2001:2500, c("AXP", "BK", "KO")]
  vine <- VineCopula::RVineStructureSelect(VineCopula::pobs(returns), 3:4)
  model <- copula_model(vine, margin_normal())
  expect_named(model$margins, colnames(returns))
  set.seed(1)
  over <- drop(qnorm(VineCopula::RVineSim(1e5, vine)) %*% 1:3) > 10
  book <- custom_portfolio(model, function(x) drop(x %*% 1:3))
  expect_agree(list(
    data.frame(estimate = mean(over), std_error = sd(over) / sqrt(1e5)),
    tail_risk(book, threshold = 10, n = 1e4)$table[1, ]
  ))
})

one_line <- function(margin) {
  insurance_portfolio(copula_model(copula_independent(1), margin))
}

test_that("the skewed t of ghyp keeps its power tail", {
  skip_if_not_installed("ghyp")
  set.seed(1)
  # Given the inverse gamma variable W the loss is normal, with mean and
  # variance W. This integrates its expected excess over log(W).
  margin <- as_margin(ghyp::student.t(nu = 2.2, gamma = 1))
  var <- quantile(margin, 0.99)
  excess <- function(log_w) {
    z <- (exp(log_w) - var) / exp(log_w / 2)
    exp(log_w / 2) * (z * pnorm(z) + dnorm(z)) *
      exp(dgamma(exp(-log_w), 1.1, 0.1, log = TRUE) - log_w)
  }
  cvar <- var + 100 * 0.01 * sum(excess(seq(-10, 300, 0.01)))
  expect_equal(unname(cvar), 69.92, tolerance = 1e-4)
  risk <- despite("infinite", tail_risk(one_line(margin), 0.99, n = 1e4))
  expect_near(rows_of(risk, "CVaR"), cvar)
  heavier <- one_line(ghyp::student.t(nu = 1.8, chi = 1.8, gamma = 1))
  expect_caution(risk <- tail_risk(heavier, 0.99, n = 1e4), "infinite")
  expect_identical(coef(risk)[[2]], Inf)
})

test_that("a skewed t is light on its other side, and can be tilted there", {
  exact <- margin_gh(-3, 0.5, -0.5, 2, 0)
  near <- margin_gh(-3, 0.5 + 1e-10, -0.5, 2, 0)
  for (property in c("mean", "variance")) {
    expect_relative(
      margin_property(exact, property), margin_property(near, property), 1e-6
    )
  }
  expect_equal(margin_property(exact, "tail_index", side = -1), 3)
  set.seed(1)
  expect_agree(lapply(list(near, exact), function(margin) {
    book <- insurance_portfolio(copula_model(copula_independent(3), margin))
    tail_risk(book, 0.999, method = "is", n = 1e4)$table
  }))
})

test_that("a map with a little mass out of place is no copula", {
  squeezed <- function(u) cbind(u[, 1], 0.97 * u[, 2])
  piled <- function(u) cbind(u[, 1], ifelse(u[, 1] < 0.002, 1e-12, u[, 2]))
  expect_refusal(copula_custom(squeezed, 2), "Column 2 .* not uniform")
  expect_refusal(copula_custom(piled, 2), "Column 2 .* not uniform")
  expect_silent(copula_custom(function(u) (ceiling(500 * u) - 0.5) / 500, 2))
})

test_that("an mvdc gives its copula, and a model its margins too", {
  skip_if_not_installed("copula")
  both <- copula::mvdc(
    copula::gumbelCopula(2), c("gamma", "exp"),
    list(list(shape = 2, rate = 3), list(rate = 2))
  )
  expect_equal(as_copula(both), copula_gumbel(2, 2))
  expect_equal(
    copula_model(both),
    copula_model(
      copula_gumbel(2, 2), list(margin_gamma(2, 3), margin_gamma(1, 2))
    )
  )
})
