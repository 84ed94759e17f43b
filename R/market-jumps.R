# Finds the moves that look like a split or a bad price rather than a change of
# value. It needs nothing but the log-returns, so whoever holds them can ask.

# A move is doubted if it has the `size` of one of these kinds, and is so many
# `times` the move that was to be expected that day. Lower values doubt more
# real crashes, and higher ones miss the splits of volatile stocks. They were
# chosen on the years up to 2010; inst/bench/jumps.R has both rates.
jump_kinds <- list(
  # 3 for 2 or more, less 4% for the day's own move.
  large = list(size = log(1.5) - 0.04, times = 11),
  # Within 6% of a whole ratio.
  whole = list(size = log(2) - 0.06, times = 7),
  # Within 2% of a split's ratio, or with a day on one side only. Bad news of
  # this size is common, and the Swiss franc once rose by a fifth.
  small = list(size = 0.2, times = 17),
  # Undone within days. Pegged rates flicker by less than this.
  undone = list(size = 0.03, times = 8)
)

# New shares and old shares in the splits whose ratio is not whole.
split_terms <- cbind(new = c(5, 4, 7, 3, 5, 7), old = c(4, 3, 5, 2, 2, 2))

# No turmoil makes a larger move expected, so a price that triples is doubted.
wildest_move <- 0.1

# The doubted moves in a matrix of log-returns, largest first: their `row`,
# `column` and `move`, and the `cause` that each looks like. A move that
# `undoes` an earlier one comes last. NULL if there are none.
find_jumps <- function(moves, columns = seq_len(ncol(moves))) {
  jumps <- do.call(rbind, lapply(columns, column_jumps, unname(moves)))
  if (!is.null(jumps)) jumps[order(jumps$undoes, -abs(jumps$move)), ]
}

column_jumps <- function(column, moves) {
  x <- moves[, column]
  found <- outstanding_moves(x)
  if (length(found$row) == 0) {
    return(NULL)
  }
  row <- found$row
  partner <- found$partner
  common <- vapply(row, function(row) common_move(moves[row, -column]), 0)
  at_end <- row %in% range(which(!is.na(x)))
  doubted <- is_jump(
    abs(x[row]), pmax(found$expected, common), !is.na(partner), at_end
  )
  if (any(doubted)) {
    jumps <- data.frame(
      row, column, move = x[row], undoes = !is.na(partner) & partner < row,
      cause = mapply(jump_cause, x[row], partner - row, at_end)
    )
    jumps[doubted | partner %in% row[doubted], ]
  }
}

# The few moves that stand out of an asset's own history by as much as any jump
# must. Each has its `row`, the size that was `expected`, and the row of the
# `partner` that undoes it or that it undoes.
outstanding_moves <- function(x) {
  times <- jump_kinds$whole$times
  usual <- usual_move(x)
  row <- which(abs(x) > max(jump_kinds$undone$size, times * usual))
  partner <- undoing_rows(x, row, usual)
  paired <- row[!is.na(partner)]
  suspect <- which(!is.na(partner) | abs(x[row]) > jump_kinds$small$size)
  expected <- vapply(suspect, function(k) {
    max(usual, mean_move(x, days_around(x, row[k], partner[k], paired), row[k]))
  }, 0)
  found <- list(
    row = row[suspect], partner = partner[suspect], expected = expected
  )
  lapply(found, `[`, abs(x[found$row]) > times * expected)
}

is_jump <- function(size, expected, undone, at_end) {
  is_kind <- function(kind) size > kind$size & size > kind$times * expected
  off_split <- vapply(size, function(size) nearest_split(size)[["off"]], 0)
  off_whole <- abs(size - log(round(exp(size))))
  is_kind(jump_kinds$large) |
    is_kind(jump_kinds$whole) & off_whole < 0.06 |
    is_kind(jump_kinds$small) & (off_split < 0.02 | at_end) |
    is_kind(jump_kinds$undone) & undone
}

# About the standard deviation, whatever jumps there are. Days without a move
# are left out, or a stale or coarse price would seem to jump at every step.
usual_move <- function(x) {
  sizes <- abs(x[which(x != 0)])
  if (length(sizes) < 5) {
    return(0.04)
  }
  # This runs for every asset of every fit, and median() takes longer.
  middle <- ceiling(length(sizes) / 2)
  min(1.5 * sort.int(sizes, partial = middle)[middle], wildest_move)
}

# The rows within 20 days on which the price moved. One bad price must not
# excuse another, so a move that has a `partner` is judged without those that
# are `paired` too, unless the price is so coarse that it moves in no other way.
days_around <- function(x, row, partner, paired) {
  near <- max(1, row - 20):min(length(x), row + 20)
  near <- near[!near %in% c(row, partner) & !is.na(x[near])]
  still <- x[near] == 0
  ignored <- if (!is.na(partner) && sum(still) < sum(!still)) paired
  near[!still & !near %in% ignored]
}

# The mean size of the moves that are `near` a row, of which the nearest count
# most. A crash has rough days beside it, and a split has ordinary ones.
mean_move <- function(x, near, row) {
  if (length(near) == 0) {
    return(0)
  }
  weights <- (abs(near - row) + 1)^-0.7
  min(sum(weights * abs(x[near])) / sum(weights), wildest_move)
}

# How far the other assets moved that day. A single one excuses less, as it may
# be another class of the same shares.
common_move <- function(neighbours) {
  sizes <- abs(known_values(neighbours))
  if (length(sizes) == 0) {
    return(0)
  }
  min(stats::median(sizes), wildest_move * min(length(sizes) / 2, 1))
}

# For each of these rows of large moves, the one within a week that takes the
# price back to where it was or that it takes back, or else NA.
undoing_rows <- function(x, rows, usual) {
  partner <- rep(NA_integer_, length(rows))
  first <- rows[-length(rows)]
  second <- rows[-1]
  slack <- pmax(4 * usual, 0.15 * abs(x[first]))
  for (k in which(second - first <= 5 & abs(x[first] + x[second]) < slack)) {
    if (is.na(partner[k])) partner[k + 0:1] <- rows[k + 1:0]
  }
  partner
}

# The `new` and `old` shares of the split that is nearest to a move of this
# size, and how far `off` it is.
nearest_split <- function(size) {
  terms <- rbind(split_terms, c(max(2, round(exp(size))), 1))
  off <- abs(size - log(terms[, "new"] / terms[, "old"]))
  c(terms[which.min(off), ], off = min(off))
}

# `undone_after` is the number of rows to the opposite move, if there is one.
jump_cause <- function(move, undone_after, at_end) {
  if (!is.na(undone_after)) {
    return(if (undone_after > 0) "a bad price" else "the end of a bad price")
  }
  split <- nearest_split(abs(move))
  cause <- if (abs(abs(move) - log(100)) < 0.2) {
    units <- if (move < 0) "pence to pounds" else "pounds to pence"
    paste("a change from", units)
  } else if (split[["off"]] > 0.06) {
    "a split or a change of unit"
  } else if (move < 0) {
    sprintf("a %g-for-%g split", split[["new"]], split[["old"]])
  } else {
    sprintf("a %g-for-%g reverse split", split[["old"]], split[["new"]])
  }
  if (at_end) paste("a bad price or", cause) else cause
}
