# Optimal weights, changes in risk, and stresses. Arguments: the parts to run,
# of `published`, `program`, `large`, `parity`, `changes` and `stress`.
source(system.file("bench", "common.R", package = "sisRisk"))
parts <- commandArgs(trailingOnly = TRUE)
wanted <- function(part) length(parts) == 0 || part %in% parts

sp500_model <- function(count) {
  invisible(loadNamespace("xts"))
  data(SP500_const, package = "qrmdata", envir = environment())
  returns <- log_returns(SP500_const["2011/2015"], check_jumps = FALSE)
  returns <- returns[, order(colSums(is.na(returns)))[seq_len(count)]]
  suppressWarnings(suppressMessages(fit_model(returns)))
}

true_cvar <- function(model, weights) {
  set.seed(1)
  book <- stock_portfolio(model, amounts = weights[weights > 1e-9])
  coef(tail_risk(book, 0.99, n = 1e6))[[2]]
}

# Rockafellar and Uryasev's linear program, in the weights, VaR and the
# excesses.
program_weights <- function(model, n) {
  losses <- -expm1(simulate(model, n))
  dim <- ncol(losses)
  rows <- slam::simple_triplet_matrix(
    c(rep(1:n, dim + 2), rep(n + 1, dim)),
    c(rep(1:(dim + 1), each = n), dim + 1 + 1:n, 1:dim),
    c(-losses, rep(1, 2 * n + dim))
  )
  time <- system.time(solved <- Rglpk::Rglpk_solve_LP(
    c(numeric(dim), 1, rep(100 / n, n)), rows, c(rep(">=", n), "=="),
    c(numeric(n), 1), list(lower = list(ind = dim + 1, val = -Inf))
  ))
  list(
    weights = setNames(solved$solution[1:dim], colnames(losses)),
    seconds = time[[3]]
  )
}

if (wanted("published")) {
  model <- rockafellar_model()
  found <- sapply(1:20, function(seed) {
    set.seed(seed)
    best <- optimal_portfolio(model, min_return = 0.011)
    risk <- best$optimum$risk$table[2, ]
    c(
      weights_off = max(abs(weights(best) - rockafellar_weights)),
      cvar_off_by_errors = abs(risk$estimate - 0.152977) /
        sqrt(risk$std_error^2 + 3e-7^2)
    )
  })
  report("The paper's case, at worst", data.frame(t(apply(found, 1, max))))
}

if (wanted("program")) {
  for (count in c(10, 100)) {
    model <- sp500_model(count)
    set.seed(0)
    optimum <- weights(optimal_portfolio(model, n = 1e6))
    least <- true_cvar(model, optimum)
    title <- paste(count, "stocks: percent over the optimum")
    report(title, each_row(1:5, function(seed) {
      set.seed(seed)
      time <- system.time(best <- optimal_portfolio(model))[[3]]
      program <- program_weights(model, 1e4)
      data.frame(
        ours = 100 * (true_cvar(model, weights(best)) / least - 1),
        our_bound = 100 * best$optimum$gap / least,
        program = 100 * (true_cvar(model, program$weights) / least - 1),
        our_weights_off = sum(abs(weights(best) - optimum)),
        its_weights_off = sum(abs(program$weights - optimum)),
        seconds = time, faster = program$seconds / time
      )
    }))
  }
}

if (wanted("large")) {
  model <- sp500_model(500)
  invisible(gc())
  report("500 stocks", in_new_process(function() {
    time <- system.time(best <- optimal_portfolio(model))[[3]]
    data.frame(
      seconds = time, megabytes = peak_memory(), held = sum(weights(best) > 0),
      bound_percent = 100 * best$optimum$gap / coef(best$optimum$risk)[[2]]
    )
  }))
}

if (wanted("parity")) {
  report("Percent from equal shares", each_row(c(10, 100), function(count) {
    set.seed(1)
    model <- sp500_model(count)
    time <- system.time(best <- optimal_portfolio(model, objective = "parity"))
    split <- as.data.frame(risk_contributions(best, n = 2e6))
    shares <- split$estimate[split$measure == "CVaR"]
    data.frame(
      count, spread = 100 * diff(range(shares)) / mean(shares),
      seconds = time[[3]]
    )
  }))
}

if (wanted("changes")) {
  model <- suppressMessages(fit_model(log_returns(nyse_prices())))
  trade <- c(-0.01, numeric(8), 0.01)
  options <- function(extra) {
    book <- option_book("a")
    book$positions$quantity[1] <- book$positions$quantity[1] + extra
    book
  }
  loans <- function(extra) credit_portfolio(c(sqrt(1:200), extra), 0.02, 0.5)
  claims <- function(share) {
    margins <- list(a = margin_lognormal(2, 1), b = margin_pareto(4, 20))
    custom_portfolio(
      copula_model(copula_gumbel(1.5, 2), margins),
      function(x) x[, "a"] + share * pmin(x[, "b"], 150)
    )
  }
  pairs <- list(
    stocks = lapply(0:1, function(k) stock_portfolio(model, 0.1 + k * trade)),
    options = lapply(c(0, -1.5), options),
    credit = lapply(list(NULL, 19), loans),
    custom = lapply(c(1, 1.02), claims)
  )
  report("Trades of 1%, 400 seeds", in_parallel(names(pairs), function(name) {
    run <- function(n) {
      compare_risk(pairs[[name]][[1]], pairs[[name]][[2]], n = n, threads = 1)
    }
    set.seed(0)
    truth <- coef(run(4e6))
    found <- vapply(1:400, function(seed) {
      set.seed(seed)
      change <- suppressWarnings(run(2e4))
      c(
        change$table$lower <= truth & truth <= change$table$upper,
        (coef(change) - truth)^2,
        (coef(change$after) - coef(change$before) - truth)^2
      )
    }, numeric(6))
    means <- matrix(rowMeans(found), 2)
    data.frame(
      name, measure = names(truth), coverage = means[, 1],
      less_variance = means[, 3] / means[, 2]
    )
  }))
}

if (wanted("stress")) {
  cases <- expand.grid(df = c(Inf, 4), given = c(-3, 8))
  report("Stresses over 400 seeds", in_parallel(1:4, function(k) {
    case <- stressed_sum(cases$df[k], cases$given[k])
    run <- function() tail_risk(case$book, 0.99, n = 1e4, threads = 1)
    cbind(cases[k, ], seed_study(run, case$exact, 1:400), row.names = NULL)
  }))
}
