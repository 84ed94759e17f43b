# Tells one stock's fields from several stocks by how the numbers behave,
# whatever their headers say. The matrices have the oldest row first.

# So many of the latest rows tell, and keep the widest table quick.
judged_rows <- 250

# The numbers of the columns that are
# * `counts`: volumes and the like, beyond doubt; `odd`: probably no prices;
#   `huge`: far larger than the rest, as few prices are.
# * `steady`: constant or signed, and so no prices beside a stock's quotes.
# * `quotes`: a list with each set that follows one price, and its `close` if
#   that is clear; `tied`: pairs that move in exact proportion.
judge_columns <- function(values) {
  values[!is.finite(values)] <- NA
  if (nrow(values) < 3) values <- rbind(NA, NA, values)
  logs <- log(replace(values, values <= 0, NA))
  facts <- column_facts(values, logs)
  counts <- looks_like_count(facts)
  odd <- !counts & looks_unlike_price(facts)
  rest <- which(!counts & !odd & facts$rows >= 7 & facts$size > 0)
  list(
    counts = which(counts), odd = which(odd), huge = which(facts$huge),
    quotes = quote_sets(logs, facts, rest),
    tied = tied_pairs(values, logs, facts, which(facts$size > 0 & !counts)),
    steady = which(!facts$size > 0 | facts$still > 0.8 | facts$signed)
  )
}

column_means <- function(x) colMeans(x, na.rm = TRUE)

# Von Neumann's ratio: 2 for noise about a level, and near 0 for a random walk.
neumann_ratio <- function(x) {
  centred <- x - rep(column_means(x), each = nrow(x))
  column_means(diff(x)^2) / column_means(centred^2)
}

column_facts <- function(values, logs) {
  moves <- diff(logs)
  size <- sqrt(column_means(moves^2))
  last <- nrow(moves)
  facts <- list(
    rows = colSums(!is.na(moves)), size = size, level = column_means(logs),
    move = apply(abs(moves), 2, stats::median, na.rm = TRUE),
    still = column_means(moves == 0), ratio = neumann_ratio(logs),
    echo = column_means(
      moves[-1, , drop = FALSE] * moves[-last, , drop = FALSE]
    ) / size^2,
    whole = column_means(values == round(values)) == 1,
    signed = column_means(values < 0) > 0.2
  )
  facts <- lapply(facts, function(x) replace(x, is.na(x), 0))
  # Without a column that walks like a price, there is nothing to compare with.
  walks <- facts$ratio < 1 & facts$move > 0 & facts$rows >= 7
  moves <- sort(facts$move[walks])
  facts$calm <- c(moves[ceiling(length(moves) / 2)], Inf)[1]
  facts$noisy <- facts$ratio > 1 | facts$echo < -0.2
  facts$huge <- facts$level > log(ifelse(facts$whole, 1e5, 1e7)) &
    facts$level > min(facts$level[facts$size > 0], Inf) + log(100)
  facts
}

# Volumes change by a tenth or more from day to day, and then change back.
looks_like_count <- function(facts) {
  jumpy <- facts$move > max(0.12, 5 * facts$calm) |
    (facts$noisy & facts$move > max(0.05, 4 * facts$calm))
  facts$rows >= 7 & facts$whole & facts$level > log(100) & jumpy
}

# Turnover is as jumpy. Numbers of shares and market values are huge, and either
# stand still or are noisy.
looks_unlike_price <- function(facts) {
  jumpy <- facts$move > max(0.12, 5 * facts$calm) &
    (facts$noisy | facts$ratio > 0.5 & facts$rows >= 20)
  unlike <- facts$still > 0.5 | facts$ratio > 1 | facts$echo < -0.35 |
    facts$level > log(1e9)
  facts$rows >= 7 & is.finite(facts$calm) & (jumpy | facts$huge & unlike)
}

# The pairs of `columns` that are within `reach` places in the order of `key`.
neighbours <- function(columns, key, reach) {
  sorted <- columns[order(key[columns])]
  count <- length(sorted)
  do.call(rbind, c(list(matrix(0L, 0, 2)), lapply(
    seq_len(max(min(reach, count - 1), 0)),
    function(k) cbind(sorted[seq_len(count - k)], sorted[-seq_len(k)])
  )))
}

