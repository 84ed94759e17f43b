# Scores of forecasts, which are least for the truth, and tests between them.

score_labels <- c(
  quantile_loss = "Quantile loss", joint_score = "Joint score of VaR and CVaR"
)

# A column for each score. The joint one is the member of Fissler and Ziegel's
# family whose differences have no unit (Patton, Ziegel and Chen 2019).
daily_scores <- function(rows) {
  excess <- rows$loss - rows$VaR
  cvar <- ifelse(rows$CVaR > 0 & is.finite(rows$CVaR), rows$CVaR, NA)
  cbind(
    quantile_loss = excess * (rows$level - (excess < 0)),
    joint_score = (rows$VaR + pmax(excess, 0) / (1 - rows$level)) / cvar +
      log(cvar) - 1
  )
}

mean_scores <- function(rows) {
  data.frame(level = rows$level[1], t(colMeans(daily_scores(rows))))
}

#' Set backtests side by side
#'
#' Compares forecasts of the same losses by their [scores][backtests], on the
#' days and levels that all of them have. Each is tested against the first.
#'
#' The test is Diebold and Mariano's, two-sided. The days are cut into 10 to 20
#' blocks of consecutive days, and a t test is applied to the blocks' mean
#' differences in score. The blocks allow for dependence from one day to the
#' next. A score depends mostly on the days with a breach, so no p-value is
#' given if there are fewer than ten days on which either forecast is breached.
#'
#' @param object,... Two or more backtests. If you name the arguments, the names
#'   label the backtests in the result.
#' @return A data frame of class `sisRisk_backtest_comparison`, with a row for
#'   each `level`, `score` and `forecast`. The other columns are the number of
#'   `breaches`, the score's `mean`, its `difference` from that of the first
#'   backtest, the `std_error` of that difference, and the `p_value`. A negative
#'   difference means that the forecast is better than the first.
#' @references Diebold, F. and Mariano, R. (1995). Comparing predictive
#'   accuracy. *Journal of Business and Economic Statistics* 13.
#' @examples
#' returns <- log_returns(nyse_prices())[, 1:5]
#' plain <- backtest_risk(returns, method = "historical", refit_every = 500)
#' filtered <- backtest_risk(returns, method = "filtered", refit_every = 500)
#' anova(plain, filtered)
#' @export
anova.sisRisk_backtest <- function(object, ...) {
  tests <- if (missing(object)) list(...) else list(object, ...)
  calls <- as.list(match.call())[-1]
  labels <- ifelse(
    names(calls) %in% c("object", ""),
    vapply(calls, function(x) if (is.name(x)) as.character(x) else "", ""),
    names(calls)
  )
  compare_backtests(tests, ifelse(nzchar(labels), labels, seq_along(labels)))
}

compare_backtests <- function(tests, labels) {
  if (length(tests) < 2) abort("A comparison needs at least two backtests.")
  tables <- shared_days(Map(function(test, label) {
    check_object(test, "backtest", "backtest_risk", label)$table
  }, tests, labels), labels)
  levels <- do.call(Map, c(list, unname(lapply(tables, by_level))))
  result <- do.call(rbind, lapply(levels, compare_scores, labels))
  doubts <- doubts_among(unlist(lapply(unname(tests), `[[`, "notes")))
  structure(
    result[!is.na(result$mean), ], span = range(tables[[1]]$date),
    row.names = seq_len(sum(!is.na(result$mean))),
    doubts = if (length(doubts) > 0) doubts[!duplicated(doubts)],
    class = c("sisRisk_backtest_comparison", "data.frame")
  )
}

shared_days <- function(tables, labels) {
  tables <- lapply(tables, function(table) table[!is.na(table$VaR), ])
  keys <- lapply(tables, function(table) paste(table$level, table$date))
  # Forecasts without dates line up with others that have just their losses.
  same <- vapply(tables, function(table) {
    isTRUE(all.equal(table[c("level", "loss")], tables[[1]][c("level", "loss")],
                     check.attributes = FALSE))
  }, NA)
  keys[same] <- keys[1]
  shared <- Reduce(intersect, keys)
  if (length(shared) == 0) {
    abort("The backtests have no day and level in common.")
  }
  tables <- Map(function(table, key) table[match(shared, key), ], tables, keys)
  for (k in seq_along(tables)[-1]) {
    gap <- abs(tables[[k]]$loss - tables[[1]]$loss)
    if (max(gap) > 1e-6 * max(abs(tables[[1]]$loss))) {
      abort(
        "{.val {labels[k]}} and {.val {labels[1]}} forecast different losses, as
         at {format(tables[[1]]$date[which.max(gap)])}.",
        "Scores compare forecasts of the same book on the same days."
      )
    }
  }
  tables
}

# `tables` has one level's rows from each backtest.
compare_scores <- function(tables, labels) {
  scores <- lapply(tables, daily_scores)
  hits <- lapply(tables, function(rows) rows$loss > rows$VaR)
  rows <- expand.grid(
    k = seq_along(tables), score = names(score_labels), stringsAsFactors = FALSE
  )
  tests <- mapply(function(k, score) {
    own <- scores[[k]][, score]
    gaps <- if (k > 1) own - scores[[1]][, score] else NA
    c(mean = mean(own), difference_test(gaps, sum(hits[[k]] | hits[[1]])))
  }, rows$k, rows$score)
  data.frame(
    level = tables[[1]]$level[1], score = rows$score, forecast = labels[rows$k],
    breaches = vapply(hits, sum, 0)[rows$k], t(tests), row.names = NULL
  )
}

difference_test <- function(gaps, breaches) {
  runs <- min(max(breaches %/% 2, 10), 20)
  error <- NA
  if (breaches >= 10 && !anyNA(gaps)) {
    means <- tapply(gaps, ceiling(runs * seq_along(gaps) / length(gaps)), mean)
    error <- stats::sd(means) / sqrt(runs)
  }
  score <- if (isTRUE(all(gaps == 0))) 0 else abs(mean(gaps)) / error
  c(
    difference = mean(gaps), std_error = error,
    p_value = 2 * stats::pt(-score, runs - 1)
  )
}

#' @export
print.sisRisk_backtest_comparison <- function(x, ...) {
  span <- attr(x, "span")
  if (is.null(span) || ncol(x) != 8) {
    return(NextMethod())
  }
  rounded <- function(values, digits) {
    ifelse(is.na(values), "", format_count(signif(values, digits)))
  }
  blocks <- split(
    x, factor(paste(x$level, x$score), unique(paste(x$level, x$score)))
  )
  writeLines(c(
    paste("Forecasts from", span[1], "to", span[2]),
    unlist(lapply(blocks, function(rows) {
      c(
        "",
        paste(
          score_labels[[rows$score[1]]], "at", format_percent(rows$level[1])
        ),
        format_table(list(
          Forecast = rows$forecast, Breaches = format_count(rows$breaches),
          Score = rounded(rows$mean, 4),
          Difference = rounded(rows$difference, 3),
          `p-value` = format_p_value(rows$p_value)
        ))
      )
    })),
    "", "A lower score is better. Each is tested against the first.",
    format_paragraph(attr(x, "doubts"))
  ))
  invisible(x)
}
