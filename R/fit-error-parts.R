# The error of the fit in contributions, and in changes from one book to
# another.

# Adds the intervals of figures that are each a part of a total: a contribution,
# or a change. `series` has a column of daily losses for each, and the `total`
# has its interval. A part moves with the total, and also by the error in its
# slope on the book's loss.
with_part_intervals <- function(table, series, total, evidence, conf) {
  table[fit_bounds] <- list(NA_real_ * table$estimate)
  if (evidence$days < fewest_for_interval) {
    return(table)
  }
  losses <- evidence$losses - mean(evidence$losses)
  series <- t(t(series) - colMeans(series))
  slopes <- drop(losses %*% series) / sum(losses^2)
  scatter <- pmax(colSums(series^2) / sum(losses^2) - slopes^2, 0)
  steep <- total$measure %in% c("tail_prob", "stop_loss")
  floor <- if (steep) total$estimate * (1 - steepness) else evidence$base
  sources <- part_sources + evidence$volatility$sources
  own <- stats::qnorm((1 + conf) / 2) * abs(total$estimate - floor) *
    sqrt(scatter * sources / evidence$days)
  share <- table$estimate / total$estimate
  along <- outer(
    ifelse(is.finite(share), share, 0),
    c(total$fit_lower, total$fit_upper) - total$estimate
  )
  rest <- own^2 + (table$upper - table$lower)^2 / 4
  rest[is.na(rest)] <- 0
  centre <- table$estimate + rowMeans(along)
  half <- sqrt((along[, 2] - along[, 1])^2 / 4 + rest)
  table$fit_lower <- pmin(centre - half, table$lower, na.rm = TRUE)
  table$fit_upper <- pmax(centre + half, table$upper, na.rm = TRUE)
  table
}

# The same for the rows of risk_contributions(), in which each total comes
# before its parts.
with_contribution_intervals <- function(table, book, evidence, groups, conf) {
  if (is.null(evidence)) {
    return(table)
  }
  total <- is.na(table$asset)
  totals <- lapply(table, `[`, total)
  totals$threshold <- NA_real_ * totals$level
  totals <- within_range(
    with_fit_interval(totals, evidence, conf), book$terms$largest_loss
  )
  series <- if (evidence$days >= fewest_for_interval) {
    losses_at(book, evidence$moves, groups)
  }
  blocks <- Map(function(rows, k) {
    whole <- lapply(totals, `[`, k)
    parts <- with_part_intervals(
      lapply(table, `[`, rows[-1]), series, whole, evidence, conf
    )
    bind_columns(list(whole[names(parts)], parts))
  }, split(seq_along(total), cumsum(total)), seq_len(sum(total)))
  structure(bind_columns(unname(blocks)), note = note_of_evidence(evidence))
}

# The same for the changes of compare_risk(). On one model a change is a part of
# the whole. On two, the errors of the two fits are taken to be independent.
with_change_intervals <- function(table, books, alone, one_model, conf) {
  sides <- lapply(alone, `[[`, "table")
  if (all(vapply(sides, function(side) is.null(side$fit_lower), NA))) {
    return(table)
  }
  gaps <- lapply(sides, function(side) {
    cbind(
      side$fit_lower %||% side$lower, side$fit_upper %||% side$upper
    ) - side$estimate
  })
  apart <- sqrt(gaps$after^2 + gaps$before[, 2:1]^2)
  table[fit_bounds] <- list(
    table$estimate - apart[, 1], table$estimate + apart[, 2]
  )
  evidence <- if (one_model) fit_evidence(books$before)
  if (isTRUE(evidence$days >= fewest_for_interval)) {
    series <- cbind(losses_at(books$after, evidence$moves) - evidence$losses)
    for (k in which(is.finite(rowSums(apart)))) {
      near <- with_part_intervals(
        table[k, ], series, sides$before[k, ], evidence, conf
      )
      if (near$fit_upper - near$fit_lower < sum(apart[k, ])) table[k, ] <- near
    }
  }
  table
}

# A part's slope in the tail has this many times the variance of a regression's
# under normal errors, as tails are heavy and each margin has its own shape.
part_sources <- 3

# A probability or a stop loss changes by about this many times the share by
# which the losses do.
steepness <- 4
