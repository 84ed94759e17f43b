# What a report that rests on a market must say of its data.

# The notes that concern these `factors`.
market_notes <- function(market, factors = market$series$factor) {
  c(
    doubts_of_factors(market, factors),
    note_absolute(intersect(market$absolute, factors))
  )
}

doubts_of_factors <- function(market, factors) {
  series <- market$series[market$series$factor %in% factors, ]
  c(
    doubt_notes(market$doubts[names(market$doubts) %in% factors]),
    note_stale(series, market$today), note_zero_prices(market, factors),
    note_repeated_day(market), note_frozen_prices(market, factors),
    note_sparse(market, factors)
  )
}

warn_of_market <- function(market) {
  absolute <- note_absolute(market$absolute)
  stale <- note_stale(market$series, market$today)
  sparse <- note_sparse(market, market$series$factor)
  if (!is.null(absolute)) inform("{absolute}")
  if (!is.null(stale)) {
    warn("{stale}", "Bring the data up to date, or set {.arg today}.")
  }
  if (!is.null(sparse)) warn("{sparse}", "Give all histories at one spacing.")
  zeros <- note_zero_prices(market, market$absolute)
  if (!is.null(zeros)) warn("{zeros}", "If a price is unknown, leave it blank.")
  repeated <- note_repeated_day(market)
  if (!is.null(repeated)) warn("{repeated}", "Leave out a day without prices.")
  frozen <- note_frozen_prices(market, market$series$factor)
  if (!is.null(frozen)) warn("{frozen}", "Check that the feed still has them.")
}

# Feeds write 0 for a price that they lack. A price that can truly be 0 is
# negative at times too.
note_zero_prices <- function(market, factors) {
  assets <- intersect(market$absolute, factors)
  lowest <- vapply(assets, function(asset) {
    past <- market$history[, colnames(market$history) == asset]
    min(market$prices[[asset]], past, na.rm = TRUE)
  }, 0)
  if (any(lowest == 0)) {
    compose(
      "{.val {assets[lowest == 0]}} {?has/have} a price of exactly 0, which may
       stand for a missing one.",
      environment()
    )
  }
}

note_repeated_day <- function(market) {
  assets <- intersect(colnames(market$history), names(market$prices))
  last <- utils::tail(market$history[, assets, drop = FALSE], 2)
  same <- if (NROW(last) == 2) stats::na.omit(last[1, ] == last[2, ])
  if (length(same) >= 3 && all(same)) {
    sprintf(
      "All prices of %s are those of the day before.", format(max(market$dates))
    )
  }
}

# A price that moves on nine days in ten seldom stands still for the last three.
note_frozen_prices <- function(market, factors) {
  assets <- intersect(colnames(market$history), names(market$prices))
  frozen <- Filter(function(asset) {
    still <- diff(known_values(market$history[, asset])) == 0
    length(still) > 3 && all(utils::tail(still, 3)) && mean(still) < 0.1
  }, intersect(assets, factors))
  if (length(frozen) > 0) {
    compose(
      "{.val {frozen}} {?has/have} not moved over the last three dates, and may
       be stale.",
      environment()
    )
  }
}

# Prices that are a few days old, as after a holiday, are no doubt.
note_old_prices <- function(market, factors) {
  series <- market$series
  old <- series[which(
    series$factor %in% factors & series$last < market$today &
      as.double(market$today - series$last) <= shelf_life(series)
  ), ]
  if (nrow(old) > 0) {
    compose(
      "The latest data of {.val {old$factor}} are from before the day of
       valuation, and as old as {format(min(old$last))}.",
      environment()
    )
  }
}

note_absolute <- function(assets) {
  if (length(assets) > 0) {
    compose(
      "{.val {assets}} {?has/have} been zero or negative, so {?its/their} risk
       factor is the change of the price, and not its log-return.",
      environment()
    )
  }
}

note_stale <- function(series, today) {
  stale <- series[which(as.double(today - series$last) > shelf_life(series)), ]
  if (nrow(stale) > 0) {
    compose(
      "{.val {stale$factor}} {?is/are} stale on {format(today)}, with data that
       end as early as {format(min(stale$last))}.",
      environment()
    )
  }
}

# A series that is quoted less often than the others has few moves, or none.
note_sparse <- function(market, factors) {
  levels <- market$history[, colnames(
    market$history
  ) %in% factors, drop = FALSE]
  known <- !is.na(levels[match(market$calendar, market$dates), , drop = FALSE])
  last <- nrow(known)
  moves <- colSums(known[-1, , drop = FALSE] & known[-last, , drop = FALSE])
  sparse <- names(which(moves < 0.5 * (colSums(!is.na(levels)) - 1)))
  if (length(sparse) > 0) {
    compose(
      "The dates of {.val {sparse}} do not fit those of the other series, so
       most of {cli::qty(sparse)}{?its/their} moves are left out.",
      environment()
    )
  }
}

# Warns of jumps, and returns the doubts. Only prices and currencies can split.
market_doubts <- function(market) {
  if (length(market$dates) < 2) {
    return(NULL)
  }
  levels <- list(values = market$history, times = market$dates)
  series <- market$series[match(
    colnames(levels$values), market$series$factor
  ), ]
  splits <- series$logged & series$kind != "vol"
  # A bad level may be today's even if its date is not on the calendar.
  moves <- moves_across_gaps(factor_levels(market), identity)
  c(
    warn_of_jumps(find_jumps(moves, which(splits)), levels),
    warn_of_slips(moves, which(!splits), levels)
  )
}

# The levels that stand out and are undone within days. Their moves are scaled
# to a calm stock's, for which the rules are made, whatever their unit.
warn_of_slips <- function(moves, columns, levels) {
  slips <- do.call(rbind, lapply(columns, function(j) {
    x <- moves[, j, drop = FALSE]
    jumps <- find_jumps(slip_scale * x / stats::median(abs(x[which(x != 0)])))
    row <- jumps$row[jumps$cause == "a bad price"]
    if (length(row) > 0) cbind(row, column = j)
  }))
  if (is.null(slips)) {
    return(NULL)
  }
  doubts <- paste(
    "jumps", name_time(levels, slips[, "row"]), "and back, like a bad value"
  )
  lines <- paste(name_asset(levels, slips[, "column"]), doubts)
  warn(
    "Some levels look wrong: {lines}.",
    "Correct them or, if the moves are real, set {.code check_jumps = FALSE}."
  )
  stats::setNames(doubts, colnames(moves)[slips[, "column"]])
}

# The median move after scaling. A slip is then at least 30 times that, which
# spares the spikes of volatilities and of short yields in a crisis.
slip_scale <- 0.001
