# What a fund's positions are worth, today and at the horizon.

# Adds the `payments`, each option's volatility in `vols`, each position's value
# in `values`, and the risk `factors` that those depend on.
priced <- function(book) {
  held <- book$priced <- book$positions
  book$payments <- with_spreads(
    fund_payments(held, book$market), held, book$market
  )
  book$vols <- implied_vols(book)
  book$values <- position_values(book)[1, ]
  book$factors <- needed_factors(book)
  book
}

needed_factors <- function(book) {
  held <- book$positions
  market <- book$market
  options <- held[is_option(held), ]
  currency <- c(book$payments$currency, options$currency)
  years <- as.double(c(book$payments$date, options$expiry) - market$today) / 365
  # A payment needs the tenors on both sides, also when half a year nearer.
  tenors <- lapply(c(0, 0.5), function(age) {
    curve_points(market, currency, pmax(years - age, 0))[c("below", "above")]
  })
  priced <- held$type %in% c("stock", "future", "call", "put")
  factors <- c(
    held$asset[priced], held$currency, currency, unlist(tenors),
    options$vol_factor
  )
  setdiff(factors, c(NA, market$currency))
}

# The zero `rate` for each term, and the tenors `below` and `above` that it
# moves with, the latter by a `share`. Each `segment` is a stretch between two
# tenors.
curve_points <- function(market, currency, years) {
  none <- rep(NA_character_, length(years))
  points <- list(
    rate = 0 * years, share = 0 * years, below = none, above = none,
    segment = 0 * years
  )
  for (name in intersect(names(market$curves), currency)) {
    curve <- market$curves[[name]]
    rows <- which(currency == name)
    segment <- findInterval(years[rows], curve$years)
    below <- pmax(segment, 1)
    above <- pmin(segment + 1, length(curve$years))
    start <- curve$years[below]
    share <- (years[rows] - start) / (curve$years[above] - start)
    share[below == above] <- 0
    found <- list(
      curve$zero[below] + share * (curve$zero[above] - curve$zero[below]),
      share, curve$factors[below], curve$factors[above], segment
    )
    points <- Map(replace, points, list(rows), found)
  }
  points
}

# Each option's `vol`, or else the one that gives it its price: by bisection of
# the log, since a price far from the money hardly moves with it.
implied_vols <- function(book) {
  held <- book$positions
  open <- which(is_option(held) & is.na(held$vol))
  if (length(open) == 0) {
    return(held$vol)
  }
  units <- list(positions = held[open, ], market = book$market, max_rise = Inf)
  units$positions[c("quantity", "multiplier")] <- 1
  units$payments <- lapply(book$payments, `[`, 0)
  price <- held$price[open] * book$market$fx[held$currency[open]]
  gap_at <- function(log_vol) {
    units$vols <- exp(log_vol)
    position_values(units)[1, ] / price - 1
  }
  middle <- rep(log(0.1), length(open))
  for (step in 1:36) middle <- middle - sign(gap_at(middle)) * 4 / 2^step
  refuse_rows(list(
    "a price that no volatility gives, for one unit of the asset" =
      seq_len(nrow(held)) %in% open[!abs(gap_at(middle)) < 1e-3]
  ), held)
  replace(held$vol, open, exp(middle))
}

# A row of the positions' values today for each row of `moves`.
position_values <- function(book, moves = cbind(`(none)` = 0)) {
  count <- nrow(book$positions)
  book$values <- numeric(count)
  ready <- list(terms = list(loss = market_terms(book, colnames(moves), 0)))
  # In slices, since each part takes a row of memory.
  slices <- split(seq_len(count), (seq_len(count) - 1) %/% (4 * slice_parts))
  -do.call(cbind, lapply(unname(slices), function(rows) {
    losses_at(ready, moves, factor(seq_len(count), rows))
  }))
}
