# Calls on which importance sampling easily goes wrong, each with the true value
# of the first rows of its result, and that value's own error.

hard <- function(run, truth, error = 0) {
  list(run = run, truth = truth, error = error)
}

# Two NIG legs that move almost as one, over ten days. Given the long leg, the
# short one's variate is a scaled t, which leaves one integral.
hard_pair <- function(df = 0.85, rho = 0.9623) {
  legs <- list(c(7.83, 1.59, 0.0302, -0.00206), c(9.39, 1.65, 0.032, -0.00133))
  grid <- 0.02 * sinh(seq(-5.5, 5.5, length.out = 2e5))
  below <- lapply(legs, function(leg) {
    radius <- sqrt(leg[3]^2 + (grid - leg[4])^2)
    height <- exp(leg[2] * grid) * besselK(leg[1] * radius, 1) / radius
    area <- cumsum(c(0, diff(grid) * (height[-1] + utils::head(height, -1))))
    area / max(area)
  })
  u <- stats::pnorm(seq(-5.5, 5.5, 0.001))
  mass <- 0.001 * stats::dnorm(stats::qnorm(u))
  held <- exp(sqrt(10) * stats::approx(below[[1]], grid, u, ties = mean)$y)
  given <- stats::qt(u, df)
  scale <- sqrt((1 - rho^2) * (df + given^2) / (df + 1))
  over <- function(loss) {
    at <- stats::approx(grid, below[[2]], log(loss + held) / sqrt(10), rule = 2)
    sum(mass * stats::pt((rho * given - stats::qt(at$y, df)) / scale, df + 1))
  }
  var <- stats::uniroot(function(x) over(x) - 0.01, c(0.02, 1), tol = 1e-9)$root
  margins <- lapply(legs, function(x) margin_gh(-0.5, x[1], x[2], x[3], x[4]))
  model <- copula_model(copula_t(rho, df), margins)
  book <- custom_portfolio(model, function(x) {
    drop(exp(pmin(sqrt(10) * x, 700)) %*% c(-1, 1))
  })
  hard(function() tail_risk(book, 0.99), var, 1e-5)
}

hard_pareto <- function() {
  model <- copula_model(copula_gumbel(1.5, 3), margin_pareto(2.5, 20))
  book <- custom_portfolio(model, function(x) x[, 1])
  var <- 20 * (100^0.4 - 1)
  hard(function() tail_risk(book, 0.99), c(var, var + (20 + var) / 1.5))
}

# A sum of the coordinates of a multivariate t is a scaled t.
hard_stopping <- function() {
  loadings <- c(0.55, 0.75, -0.6, -0.55, 0.7)
  corr <- tcrossprod(loadings) + diag(1 - loadings^2)
  scales <- c(1, 2, 0.5, 1, 3)
  margins <- lapply(scales, margin_t, location = 0, df = 4)
  book <- custom_portfolio(copula_model(copula_t(corr, 4), margins), rowSums)
  q <- stats::qt(0.999, 4)
  hard(
    function() tail_risk(book, 0.999, rel_error = 0.001),
    sqrt(sum(corr * tcrossprod(scales))) *
      c(q, 1000 * stats::dt(q, 4) * (4 + q^2) / 3)
  )
}

# A Poisson number of lognormal claims. The values come from an FFT.
hard_claims <- function() {
  count <- margin_custom(function(p) stats::qpois(p, 25))
  margins <- c(list(count), rep(list(margin_lognormal(0, 2)), 60))
  book <- custom_portfolio(
    copula_model(copula_independent(61), margins),
    function(x) rowSums(x[, -1] * (col(x)[, -61] <= x[, 1]))
  )
  truth <- c(2866.85, 4986.87)
  hard(function() tail_risk(book, 0.999), truth, 2e-5 * truth)
}

hard_island <- function() {
  centre <- 3.5 * (-1)^(0:4) / sqrt(5)
  f <- function(z) {
    (rowSums(z) > 3.7 * sqrt(5)) + (rowSums(sweep(z, 2, centre)^2) < 1)
  }
  truth <- stats::pnorm(-3.7) + stats::pchisq(1, 5, ncp = 3.5^2)
  hard(function() sis_mean(f, 5), truth)
}

# P(loss = 0, 1, ...) under one factor, with the obligor `defaults` in default.
lattice_law <- function(amounts, pd, loading, defaults = 0) {
  factor <- seq(-7, 9, 0.1)
  law <- matrix(0.1 * stats::dnorm(factor), length(factor), 1)
  for (k in seq_along(amounts)) {
    score <- (loading * factor + stats::qnorm(pd[k])) / sqrt(1 - loading^2)
    none <- matrix(0, length(factor), amounts[k])
    law <- cbind(none, law * stats::pnorm(score)) +
      (k != defaults) * cbind(law * stats::pnorm(-score), none)
  }
  colSums(law)
}

