# What an option book's positions are worth, today and at the horizon.

is_option <- function(held) {
  held$type %in% c("call", "put")
}

# Each position's own volatility, or else its asset's.
position_vols <- function(book) {
  vol <- unname(book$vol[book$positions$asset])
  own <- book$positions[["vol"]]
  if (is.null(own)) vol else ifelse(is.na(own), vol, own)
}

is_on_future <- function(held) {
  held$type != "stock" & (held[["underlying"]] %||% "spot") == "future"
}

# A future's price has no drift, as if it paid the rate of interest. With that
# yield, Black and Scholes's formula is Black's.
position_yields <- function(book) {
  held <- book$positions
  ifelse(is_on_future(held), book$rate, unname(book$dividend[held$asset]))
}

# A future without a maturity moves as its asset does.
future_years <- function(held) {
  ifelse(held$type == "future" & !is.na(held$maturity), held$maturity, 0)
}

# A matrix with a row for one unit of each position.
position_greeks <- function(book) {
  held <- book$positions
  spot <- unname(book$spot[held$asset])
  yield <- position_yields(book)
  vol <- position_vols(book)
  side <- ifelse(held$type == "put", -1, 1)
  kept <- exp(-yield * held$maturity)
  strike <- held$strike * exp(-book$rate * held$maturity)
  total_vol <- vol * sqrt(held$maturity)
  # On its last day an option is worth its payout, which has no curvature.
  d <- log(kept * spot / strike) / pmax(total_vol, 1e-100) + total_vol / 2
  delta <- side * kept * stats::pnorm(side * d)
  owed <- side * strike * stats::pnorm(side * (d - total_vol))
  gamma <- ifelse(total_vol > 0, kept * stats::dnorm(d) / (spot * total_vol), 0)
  on_future <- is_on_future(held)
  greeks <- cbind(
    value = spot * delta - owed, delta = delta, gamma = gamma,
    vega = gamma * spot^2 * vol * held$maturity,
    theta = yield * spot * delta - gamma * (spot * vol)^2 / 2 -
      book$rate * owed,
    rho = held$maturity * (owed - on_future * spot * delta)
  )
  years <- future_years(held)
  carry <- (book$rate - yield) * (years > 0)
  growth <- exp(carry * years)
  stock <- spot * (held$type == "stock")
  linear <- cbind(
    stock, growth, 0, 0, yield * stock - carry * spot * growth,
    years * spot * growth * !on_future
  )
  greeks[!is_option(held), ] <- linear[!is_option(held), ]
  greeks
}

# The sums of each asset's rows of a matrix.
by_asset <- function(x, book) {
  assets <- names(book$spot)
  x <- cbind(x)
  sums <- rowsum(
    rbind(x, matrix(0, length(assets), ncol(x))),
    c(match(book$positions$asset, assets), seq_along(assets))
  )
  rownames(sums) <- assets
  sums
}

book_greeks <- function(book) {
  by_asset(book$positions$quantity * position_greeks(book), book)
}

# The positions as the C code reads them. `value` is each asset's today, from
# which go the dividends that its stock is paid meanwhile.
at_horizon <- function(book, value) {
  held <- book$positions
  years <- horizon_years(book)
  yield <- position_yields(book)
  carry <- book$rate - yield
  linear <- held$quantity * !is_option(held)
  agreed <- linear * (held$type == "future") * book$spot[held$asset] *
    exp(carry * future_years(held))
  paid <- linear * (held$type == "stock") * book$spot[held$asset] *
    expm1(yield * years)
  units <- linear * exp(carry * pmax(future_years(held) - years, 0))
  left <- pmax(held$maturity - years, 0)
  options <- list(
    asset = match(held$asset, names(book$spot)) - 1L,
    quantity = held$quantity * exp(-yield * left),
    side = 1 - 2 * (held$type == "put"),
    strike = held$strike * exp(-carry * left),
    total_vol = position_vols(book) * sqrt(left)
  )
  rows <- which(is_option(held))
  c(
    list(
      value = value + by_asset(agreed - paid, book),
      stock = by_asset(units, book)
    ),
    lapply(options, `[`, rows[order(options$asset[rows])])
  )
}

# The gain of those positions at some prices, with volatilities as they are.
gain_at <- function(terms, prices) {
  price <- prices[terms$asset + 1]
  vol <- terms$side * pmax(terms$total_vol, 1e-100)
  middle <- log(price / terms$strike) / vol
  options <- price * stats::pnorm(middle + vol / 2) -
    terms$strike * stats::pnorm(middle - vol / 2)
  sum(terms$side * terms$quantity * options, terms$stock * prices, -terms$value)
}
