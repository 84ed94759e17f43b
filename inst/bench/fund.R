# Funds: coverage, speed against vectorised R, American options, growth with the
# number of positions, and the backtest of the bundled fund.
# Usage: Rscript fund.R [pattern of the parts' names]
source(system.file("bench", "common.R", package = "sisRisk"))
source(system.file("bench", "funds.R", package = "sisRisk"))
options(sisRisk.threads = 1)

random_fund <- function(count, horizon = 1) {
  set.seed(1)
  market_portfolio(
    random_positions(count), made_up_market(20), made_up_model(20), horizon
  )
}

# Plain simulation of random_fund() in R. It takes the dates and amounts of the
# bonds' payments from the fund.
plain_losses <- function(fund, n) {
  model <- coef(fund$model)
  root <- chol(model$copula$corr)
  df <- model$copula$df
  moves <- Reduce(`+`, lapply(seq_len(fund$horizon), function(day) {
    z <- matrix(rnorm(n * ncol(root)), n) %*% root
    qnorm(pt(z / sqrt(rchisq(n, df) / df), df))
  }))
  moves <- sweep(moves, 2, vapply(model$margins, `[[`, 0, "sd"), "*")
  colnames(moves) <- names(model$margins)
  days <- fund$horizon + 2 * (fund$horizon %/% 5)
  plain_values(fund, 0 * moves[1, , drop = FALSE], 0) -
    plain_values(fund, moves, days)
}

plain_values <- function(fund, moves, days) {
  market <- fund$market
  years_to <- function(day) pmax(as.double(day - market$today) - days, 0) / 365
  rates <- function(currency, years) {
    curve <- market$curves[[currency]]
    weights <- apply(diag(length(curve$years)), 1, function(unit) {
      approx(curve$years, unit, years, rule = 2)$y
    })
    zero <- sweep(moves[, curve$factors, drop = FALSE], 2, curve$zero, "+")
    tcrossprod(zero, matrix(weights, length(years)))
  }
  in_currency <- function(currency) {
    paid <- lapply(fund$payments, `[`, fund$payments$currency == currency)
    years <- years_to(paid$date)
    value <- exp(-sweep(rates(currency, years), 2, years, "*")) %*% paid$amount
    held <- fund$positions
    for (k in which(held$currency == currency & held$type != "bond")) {
      price <- market$prices[[held$asset[k]]] * exp(moves[, held$asset[k]])
      if (held$type[k] != "stock") {
        left <- years_to(held$expiry[k])
        price <- black_value(
          if (held$type[k] == "put") -1 else 1, price, held$strike[k], left,
          held$vol[k] * exp(moves[, "IDXVOL"]), c(rates(currency, left))
        )
      }
      value <- value + held$quantity[k] * price
    }
    c(value)
  }
  in_currency("EUR") +
    in_currency("USD") * market$fx[["USD"]] * exp(moves[, "USD"])
}

coverage <- function() {
  jobs <- expand.grid(days = c(20, 1), fund = c("made-up", "bundled"))
  in_parallel(split(jobs, seq_len(nrow(jobs))), function(job) {
    fund <- if (job$fund == "bundled") {
      market_portfolio(bundled_positions(), bundled_market(), NULL, job$days)
    } else {
      made_up_fund(job$days)
    }
    set.seed(0)
    truth <- tail_risk(fund, 0.99, n = 2e6)$table
    study <- seed_study(
      function() tail_risk(fund, 0.99, n = 1e4), truth$estimate, 1:400,
      plain_variance = truth$plain_variance
    )
    cbind(job, truth["measure"], study[-2], row.names = NULL)
  })
}

# To a 95% error bar of 0.5% for both VaR and CVaR at 0.99. R's time is scaled
# from 20,000 draws, by the variance of plain simulation.
speed <- function() {
  each_row(c(1, 20), function(days) {
    fund <- random_fund(200, days)
    risk <- tail_risk(fund, 0.99)$table
    needed <- max(risk$plain_variance / (0.005 * risk$estimate / 1.96)^2)
    losses <- NULL
    in_r <- seconds(function() losses <<- plain_losses(fund, 2e4), 1)
    ours <- seconds(function() tail_risk(fund, 0.99, rel_error = 0.005), 9)
    data.frame(
      days, seconds = ours, times_as_fast = in_r * needed / 2e4 / ours,
      var_over_plain = risk$estimate[1] / quantile(losses, 0.99)
    )
  })
}

american <- function() {
  errors <- abs(in_parallel(1:600, function(seed) {
    set.seed(seed)
    american_errors()
  }))
  time <- function(exercise) {
    positions <- random_positions(500)
    options <- positions[positions$type %in% c("call", "put"), ]
    options[c("exercise", "dividend")] <- list(exercise, 0.03)
    fund <- market_portfolio(options, made_up_market(20), made_up_model(20))
    run <- function(n) function() tail_risk(fund, method = "naive", n = n)
    seconds(run(4e5), 3) - seconds(run(1e4), 3)
  }
  data.frame(
    worst_today = max(errors[, 1]), worst_in_a_scenario = max(errors[, 2]),
    share_too_far = mean(errors > 1),
    cost_over_european = time("american") / time("european")
  )
}

growth <- function() {
  each_row(c(1e4, 1e5), function(count) {
    in_new_process(function() {
      before <- peak_memory()
      built <- system.time(fund <- random_fund(count))[["elapsed"]]
      run <- system.time(tail_risk(fund, 0.99, n = 1e4))[["elapsed"]]
      data.frame(count, built, run, megabytes = peak_memory() - before)
    })
  })
}

backtest <- function() {
  fund <- market_portfolio(bundled_positions(), bundled_market())
  set.seed(1)
  test <- backtest_risk(fund, refit_every = 100, n = 4000)
  print(test)
  summary(test)$breaches
}

parts <- c("coverage", "speed", "american", "growth", "backtest")
for (part in grep(c(commandArgs(TRUE), "")[1], parts, value = TRUE)) {
  report(part, match.fun(part)())
}