# Two stocks drift apart. Two fields of one stay within a few days' moves of
# each other, and their gap is noise. That of share classes barely changes.
quote_sets <- function(logs, facts, columns) {
  pairs <- neighbours(columns, facts$level, 6)
  size <- pmin(facts$size[pairs[, 1]], facts$size[pairs[, 2]])
  near <- abs(facts$level[pairs[, 1]] - facts$level[pairs[, 2]]) < 4 * size
  pairs <- pairs[near, , drop = FALSE]
  size <- size[near]
  gap <- logs[, pairs[, 1], drop = FALSE] - logs[, pairs[, 2], drop = FALSE]
  rows <- colSums(!is.na(gap))
  width <- column_means(abs(gap)) / size
  ratio <- neumann_ratio(gap)
  # Bartels's version by ranks is not fooled by one stock's spike.
  for (k in which(ratio > 0.4)) {
    ratio[k] <- neumann_ratio(cbind(rank(gap[, k], na.last = "keep")))
  }
  lively <- width < 4 & sqrt(column_means(diff(gap)^2)) > size / 4
  walk <- pmax(facts$ratio[pairs[, 1]], facts$ratio[pairs[, 2]]) < 1
  # A random walk's ratio is over 45 / rows about once in ten thousand times.
  sure <- rows >= 15 & width > 0 & width < 0.3 |
    lively & walk & rows >= 25 & ratio > pmax(0.6, 45 / rows)
  likely <- lively & rows >= 8 & ratio > pmin(0.9, 0.4 + 15 / rows)
  linked <- which(sure | likely)
  group <- seq_len(ncol(logs))
  for (k in linked) group[group == group[pairs[k, 1]]] <- group[pairs[k, 2]]
  sets <- split(seq_along(group), group)
  sets <- lapply(sets[lengths(sets) > 1], function(set) {
    inner <- inside_range(logs[, set])
    ranged <- length(inner) > (nrow(logs) < 25)
    if (ranged || any(pairs[which(sure), 1] %in% set)) {
      list(columns = set, close = closing_column(logs, set[inner]))
    }
  })
  Filter(Negate(is.null), unname(sets))
}

# The columns between a high and a low, but for the odd slip.
inside_range <- function(logs) {
  logs <- logs[stats::complete.cases(logs), , drop = FALSE]
  high <- which(colMeans(logs == apply(logs, 1, max)) > 0.98)[1]
  low <- which(colMeans(logs == apply(logs, 1, min)) > 0.98)[1]
  if (!anyNA(c(high, low))) setdiff(seq_len(ncol(logs)), c(high, low))
}

# A day opens nearer to the last close than it closes to the last opening.
closing_column <- function(logs, inner) {
  if (length(inner) != 2 || nrow(logs) < 20) {
    return(NULL)
  }
  overnight <- logs[-1, rev(inner)] - logs[-nrow(logs), inner]
  overnight <- column_means(abs(overnight))
  if (isTRUE(min(overnight) < 0.6 * max(overnight))) inner[which.min(overnight)]
}

# As a price is to its adjusted price or to a market value, but for rounding and
# the odd dividend. `steps` says whether their ratio ever changes or is huge.
tied_pairs <- function(values, logs, facts, columns) {
  pairs <- neighbours(columns[facts$rows[columns] >= 15], facts$move, 3)
  near <- abs(facts$move[pairs[, 1]] / facts$move[pairs[, 2]] - 1) < 0.1
  pairs <- pairs[which(near), , drop = FALSE]
  unit <- rep(1e-6, ncol(values))
  for (digits in 5:0) {
    exact <- abs(values - round(values, digits)) <= 1e-12 * abs(values)
    unit[which(column_means(exact) == 1)] <- 10^-digits
  }
  rounding <- unit / exp(facts$level)
  rounding <- 1.5 * (rounding[pairs[, 1]] + rounding[pairs[, 2]]) + 1e-9
  gap <- logs[, pairs[, 1], drop = FALSE] - logs[, pairs[, 2], drop = FALSE]
  same <- column_means(abs(diff(gap)) <= rep(rounding, each = nrow(gap) - 1))
  tied <- which(same > 0.85 & rounding < 0.3 * facts$move[pairs[, 1]])
  list(
    pairs = pairs[tied, , drop = FALSE],
    steps = same[tied] < 1 | abs(column_means(gap))[tied] > log(1000)
  )
}
