#' A book of options and stock
#'
#' European calls, puts and stock on correlated assets. The loss is the book's
#' Black-Scholes value now, less its value after `horizon` days. Each price
#' changes by a normal amount with mean zero and standard deviation
#' `spot * vol * sqrt(horizon / days_per_year)`, and the volatilities stay put.
#'
#' An option that expires within the horizon pays out at the horizon's price. A
#' simulated price below zero counts as zero, where a call and the stock are
#' worthless and a put is worth its discounted strike.
#'
#' @param positions A data frame with the columns `asset`, `type` (call, put or
#'   stock, or their initials, in any case), `strike`, `maturity` (in years) and
#'   `quantity` (negative if short), and up to a million rows. Stock needs no
#'   strike or maturity. A `difftime` maturity counts 365 days a year. Optional
#'   columns are `side` (buy or sell, long or short) and `multiplier` (a
#'   contract's size). Any other that looks as if it mattered gives a warning.
#' @param spot The assets' prices, named by asset.
#' @param vol Their yearly volatilities as fractions: named by asset, in the
#'   order of `spot`, or one for all.
#' @param corr The correlation matrix of the price changes, which may be
#'   singular, or one number for all pairs. By default they are independent.
#' @param rate The continuously compounded interest rate.
#' @param horizon,days_per_year The days over which the loss is taken, and how
#'   many make a year.
#' @param object An option portfolio.
#' @param ... Not used.
#' @return A portfolio, for [tail_risk()]. Its `summary()` is a data frame of
#'   the `value` and the Greeks by asset: `delta`, `gamma`, `vega` (for a unit
#'   of volatility), `theta` (for a year) and `rho`.
#' @references Glasserman, P., Heidelberger, P. and Shahabuddin, P. (1999).
#'   Stratification issues in estimating value-at-risk. *Proceedings of the 1999
#'   Winter Simulation Conference*.
#' @examples
#' positions <- data.frame(
#'   asset = c("A", "A", "B", "B"), type = c("call", "put", "Put", "stock"),
#'   strike = c(100, 95, 50, NA), maturity = c(0.5, 0.25, 1, NA),
#'   quantity = c(-10, -5, 20, 8)
#' )
#' book <- option_portfolio(positions, c(A = 100, B = 50), 0.3, corr = 0.4)
#' summary(book)
#' tail_risk(book, level = 0.99)
#' @export
option_portfolio <- function(positions, spot, vol, corr = NULL, rate = 0,
                             horizon = 10, days_per_year = 250) {
  check_number(length(spot), max = limits$assets, arg = "length(spot)")
  spot <- check_numbers(
    as_plain_vector(spot), above = 0, max = 1e30, arg = "spot"
  )
  if (is.null(names(spot))) abort("{.arg spot} must be named by asset.")
  assets <- names(spot) <- check_asset_names(names(spot))
  vol <- per_asset(vol, assets, above = 0)
  if (any(vol > 5)) {
    abort("{.arg vol} is a fraction, such as 0.25 for 25%, not {max(vol)}.")
  }
  book <- list(
    positions = check_positions(positions, assets), spot = spot, vol = vol,
    corr = price_correlation(corr, assets),
    rate = check_number(rate, min = -0.5, max = 1),
    horizon = check_number(horizon, above = 0),
    days_per_year = check_number(days_per_year, above = 0)
  )
  new_object(book, c("option_portfolio", "portfolio"))
}

price_correlation <- function(corr, assets) {
  count <- length(assets)
  if (is.null(corr)) corr <- 0
  if (length(corr) == 1 && is.null(dim(corr))) {
    corr <- matrix(check_number(corr, min = -1, max = 1), count, count)
    diag(corr) <- 1
  }
  corr <- asset_matrix(corr, assets)
  if (any(abs(diag(corr) - 1) > 1e-8)) {
    abort("{.arg corr} must have ones on its diagonal.")
  }
  check_covariance(corr, "corr")
}

