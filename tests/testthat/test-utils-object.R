# In formats 1 and 2 the saved figures of options are from before they aged by
# the calendar, as those without a date still do not.
undated <- function(book) {
  book$today <- NULL
  if (is.list(book[["books"]])) book$books <- lapply(book$books, undated)
  book
}

test_that("objects saved by every release still open, and mean the same", {
  withr::local_pdf(NULL)
  paths <- list.files(
    test_path("fixtures"), "^format-.*rds$", full.names = TRUE
  )
  expect_length(paths, format_version)
  set.seed(1)
  for (format in seq_along(paths)) {
    saved <- readRDS(paths[format])
    as_then <- if (format < 3) undated else identity
    for (object in saved$objects) {
      expect_output(print(object))
      expect_gt(length(put_to_use(object)), 0)
    }
    for (name in names(saved$risk)) {
      now <- as.data.frame(tail_risk(as_then(saved$objects[[name]]), 0.99))
      expect_agree(list(saved$risk[[name]], now), name)
    }
  }
})

test_that("a model of an earlier format keeps every layer, and can be used", {
  old <- readRDS(test_path("fixtures", "format-2.rds"))$objects
  returns <- log_returns(nyse_prices())[2001:2320, c("KO", "XOM", "AXP")]
  expect_named(coef(old$paths$model), c("copula", "margins", "garch", "dcc"))
  expect_identical(coef(old$paths$model)$garch, unclass(old$paths$model)$garch)
  expect_equal(nrow(residuals(old$paths$model)), nrow(returns))
  expect_output(print(old$paths), "over 3 days")
  expect_output(print(old$stressed$model), "Given KO = -0.05")
  expect_output(print(multi_day_model(old$paths$model, 2)), "Sums over 6 days")
  set.seed(1)
  expect_s3_class(
    plot(tail_risk(old$held + old$quoted, n = 4000)), "data.frame"
  )
  more <- credit_portfolio(
    1:3, 0.05, sector = 1:3, sector_corr = 0.5, rho = 0.2
  )
  expect_output(print(old$loans + more), "sum of 2 books")
  expect_refusal(
    old$loans + credit_portfolio(1:2, 0.05, sector = 1:2, rho = "basel"),
    "sector"
  )
})

test_that("an object from a later format is refused", {
  book <- nyse_portfolio()
  book$format <- format_version + 1L
  expect_refusal(tail_risk(book), "newer version")
})

# The positions of all the fields of a nested list.
field_paths <- function(x, above = NULL) {
  unlist(recursive = FALSE, lapply(seq_along(x), function(k) {
    inner <- .subset2(x, k)
    nested <- is.list(inner) && !identical(names(x)[k], "fit")
    c(list(c(above, k)), if (nested) field_paths(inner, c(above, k)))
  }))
}

field_name <- function(x, path) {
  own <- if (is.null(names(x))) path[1] else names(x)[path[1]]
  inner <- if (length(path) > 1) field_name(.subset2(x, path[1]), path[-1])
  paste(c(own, inner), collapse = "$")
}

spoil <- function(x, path, how) {
  kept <- attributes(x)
  x <- unclass(x)
  own <- x[[path[1]]]
  own <- if (length(path) > 1) spoil(own, path[-1], how) else how(own)
  x[path[1]] <- list(own)
  `attributes<-`(x, kept)
}

test_that("a damaged field is refused or unused, and never a crash", {
  skip_on_cran()
  numeric_fault <- function(value) {
    function(x) if (is.numeric(x)) replace(x, length(x), value) else value
  }
  faults <- c(
    function(x) NULL, function(x) "text", function(x) head(c(x), -1),
    function(x) c(x, x), function(x) list(x),
    lapply(c(NaN, Inf, -1, 1e300), numeric_fault)
  )
  objects <- readRDS(test_path("fixtures", "format-3.rds"))$objects
  old <- readRDS(test_path("fixtures", "format-2.rds"))$objects
  objects$old_paths <- old$paths
  set.seed(2)
  for (name in c(
    "margin", "copula", "fitted_copula", "stocks", "insurance", "custom",
    "options", "delta_gamma", "credit", "control", "total", "zeros",
    "custom_copula", "paths", "stressed", "parts", "quoted", "loans", "sum",
    "loan_sum", "slide", "old_paths", "fund", "historical", "lagged"
  )) {
    refusals <- 0
    strays <- character()
    paths <- field_paths(objects[[name]])
    for (path in paths) {
      # Large objects repeat the fields of the small ones, which get all faults.
      for (k in sample(length(faults), if (length(paths) > 25) 2 else 9)) {
        damaged <- spoil(objects[[name]], path, faults[[k]])
        tryCatch(
          suppressWarnings(
            put_to_use(damaged, if (k == 9) "auto" else "naive")
          ),
          sisRisk_error = function(error) refusals <<- refusals + 1,
          error = function(error) {
            strays <<- c(strays, sprintf(
              "%s, fault %d: %s",
              field_name(objects[[name]], path), k, conditionMessage(error)
            ))
          }
        )
      }
    }
    expect_gt(refusals, 10, label = name)
    expect_identical(strays, character(), label = name)
  }
  book <- objects$stocks
  book$weights[2] <- NaN
  expect_refusal(tail_risk(book), "weights")
  objects$credit$pd <- 1:2 / 10
  expect_refusal(tail_risk(objects$credit), "`pd` does not match")
  objects$insurance$model$copula$parameters$corr <- diag(3)
  expect_refusal(tail_risk(objects$insurance), "corr")
})

test_that("sizes past the limits are refused before any memory is taken", {
  skip_long_study() # the sanitizers cannot start under a limit on memory
  skip_on_os(c("windows", "mac", "solaris"))
  script <- withr::local_tempfile(lines = deparse(quote({
    library(sisRisk)
    book <- nyse_portfolio()
    for (call in expression(
      copula_independent(1e9), copula_gumbel(2, 1e9), sis_mean(exp, 1e9),
      tail_risk(book, n = 1e15), sis_control(strata = 1e9),
      tail_risk(book, threshold = 1:1e9), simulate(book$model, 1e9),
      credit_portfolio(1:1e9, 0.1), tail_risk(book, batches = 1e9),
      delta_gamma_portfolio(1:1e9, 1, 1), option_portfolio(NULL, 1:1e9, 1)
    )) {
      cat(tryCatch(eval(call), sisRisk_error = conditionMessage), "\n")
    }
  })))
  rscript <- shQuote(file.path(R.home("bin"), "Rscript"))
  output <- withr::with_envvar(
    c(OPENBLAS_NUM_THREADS = 1, R_TESTS = ""),
    system(paste("ulimit -v 1000000;", rscript, script, "2>&1"), intern = TRUE)
  )
  expect_identical(grepl("at most", output), rep(TRUE, 11))
})
