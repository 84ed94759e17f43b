source(system.file("bench", "reference.R", package = "sisRisk"), local = TRUE)

expect_refusal <- function(code, pattern) {
  testthat::expect_error(code, pattern, class = "sisRisk_error")
}

expect_caution <- function(code, pattern) {
  testthat::expect_warning(code, pattern, class = "sisRisk_warning")
}

# These repeat what other tests run once, so R CMD check and the sanitizers go
# without. tools/tests.R finds them by this call in the test's own body.
skip_long_study <- function() {
  wanted <- Sys.getenv("SISRISK_LONG_STUDIES") == "true"
  testthat::skip_if_not(wanted, "a long study")
}

# Why a table cannot be compared with `count` values, or NULL if it can.
table_fault <- function(table, count) {
  estimate <- table[["estimate"]]
  error <- table[["std_error"]]
  if (length(estimate) == 0) {
    "there are no estimates"
  } else if (length(estimate) != count || length(error) != count) {
    sprintf(
      "%d estimates and %d standard errors stand against %d values",
      length(estimate), length(error), count
    )
  } else if (!all(is.finite(estimate))) {
    "an estimate is not finite"
  } else if (!all(is.finite(error) & error >= 0)) {
    "a standard error is negative or not finite"
  }
}

# Within four standard errors of exact values, one for each row.
expect_near <- function(table, exact, label = "table") {
  fault <- table_fault(table, length(exact))
  if (!is.null(fault)) {
    return(testthat::fail(paste0(label, ": ", fault)))
  }
  score <- max(abs(table$estimate - exact) / table$std_error)
  testthat::expect(
    isTRUE(score < 4), sprintf("%s: the largest score is %.3g", label, score)
  )
}

# Each value within a share of its own exact one. expect_equal() averages over
# the values, and compares absolutely if they are smaller than its tolerance.
expect_relative <- function(found, exact, tolerance, label = "values") {
  if (length(found) == 0 || length(found) != length(exact)) {
    return(testthat::fail(sprintf(
      "%s: %d stand against %d", label, length(found), length(exact)
    )))
  }
  gap <- max(abs(found / exact - 1))
  testthat::expect(
    isTRUE(gap < tolerance),
    sprintf("%s: off by a share of %.3g, over %g", label, gap, tolerance)
  )
}

# For a method that is tried by name on books that it warns of.
despite <- function(pattern, code) {
  withCallingHandlers(code, sisRisk_warning = function(warning) {
    if (grepl(pattern, conditionMessage(warning))) {
      invokeRestart("muffleWarning")
    }
  })
}

# The share of seeds on which each row's interval holds its exact value.
coverage <- function(run, exact, seeds) {
  rowMeans(matrix(vapply(seeds, function(seed) {
    set.seed(seed)
    table <- as.data.frame(run())[seq_along(exact), ]
    table$lower <= exact & exact <= table$upper
  }, logical(length(exact))), length(exact)))
}

rows_of <- function(run, measure) {
  table <- summary(run)$table
  table[table$measure %in% measure, ]
}

equicorrelation <- function(dim, rho) {
  matrix(rho, dim, dim) + diag(1 - rho, dim)
}

stock_methods <- c("naive", "is", "stratified", "sis", "conditional")

# The GH density as McNeil, Frey and Embrechts (2005) give it.
gh_density <- function(x, lambda, alpha, beta, delta, mu) {
  gamma <- sqrt(alpha^2 - beta^2)
  q <- sqrt(delta^2 + (x - mu)^2)
  exp(
    lambda * log(gamma / delta) - log(2 * pi) / 2 + delta * gamma -
      log(besselK(delta * gamma, lambda, TRUE)) +
      log(besselK(alpha * q, lambda - 0.5, TRUE)) - alpha * q +
      (lambda - 0.5) * log(q / alpha) + beta * (x - mu)
  )
}

# The probability past x, on the side of `sign`, in pieces that double.
gh_tail <- function(x, sign, parameters) {
  density <- function(x) do.call(gh_density, c(list(x), parameters))
  cuts <- x + sign * c(0, 1e-5 * 2^(0:40))
  sum(mapply(function(from, to) {
    abs(stats::integrate(density, from, to, rel.tol = 1e-11, abs.tol = 0)$value)
  }, cuts[-length(cuts)], cuts[-1]))
}

# P(loss > threshold) for two stocks with t margins, by one integral: given the
# first variate, the second is a scaled t.
two_stock_probability <- function(portfolio, threshold) {
  copula <- coef(portfolio$model$copula)
  rho <- if (is.null(copula$corr)) 0 else copula$corr[1, 2]
  df <- if (is.null(copula$df)) Inf else copula$df
  one <- as.list(coef(portfolio$model$margins[[1]]))
  two <- as.list(coef(portfolio$model$margins[[2]]))
  w <- unname(portfolio$value * portfolio$weights)
  recode <- function(x, from, to) -sign(x) * qt(pt(-abs(x), from), to)
  given_first <- function(score) {
    x <- one$location + one$scale * recode(score, Inf, one$df)
    room <- 1 - (threshold - w[1] * (1 - exp(pmin(x, 300)))) / w[2]
    edge <- recode((log(pmax(room, 0)) - two$location) / two$scale, two$df, df)
    first <- recode(score, Inf, df)
    spread <- if (is.finite(df)) sqrt((df + first^2) / (df + 1)) else 1
    z <- (edge - rho * first) / (spread * sqrt(1 - rho^2))
    pt(z, df + 1, lower.tail = w[2] > 0) * dnorm(score)
  }
  cuts <- seq(-9, 9, 0.25)
  sum(mapply(function(from, to) {
    integrate(given_first, from, to, rel.tol = 1e-9, abs.tol = 1e-22)$value
  }, cuts[-length(cuts)], cuts[-1]))
}

