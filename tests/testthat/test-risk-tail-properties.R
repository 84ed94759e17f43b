# Properties of random valid models.

random_copula <- function(dim) {
  loadings <- matrix(rnorm(2 * dim, 0.4), dim)
  corr <- cov2cor(tcrossprod(loadings) + diag(dim))
  survival <- runif(1) < 0.5
  switch(sample(8, 1),
    copula_t(corr, runif(1, 2, 12)), copula_normal(corr),
    copula_independent(dim), copula_gumbel(runif(1, 1, 4), dim, survival),
    copula_clayton(runif(1, 0, 5), dim, survival),
    copula_frank(runif(1, 0, 15), dim, survival),
    copula_joe(runif(1, 1, 4), dim, survival),
    copula_amh(runif(1), dim, survival)
  )
}

random_portfolio <- function() {
  dim <- sample(2:6, 1)
  each <- function(make) replicate(dim, make(), simplify = FALSE)
  assets <- letters[seq_len(dim)]
  switch(sample(4, 1, prob = c(3, 3, 1, 1)),
    stock_portfolio(
      copula_model(random_copula(dim), each(function() {
        margin_gh(runif(1, -2, 1), runif(1, 30, 80), rnorm(1, 0, 5), 0.02, 0)
      })),
      runif(dim, sample(c(-0.5, 0.1), 1), 1)
    ),
    insurance_portfolio(copula_model(random_copula(dim), each(function() {
      switch(sample(3, 1),
        margin_gamma(runif(1, 0.3, 4), 1),
        margin_lognormal(0, runif(1, 0.2, 1)),
        margin_pareto(runif(1, 4, 8), 5)
      )
    }))),
    option_portfolio(
      data.frame(
        asset = assets, type = rep(c("call", "put"), each = dim),
        strike = runif(2 * dim, 90, 110), maturity = runif(2 * dim, 0.1, 1),
        quantity = rnorm(2 * dim, -0.5)
      ),
      setNames(rep(100, dim), assets), 0.3, runif(1, 0, 0.8)
    ),
    credit_portfolio(
      rexp(60), runif(60, 0, 0.05), matrix(runif(120, 0, 0.6), 60),
      df = sample(c(5, Inf), 1)
    )
  )
}

test_that("methods agree, and VaR and CVaR keep their order", {
  skip_long_study()
  for (seed in 1:40) {
    set.seed(seed)
    book <- random_portfolio()
    run <- function(method, n) {
      as.data.frame(tail_risk(book, c(0.9, 0.97, 0.99), n = n, method = method))
    }
    methods <- setdiff(c("auto", methods_of(book)), "naive")
    tables <- c(list(run("naive", 2e5)), lapply(methods, run, 2e4))
    expect_agree(tables, paste("seed", seed))
    risk <- matrix(tables[[2]]$estimate, 2)
    expect_false(is.unsorted(risk[1, ], strictly = TRUE))
    expect_true(all(risk[2, ] >= risk[1, ]))
  }
})

test_that("contributions add up, and threads do not change a bit", {
  for (seed in 41:60) {
    set.seed(seed)
    book <- random_portfolio()
    method <- sample(methods_of(book), 1)
    run <- function(threads) {
      set.seed(seed)
      risk_contributions(
        book, 0.97, n = 2e4, method = method, threads = threads
      )
    }
    one <- run(1)
    expect_identical(one$table, run(2)$table)
    sums <- colSums(matrix(coef(one), ncol = 2))
    expect_equal(sums, one$totals$estimate, tolerance = 1e-6)
  }
})

test_that("results scale with value, whatever the order of the assets", {
  for (seed in 61:90) {
    set.seed(seed)
    book <- random_portfolio()
    if (!inherits(book, "sisRisk_stock_portfolio")) next
    copula <- book$model$copula
    order <- sample(copula$dim)
    copula$parameters$corr <- copula$parameters$corr[order, order]
    other <- stock_portfolio(
      copula_model(copula, book$model$margins[order]), book$weights, 1e7
    )
    table <- as.data.frame(tail_risk(book, 0.995, n = 2e4))
    table[c("estimate", "std_error")] <- 1e7 * table[c("estimate", "std_error")]
    shuffled <- as.data.frame(tail_risk(other, 0.995, n = 2e4))
    expect_agree(list(table, shuffled), paste("seed", seed))
  }
})

test_that("every pairing works, or is refused with the list of what does", {
  set.seed(1)
  margins <- list(
    margin_normal(0, 0.1), margin_t(0, 0.1, 6), margin_gh(1, 9, 1, 0.1, 0),
    margin_gamma(2, 9), margin_lognormal(-2, 0.5), margin_pareto(6, 1),
    fit_margin(0.1 * rt(500, 9), "semiparametric"),
    margin_custom(function(p) qweibull(p, 2, 0.2))
  )
  archimedean <- c(copula_gumbel, copula_clayton, copula_frank, copula_joe)
  copulas <- c(
    list(copula_t(diag(8), 5), copula_normal(equicorrelation(8, 0.4))),
    list(copula_independent(8), copula_amh(0.6, 8)),
    Map(function(make, flip) make(1.5, 8, flip), archimedean, c(TRUE, FALSE))
  )
  saved <- readRDS(test_path("fixtures", "format-1.rds"))$objects
  books <- saved[c("options", "delta_gamma", "credit")]
  for (model in lapply(copulas, copula_model, margins)) {
    books <- c(books, list(
      stock_portfolio(model), insurance_portfolio(model),
      custom_portfolio(model, function(x) sqrt(rowSums(x^2)))
    ))
  }
  for (book in books) {
    plain <- tail_risk(book, 0.95, method = "naive")
    at <- signif(coef(plain)[[1]], 2)
    run <- function(...) {
      as.data.frame(suppressWarnings(tail_risk(book, 0.95, at, ...)))
    }
    tables <- list(run(method = "naive"))
    for (method in stock_methods) {
      if (method %in% methods_of(book)) {
        tables <- c(tables, lapply(c(FALSE, TRUE), function(qmc) {
          run(n = 1e4, method = method, qmc = qmc)
        }))
      } else {
        expect_refusal(run(method = method), 'Use "auto", .*"is".*"naive"')
      }
    }
    expect_agree(tables, paste(format(book)[1:2], collapse = ": "))
  }
})
