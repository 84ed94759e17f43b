# Instruction sets, many levels, and large fits, as ratios within one run.
# Arguments: the parts to run, of `sets`, `levels`, `coverage` and `fits`.
source(system.file("bench", "common.R", package = "sisRisk"))
parts <- commandArgs(trailingOnly = TRUE)
wanted <- function(part) length(parts) == 0 || part %in% parts
many_levels <- seq(0.95, 0.999, length.out = 100)

sp500_returns <- function(count) {
  invisible(loadNamespace("xts"))
  data(SP500_const, package = "qrmdata", envir = environment())
  returns <- log_returns(SP500_const["2011/2015"], check_jumps = FALSE)
  returns[, colSums(is.na(returns)) == 0][, seq_len(count)]
}

if (wanted("sets")) {
  book <- nyse_portfolio()
  sets <- unique(each_row(c("portable", "avx2", "avx512"), function(widest) {
    .Call(sisRisk:::C_use_simd, widest)
    run <- function() tail_risk(book, threshold = 0.105, threads = 1)
    data.frame(set = summary(run())$instructions, ms = 1e3 * seconds(run, 21))
  }))
  sets <- sets[!duplicated(sets$set), ]
  report("The NYSE book", cbind(sets, slower = sets$ms / min(sets$ms)))
}

if (wanted("levels")) {
  books <- list(
    dow10 = stock_builder("dow10")(),
    sp450 = stock_portfolio(suppressMessages(fit_model(sp500_returns(450))))
  )
  report("Cost, against one level", each_row(names(books), function(name) {
    cost <- function(...) seconds(function() tail_risk(books[[name]], ...), 3)
    one <- cost(0.99)
    ends <- coef(tail_risk(books[[name]], c(0.951, 0.9989), n = 1e4))[c(1, 3)]
    thresholds <- seq(ends[[1]], ends[[2]], length.out = 100)
    data.frame(
      name, five = cost(c(0.95, 0.975, 0.99, 0.995, 0.999)) / one,
      hundred = cost(many_levels) / one,
      hundred_thresholds = cost(NULL, thresholds) / one
    )
  }))
}

if (wanted("coverage")) {
  models <- c("dow10", "nyse5gh", "nyse2gh", "hedged6")
  report("A hundred levels over 200 seeds", in_parallel(models, function(name) {
    book <- stock_builder(name)()
    run <- function(level, n = 1e5) tail_risk(book, level, n = n, threads = 1)
    some <- c(1, 12, 40, 75, 92, 98, 100)
    rows <- c(rbind(2 * some - 1, 2 * some))
    set.seed(0)
    alone <- function(n) {
      each_row(many_levels[some], function(x) run(x, n)$table)
    }
    truth <- alone(4e6)$estimate
    width <- function(table) table$upper - table$lower
    found <- vapply(1:200, function(seed) {
      set.seed(seed)
      table <- run(many_levels)$table[rows, ]
      c(table$lower <= truth & truth <= table$upper, width(table))
    }, numeric(28))
    covered <- rowMeans(found)[1:14]
    wider <- rowMeans(found)[-(1:14)] / rowMeans(
      replicate(10, width(alone(1e5)))
    )
    data.frame(
      name, lowest = min(covered), highest = max(covered), widest = max(wider)
    )
  }))
}

if (wanted("fits")) {
  returns <- sp500_returns(450)
  fit <- function(f, threads) {
    withr::local_options(sisRisk.threads = threads)
    seconds(function() suppressMessages(f(returns)), 3)
  }
  report("450 stocks", data.frame(
    copula_over_cor = fit(fit_copula, 2) / fit(cor, 2),
    model_seconds = fit(fit_model, 2),
    second_thread = fit(fit_model, 1) / fit(fit_model, 2)
  ))
  # The likelihood's distances, by our kernel and by the BLAS that R has.
  factor <- chol(cor(returns))
  data <- list(
    dim = 450, rows = nrow(returns), position = seq_along(returns),
    values = c(t(returns)), whitening = backsolve(factor, diag(450)),
    threads = 1
  )
  columns <- t(returns)
  blas <- seconds(
    function() colSums(backsolve(factor, columns, transpose = TRUE)^2)
  )
  report(basename(extSoftVersion()[["BLAS"]]), data.frame(
    over_our_kernel = blas / seconds(
      function() .Call(sisRisk:::C_distances, data)
    )
  ))
  series <- log_returns(nyse_prices())
  each <- function(f) seconds(function() suppressWarnings(apply(series, 2, f)))
  report("A GARCH fit", data.frame(
    over_tseries = each(function(x) sisRisk:::fit_garch(list(x), "garch")) /
      each(function(x) tseries::garch(x, trace = FALSE))
  ))
}
