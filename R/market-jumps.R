# Jumps in prices that look like a change of unit rather than of value.

warn_of_jumps <- function(series) {
  values <- series$values
  jumps <- do.call(rbind, lapply(seq_len(ncol(values)), function(column) {
    found <- find_jumps(values[, column])
    cbind(found, column = rep(column, nrow(found)))
  }))
  if (nrow(jumps) == 0) {
    return()
  }
  shown <- utils::head(jumps, 5)
  lines <- apply(shown, 1, describe_jump, series = series)
  more <- nrow(jumps) - nrow(shown)
  warn(
    "Some prices do not look adjusted:",
    sprintf("* {lines[%d]}", seq_along(lines)),
    if (more > 0) "* and {more} more.",
    "Use adjusted prices in one unit or, if the moves are real, set
     {.code check_jumps = FALSE}."
  )
}

# A split moves the price by a whole ratio, give or take the day's own move.
# Crashes often come near 3 for 2, so that ratio counts only among calm days.
find_jumps <- function(prices) {
  rows <- which(!is.na(prices))
  moves <- diff(log(prices[rows]))
  size <- abs(moves)
  large <- which(size > log(1.4))
  whole <- abs(size[large] - log(pmax(2, round(exp(size[large]))))) < 0.08
  calm <- vapply(large, function(i) {
    near <- setdiff(max(1, i - 10):min(length(size), i + 10), i)
    length(near) >= 5 && mean(size[near]) < 0.03
  }, NA)
  at <- large[whole | (calm & abs(size[large] - log(1.5)) < 0.04)]
  cbind(row = rows[at + 1], from = prices[rows[at]], to = prices[rows[at + 1]])
}

describe_jump <- function(jump, series) {
  fell <- jump[["to"]] < jump[["from"]]
  ratio <- exp(abs(log(jump[["to"]]) - log(jump[["from"]])))
  terms <- if (ratio < 1.7) c(3, 2) else c(round(ratio), 1)
  cause <- if (abs(log(ratio / 100)) < 0.2) {
    paste("a change from", if (fell) "pence to pounds" else "pounds to pence")
  } else if (fell) {
    sprintf("a %g-for-%g split", terms[1], terms[2])
  } else {
    sprintf("a %g-for-%g reverse split", terms[2], terms[1])
  }
  sprintf(
    "%s goes from %g to %g %s, like %s.", name_asset(series, jump[["column"]]),
    jump[["from"]], jump[["to"]], name_time(series, jump[["row"]]), cause
  )
}
