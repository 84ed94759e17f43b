#' Write a risk report
#'
#' Works out a portfolio's risk, and writes it as one web page for readers who
#' do not run R. The page needs no network and no other file, and can be mailed
#' or printed. Doubts about the data stand at its top. Then come VaR and CVaR
#' with their intervals, the limits and their use, the contributions by group,
#' the largest positions, the scenarios, the backtest and the assumptions. A
#' part that does not apply to the portfolio is left out.
#'
#' A file is replaced only once all are complete, so a run that fails leaves the
#' earlier files as they were. For a daily job, see [sisRisk-command].
#'
#' @section Limits:
#' A limit is an amount, or text such as `"20%"` for a share of the portfolio's
#' value. Its name says what it bounds, at the first `level`:
#'
#' | Name | Bounds |
#' |---|---|
#' | `VaR`, or none | VaR |
#' | `CVaR` | CVaR |
#' | `active` | the VaR of the portfolio less the `benchmark` |
#' | `relative` | VaR over the benchmark's VaR, as a number such as 2 |
#' | a group of `by` | that group's contribution to VaR |
#'
#' A limit is `"breached"` if the estimate is over it. It is `"near"` if only
#' the upper end of the estimate's interval is, and otherwise `"within"`.
#'
#' @inheritParams tail_risk
#' @inheritParams risk_contributions
#' @param file One or more paths, or `NULL` to write nothing. The extension
#'   `.html` gives the page. `.json` gives the tables, and `.csv` the tables one
#'   below another, with their names in the column `table`. In a CSV file, text
#'   that a spreadsheet would run as a formula gets an apostrophe in front.
#' @param level Confidence levels. Contributions, limits and the backtest are
#'   for the first.
#' @param by Groups for the contributions, as for [risk_contributions()]. By
#'   default they are the positions' `class`, `sector`, `book` or `type`, if
#'   there are several, and else the assets.
#' @param limits A named vector or list; see below.
#' @param benchmark A portfolio that can be subtracted from this one; see
#'   [portfolio_sum]. If both have a positive value, it is scaled to this one's.
#' @param scenarios As for [scenario_loss()]. By default they are the five days
#'   of the model's data on which today's positions would have lost most.
#' @param ... `n`, `rel_error`, `method`, `conf` or `threads`, for
#'   [tail_risk()].
#' @param backtest `TRUE` to test the forecasts of the last 250 days, which
#'   needs a fitted model and 500 days of data. Or `FALSE`, or a
#'   [backtest][backtests] of your own.
#' @param title The page's heading.
#' @return Invisibly, a list of data frames: `doubts`, `risk`, `limits`,
#'   `contributions`, `positions`, `scenarios`, `backtest`, `backtest_days` and
#'   `assumptions`. Those that do not apply have no rows.
#' @examples
#' returns <- log_returns(nyse_prices())[2001:2516, 1:4]
#' book <- stock_portfolio(fit_model(returns), value = 1e6, currency = "USD")
#' page <- tempfile(fileext = ".html")
#' tables <- risk_report(book, page, limits = c(VaR = "3%"), backtest = FALSE)
#' tables$limits
#' if (interactive()) utils::browseURL(page)
#' @export
risk_report <- function(portfolio, file, level = 0.99, by = NULL, limits = NULL,
                        benchmark = NULL, scenarios = NULL, ...,
                        backtest = TRUE, title = "Risk report") {
  if (missing(file)) {
    abort("Give a {.arg file} such as {.val report.html}, or {.code NULL}.")
  }
  request <- list(
    level = unique(check_level(level)), by = by, limits = limits,
    benchmark = benchmark, scenarios = scenarios, backtest = backtest,
    title = title,
    run = check_dots(c("n", "rel_error", "method", "conf", "threads"), ...)
  )
  invisible(write_report(portfolio, check_report_files(file), request))
}

# The `request` may also have `doubts` from reading files, and a function that
# tells of each `step`.
write_report <- function(portfolio, files, request) {
  if (!is.character(request$title) || length(request$title) != 1) {
    abort("{.arg title} must be one string, not {describe(request$title)}.")
  }
  parts <- report_parts(portfolio, request)
  tables <- report_tables(parts)
  write_whole_files(files, lapply(report_format(files), function(format) {
    switch(format,
      html = report_page(tables, parts),
      csv = tables_as_csv(tables),
      json = tables_as_json(tables)
    )
  }))
  tables
}