hard_loans <- function(amounts, pd, level, method) {
  law <- lattice_law(amounts, pd, 0.2)
  losses <- seq_along(law) - 1
  var <- losses[cumsum(law) >= level][1]
  book <- credit_portfolio(amounts, pd, 0.2)
  hard(
    function() tail_risk(book, level, method = method),
    c(var, var + sum(law * pmax(losses - var, 0)) / (1 - level))
  )
}

hard_safe_names <- function() {
  amounts <- c(
    1, 3, 13, 1, 3, 3, 6, 2, 20, 2, 4, 7, 2, 1, 16, 1, 7, 3, 7, 4, 22, 1, 13,
    19, 3, 1, 4, 1, 6, 4
  )
  pd <- 1e-4 * c(
    1, 4, 80, 300, 300, 80, 4, 300, 300, 4, 80, 80, 80, 80, 1, 4, 4, 20, 300,
    20, 300, 300, 1, 300, 1, 4, 1, 300, 80, 1
  )
  law <- lattice_law(amounts, pd, 0.3)
  at <- which(cumsum(law) >= 0.99)[1]
  joint <- sapply(1:30, function(k) lattice_law(amounts, pd, 0.3, k)[at])
  book <- credit_portfolio(amounts, pd, 0.3)
  hard(function() risk_contributions(book, 0.99), amounts * joint / law[at])
}

hard_unseen <- function() {
  model <- copula_model(copula_independent(2), margin_normal())
  book <- custom_portfolio(model, function(x) {
    x[, 1] + 100 * (x[, 1] < -1 & abs(x[, 2] - 0.7) < 0.01)
  })
  hard(
    function() tail_risk(book, threshold = 50, n = 1e4, method = "is"),
    stats::pnorm(-1) * diff(stats::pnorm(c(0.69, 0.71)))
  )
}

hard_batches <- function() {
  model <- copula_model(copula_independent(1), margin_gamma(1, 1))
  book <- insurance_portfolio(model)
  hard(
    function() {
      tail_risk(book, threshold = log(1000), method = "naive", batches = 100)
    },
    c(0.001, log(1000) + 1, 0.001)
  )
}

# Their values are from long runs of plain simulation, and for the last of
# conditional sampling.
hard_stocks <- function() {
  returns <- log_returns(nyse_prices())
  corr <- diag(4) / 2
  corr[lower.tri(corr)] <- c(0.981, 0.383, 0.365, 0.354, 0.337, 0.985)
  margins <- Map(
    margin_t, c(-0.00369, -0.00305, 0.00186, 0.0033),
    c(0.0339, 0.0362, 0.04, 0.0425), c(1.71, 1.84, 2.33, 2.57)
  )
  paired <- c(0.5, -0.5, 0.5, -0.5)
  call <- function(model, weights, ...) {
    book <- stock_portfolio(model, weights)
    function() tail_risk(book, ...)
  }
  pairs <- copula_model(copula_normal(corr + t(corr)), margins)
  ten <- c(2, 2, 3, 3, -5, 3, -3, -2, -3, -2) / 10
  clayton <- fit_model(returns, "nig", "clayton", "garch")
  banks <- fit_model(returns[, c("AIG", "C", "AXP", "BK")])
  list(
    two_pairs = hard(call(pairs, paired, 0.9999), 1.913, 0.0067),
    hedged_ten = hard(
      call(fit_model(returns, "t"), ten, 0.99), 0.0514729, 9.3e-6
    ),
    long_short_clayton = hard(
      call(clayton, rep(c(0.2, -0.2), 5), 0.99), c(0.0161271, 0.019044), 1.7e-6
    ),
    one_in_a_million = hard(
      call(banks, paired, 1 - 1e-6, method = "sis"), c(0.744279, 0.876727),
      1.3e-6
    )
  )
}

hard_books <- function() {
  few <- c(1, 2, 3, 4, 5, 7, 9, 12, 16, 25)
  few_pd <- c(50, 30, 30, 20, 20, 10, 8, 4, 2, 1.5) / 1000
  c(hard_stocks(), list(
    pair = hard_pair(), pareto_line = hard_pareto(),
    to_precision = hard_stopping(), claims = hard_claims(),
    island = hard_island(), safe_names = hard_safe_names(),
    batches = hard_batches(), unseen = hard_unseen(),
    few_names = hard_loans(few, few_pd, 0.9999, "conditional"),
    one_atom = hard_loans(c(10, 50), c(0.005, 1e-5), 0.999, "naive")
  ))
}
