# Random books of every kind, for sweep.R: hedged, nearly singular, heavy-tailed
# and discrete, at shallow and at deep levels.

pick <- function(...) {
  options <- list(...)
  options[[sample(length(options), 1)]]
}

random_correlation <- function(dim) {
  loadings <- pick(
    cbind(stats::runif(dim, 0.3, 0.85)),
    matrix(stats::runif(2 * dim, -0.68, 0.68), dim),
    # Pairs that move almost as one.
    sqrt(0.98) * cbind(0.6, 0.8 * diag(dim)[(seq_len(dim) + 1) %/% 2, ])
  )
  corr <- tcrossprod(loadings)
  diag(corr) <- 1
  corr
}

random_copula <- function(dim) {
  flip <- stats::runif(1) < 0.3
  switch(sample(8, 1, prob = c(4, 2, 1, 1, 1, 0.5, 0.3, 0.2)),
    copula_t(random_correlation(dim), pick(1.5, 3, 5, 8, 20)),
    copula_normal(random_correlation(dim)),
    copula_independent(dim),
    copula_gumbel(stats::runif(1, 1.1, 3), dim, flip),
    copula_clayton(stats::runif(1, 0.3, 4), dim, flip),
    copula_frank(stats::runif(1, 1, 8), dim, flip),
    copula_joe(stats::runif(1, 1.2, 3), dim, flip),
    copula_amh(stats::runif(1, 0.2, 0.9), dim, flip)
  )
}

random_returns <- function(dim) {
  family <- sample(3, 1, prob = c(2, 2, 1))
  lapply(stats::runif(dim, 0.005, 0.03), function(scale) {
    switch(family,
      margin_t(0, scale, stats::runif(1, 2, 7)),
      margin_gh(
        -0.5, stats::runif(1, 0.4, 1.5) / scale, stats::rnorm(1), scale, 0
      ),
      margin_normal(0, scale)
    )
  })
}

random_claims <- function(dim) {
  families <- pick(1, 2, 3, 1:3)
  lapply(seq_len(dim), function(j) {
    switch(families[1 + j %% length(families)],
      margin_lognormal(stats::rnorm(1), stats::runif(1, 0.5, 2)),
      margin_pareto(stats::runif(1, 2.1, 4), stats::rlnorm(1)),
      margin_gamma(stats::runif(1, 0.3, 4), stats::rlnorm(1))
    )
  })
}

random_stocks <- function(dim, hedged) {
  signs <- pick(rep_len(c(1, -1), dim), c(-1, sign(stats::rnorm(dim - 1, 1))))
  weights <- stats::runif(dim, 0.7, 1.3) * (if (hedged) signs else 1)
  model <- copula_model(random_copula(dim), random_returns(dim))
  stock_portfolio(model, weights / dim)
}

random_custom <- function(dim) {
  weights <- stats::rnorm(dim)
  if (stats::runif(1) < 0.5) {
    model <- copula_model(random_copula(dim), random_claims(dim))
    return(custom_portfolio(model, pick(
      function(x) do.call(pmax, asplit(x, 2)),
      function(x) rowSums(pmin(pmax(x - 1, 0), 300)) + x[, 1] / 10,
      function(x) drop(x %*% c(1, weights[-1])),
      function(x) pmin(x[, 1], x[, 2]) + x[, dim] / 100
    )))
  }
  model <- copula_model(random_copula(dim), random_returns(dim))
  custom_portfolio(model, pick(
    function(x) abs(drop(x %*% weights)),
    function(x) sqrt(rowSums(x^2)),
    function(x) drop(tanh(10 * x) %*% weights) + x[, 1],
    function(x) x[, 1] - x[, 2] + 0.2 * (x[, dim] < -0.05)
  ))
}

random_counts <- function(dim) {
  mean <- pick(0.5, 3, 20)
  margins <- random_claims(dim)
  margins[[1]] <- margin_custom(function(p) stats::qpois(p, mean))
  model <- copula_model(random_copula(dim), margins)
  pick(
    insurance_portfolio(model),
    custom_portfolio(model, function(x) x[, 1] * (rowSums(x) - x[, 1]))
  )
}

random_options <- function(dim) {
  spot <- stats::setNames(rep(100, dim), paste0("S", seq_len(dim)))
  count <- dim * sample(3, 1)
  positions <- data.frame(
    asset = names(spot), type = sample(c("call", "put"), count, TRUE),
    strike = 100 * stats::rlnorm(count, 0, 0.12),
    maturity = stats::runif(count, 0.05, 0.6),
    quantity = c(-1, stats::rnorm(count - 1, pick(-1, 0, 0.5)))
  )
  option_portfolio(positions, spot, 0.3, random_correlation(dim))
}

random_quadratic <- function(dim) {
  gamma <- c(-stats::runif(1), stats::rnorm(dim - 1))
  delta <- stats::rnorm(dim) * pick(0, 1, 5)
  delta_gamma_portfolio(delta, gamma, random_correlation(dim))
}

random_loans <- function() {
  count <- pick(8, 30, 100, 300)
  loadings <- pick(
    NULL, stats::runif(1, 0.1, 0.7),
    matrix(stats::runif(3 * count, pick(0, -0.5), 0.5), count)
  )
  credit_portfolio(
    stats::rlnorm(count, 0, pick(0.3, 1.2)),
    10^stats::runif(count, -3.5, -1.3), loadings, df = pick(Inf, Inf, 4, 12)
  )
}

book_kinds <- c(
  "long", "hedged", "hedged", "insurance", "custom", "custom", "counts",
  "options", "quadratic", "credit"
)

# A book, a level, and a threshold that is about as rare as another level.
random_case <- function(seed) {
  set.seed(seed)
  kind <- book_kinds[1 + seed %% length(book_kinds)]
  dim <- pick(2, 3, 4, 6, 10, 16, 30)
  book <- switch(kind,
    long = random_stocks(dim, FALSE),
    hedged = random_stocks(dim, TRUE),
    insurance = insurance_portfolio(
      copula_model(random_copula(dim), random_claims(dim))
    ),
    custom = random_custom(dim),
    counts = random_counts(min(dim, 6)),
    options = random_options(dim),
    quadratic = random_quadratic(dim),
    credit = random_loans()
  )
  tails <- sample(c(0.1, 0.025, 0.01, 1e-3, 1e-4, 1e-6), 1) * c(1, pick(3, 0.3))
  rough <- suppressWarnings(tail_risk(book, 1 - tails[2], n = 2e4, threads = 1))
  list(
    kind = kind, dim = dim, book = book, level = 1 - tails[1],
    threshold = signif(coef(rough)[[1]], 2)
  )
}
