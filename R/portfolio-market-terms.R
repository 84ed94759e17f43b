# The fund `days` from today, as the C code reads it.
market_terms <- function(book, factors, days) {
  held <- book$positions
  market <- book$market
  place <- function(names) match(names, factors, length(factors) + 1L) - 1L
  on_curves <- function(currency, years) {
    points <- curve_points(market, currency, years)
    points[c("below", "above")] <- lapply(points[c("below", "above")], place)
    foreign <- replace(currency, currency == market$currency, NA)
    c(points, list(currency = place(foreign), years = years))
  }
  units <- unname(held$quantity * held$multiplier * market$fx[held$currency])
  spot <- unname(market$prices[held$asset])
  absolute <- held$asset %in% market$absolute
  years_to <- function(date) {
    pmax(as.double(date - market$today) - days, 0) / 365
  }
  linear <- which(held$type %in% c("stock", "cash", "future"))
  type <- held$type[linear]
  level <- ifelse(absolute, spot, 0)[linear] -
    ifelse(type == "future", spot[linear], 0)
  option <- which(is_option(held))
  expiries <- on_curves(held$currency[option], years_to(held$expiry[option]))
  list(
    kind = "market", value = book$values, cap = log1p(book$max_rise),
    holdings = list(
      position = linear - 1L, factor = place(held$asset[linear]),
      absolute = as.integer(absolute[linear]),
      currency = on_curves(held$currency[linear], 0 * linear)$currency,
      cash = units[linear] * as.double(ifelse(type == "cash", 1, level)),
      amount = units[linear] * as.double(
        ifelse(type == "cash", 0, ifelse(absolute, 1, spot)[linear])
      )
    ),
    options = c(expiries, list(
      position = option - 1L, factor = place(held$asset[option]),
      absolute = as.integer(absolute[option]),
      vol_factor = place(held$vol_factor[option]),
      on_future = as.integer(held$underlying[option] %in% "future"),
      american = as.integer(held$exercise[option] %in% "american"),
      amount = units[option], spot = spot[option],
      side = 1 - 2 * (held$type[option] == "put"), strike = held$strike[option],
      vol = book$vols[option], dividend = held$dividend[option]
    )),
    flows = flow_terms(
      book$payments, years_to(book$payments$date), market, on_curves
    )
  )
}

# The payments in the order of their dates, and those dates once each.
flow_terms <- function(payments, years, market, on_curves) {
  currency <- match(payments$currency, names(market$fx))
  order <- order(currency, years)
  payments <- lapply(payments, `[`, order)
  years <- years[order]
  new <- !duplicated(currency[order] * 1e3 + years)
  dates <- on_curves(payments$currency[new], years[new])
  stretch <- currency[order][new] * 1e3 + dates$segment
  dates$segment <- match(stretch, unique(stretch))
  date <- cumsum(new)
  c(dates, list(
    date = date - 1L, position = payments$position - 1L,
    amount = unname(payments$amount * market$fx[payments$currency]) *
      exp(-(dates$rate[date] + payments$spread) * years)
  ))
}
