# Waiting times beside an earlier release, on one thread. The first argument is
# a library that has that release, and the others pick jobs by name. The two
# take turns in fresh processes, so that a busy machine slows both alike.
source(system.file("bench", "common.R", package = "sisRisk"))
source(system.file("bench", "real-books.R", package = "sisRisk"))

asked <- commandArgs(trailingOnly = TRUE)
returns <- liquid_returns("SP500", "2010/", 0.08)

# Each job returns its seconds, or for an efficiency the seconds times the
# variance across seeds.
efficiency <- function(name, threshold) {
  book <- stock_builder(name)()
  call <- function() coef(tail_risk(book, threshold = threshold))[[1]]
  seconds(call, 51) * stats::var(replicate(150, call()))
}

# The geometric mean over the fifteen option cases.
option_efficiency <- function() {
  cases <- read_reference("option-values.csv")
  exp(mean(log(mapply(function(name, threshold) {
    book <- option_book(name)
    time <- system.time(found <- replicate(20, {
      coef(tail_risk(book, threshold = threshold))[[1]]
    }))
    time[["elapsed"]] / 20 * stats::var(found)
  }, cases$book, cases$threshold))))
}

default_call <- function(returns, days) {
  model <- fit_model(utils::tail(returns[, 1:450], 1000), volatility = "auto")
  book <- stock_portfolio(multi_day_model(model, days))
  if (days > 1) {
    return(system.time(tail_risk(book))[["elapsed"]])
  }
  seconds(function() tail_risk(book))
}

a_year <- function(returns, stocks) {
  year <- utils::tail(returns[, seq_len(stocks)], 1250)
  system.time(backtest_risk(year, volatility = "auto"))[["elapsed"]]
}

jobs <- list(
  precise = list(2, 3, quote({
    book <- stock_builder("dow10")()
    seconds(function() tail_risk(book, 0.99, rel_error = 1e-3), 101)
  })),
  dow10 = list(1.5, 2, quote(efficiency("dow10", 0.09))),
  nyse5gh = list(1.5, 2, quote(efficiency("nyse5gh", 0.105))),
  options = list(2, 1, quote(option_efficiency())),
  one_day = list(6, 2, quote(default_call(returns, 1))),
  ten_days = list(5, 1, quote(default_call(returns, 10))),
  backtest_100 = list(10, 1, quote(a_year(returns, 100))),
  backtest_450 = list(10, 1, quote(a_year(returns, 450)))
)

in_library <- function(library, code, seed) {
  shared <- mget(c(
    "returns", "seconds", "efficiency", "option_efficiency", "default_call",
    "a_year"
  ), globalenv())
  callr::r(function(code, shared, seed) {
    library(sisRisk)
    source(system.file("bench", "reference.R", package = "sisRisk"))
    list2env(shared, globalenv())
    options(sisRisk.threads = 1, cli.progress_show_after = Inf)
    set.seed(seed)
    suppressMessages(suppressWarnings(eval(code, globalenv())))
  }, list(code, shared, seed), c(library, .libPaths()))
}

chosen <- if (length(asked) > 1) asked[-1] else names(jobs)
report("Beside the earlier release", each_row(chosen, function(name) {
  job <- stats::setNames(jobs[[name]], c("target", "turns", "code"))
  found <- rowMeans(vapply(seq_len(job$turns), function(turn) {
    c(in_library(asked[1], job$code, turn), in_library(NULL, job$code, turn))
  }, c(0, 0)))
  data.frame(
    job = name, earlier = found[1], now = found[2],
    times_as_fast = found[1] / found[2], target = job$target
  )
}))