two_stocks <- function(copula, weights = c(0.6, 0.4), df = c(3, 4)) {
  margins <- list(
    a = margin_t(0.001, 0.01, df[1]), b = margin_t(0, 0.02, df[2])
  )
  stock_portfolio(copula_model(copula, margins), weights)
}

with_simd <- function(widest, code) {
  withr::defer(.Call(C_use_simd, "avx512"))
  # A processor may lack the wider sets, but each has the portable one.
  chosen <- .Call(C_use_simd, widest)
  stopifnot(widest != "portable" || chosen == "portable")
  code
}

# Long and short stocks whose moves are so tiny that the loss is normal.
normal_book <- function(dim) {
  corr <- equicorrelation(dim, 0.3)
  weights <- rep(c(3, -1), dim / 2) * (1 + seq_len(dim) / dim) / dim
  model <- copula_model(copula_normal(corr), margin_normal(0, 1e-8))
  covariance <- weights * drop(corr %*% weights)
  list(
    book = stock_portfolio(model, weights, value = 1e8),
    sd = sqrt(sum(covariance)), beta = covariance / sum(covariance)
  )
}

# VaR and CVaR of the standard normal.
normal_risk <- function(level) {
  c(qnorm(level), dnorm(qnorm(level)) / (1 - level))
}

# Tables of the same measures, each within four standard errors of the first.
expect_agree <- function(tables, label = "tables") {
  if (length(tables) < 2) {
    return(testthat::fail(paste0(label, ": there is nothing to compare")))
  }
  first <- tables[[1]]
  faults <- unlist(lapply(tables, table_fault, length(first[["estimate"]])))
  if (length(faults) > 0) {
    return(testthat::fail(paste0(label, ": ", faults[1])))
  }
  for (table in tables[-1]) {
    table$std_error <- sqrt(table$std_error^2 + first$std_error^2) + 1e-300
    expect_near(table, first$estimate, label)
  }
}

# One run against reference values, which have standard errors of their own.
expect_reference <- function(portfolio, values, ..., label = "reference") {
  found <- estimate_values(portfolio, values, ...)
  values$estimate <- values$value
  expect_agree(list(values, found), label)
}

# The standard errors and the 95% intervals of repeated runs, against the spread
# of their estimates. That is known to about 6%, so a factor of 1.5 lies well
# apart from both an honest error bar and one that is halved or doubled.
expect_honest <- function(run, label = "error bars") {
  tables <- replicate(150, as.data.frame(run()), simplify = FALSE)
  gather <- function(column) do.call(cbind, lapply(tables, `[[`, column))
  spread <- apply(gather("estimate"), 1, sd)
  reported <- list(
    `standard errors` = gather("std_error"),
    intervals = (gather("upper") - gather("lower")) / (2 * qnorm(0.975))
  )
  faults <- unlist(lapply(names(reported), function(kind) {
    ratio <- sqrt(rowMeans(reported[[kind]]^2)) / spread
    if (length(ratio) == 0 || !isTRUE(all(ratio > 1 / 1.5 & ratio < 1.5))) {
      paste("the", kind, "are", toString(signif(ratio, 3)), "times the spread")
    }
  }))
  testthat::expect(is.null(faults), paste0(label, ": ", toString(faults)))
}

# A tail probability so precise that weights off by 2% are eight standard errors
# away, whatever the seed.
expect_weights <- function(portfolio, threshold, exact, methods, n = 2e6) {
  for (method in methods) {
    run <- tail_risk(portfolio, NULL, threshold, n = n, method = method)
    found <- rows_of(run, "tail_prob")
    expect_near(found, exact, method)
    testthat::expect_lt(found$std_error / exact, 0.0025, label = method)
  }
}

options(cli.progress_show_after = Inf)

# Correlations that move fast, from far off their target.
restless_model <- function(days) {
  constant <- copula_model(copula_t(0.8, 5), margin_normal())
  innovations <- dcc_model(constant, list(
    alpha = 0.3, beta = 0.6, target = equicorrelation(2, -0.2),
    state = matrix(c(2, 0.8, 0.8, 0.5), 2)
  ))
  model <- garch_model(innovations, 1e-5, 0.1, 0.7, 0.2, c(0.01, 0.03))
  multi_day_model(model, days)
}

# Those that can be asked for by name.
methods_of <- function(book) {
  Filter(function(method) {
    outcome <- tryCatch(
      tail_risk(book, n = 1, method = method), sisRisk_error = conditionMessage
    )
    !grepl("not available", outcome)
  }, rev(names(method_names)))
}

one_line <- function(margin) {
  insurance_portfolio(copula_model(copula_independent(1), margin))
}
