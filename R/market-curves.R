# From yields by tenor to continuously compounded zero rates.

# A history for each currency, with the `years` of its columns.
zero_curves <- function(curves, yields, today) {
  if (length(curves) == 0) {
    return(list())
  }
  if (!is.list(curves) || is.data.frame(curves) || is.null(names(curves))) {
    abort("{.arg curves} must be a list that is named by currency, as in
           {.code list(USD = \"treasury.csv\")}.")
  }
  codes <- unname(
    vapply(names(curves), check_currency_code, "", "names(curves)")
  )
  if (anyDuplicated(codes)) {
    abort("{.arg curves} has two curves for {codes[anyDuplicated(codes)]}.")
  }
  if (!is.null(names(yields)) || length(yields) != 1) {
    yields <- yields[match(codes, toupper(names(yields)))]
  }
  if (anyNA(yields)) {
    abort("{.arg yields} must be one value, or be named by {.val {codes}}.")
  }
  yields <- vapply(yields, check_choice, "", c("par", "zero"), "yields")
  Map(zero_curve, stats::setNames(nm = codes), curves, yields, list(today))
}

zero_curve <- function(currency, x, yields, today) {
  arg <- paste0("curves$", currency)
  history <- as_history(x %||% numeric(), arg, today, read_rates)
  history <- without_ended(history, arg)
  headers <- colnames(history$values)
  years <- check_tenors(headers, arg)
  rates <- history$values[, order(years), drop = FALSE] / 100
  years <- sort(years)
  warn_of_yield_unit(rates, years, arg)
  if (yields == "par" && !all(matches(headers, zero_rate_series))) {
    rates <- par_to_zero(rates, years)
  }
  history$values <- rates
  sound <- !is.nan(rates)
  if (!all(sound)) {
    at <- which(!sound, arr.ind = TRUE)[1, ]
    abort(
      "No zero rate gives the par yield {name_asset(history, at[2])} of
       {.arg {arg}} {name_time(history, at[1])}.",
      "Check that the yields are right, and in percent."
    )
  }
  colnames(history$values) <- paste0(currency, "_", tenor_names(years))
  c(history, list(years = years))
}

# The ECB's spot rates, and the Federal Reserve's fitted zero rates.
zero_rate_series <- "(^|[.])SR_\\d|^(THREEFY|SVENY)\\d"

tenor_units <- c(d = 1 / 365, w = 7 / 365, m = 1 / 12, y = 1)

# NA for a header that names no tenor.
tenor_years <- function(headers) {
  text <- sub("^(dgs|dfii|threefy|svenp?y)(\\d+)$", "\\2y", tolower(headers))
  text <- sub("^(o/?n|overnight)$", "1d", text)
  # The ECB writes 18 months as 1Y6M.
  parts <- captures(text, paste0(
    "(?:(\\d+)y)?(\\d+(?:[.]\\d+)?)[-._ ]*",
    "(d(?:ays?)?|w(?:ks?|eeks?)?|m(?:os?|ths?|onths?)?|y(?:rs?|ears?)?)\\W*$"
  ))
  whole <- as.double(parts[, 1])
  unit <- unname(tenor_units[substr(parts[, 3], 1, 1)])
  replace(whole, is.na(whole), 0) + as.double(parts[, 2]) * unit
}

check_tenors <- function(headers, arg) {
  years <- round(tenor_years(headers), 12)
  unknown <- is.na(years) | years <= 0 | years > 100
  if (any(unknown)) {
    abort(
      "In {.arg {arg}}, {.val {headers[unknown]}} name{?s/} no tenor of up to
       100 years.",
      "Name yields as in {.val 3m} and {.val 10y}, and leave out other columns."
    )
  }
  same <- years == years[anyDuplicated(years)][1]
  if (!anyNA(same)) {
    abort("In {.arg {arg}}, {.val {headers[same]}} are the same tenor. Keep
           one of them.")
  }
  years
}

# In the longest unit that counts the tenor exactly, or else in months.
tenor_names <- function(years) {
  vapply(years, function(years) {
    counts <- round(years / rev(tenor_units), 6)
    unit <- c(names(which(counts == round(counts))), "m")[1]
    paste0(counts[[unit]], unit)
  }, "")
}

# Short yields can stay this close to zero for years, but not long ones.
warn_of_yield_unit <- function(rates, years, arg) {
  if (max(years) >= 5 && all(rates > 0 & rates < 0.0012, na.rm = TRUE)) {
    warn(
      "The yields of {.arg {arg}} are all below 0.12%, as if they were
       fractions.",
      "Give them in percent: 4.2 for 4.2%."
    )
  }
}

# Dates that lack the same tenors are solved together.
par_to_zero <- function(par, years) {
  known <- !is.na(par)
  for (rows in split(seq_len(nrow(par)), row_groups(asplit(known, 2)))) {
    tenors <- which(known[rows[1], ])
    par[rows, tenors] <- bootstrap_zeros(
      par[rows, tenors, drop = FALSE], years[tenors]
    )
  }
  par
}

# Tenor by tenor, the zero rate at which the par bond costs 1, by Newton's
# method on all dates at once. NaN where there is none.
bootstrap_zeros <- function(par, years) {
  zero <- par
  for (k in seq_along(years)) {
    times <- rev(seq(years[k], 1e-9, by = -0.5))
    flows <- outer(par[, k], diff(c(0, times)))
    flows[, length(times)] <- flows[, length(times)] + 1
    # A payment's discount factor is exp(-sum(zero rates * its exposures)).
    exposures <- tenor_weights(times, years[seq_len(k)]) * times
    for (iteration in 1:50) {
      worth <- flows * exp(-zero[, seq_len(k), drop = FALSE] %*% t(exposures))
      step <- (rowSums(worth) - 1) / drop(worth %*% exposures[, k])
      zero[, k] <- zero[, k] + step
      solved <- is.finite(step) & abs(step) < 1e-12
      if (all(solved)) break
    }
    zero[!solved, k] <- NaN
  }
  zero
}

# The weight of each tenor, in columns, in the zero rate at each of the `times`.
tenor_weights <- function(times, years) {
  if (length(years) == 1) {
    return(matrix(1, length(times)))
  }
  matrix(nrow = length(times), apply(diag(length(years)), 2, function(unit) {
    stats::approx(years, unit, times, rule = 2)$y
  }))
}
