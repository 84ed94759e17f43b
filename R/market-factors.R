# The moves of a market's risk factors.

#' @rdname market_data
#' @export
risk_factors <- function(market, factors = NULL) {
  market <- check_market(market)
  if (length(market$calendar) < 2) {
    abort(
      "{.arg market} has no history, and so no moves.",
      "Give {.fn market_data} tables or files with dates."
    )
  }
  moves <- calendar_moves(market)
  moves <- moves[, check_factors(factors, market), drop = FALSE]
  # The market has judged the jumps, and a fit is to take its word for them.
  marks <- list(
    real_jumps = find_jumps(moves)$move,
    doubts = market$doubts[names(market$doubts) %in% colnames(moves)],
    changes = intersect(market$absolute, colnames(moves)),
    vols = intersect(names(market$vols), colnames(moves))
  )
  attributes(moves) <- c(attributes(moves), Filter(length, marks))
  moves
}

check_factors <- function(factors, market) {
  known <- colnames(market$history)
  if (is.null(factors)) {
    return(known)
  }
  if (!is.character(factors) || length(factors) == 0) {
    abort("{.arg factors} must be names, not {describe(factors)}.")
  }
  if (!all(factors %in% known)) {
    abort(
      "The market has no history of {.val {setdiff(factors, known)}}.",
      "It has {.val {known}}."
    )
  }
  unique(factors)
}

# The levels whose differences are the moves.
factor_levels <- function(market) {
  levels <- market$history
  logged <- market$series$factor[market$series$logged]
  logged <- colnames(levels) %in% logged
  levels[, logged] <- log(levels[, logged])
  levels
}

calendar_moves <- function(market) {
  rows <- match(market$calendar, market$dates)
  moves <- diff(factor_levels(market)[rows, , drop = FALSE])
  rownames(moves) <- format(market$calendar[-1])
  moves
}

# The days for which a level stands for its series: a week covers any holidays.
shelf_life <- function(series) {
  pmax(7, 1.5 * series$spacing, na.rm = TRUE)
}

# The move of every risk factor between its levels on or just before two dates.
# It is NA for a factor that has no level then.
factor_moves <- function(market, from, to) {
  ends <- c(check_date(from), check_date(to))
  dates <- market$dates
  if (length(dates) == 0) {
    abort(
      "The market has no history, so it has no moves between dates.",
      "Give {.fn market_data} tables or files with dates."
    )
  }
  outside <- ends < dates[1] | ends > market$today
  if (any(outside)) {
    abort(
      "The market has no data for {format(ends[outside])}.",
      "Choose dates from {format(dates[1])} to {format(market$today)}."
    )
  }
  if (ends[1] > ends[2]) {
    abort("The earlier date must come first, but {format(ends[1])} is after
           {format(ends[2])}.")
  }
  levels <- factor_levels(market)
  series <- market$series
  columns <- match(series$factor, colnames(levels))
  level_on <- function(date) {
    rows <- last_rows(levels[dates <= date, , drop = FALSE])[columns]
    rows[rows == 0] <- NA
    fresh <- as.double(date - dates[rows]) <= shelf_life(series)
    ifelse(fresh, levels[cbind(rows, columns)], NA_real_)
  }
  stats::setNames(level_on(ends[2]) - level_on(ends[1]), series$factor)
}
