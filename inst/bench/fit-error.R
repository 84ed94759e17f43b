# How often the interval with the error of the fit covers the truth, on known
# processes; how wide it is; and what it costs.
# Usage: Rscript fit-error.R [histories] [pattern of the cases' names]
#
# `width` is the mean width over that of an interval of fixed relative size
# which covers 95% of the time.
source(system.file("bench", "common.R", package = "sisRisk"))
source(system.file("bench", "known-processes.R", package = "sisRisk"))
options(sisRisk.threads = 1)

given <- commandArgs(trailingOnly = TRUE)
seeds <- 1000 + seq_len(as.integer(c(given, 400)[1]))
quietly <- function(code) suppressMessages(suppressWarnings(code))

stocks <- function(process, volatility, books) {
  function() {
    known <- known_process(known_filters[[process]])
    fitted <- fit_model(known$returns, volatility = volatility)
    list(true = known$model, fitted = fitted, books = known_books[books])
  }
}
claims <- function(family) {
  function() {
    known <- known_claims(family)
    list(
      true = known$model, fitted = fit_model(known$returns, family),
      books = list(claims = insurance_portfolio)
    )
  }
}
cases <- list(
  `stock, auto` = stocks("stock", "auto", c(1:3, 5)),
  `symmetric, auto` = stocks("symmetric", "auto", 1:2),
  `constant, auto` = stocks("constant", "auto", 1:2),
  `constant model` = stocks("constant", "constant", 1:4),
  lognormal = claims("lognormal"), pareto = claims("pareto")
)

study <- function(name) {
  rows <- each_row(seeds, function(seed) {
    set.seed(seed)
    case <- quietly(cases[[name]]())
    each_row(names(case$books), function(book) {
      risk <- lapply(case[c("true", "fitted")], function(model) {
        quietly(tail_risk(case$books[[book]](model), 0.99, n = 3000))$table
      })
      cbind(
        book, risk$fitted[c("measure", "estimate", "fit_lower", "fit_upper")],
        truth = risk$true$estimate
      )
    })
  })
  each_row(split(rows, rows[c("measure", "book")]), function(x) {
    error <- log(x$estimate / x$truth)
    data.frame(
      case = name, x[1, 1:2],
      coverage = mean(x$fit_lower <= x$truth & x$truth <= x$fit_upper),
      error = sqrt(mean(error^2)),
      width = mean(
        log(x$fit_upper / x$fit_lower)
      ) / (2 * stats::quantile(abs(error), 0.95))
    )
  })
}
report(
  "Level 0.99",
  in_parallel(grep(c(given[-1], "")[1], names(cases), value = TRUE), study)
)

source(system.file("bench", "hedged-books.R", package = "sisRisk"))
costs <- each_row(c(10, 100), function(count) {
  model <- quietly(fit_model(sp500_returns(count = count), volatility = "auto"))
  time <- function(model) {
    seconds(function() tail_risk(stock_portfolio(model)), 3)
  }
  data.frame(stocks = count, ratio = time(model) / time(model$inner))
})
report("A call's time, over that without the interval", costs)
