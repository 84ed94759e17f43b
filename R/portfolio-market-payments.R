# The payments of a fund's bonds, swaps and currency forwards.

# Each payment's `position`, `currency`, `date` and `amount`. The attribute
# `accrued` is each position's interest since its last coupon.
fund_payments <- function(held, market) {
  coupons <- coupon_dates(held, market$today)
  at <- coupons$position
  rate <- held$coupon / 100 / held$frequency
  first <- !duplicated(at)
  period <- as.double(coupons$date - coupons$start)[first]
  accrued <- numeric(nrow(held))
  elapsed <- as.double(market$today - coupons$start[first])
  accrued[at[first]] <- rate[at[first]] * elapsed / period
  # A swap's floating leg is worth its notional again after its next payment.
  floating <- held$type[at[first]] == "swap"
  swap <- at[first][floating]
  reset <- coupons$date[first][floating]
  short <- curve_points(
    market, held$currency[swap], as.double(reset - market$today) / 365
  )$rate
  forward <- which(held$type == "forward")
  position <- c(at, swap, forward, forward)
  structure(accrued = accrued, list(
    position = position,
    currency = c(held$currency[c(at, swap, forward)], held$asset[forward]),
    date = c(coupons$date, reset, held$expiry[c(forward, forward)]),
    amount = held$quantity[position] * c(
      rate[at] + (coupons$date == held$expiry[at]),
      -exp(short * period[floating] / 365),
      -held$strike[forward], rep(1, length(forward))
    )
  ))
}

# The coupon dates after today, in order, each with the `start` of its period.
# One that ends today has been paid, unless it is the last.
coupon_dates <- function(held, today) {
  paying <- which(held$type %in% c("bond", "swap"))
  step <- 12 / held$frequency[paying]
  month_of <- function(date) with(unclass(as.POSIXlt(date)), 12 * year + mon)
  last <- month_of(held$expiry[paying])
  count <- (last - month_of(today)) %/% step + 1
  own <- rep(seq_along(paying), count)
  months <- last[own] - step[own] * (count[own] - sequence(count))
  expiry <- held$expiry[paying]
  # One that ends on a month's last day pays on the last days of the others.
  day <- ifelse(month_of(expiry + 1) > last, 31, as.POSIXlt(expiry)$mday)[own]
  earliest <- month_of(today) - 12
  firsts <- seq(
    as.Date(sprintf("%d-%d-1", 1900 + earliest %/% 12, earliest %% 12 + 1)),
    by = "month", length.out = max(last, earliest) - earliest + 2
  )
  on_day <- function(months) {
    at <- months - earliest + 1
    firsts[at] + pmin(day, diff(as.double(firsts))[at]) - 1
  }
  dates <- on_day(months)
  kept <- dates > today | dates == expiry[own]
  list(
    position = paying[own][kept], date = dates[kept],
    start = on_day(months - step[own])[kept]
  )
}

# Adds the `spread` over the curve that gives each bond with a price that price.
with_spreads <- function(payments, held, market) {
  years <- as.double(payments$date - market$today) / 365
  quoted <- which(
    held$type == "bond" & !is.na(held$price) & held$quantity != 0 &
      held$expiry > market$today
  )
  own <- match(payments$position, quoted)
  rows <- which(!is.na(own))
  own <- own[rows]
  rate <- curve_points(market, payments$currency[rows], years[rows])$rate
  worth <- payments$amount[rows] / held$quantity[quoted][own] *
    exp(-rate * years[rows])
  dirty <- held$price[quoted] / 100 + attr(payments, "accrued")[quoted]
  spread <- numeric(length(quoted))
  # Newton's method on the log of the price, which is convex in the spread.
  for (step in seq_len(20 * (length(quoted) > 0))) {
    discounted <- worth * exp(-spread[own] * years[rows])
    sums <- rowsum(cbind(discounted, discounted * years[rows]), own)
    gap <- log(sums[, 1] / dirty)
    spread <- spread + gap * sums[, 1] / sums[, 2]
    if (!isTRUE(max(abs(gap)) > 1e-13)) break
  }
  price <- held$price[quoted]
  odd <- quoted[!is.finite(spread) | price < 2 | price > 400]
  odd <- seq_len(nrow(held)) %in% odd
  refuse_rows(list("a price that is not per 100 of face value" = odd), held)
  payments$spread <- replace(0 * years, rows, spread[own])
  payments
}