# A matrix with a row for each asset.
book_greeks <- function(book) {
  held <- book$positions
  asset <- factor(held$asset, names(book$spot))
  spot <- book$spot[asset]
  vol <- book$vol[asset]
  side <- ifelse(held$type == "put", -1, 1)
  strike <- held$strike * exp(-book$rate * held$maturity)
  total_vol <- vol * sqrt(held$maturity)
  d <- log(spot / strike) / total_vol + total_vol / 2
  delta <- side * stats::pnorm(side * d)
  owed <- side * strike * stats::pnorm(side * (d - total_vol))
  gamma <- stats::dnorm(d) / (spot * total_vol)
  greeks <- cbind(
    value = spot * delta - owed, delta = delta, gamma = gamma,
    vega = gamma * spot^2 * vol * held$maturity,
    theta = -gamma * (spot * vol)^2 / 2 - book$rate * owed,
    rho = held$maturity * owed
  )
  stock <- held$type == "stock"
  greeks[stock, ] <- cbind(spot, 1, 0, 0, 0, 0)[stock, ]
  nothing <- matrix(0, nlevels(asset), ncol(greeks))
  rowsum(
    rbind(held$quantity * greeks, nothing),
    c(asset, factor(levels(asset), levels(asset)))
  )
}

#' @export
engine_terms.sisRisk_option_portfolio <- function(portfolio) {
  book <- rebuilt(portfolio, option_portfolio)
  years <- book$horizon / book$days_per_year
  greeks <- book_greeks(book)
  sd <- book$spot * book$vol * sqrt(years)
  held <- as.list(book$positions)
  held$asset <- match(held$asset, names(sd))
  stock <- held$type == "stock"
  holding <- rowsum(
    c(held$quantity * stock, 0 * sd), c(held$asset, seq_along(sd))
  )
  options <- lapply(held, `[`, which(!stock)[order(held$asset[!stock])])
  left <- pmax(options$maturity - years, 0)
  terms <- diagonalise(
    greeks[, "delta"], diag(greeks[, "gamma"], length(sd)),
    book$corr * outer(sd, sd), years * sum(greeks[, "theta"])
  )
  list(model = terms$model, loss = list(
    kind = "option", approximation = terms$approximation, spot = book$spot,
    value = greeks[, "value"], stock = holding, asset = options$asset - 1L,
    quantity = options$quantity, side = 1 - 2 * (options$type == "put"),
    strike = options$strike * exp(-book$rate * left),
    total_vol = book$vol[options$asset] * sqrt(left)
  ))
}

#' @export
traits_of.sisRisk_option_portfolio <- function(portfolio) {
  held <- portfolio[["positions"]]
  long <- is.data.frame(held) && is.numeric(held$quantity) &&
    isTRUE(all(held$quantity >= 0))
  list(
    title = sprintf(
      "a book of %s on %s, over %s", count_of(NROW(held), "position"),
      count_of(length(portfolio$spot), "asset"),
      count_of(check_number(portfolio$horizon, arg = "horizon"), "day")
    ),
    assets = names(portfolio$spot),
    methods = c("sis", "is", "stratified", "adaptive", "naive"),
    binned = TRUE,
    largest_loss = if (long) sum(summary(portfolio)$value) else Inf
  )
}

#' @rdname option_portfolio
#' @export
summary.sisRisk_option_portfolio <- function(object, ...) {
  greeks <- book_greeks(rebuilt(object, option_portfolio))
  table <- data.frame(asset = names(object$spot), greeks, row.names = NULL)
  class(table) <- c("summary.sisRisk_option_portfolio", class(table))
  table
}

#' @export
print.summary.sisRisk_option_portfolio <- function(x, ...) {
  writeLines(format_frame(x))
  invisible(x)
}

#' @export
format.sisRisk_option_portfolio <- function(x, ...) {
  c(portfolio_heading(x), head_lines(format_frame(list(
    Asset = names(x$spot), Spot = x$spot, Volatility = x$vol,
    Value = summary(x)$value
  ))))
}
