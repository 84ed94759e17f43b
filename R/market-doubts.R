# Doubts about jumps in the data, as warnings and as notes for reports.
#
# A doubt is a phrase such as "falls by 60% on 2025-06-20, like a 5-for-2
# split", and is named by its asset. A fitted margin keeps its own `doubts`, so
# they go wherever it goes and stay out of reports that do not rest on it.

warn_of_price_jumps <- function(series) {
  series$values <- moves_across_gaps(series$values)
  warn_of_jumps(find_jumps(series$values), series)
}

# Each price's log-change from the last one that is known.
moves_across_gaps <- function(prices, transform = log) {
  prices[] <- apply(transform(prices), 2, function(x) {
    known <- which(!is.na(x))
    replace(x, known, c(NA, diff(x[known]))[seq_along(known)])
  })
  prices
}

# The returns, marked with those of their jumps that the user says are real. The
# mark holds the moves themselves, so that it covers no later edit.
with_real_jumps <- function(returns) {
  attr(returns, "real_jumps") <- find_jumps(returns)$move
  returns
}

# Warns of the jumps in a `series` that was made of `returns`, and returns the
# doubts, with any that a market has passed on. Only the columns in `among` are
# judged.
returns_doubts <- function(returns, series, among = TRUE) {
  values <- series$values
  judged <- which(among & test_columns(values, looks_like_returns))
  jumps <- find_jumps(values, judged)
  jumps <- jumps[!jumps$move %in% attr(returns, "real_jumps"), ]
  # Row names are slow to read as dates, so a fit may have put that off.
  if (NROW(jumps) > 0 && is.null(series$times)) {
    series$times <- suppressWarnings(as_series(returns, "x"))$times[series$rows]
  }
  known <- attr(returns, "doubts")
  c(known[names(known) %in% colnames(values)], warn_of_jumps(jumps, series))
}

# Claims, prices and percentages are large without any jump.
looks_like_returns <- function(x) {
  any(x < 0) && mean(abs(x) < 0.08) > 0.5
}

jumps_heading <- "Some prices look wrong, or not adjusted:"

warn_of_jumps <- function(jumps, series) {
  if (NROW(jumps) == 0) {
    return(NULL)
  }
  change <- 100 * abs(expm1(jumps$move))
  doubts <- sprintf(
    "%s by %s%% %s, like %s", ifelse(jumps$move < 0, "falls", "rises"),
    format_count(signif(change, 3)), name_time(series, jumps$row), jumps$cause
  )
  lines <- paste(name_asset(series, jumps$column), doubts)
  more <- length(lines) - 5
  warn(
    jumps_heading,
    sprintf("* {lines[%d]}.", seq_len(min(length(lines), 5))),
    if (more > 0) "* and {more} more.",
    "Use correct and adjusted prices in one unit or, if the moves are real, set
     {.code check_jumps = FALSE}."
  )
  stats::setNames(doubts, colnames(series$values)[jumps$column])
}

# The margins, each with the doubts about its asset.
with_doubts <- function(margins, doubts) {
  for (asset in unique(names(doubts))) {
    margins[[asset]]$doubts <- unname(doubts[names(doubts) == asset])
  }
  margins
}

margin_doubts <- function(margins) {
  doubts <- lapply(margins, `[[`, "doubts")
  stats::setNames(
    as.character(unlist(doubts)), rep(names(margins), lengths(doubts))
  )
}

# Sentences that are named "doubt", for the three largest jumps of each asset.
doubt_notes <- function(doubts) {
  if (length(doubts) == 0) {
    return(NULL)
  }
  assets <- factor(names(doubts), unique(names(doubts)))
  by_asset <- split(unname(doubts), assets)
  notes <- unlist(use.names = FALSE, Map(function(own, asset) {
    more <- length(own) - 3
    own <- utils::head(own, 3)
    if (more > 0) own[4] <- paste("has", count_of(more, "more such jump"))
    sprintf("Doubtful data: %s %s.", dQuote(asset, FALSE), own)
  }, by_asset, names(by_asset)))
  stats::setNames(notes, rep("doubt", length(notes)))
}

# Those among the notes or the assumptions of a report.
doubts_among <- function(notes) {
  notes[names(notes) == "doubt"]
}
