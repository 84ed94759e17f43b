# A folder with a small fund's files, and a function that runs the command
# there. That returns the exit status, with what was said as an attribute.
local_fund <- function(edit = identity, envir = parent.frame()) {
  withr::local_dir(withr::local_tempdir(.local_envir = envir), envir)
  prices <- utils::tail(nyse_prices(), 400)[c("date", "KO", "XOM", "IBM")]
  utils::write.csv(edit(prices), "prices.csv", row.names = FALSE)
  writeLines("asset,type,quantity\nKO,stock,900\nXOM,stock,-200", "f.csv")
  function(...) {
    said <- utils::capture.output(type = "message", status <- run_command(c(
      "--positions", "f.csv", "--prices", "prices.csv", "--output", "r.json",
      ...
    )))
    structure(status, said = paste(said, collapse = "\n"))
  }
}

expect_exit <- function(run, status, pattern) {
  testthat::expect_identical(c(run), status)
  testthat::expect_match(attr(run, "said"), pattern)
}

test_that("the exit status says whether a limit holds", {
  command <- local_fund()
  expect_exit(command("--var-limit", "10%"), 0L, "Estimating.*Wrote")
  expect_identical(jsonlite::fromJSON("r.json")$risk$date[1], "2015-12-31")
  expect_exit(command("--var-limit", "100", "--quiet"), 2L, "^sisrisk: Breach")
  expect_exit(command("--max-age", "4"), 3L, "end on 2015-12-31")
})

test_that("a wrong price is a doubt, unless the fund does not hold it", {
  slipped <- function(asset) {
    function(prices) {
      prices[400, asset] <- prices[400, asset] / 100
      prices
    }
  }
  command <- local_fund(slipped("KO"))
  expect_exit(command("--var-limit", "1"), 3L, "In doubt: .*KO")
  expect_match(jsonlite::fromJSON("r.json")$doubts$text[1], "KO")
  command <- local_fund(function(prices) `[<-`(prices, 400, "KO", 0))
  expect_exit(command(), 3L, "KO.* exactly 0")
  command <- local_fund(slipped("IBM"))
  expect_exit(command(), 0L, "Wrote")
})

test_that("an error leaves the earlier report", {
  command <- local_fund()
  writeLines("yesterday", "r.json")
  expect_exit(command("--level", "high"), 1L, "Error: .*--level")
  expect_exit(command("--colour"), 1L, "colour")
  expect_exit(command("--fx", "absent.csv"), 1L, "absent.csv")
  expect_exit(command("--output", "prices.csv"), 1L, "also read")
  expect_identical(readLines("r.json"), "yesterday")
})

test_that("the installed script runs, and gives its status to the shell", {
  skip_on_cran()
  local_fund()
  script <- system.file("exec", "sisrisk", package = "sisRisk")
  shell <- function(...) {
    rscript <- file.path(R.home("bin"), "Rscript")
    system2(rscript, c(shQuote(script), ...), stdout = "out", stderr = FALSE)
  }
  expect_identical(shell("--help"), 0L)
  expect_match(readLines("out"), "--var-limit", all = FALSE)
  status <- shell(
    "--positions f.csv --prices prices.csv --output r.html --var-limit 1"
  )
  expect_identical(status, 2L)
  expect_match(readLines("r.html"), "A limit is breached", all = FALSE)
})
