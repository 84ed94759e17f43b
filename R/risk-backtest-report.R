#' What a backtest shows
#'
#' A breach is a loss over VaR. The results of [backtest_risk()] and
#' [backtest_forecasts()] count and test the breaches, and score the forecasts.
#' [anova()][anova.sisRisk_backtest] sets several side by side.
#'
#' @section Tests:
#' A small p-value speaks against the model.
#'
#' | `test` | Asks whether |
#' |---|---|
#' | `kupiec` | breaches are as frequent as the level says |
#' | `independence` | a breach leaves the chance of one the next day unchanged |
#' | `christoffersen` | both of the above hold |
#' | `shortfall` | breaches are no more frequent or larger than CVaR implies |
#'
#' The first three are likelihood ratio tests, with exact p-values. The test of
#' independence takes the number of breaches as given. The `shortfall` test is
#' Du and Escanciano's one-sided test, which adds up how far into the tail of
#' the forecast distribution each breach fell. If only VaR and CVaR are known,
#' and not that distribution, it adds up the amounts by which the losses
#' exceeded VaR, in units of `CVaR - VaR`. It then allows for a tail as heavy as
#' Student's t with 3.3 degrees of freedom.
#'
#' The Basel traffic light counts the breaches in a year, which is 250 days: at
#' level 0.99 it is yellow from 5 breaches and red from 10. It is shown for the
#' last year and for the worst year. Over a decade, even a correct model can be
#' expected to have a yellow year, but hardly ever a red one.
#'
#' @section Scores:
#' A score measures how accurate the forecasts were. Lower is better, and the
#' true VaR and CVaR have the best score on average. With `e = loss - VaR`, the
#' quantile loss is the mean of `e * (level - (e < 0))`. The joint score of VaR
#' and CVaR is the mean of `(VaR + max(e, 0) / (1 - level)) / CVaR + log(CVaR) -
#' 1`, and needs a CVaR that is positive and finite.
#'
#' @param x,object A backtest.
#' @param ... For `plot()`, graphical parameters.
#' @return `as.data.frame()` gives a row for each day and level, with the `date`
#'   (or the row number, if dates are unknown), `level`, `loss`, `VaR` and
#'   `CVaR`. `summary()` gives a list with the data frames `breaches`, `tests`
#'   and `scores`, and `failures`, which lists the spans of days whose fit
#'   failed. `plot()` draws the losses, the forecasts and the breaches, and
#'   returns the backtest invisibly.
#' @references Kupiec, P. (1995). Techniques for verifying the accuracy of risk
#'   measurement models. *Journal of Derivatives* 3.
#'
#'   Christoffersen, P. (1998). Evaluating interval forecasts. *International
#'   Economic Review* 39.
#'
#'   Du, Z. and Escanciano, J. C. (2017). Backtesting expected shortfall:
#'   accounting for tail risk. *Management Science* 63.
#'
#'   Patton, A., Ziegel, J. and Chen, R. (2019). Dynamic semiparametric models
#'   for expected shortfall (and Value-at-Risk). *Journal of Econometrics* 211.
#' @examples
#' returns <- log_returns(nyse_prices())[, 1:5]
#' test <- backtest_risk(returns, method = "filtered", refit_every = 500)
#' summary(test)$scores
#' plot(test)
#' @name backtests
#' @order 1
NULL

#' @rdname backtests
#' @export
as.data.frame.sisRisk_backtest <- function(x, ...) {
  x$table[c("date", "level", "loss", "VaR", "CVaR")]
}

by_level <- function(table) {
  unname(split(table, match(table$level, unique(table$level))))
}

#' @rdname backtests
#' @export
summary.sisRisk_backtest <- function(object, ...) {
  levels <- by_level(object$table[!is.na(object$table$VaR), ])
  period <- model_period(object)
  structure(
    list(
      title = object$title, span = range(object$table$date), period = period,
      breaches = do.call(rbind, lapply(levels, count_breaches, period)),
      tests = do.call(rbind, lapply(levels, breach_tests)),
      scores = do.call(rbind, lapply(levels, mean_scores)),
      failures = object$failures, notes = object$notes
    ),
    class = "summary.sisRisk_backtest"
  )
}

#' @export
format.summary.sisRisk_backtest <- function(x, ...) {
  counts <- x$breaches
  scores <- t(x$scores[names(score_labels)])
  cells <- rbind(
    format_count(counts$days), format_count(counts$breaches),
    sprintf("%.1f", counts$expected),
    matrix(format_p_value(x$tests$p_value), 4),
    paste0(counts$zone, " (", counts$recent, ")"),
    paste0(counts$worst_zone, " (", counts$worst, ")"),
    format(counts$worst_end, trim = TRUE),
    ifelse(is.na(scores), "", format_count(signif(scores, 4)))
  )
  labels <- c(
    sub("(.)(.*)", "\\U\\1\\E\\2s", model_period(x)$name, perl = TRUE),
    "Breaches", "Expected breaches", "Kupiec's test of their number",
    "Christoffersen's test of independence", "Christoffersen's test of both",
    "Test of expected shortfall", "Basel traffic light, last year (breaches)",
    "Basel traffic light, worst year (breaches)", "End of the worst year",
    score_labels
  )
  shown <- rowSums(cells != "") > 0
  labels <- labels[shown]
  cells <- cells[shown, , drop = FALSE]
  columns <- c(list(labels), asplit(cells, 2))
  names(columns) <- c("Level", format_percent(counts$level))
  gaps <- paste(
    "No forecast from", x$failures$from, "to", x$failures$to, recycle0 = TRUE
  )
  c(
    strwrap(x$title, 76), paste("From", x$span[1], "to", x$span[2]), "",
    format_table(columns), "",
    "The tests show p-values. One below 0.05 speaks against the model.",
    "Of two forecasts of the same losses, the better has the lower scores.",
    strwrap(x$notes, 76), utils::head(gaps, 10)
  )
}

#' @export
print.summary.sisRisk_backtest <- function(x, ...) {
  print_lines(x, ...)
}

#' @export
print.sisRisk_backtest <- function(x, ...) {
  brief <- summary(x)
  brief$notes <- brief_notes(brief$notes)
  print(brief)
  invisible(x)
}
