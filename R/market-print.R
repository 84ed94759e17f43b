# A market as text.

series_kinds <- c(
  price = "Price", fx = "Currency", zero = "Zero rate", vol = "Volatility"
)

#' @export
format.sisRisk_market <- function(x, ...) {
  series <- check_market(x)$series
  zero <- series$kind == "zero"
  dated <- function(cells) ifelse(is.na(series$last), "", cells)
  columns <- list(
    Factor = series$factor, Kind = unname(series_kinds[series$kind]),
    Level = ifelse(
      zero, sprintf("%.3f%%", 100 * series$level),
      format_count(signif(series$level, 6))
    ),
    From = dated(format(series$first)), To = dated(format(series$last)),
    `Days old` = dated(format_count(as.double(x$today - series$last)))
  )
  if (length(x$dates) == 0) columns <- columns[1:3]
  c(
    sprintf(
      "A market of %s in %s, on %s", count_of(nrow(series), "risk factor"),
      x$currency, format(x$today)
    ),
    "", head_lines(format_table(columns, left = 1:2), 40), "",
    format_paragraph(c(describe_calendar(x), x$notes))
  )
}

#' @rdname market_data
#' @export
print.sisRisk_market <- function(x, ...) print_lines(x, ...)

describe_calendar <- function(market) {
  calendar <- market$calendar
  if (length(calendar) < 2) {
    return("It has today's levels, and no history.")
  }
  closed <- length(market$dates) - length(calendar)
  c(
    sprintf(
      "Its calendar has %s%s.", count_of(length(calendar), "date"),
      describe_spacing(calendar)
    ),
    if (closed > 0) {
      sprintf(
        "Moves run across %s on which a market was closed.",
        count_of(closed, "other")
      )
    }
  )
}
