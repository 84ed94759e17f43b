under_plan <- function(code, ...) {
  before <- future::plan(...)
  withr::defer(future::plan(before))
  code
}

all_jobs <- function() {
  returns <- log_returns(nyse_prices())[2001:2330, c("KO", "XOM")]
  book <- stock_portfolio(fit_model(returns, "t"))
  set.seed(1)
  list(
    as.data.frame(tail_risk(book, 0.99, 0.03, n = 4e4, batches = 5)),
    as.data.frame(bootstrap_risk(book, replicates = 20, n = 2000)),
    as.data.frame(
      backtest_risk(returns, window = 300, refit_every = 10, n = 2000)
    ),
    runif(1)
  )
}

test_that("batches pool into an estimate that covers", {
  skip_long_study()
  values <- stock_values("nyse5t")[1:6, ]
  study <- across_seeds(
    nyse_portfolio("t"), values, 1:100, n = 2e4, method = "is", batches = 4
  )
  expect_gt(min(study$coverage), 0.87)
  expect_lt(mean(study$coverage), 0.99)
  expect_refusal(tail_risk(nyse_portfolio(), batches = 1000), "too small")
  loans <- credit_portfolio(c(10, 7, 5, 3, 2), c(0.2, 1, 2, 3, 5) / 100, 0.5)
  # Each batch has ten draws in its tail, too few for a CVaR of its own.
  whole <- as.data.frame(tail_risk(loans, 0.99, method = "is", n = 1e6))
  set.seed(1)
  pooled <- tail_risk(loans, 0.99, method = "naive", n = 1e6, batches = 1000)
  expect_identical(coef(pooled)[[1]], whole$estimate[1])
  expect_agree(list(whole[2, ], as.data.frame(pooled)[2, ]))
})

test_that("pooled error bars match the spread across runs", {
  skip_long_study()
  book <- two_stocks(copula_t(0.4, 5))
  set.seed(3)
  expect_honest(function() {
    tail_risk(book, 0.9, 0.02, n = 2e4, method = "naive", batches = 4)
  })
})

test_that("results are identical under every plan", {
  skip_on_cran()
  skip_if_not_installed("future")
  alone <- all_jobs()
  expect_identical(under_plan(all_jobs(), "multisession", workers = 2), alone)
  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster))
  expect_identical(under_plan(all_jobs(), "cluster", workers = cluster), alone)
})

test_that("workers get what a loss needs, use one thread, and may die", {
  skip_on_cran()
  skip_if_not_installed("future")
  assign("layer_start", 0.1, globalenv())
  withr::defer(rm("layer_start", envir = globalenv()))
  layer <- function(x) pmax(-rowSums(x) - layer_start, 0)
  fatal <- function(x) if (Sys.getpid() == home) x[, 1] else quit("no")
  environment(layer) <- globalenv()
  environment(fatal) <- list2env(list(home = Sys.getpid()), parent = baseenv())
  run <- function(loss) {
    set.seed(2)
    coef(
      tail_risk(
        custom_portfolio(nyse_portfolio()$model, loss), n = 2e4, batches = 2
      )
    )
  }
  alone <- run(layer)
  under_plan("multisession", workers = 2, code = {
    expect_identical(run(layer), alone)
    expect_identical(tail_risk(nyse_portfolio(), batches = 2)$threads, 1)
    expect_refusal(run(fatal), "worker died")
  })
})

test_that("a closure's own names and the session's stay apart on a worker", {
  skip_on_cran()
  skip_if_not_installed("future")
  globals <- list(
    s = 100, own = 3, scaled = function(x) s * own * x,
    weigh = function(x) UseMethod("weigh"), weigh.default = function(x) x,
    weigh.matrix = function(x) x[, 1]
  )
  for (name in names(Filter(is.function, globals))) {
    environment(globals[[name]]) <- globalenv()
  }
  list2env(globals, globalenv())
  withr::defer(rm(list = names(globals), envir = globalenv()))
  loss <- function(x) scaled(weigh(x)) + s
  environment(loss) <- list2env(list(s = 1), parent = globalenv())
  model <- copula_model(copula_independent(2), margin_normal())
  run <- function() {
    set.seed(3)
    tail_risk(custom_portfolio(model, loss), 0.99, n = 2e4, batches = 2)$table
  }
  away <- under_plan(run(), "multisession", workers = 2)
  expect_identical(away, run())
  expect_near(away, 1 + 300 * normal_risk(0.99))
})

test_that("the package can first be loaded in a fork of a threaded process", {
  skip_on_cran()
  skip_on_os(c("windows", "mac", "solaris"))
  skip_if_not_installed("callr")
  threads <- callr::r(timeout = 60, function() {
    data.table::setDTthreads(2)
    data.table::setkey(data.table::data.table(x = stats::runif(1e6)), "x")
    child <- parallel::mcparallel(
      sisRisk::tail_risk(sisRisk::nyse_portfolio(), threads = 2)$threads
    )
    on.exit(tools::pskill(child$pid, tools::SIGKILL))
    parallel::mccollect(child, wait = FALSE, timeout = 20)[[1]]
  })
  expect_identical(threads, 1)
})

# A library that holds an empty sisRisk 0.0.1.
old_library <- function(folder) {
  source <- file.path(folder, "source")
  dir.create(source)
  file.create(file.path(source, "NAMESPACE"))
  write.dcf(
    list(Package = "sisRisk", Version = "0.0.1"),
    file.path(source, "DESCRIPTION")
  )
  utils::install.packages(source, folder, NULL, type = "source", quiet = TRUE)
  folder
}

test_that("a worker with another version of the package is named", {
  skip_on_cran()
  skip_if_not_installed("future")
  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster))
  paths <- c(old_library(withr::local_tempdir()), .libPaths())
  parallel::clusterCall(cluster[2], eval, call(".libPaths", paths))
  process <- parallel::clusterCall(cluster[2], Sys.getpid)
  expect_refusal(
    under_plan(
      tail_risk(nyse_portfolio(), batches = 8), "cluster", workers = cluster
    ),
    paste0(Sys.info()[["nodename"]], ".*", process, ".*sisRisk 0.0.1")
  )
})
