# Short dates, which only a whole column of them makes clear.

# The month's name, and then the year, in whichever order they are written.
short_month <- paste0(
  "^(?|(\\pL{3,}[.]?)[-/ ']+(\\d\\d)|",
  "(?=\\d\\d[-/ ](\\pL{3,}[.]?)$)(\\d\\d).*)$"
)

# Jan-24 and 24-Jan as the first of January 2024.
with_first_day <- function(text) {
  short <- which(matches(text, short_month))
  piece <- function(which) sub(short_month, which, text[short], perl = TRUE)
  year <- full_year(as.integer(piece("\\2")))
  replace(text, short, paste(1, piece("\\1"), year))
}

# The latest that is at most a year ahead.
full_year <- function(year) {
  latest <- as.POSIXlt(Sys.Date())$year + 1901
  ifelse(year < 100, latest - (latest - year) %% 100, year)
}

# Rewrites 202401, Jan-24 and 240131 as dates of three parts.
spell_out <- function(text, order, serial, locate_first) {
  short <- matches(text, short_month)
  if (any(short)) {
    text <- with_first_day(text)
    days <- sort(parts_to_days(date_parts(text[short]), "dmy"))
    if (length(days) > 1 && stats::median(diff(days)) > 100) {
      abort(
        "The dates seem to be days without a year: {locate_first(short)}.",
        "Write them like 2024-01-31."
      )
    }
  }
  six <- serial & matches(text, "^\\d{6}$")
  # A few such numbers among other dates are totals or slips.
  if (sum(six) < sum(matches(text, "\\d")) / 2) {
    return(text)
  }
  month <- "^((1[89]|20)\\d\\d)(0[1-9]|1[0-2])$"
  replace(text, six, if (is.na(order) && all(matches(text[six], month))) {
    sub(month, "\\1-\\3-01", text[six])
  } else {
    sub("(..)(..)(..)", "\\1-\\2-\\3", text[six])
  })
}

# Six digits are in the order under which the dates lie closest together.
steadiest <- function(readings) {
  spans <- vapply(readings, function(x) diff(range(x, na.rm = TRUE)), 0)
  readings[spans <= 3 * min(spans)]
}
