# A report's tables.

report_tables <- function(parts) {
  book <- parts$book
  estimates <- Filter(length, list(
    portfolio = parts$risk, benchmark = parts[["benchmark"]],
    active = parts[["active"]]
  ))
  said <- c(
    unlist(unname(lapply(estimates, `[[`, "notes"))), parts$grouped$notes,
    parts$backtest$notes[names(parts$backtest$notes) == "warning"]
  )
  doubts <- unique(c(
    doubts_among(book$assumptions), book$doubts(), parts[["doubts"]],
    doubts_among(parts$benchmark$assumptions)
  ))
  warnings <- unique(said[names(said) == "warning"])
  one_line <- function(text) gsub("\\s+", " ", as.character(text))
  list(
    doubts = data.frame(
      about = rep(c("data", "estimate"), c(length(doubts), length(warnings))),
      text = one_line(c(doubts, warnings))
    ),
    risk = stacked_tables(Map(function(estimate, name) {
      data.frame(book = name, as.data.frame(estimate))
    }, estimates, names(estimates))),
    limits = limit_table(parts),
    contributions = as.data.frame(parts[["grouped"]]),
    positions = position_table(parts),
    scenarios = as.data.frame(parts[["scenarios"]]),
    backtest = backtest_table(parts[["backtest"]]),
    backtest_days = as.data.frame(parts[["backtest"]]),
    assumptions = data.frame(text = one_line(setdiff(
      c(
        describe_expected_loss(parts$risk), book$assumptions, said,
        parts[["no_backtest"]], estimate_caveat(parts$risk)
      ),
      c(doubts, warnings)
    )))
  )
}

# A future is worth nothing and may risk much, so a position is large by its
# value or by its contribution.
position_table <- function(parts, count = 10) {
  if (is.null(parts$book[["values"]])) {
    return(data.frame())
  }
  values <- asset_values(parts$book)
  rows <- parts$positions$table
  rows <- rows[rows$measure == "CVaR" & rows$asset %in% names(values), ]
  values <- values[rows$asset]
  relative <- function(x) abs(x) / max(abs(x))
  size <- pmax(relative(values), relative(rows$estimate), na.rm = TRUE)
  shown <- largest_of_each_sign(ifelse(values < 0, -size, size), count)
  shown <- shown[order(-rows$estimate[shown])]
  data.frame(
    asset = rows$asset[shown], value = unname(values[shown]),
    contribution = rows$estimate[shown],
    share = rows$estimate[shown] / parts$positions$totals$estimate[2]
  )
}

backtest_table <- function(test) {
  if (is.null(test)) {
    return(data.frame())
  }
  found <- summary(test)
  tests <- t(matrix(found$tests$p_value, 4))
  colnames(tests) <- c("p_number", "p_independence", "p_both", "p_shortfall")
  data.frame(
    found$breaches[c("level", "days", "breaches", "expected", "zone")],
    from = found$span[1], to = found$span[2], tests
  )
}
