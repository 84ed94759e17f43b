# Books as people hold them: totals of claims, quoted options and sector credit.
# Arguments: the parts to run, of `coverage`, `claims`, `ratios` and `scale`.
source(system.file("bench", "common.R", package = "sisRisk"))
parts <- commandArgs(trailingOnly = TRUE)
wanted <- function(part) length(parts) == 0 || part %in% parts

run_case <- function(case, ...) {
  at <- function(column) unique(column[!is.na(column)])
  tail_risk(case$book, at(case$values$level), at(case$values$threshold), ...)
}

if (wanted("coverage")) {
  cases <- single_cases()
  report("Over 400 seeds", in_parallel(names(cases), function(name) {
    case <- cases[[name]]
    truth <- case$values$value
    # A simulated reference is too rough, so a long run must stand in for it.
    set.seed(0)
    long <- run_case(case, n = 4e6, threads = 1)$table[seq_along(truth), ]
    apart <- sqrt(long$std_error^2 + case$values$std_error^2)
    n <- if (name == "options") 1e5 else 1e4
    run <- function() run_case(case, n = n, threads = 1)
    cbind(
      name, case$values["measure"],
      off_by_errors = (long$estimate - truth) / apart,
      seed_study(run, if (grepl("lgd", name)) long$estimate else truth, 1:400)
    )
  }))
}

if (wanted("claims")) {
  ours <- function() {
    quantile(margin_compound(margin_lognormal(0, 2), 100), 0.999)
  }
  # The recursion stops as soon as it has passed the level.
  recursion <- function(step) {
    claims <- actuar::discretize(
      plnorm(x, 0, 2), 0, 6000, step, "unbiased", actuar::levlnorm(x, 0, 2)
    )
    unname(quantile(actuar::aggregateDist(
      "recursive", "poisson", claims,
      lambda = 100, x.scale = step, tol = 9.9e-4, maxit = 1e6
    ), 0.999))
  }
  time <- seconds(ours)
  report("VaR at frequency 100", rbind(
    data.frame(
      step = NA, error = ours() / 5853.06 - 1, seconds = time, ratio = 1
    ),
    each_row(2^-(0:4), function(step) {
      taken <- system.time(found <- recursion(step))[[3]]
      data.frame(
        step, error = found / 5853.06 - 1, seconds = taken, ratio = taken / time
      )
    })
  ))
}

prices <- nyse_prices()
fitted <- fit_model(log_returns(prices), volatility = "auto")
option_desk <- function(count) {
  set.seed(1)
  spot <- unlist(prices[nrow(prices), -1])
  asset <- rep_len(names(spot), count)
  positions <- data.frame(
    asset, type = sample(c("call", "put"), count, TRUE),
    strike = spot[asset] * runif(count, 0.85, 1.15),
    maturity = runif(count, 0.1, 1),
    vol = runif(count, 0.15, 0.35), quantity = runif(count, -100, 30)
  )
  function(horizon = 1) {
    option_portfolio(
      positions, spot, horizon = horizon, model = fitted, max_rise = 1
    )
  }
}

loan_book <- function(count) {
  set.seed(1)
  loans <- data.frame(
    exposure = rlnorm(count), pd = exp(runif(count, -7, -3)),
    lgd = runif(count, 0.2, 0.7), sector = sample(LETTERS[1:20], count, TRUE)
  )
  function() {
    credit_portfolio(
      loans, sector_corr = 0.5, rho = "basel", lgd_sd = 0.2, lgd_corr = 0.3
    )
  }
}

ratios <- function(name, book, level, n, seeds, ...) {
  set.seed(0)
  long <- coef(tail_risk(book, level, n = 50 * n))
  truth <- c(long, 1 - level)
  halves <- in_parallel(split(1:seeds, 1:2), function(seeds) {
    run <- function() tail_risk(book, level, long[[1]], n = n, threads = 1, ...)
    1 / seed_study(run, truth, seeds)$ratio
  })
  data.frame(
    name, t(setNames(1 / colMeans(halves), c("VaR", "CVaR", "tail_prob")))
  )
}

if (wanted("ratios")) {
  report("Variance ratios across seeds", rbind(
    ratios("60 options, one day", option_desk(60)(), 0.99, 1e5, 60),
    ratios("60 options, ten days", option_desk(60)(10), 0.99, 1e5, 30),
    ratios("10,000 obligors", loan_book(1e4)(), 0.999, 2000, 40)
  ))
  report("The t credit book", each_row(c("t4", "t12", "t20"), function(name) {
    case <- single_cases()[[name]]
    ratio <- function(method) {
      run <- function() run_case(case, n = 2e4, method = method)
      seed_study(run, case$values$value, 1:60)$ratio
    }
    data.frame(name, auto = ratio("auto"), sis = ratio("sis"))
  }))
}

if (wanted("scale")) {
  cost <- function(name, build, n) {
    in_new_process(function() {
      before <- peak_memory()
      time <- system.time(suppressWarnings(tail_risk(build(), 0.999, n = n)))
      data.frame(name, seconds = time[[3]], megabytes = peak_memory() - before)
    })
  }
  report("Building and one run, each in a process of its own", rbind(
    cost("1,000 options", option_desk(1e3), 1e5),
    cost("10,000 options", option_desk(1e4), 1e5),
    cost("10,000 obligors", loan_book(1e4), 4000),
    cost("100,000 obligors", loan_book(1e5), 4000)
  ))
}
