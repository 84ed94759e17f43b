test_that("every method finds every reference value", {
  set.seed(1)
  for (name in stock_models) {
    book <- stock_builder(name)()
    for (method in stock_methods) {
      expect_reference(
        book, stock_values(name), method = method, label = paste(name, method)
      )
    }
  }
})

test_that("one lognormal stock has its closed forms, long or short", {
  model <- copula_model(copula_independent(1), margin_normal(0.001, 0.02))
  set.seed(2)
  for (side in c(1, -1)) {
    book <- stock_portfolio(model, side, value = 100, scale = 2)
    z <- qnorm(0.995)
    var <- side * 100 * (1 - exp(0.002 - side * 0.04 * z))
    mean_price <- exp(0.002 + 0.04^2 / 2) * pnorm(-z - side * 0.04) / 0.005
    cvar <- side * 100 * (1 - mean_price)
    for (method in stock_methods) {
      expect_near(
        as.data.frame(tail_risk(book, 0.995, var, method = method)),
        c(var, cvar, 0.005, cvar, 0.005 * (cvar - var)),
        label = method
      )
    }
  }
})

test_that("two stocks match quadrature under awkward models", {
  cases <- list(
    df_below_2 = list(two_stocks(copula_t(0.5, 1.2)), 0.15),
    df_below_1 = list(two_stocks(copula_t(0.3, 0.5)), 0.1),
    zero_sum = list(two_stocks(copula_t(0.8, 5), c(1, -1), c(3, Inf)), 0.06),
    either_alone = list(two_stocks(copula_independent(2)), 0.06),
    opposed = list(two_stocks(copula_normal(-0.7)), 0.05),
    below_median = list(two_stocks(copula_t(0.5, 4)), -0.01),
    one_idle = list(two_stocks(copula_t(0.5, 4), c(0, 1)), 0.1)
  )
  set.seed(3)
  for (name in names(cases)) {
    book <- cases[[name]][[1]]
    threshold <- cases[[name]][[2]]
    exact <- two_stock_probability(book, threshold)
    for (method in stock_methods) {
      run <- despite(
        "seldom", tail_risk(book, threshold = threshold, method = method)
      )
      expect_near(rows_of(run, "tail_prob"), exact, paste(name, method))
    }
  }
})

test_that("every method's weights are right to a percent", {
  book <- two_stocks(copula_t(0.4, 5))
  set.seed(11)
  expect_weights(book, 0.015, two_stock_probability(book, 0.015), stock_methods)
})

test_that("thresholds from common to one in a billion share a run", {
  book <- two_stocks(copula_t(0.5, 6), df = c(8, 10))
  threshold <- c(0.01, 0.35, 0.1, 0.2)
  exact <- vapply(threshold, two_stock_probability, 0, portfolio = book)
  set.seed(4)
  for (method in c("is", "sis")) {
    run <- tail_risk(book, threshold = threshold, method = method)
    found <- rows_of(run, "tail_prob")
    expect_identical(found$threshold, threshold)
    expect_near(found, exact, method)
    expect_lt(max(found$std_error / exact), 0.03)
  }
})

test_that("500 stocks with tiny moves have a normal loss", {
  case <- normal_book(500)
  set.seed(5)
  for (method in c("sis", "auto")) {
    run <- tail_risk(case$book, 0.999, n = 1e4, method = method)
    expect_near(as.data.frame(run), case$sd * normal_risk(0.999), method)
  }
})

test_that("adaptive allocation leaves honest intervals and no bias", {
  skip_long_study()
  values <- stock_values("nyse2gh")
  values <- values[values$threshold %in% 0.13 | !is.na(values$level), ]
  study <- across_seeds(
    stock_builder("nyse2gh")(), values, 1:300,
    n = 2e4, method = "sis"
  )
  # Over 300 seeds, coverage has a standard error of 0.013 and bias of 0.06.
  expect_gt(min(study$coverage), 0.91)
  expect_lt(max(study$coverage), 0.99)
  expect_lt(max(abs(study$bias)), 0.2)
  expect_gt(study$variance_ratio[study$measure == "tail_prob"], 200)
})

