# How `volatility = "auto"` chooses each asset's filter; see
# ?"sisRisk-forecasts".
#
# A filter is given here by the impacts of a `rise` and of a `fall`, and by the
# `rate` at which it returns to the data's variance. Nothing below tells a rise
# from a fall but the data, so it makes no difference how a currency is quoted.

# Alone, a stock's likelihood goes by its own jumps, which soon pass, and reacts
# too slowly to the falls that all stocks share. This filter forecast whole
# books best. A weaker one loses that edge in league.R, and a stronger one errs
# more on the stock of forecast-error.R.
leverage_filter <- c(rise = 0.035, fall = 0.19, rate = 0.012)

# The prior weights of the kinds of filter. More on asymmetry mistakes symmetric
# processes for stocks, and less misses the leverage of stocks in calm years.
filter_odds <- c(constant = 0.6, symmetric = 1, falls = 0.135, rises = 0.135)

# Assets that correlate less than this say nothing of each other's filters.
# Without it, hundreds of stocks would choose the filter of gold.
least_peer_correlation <- 0.15

# The `filters` that are tried, their `prior` weights, and the filter that is
# `taken` where each is found.
candidate_filters <- function() {
  grid <- function(impact, tilt, rate) {
    all <- expand.grid(impact = impact, rate = rate)
    cbind(
      rise = all$impact * (1 - tilt), fall = all$impact * (1 + tilt),
      rate = all$rate
    )
  }
  impacts <- c(0.015, 0.03, 0.045, 0.065, 0.09, 0.12)
  rates <- c(0.0067, 0.02, 0.06)
  kinds <- list(
    constant = grid(0, 0, rates[2]), symmetric = grid(impacts, 0, rates[1:2]),
    falls = grid(impacts[-1], 2 / 3, rates),
    rises = grid(impacts[-1], -2 / 3, rates)
  )
  sizes <- vapply(kinds, nrow, 0)
  kind <- rep(names(kinds), sizes)
  filters <- taken <- do.call(rbind, kinds)
  taken[kind == "falls", ] <- rep(leverage_filter, each = sizes[["falls"]])
  taken[kind == "rises", ] <- taken[kind == "falls", c(2, 1, 3)]
  prior <- filter_odds[kind] / sizes[kind]
  list(filters = filters, taken = taken, prior = prior)
}

# The posterior mean of the filter that is taken, with a row for each asset.
chosen_filters <- function(values) {
  candidates <- candidate_filters()
  form <- garch_kinds$auto
  tried <- garch_natural(form, rbind(auto_coordinates(candidates$filters), 0))
  # One df serves for all, and is that of a middling filter.
  middling <- garch_natural(form, rbind(0.045, 0.045, -5, seq(-1, 4, 1 / 3)))
  weights <- vapply(known_columns(peer_returns(values)), function(x) {
    z <- x / sqrt(sum(x^2) / length(x))
    tried[6, ] <- middling[6, which.max(.Call(C_garch_values, middling, z))]
    fits <- .Call(C_garch_values, tried, z)
    odds <- candidates$prior * exp(fits - max(fits))
    odds / sum(odds)
  }, candidates$prior)
  crossprod(weights, candidates$taken)
}

# For each asset, the returns of a book of those that move with it, weighted by
# their correlations. Such a book shows asymmetry far sooner than one stock.
peer_returns <- function(values) {
  peers <- spread_among(colnames(values), most_peers)
  steady <- unit_columns(steadied(values))
  weights <- product(steady[, peers, drop = FALSE], steady, transposed = TRUE)
  weights[abs(weights) < least_peer_correlation] <- 0
  weights[cbind(seq_along(peers), peers)] <- 0
  units <- unit_columns(values)
  books <- units + product(units[, peers, drop = FALSE], weights)
  if (anyNA(values)) replace(books, is.na(values), NA) else books
}

# In a larger model, so many assets stand for all as peers and as leaders.
most_peers <- 100

# Each column over its length, with 0 for what is missing.
unit_columns <- function(values) {
  if (anyNA(values)) values[is.na(values)] <- 0
  values / by_column(pmax(sqrt(colSums(values^2)), 1e-300), values)
}

# Each day's volatility by a mild symmetric filter, which needs no fit.
rough_volatilities <- function(values) {
  filters <- cbind(
    mean = 0, alpha = 0.05, beta = 0.94,
    omega = 0.01 * colMeans(values^2, na.rm = TRUE)
  )
  volatility_paths(filters, values, tomorrow = FALSE)
}

steadied <- function(values) values / rough_volatilities(values)

# A column for each row of `filters`.
auto_coordinates <- function(filters) {
  rbind(filters[, 1], filters[, 2], log(filters[, 3]))
}

# For each asset, the normal prior that holds its own fit near the chosen
# filter. `shift` moves their centres, in their standard deviations.
filter_priors <- function(values, lags, shift) {
  filters <- chosen_filters(values)
  sds <- rbind(t(0.005 + 0.08 * filters[, 1:2, drop = FALSE]), 0.2)
  reverting <- colnames(values) %in% lags$terms$factor[lags$terms$decay > 0]
  filters[reverting, "rate"] <- reverting_rate
  sds[, reverting] <- 3 * sds[, reverting]
  list(centres = auto_coordinates(filters) + shift * sds, sds = sds)
}

# Where a level reverts, a burst of its volatility passes within weeks too. Less
# is known of such factors than of stocks, so their prior is wider.
reverting_rate <- 0.06

# The parameters by which paths go on from the next day. Innovations seldom have
# just the variance 1 that a filter assumes, and any excess would compound.
# So the impacts and omega are scaled to the residuals' `margins`, and the mean
# variance returns to that of the data at the filter's own rate.
later_filters <- function(filters, margins) {
  logits <- seq(-15, 15, 0.25)
  weights <- stats::dlogis(logits) / sum(stats::dlogis(logits))
  squares <- t(vapply(margins, function(margin) {
    z <- quantile(margin, stats::plogis(logits))
    c(sum(weights * pmax(z, 0)^2), sum(weights * pmin(z, 0)^2))
  }, c(0, 0)))
  impacts <- cbind(garch_impact(filters, 1), garch_impact(filters, -1))
  scale <- rowMeans(impacts) / pmax(rowSums(impacts * squares), 1e-300)
  cbind(
    omega = filters[, "omega"] / rowSums(squares),
    scale * filters[, c("alpha", "gamma"), drop = FALSE]
  )
}
