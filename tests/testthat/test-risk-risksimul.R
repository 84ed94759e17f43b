# As riskSimul 0.1.2 builds it. The weights do not add up to one.
saved <- list(
  typemg = "t", parmg = rbind(c(0, 0.01, 4), c(0.001, 0.02, 5)), nu = 6,
  L = rbind(c(1, 0), c(0.5, sqrt(0.75))), c = c(1, 2), w = c(0.7, 0.6)
)
corr <- equicorrelation(2, 0.5)
# The same stocks, with the factors `c` taken into the margins.
margins <- list(margin_t(0, 0.01, 4), margin_t(0.002, 0.04, 5))
scaled <- stock_portfolio(copula_model(copula_t(corr, 6), margins), saved$w)
columns <- c(
  "estimate", "halfwidth", "%95CILB", "%95CIUB", "est.var", "rel.err"
)

as_table <- function(result) {
  list(estimate = result[, "estimate"], std_error = sqrt(result[, "est.var"]))
}

test_that("a portfolio object has riskSimul's fields and defaults", {
  made <- new.portfobj(6, corr, "t", saved$parmg, c(1, 2), c(0.7, 0.6))
  expect_equal(made, saved)
  expect_equal(new.portfobj(6, corr, "t", saved$parmg)$w, c(0.5, 0.5))
  expect_equal(new.portfobj(6, corr, "t", saved$parmg, c(1, 3))$w, c(1, 3) / 4)
})

test_that("results have riskSimul's shapes", {
  set.seed(1)
  one <- SISTCopula(portfobj = saved, threshold = 1.25)
  expect_identical(dimnames(one), list(c("TLPROB", "CONDEX"), columns))
  plain <- NVTCopula(1e4, saved, 1.25)
  expect_identical(lapply(plain, dimnames), list(dimnames(one)))
  for (run in list(SISTCopula, NVTCopula)) {
    several <- run(portfobj = saved, threshold = c(a = 1.25, b = 1.2))
    expect_named(several, c("TLPROB", "CONDEX", "THRESHOLDS"))
    expect_identical(dimnames(several$TLPROB), list(NULL, columns))
    expect_identical(dimnames(several$CONDEX), list(NULL, columns))
    expect_identical(several$THRESHOLDS, c(a = 1.25, b = 1.2))
  }
})

test_that("the columns agree, and the relative error is a percentage", {
  set.seed(2)
  row <- as.list(SISTCopula(portfobj = saved, threshold = 1.25)["CONDEX", ])
  expect_equal(row$halfwidth / sqrt(row$est.var), 1.96, tolerance = 0.02)
  expect_equal(row$`%95CILB`, row$estimate - row$halfwidth, tolerance = 1e-4)
  expect_equal(row$`%95CIUB`, row$estimate + row$halfwidth, tolerance = 1e-4)
  expect_equal(row$rel.err, 100 * row$halfwidth / row$estimate)
})

test_that("thresholds are values, and the excess is measured from 1", {
  exact <- sapply(c(0.05, 0.1), two_stock_probability, portfolio = scaled)
  set.seed(3)
  value <- drop(exp(simulate(scaled$model, 1e6)) %*% saved$w)
  excess <- c(mean(1 - value[value < 1.25]), mean(1 - value[value < 1.2]))
  for (run in list(SISTCopula, NVTCopula)) {
    result <- run(portfobj = saved, threshold = c(1.25, 1.2))
    expect_near(as_table(result$TLPROB), exact)
    expect_equal(result$CONDEX[, "estimate"], excess, tolerance = 0.01)
  }
})

test_that("GH margins give the reference value for the NYSE stocks", {
  model <- coef(nyse_portfolio()$model)
  stocks <- new.portfobj(
    model$copula$df, model$copula$corr,
    parmg = do.call(rbind, model$margins)
  )
  set.seed(4)
  result <- SISTCopula(portfobj = stocks, threshold = 0.895)
  expect_near(as_table(result), c(0.0010452795, 0.14173181))
})

test_that("each mintype and CEopt runs the objective it stands for", {
  objectives <- list("maxr", "maxe", "msr", "mse", 1, 2)
  for (mintype in -3:2) {
    for (measure in c("tail_prob", "cond_excess")) {
      set.seed(5)
      wrapped <- SISTCopula(
        1e4, 2000, saved, c(1.25, 1.2), c(8, 6),
        CEopt = measure == "cond_excess", mintype = mintype
      )
      set.seed(5)
      direct <- tail_risk(
        as_stock_portfolio(saved),
        threshold = sum(saved$w) - c(1.25, 1.2), n = 1e4, method = "sis",
        control = sis_control(c(8, 6), 2000, objectives[[mintype + 4]], measure)
      )
      expect_equal(wrapped$TLPROB[, 1], rows_of(direct, "tail_prob")$estimate)
    }
  }
})

test_that("pilots and strata shrink to fit a small n", {
  exact <- two_stock_probability(scaled, 0.05)
  set.seed(6)
  for (npilot in list(c(1e4, 2e4), numeric(), c(10, 900), rep(100, 5))) {
    result <- SISTCopula(2000, npilot, saved, 1.25)
    expect_near(as_table(result["TLPROB", , drop = FALSE]), exact)
    expect_relative(result["TLPROB", "estimate"], exact, 0.1)
  }
})

test_that("a value that cannot be reached has probability 0 and no excess", {
  result <- NVTCopula(100, saved, -1)[[1]]
  expect_identical(result[, "estimate"], c(TLPROB = 0, CONDEX = NaN))
})

test_that("bad input is refused under riskSimul's names", {
  expect_refusal(new.portfobj(6, corr, "x", saved$parmg), "typemg")
  expect_refusal(new.portfobj(6, corr, "GH", saved$parmg), "2 by 5")
  expect_refusal(new.portfobj(-1, corr, "t", saved$parmg), "`nu`")
  expect_refusal(new.portfobj(6, corr, "t", saved$parmg, w = 1:3), "`w`")
  expect_refusal(NVTCopula(portfobj = nyse_portfolio()), "tail_risk")
  expect_refusal(SISTCopula(portfobj = saved, mintype = 3), "mintype")
})