test_that("every method's error bars match the spread across runs", {
  skip_long_study()
  book <- two_stocks(copula_t(0.4, 5))
  set.seed(10)
  for (method in stock_methods) {
    expect_honest(function() {
      tail_risk(book, 0.95, 0.03, n = 1e4, method = method)
    }, method)
  }
})

test_that("a seed fixes every bit, whatever the threads", {
  book <- nyse_portfolio()
  run <- function(seed, threads, ...) {
    set.seed(seed)
    as.data.frame(tail_risk(book, 0.99, 0.05, threads = threads, ...))
  }
  for (method in stock_methods) {
    expect_identical(run(1, 1, method = method), run(1, 2, method = method))
  }
  expect_identical(
    run(1, 1, method = "sis", n = 3e6), run(1, 2, method = "sis", n = 3e6)
  )
  expect_false(identical(run(1, 1), run(2, 1)))
})

test_that("VaR is right when the draws span several stages", {
  values <- stock_values("nyse5t")
  set.seed(6)
  for (method in c("naive", "sis")) {
    expect_reference(
      nyse_portfolio("t"), values[!is.na(values$level), ],
      method = method, n = 3e6
    )
  }
})

test_that("all instruction sets give the same answer, and the right one", {
  book <- nyse_portfolio()
  values <- stock_values("nyse5gh")
  values <- values[values$level %in% 0.99 | values$threshold %in% 0.027, ]
  values$estimate <- values$value
  expect_identical(nrow(values), 5L)
  run <- function(widest, method) {
    with_simd(widest, lapply(1:10, function(seed) {
      set.seed(seed)
      estimate_values(book, values, n = 2e4, method = method)
    }))
  }
  estimates <- function(tables) sapply(tables, `[[`, "estimate")
  for (method in stock_methods) {
    portable <- run("portable", method)
    pooled <- list(
      estimate = rowMeans(estimates(portable)),
      std_error = sqrt(rowSums(sapply(portable, `[[`, "std_error")^2)) / 10
    )
    expect_agree(list(values, pooled), method)
    for (widest in c("avx2", "avx512")) {
      expect_relative(
        estimates(run(widest, method)), estimates(portable), 1e-9,
        paste(widest, method)
      )
    }
  }
})

test_that("n counts every draw", {
  for (method in c("naive", "is", "stratified", "sis")) {
    run <- tail_risk(nyse_portfolio(), n = 12345, method = method)
    expect_identical(summary(run)$draws, 12345)
    expect_identical(as.data.frame(run)$level, c(0.95, 0.95, 0.99, 0.99))
  }
})

test_that("a threshold that no loss can pass has probability exactly 0", {
  expect_silent(run <- tail_risk(nyse_portfolio(), threshold = c(1, 0.05, 7)))
  table <- as.data.frame(run)
  expect_identical(table$estimate[c(1:3, 7:9)], c(0, NA, 0, 0, NA, 0))
  expect_identical(table$upper[c(1, 7)], c(0, 0))
  expect_gt(table$estimate[4], 0.01)
  expect_output(
    print(tail_risk(nyse_portfolio(), threshold = 2)), "cannot lose"
  )
})

test_that("a loss that was never seen gets an upper bound and a warning", {
  set.seed(8)
  expect_caution(
    run <- tail_risk(nyse_portfolio(), NULL, 0.8, n = 1000, method = "naive"),
    "No simulated loss was over 0.8"
  )
  found <- rows_of(run, "tail_prob")
  expect_identical(c(found$estimate, found$lower), c(0, 0))
  expect_relative(found$upper, 1 - 0.05^(1 / 1000), 0.01)
  expect_gt(found$std_error, 0)
  expect_caution(
    run <- tail_risk(nyse_portfolio(), 0.9999, n = 1000, method = "naive"),
    "level 99.99% are doubtful"
  )
  expect_identical(as.data.frame(run)$upper, c(Inf, Inf))
})