report_parts <- function(portfolio, request) {
  step <- request[["step"]] %||% identity
  run <- function(f, ...) do.call(f, c(list(...), request$run), quote = TRUE)
  book <- prepared(check_portfolio(portfolio, request[["by"]]))
  by <- request[["by"]] %||% usual_grouping(book)
  groups <- if (!is.null(book$assets)) levels(asset_groups(by, book))
  parts <- list(
    title = request$title, book = book, by = by, doubts = request[["doubts"]],
    limits = check_limits(request$limits, book, groups, request$benchmark)
  )
  if (!is.null(request$scenarios)) {
    parts$scenarios <- scenario_loss(portfolio, request$scenarios)
  }
  step("Estimating the risk")
  parts$risk <- run(tail_risk, portfolio, request$level)
  level <- request$level[1]
  if (!is.null(request$benchmark)) {
    step("Comparing with the benchmark")
    benchmark <- at_value_of(request$benchmark, book)
    parts$benchmark <- run(tail_risk, benchmark, level)
    parts$active <- run(tail_risk, portfolio - benchmark, level)
  }
  if (length(groups) > 0) {
    step("Splitting it among the positions")
    parts$grouped <- run(risk_contributions, portfolio, level, by = by)
    parts$positions <- if (identical(by, "asset")) {
      parts$grouped
    } else if (!is.null(book[["values"]])) {
      run(risk_contributions, portfolio, level, by = largest_assets(book))
    }
  }
  if (!is.null(fit_within(book$model))) {
    parts$scenarios <- parts$scenarios %||% worst_days(book)
  }
  if (isTRUE(request$backtest)) step("Testing the past forecasts")
  c(parts, report_backtest(book, request$backtest, level))
}

# A book's value, or NA if it has none that a share could be taken of.
book_value <- function(book) {
  values <- as.double(book[["values"]])
  if (sum(values) > 1e-9 * sum(abs(values))) sum(values) else NA
}

at_value_of <- function(benchmark, book) {
  times <- book_value(book) / book_value(prepared(check_portfolio(benchmark)))
  if (is.na(times)) benchmark else times * benchmark
}

usual_grouping <- function(book) {
  several <- function(name) length(unique(book$labels[[name]])) > 1
  Find(several, c("class", "sector", "book", "rating", "type")) %||% "asset"
}

# The most positions whose contributions are worked out one by one.
most_report_assets <- 500

asset_values <- function(book) {
  rowsum(unname(book$values), book$assets, reorder = FALSE)[, 1]
}

largest_assets <- function(book) {
  values <- asset_values(book)
  shown <- largest_of_each_sign(values, most_report_assets)
  ifelse(seq_along(values) %in% shown, names(values), "(all others)")
}

worst_days <- function(book) {
  fit <- fit_within(book$model)$fit
  losses <- realised_losses(fit$data, with_horizon(book$portfolio, 1))
  worst <- utils::head(order(-losses, na.last = NA), 5)
  times <- fit[["times"]]
  when <- if (is.null(times)) paste("row", worst) else format(times[worst])
  moves <- fit$data[worst, portfolio_factors(book$portfolio), drop = FALSE]
  rownames(moves) <- paste("The moves of", when)
  scenario_loss(book$portfolio, moves)
}

backtest_days <- 250

# The `backtest`, or a sentence on why there is `no_backtest`.
report_backtest <- function(book, asked, level) {
  if (is.list(asked)) {
    return(list(backtest = check_object(
      asked, "backtest", "backtest_risk", "backtest"
    )))
  }
  days <- NROW(fit_within(book$model)$fit$data)
  if (!check_flag(asked, "backtest") || days == 0) {
    return(NULL)
  }
  if (days < 2 * backtest_days) {
    return(list(no_backtest = sprintf(
      "There is no backtest, as it needs %d rows of data and the model has %d.",
      2 * backtest_days, days
    )))
  }
  list(backtest = backtest_risk(
    book$portfolio,
    level = level, window = days - backtest_days, refit_every = backtest_days
  ))
}