test_that("a short position without a mean has infinite CVaR", {
  book <- two_stocks(copula_t(0.5, 4), c(1, -0.5))
  set.seed(9)
  expect_caution(run <- tail_risk(book, 0.99, 0.05), '"b" has an infinite mean')
  expect_identical(as.data.frame(run)$estimate[c(2, 4, 5)], rep(Inf, 3))
  expect_near(rows_of(run, "tail_prob"), two_stock_probability(book, 0.05))

  nig <- copula_model(copula_independent(1), margin_gh(-0.5, 4, 1, 0.01, 0))
  short <- function(scale) tail_risk(stock_portfolio(nig, -1, scale = scale))
  expect_silent(short(1.4))
  expect_caution(short(1.6), "infinite variance")
  expect_caution(short(3.1), "infinite mean")
})

test_that("bad arguments are refused with a way out", {
  book <- nyse_portfolio()
  expect_refusal(tail_risk(book, 0.01), "Did you mean 0.99")
  expect_refusal(tail_risk(book, 99), "Did you mean 0.99")
  expect_refusal(tail_risk(book, 1), "below 1")
  expect_refusal(tail_risk(book, threshold = NA_real_), "`threshold`")
  expect_refusal(tail_risk(book, threshold = 1:201), "at most 200")
  expect_refusal(tail_risk(book, n = 1e12), "`n` must be at most")
  expect_refusal(tail_risk(book, n = 1000.5), "whole")
  expect_refusal(tail_risk(book, method = "best"), '"auto"')
  expect_refusal(tail_risk(book, threads = 0), "`threads`")
  expect_refusal(tail_risk(book$model), "stock_portfolio")
  expect_refusal(tail_risk(book, control = list()), "sis_control")
})

test_that("the draws that an error asks for are enough", {
  run <- function(n) {
    control <- sis_control(strata = c(22, 22))
    tail_risk(nyse_portfolio(), n = n, method = "sis", control = control)
  }
  error <- expect_refusal(run(1000), "`n` is too small")
  needed <- as.numeric(sub(".*need ([0-9]+).*", "\\1", error$message))
  expect_identical(summary(suppressWarnings(run(needed)))$draws, needed)
})

test_that("a long run reports progress, and can be stopped", {
  skip_on_cran()
  skip_if_not_installed("callr")
  session <- callr::r_session$new()
  withr::defer(session$close())
  started <- withr::local_tempfile()
  session$call(function(started) {
    options(cli.progress_show_after = 0)
    withCallingHandlers(
      sisRisk::tail_risk(sisRisk::nyse_portfolio(), n = 1e11),
      cliMessage = function(progress) file.create(started)
    )
  }, list(started))
  for (wait in 1:600) if (!file.exists(started)) Sys.sleep(0.1)
  expect_true(file.exists(started))
  session$interrupt()
  repeat {
    session$poll_process(60000)
    reply <- session$read()
    if (is.null(reply) || reply$code != 301) break
  }
  expect_s3_class(reply$error$parent, "interrupt")
  after <- session$run(function() {
    coef(sisRisk::tail_risk(sisRisk::nyse_portfolio(), 0.99))[[1]]
  })
  expect_equal(after, 0.051926, tolerance = 0.01)
})

test_that("a forked child does not hang after a threaded run", {
  skip_on_cran()
  skip_on_os("windows")
  run <- function(seed) {
    set.seed(seed)
    coef(tail_risk(nyse_portfolio(), threads = 2))
  }
  serial <- lapply(1:2, run)
  expect_identical(parallel::mclapply(1:2, run, mc.cores = 2), serial)
})
