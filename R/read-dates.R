# Dates as people write them. A day is a count from 1970-01-01, as in a Date.

date_orders <- c("dmy", "mdy", "ymd")

# English, German, French, Spanish, Italian, Portuguese and Dutch.
month_patterns <- c(
  "jan(uary?|uari|v|vier|eiro)?|j\u00e4n(ner)?|ene(ro)?|gen(naio)?",
  "feb(r|ruary?|ruari|rero|braio)?|f[e\u00e9]v(r|rier|ereiro)?",
  "mar(ch|s|zo|\u00e7o)?|m\u00e4rz?|mrz|mrt|maart",
  "apr(il|ile)?|avr(il)?|abr(il)?",
  "ma[yi]o?|mag(gio)?|mei",
  "jun(e|i|io|ho)?|juin|giu(gno)?",
  "jul(y|i|io|ho)?|juil(let)?|lug(lio)?",
  "aug(ust|ustus)?|ao[u\u00fb]t|ago(sto)?",
  "sep(t|tember|tembre|tiembre)?|set(tembre|embro)?",
  "o[ck]t(ober|obre|ubre)?|ott(obre)?|out(ubro)?",
  "nov(ember|embre|iembre|embro)?",
  "d[e\u00e9][cz](ember|embre|embro)?|dic(iembre|embre)?"
)

# Spreadsheet days; Unix times in seconds to nanoseconds; and 202401 or 240131.
serial_date <- paste0(
  "^([1-7]\\d{4}|\\d{9,10}|\\d{12,13}|\\d{16}|\\d{19})([.,]\\d+)?$|^\\d{6}$"
)

# Whether bare numbers are dates beyond doubt, as no price runs so steadily.
are_counted_dates <- function(text, fewest = 8) {
  text <- text[text != ""]
  if (length(text) < fewest || !all(matches(text, serial_date))) {
    return(FALSE)
  }
  steps <- diff(as.numeric(sub(",", ".", text, fixed = TRUE)))
  usual <- stats::median(abs(steps))
  usual > 0 && (all(steps > 0) || all(steps < 0)) &&
    mean(abs(abs(steps) / usual - 1) < 0.11) > 0.5
}

# Three columns: the parts of each date in the order written, or NA. A month's
# name becomes "m" and its number.
date_parts <- function(text) {
  rewrite <- function(pattern, replacement) {
    text <<- gsub(pattern, replacement, text, ignore.case = TRUE, perl = TRUE)
  }
  zone <- "(\\h*(z|[a-z]{1,4}t|utc)?\\h*([-+]\\d\\d?:?(\\d\\d)?)?)"
  clock <- "\\d\\d?:\\d\\d(:\\d\\d([.,]\\d+)?)?(\\h*[ap][.]?m[.]?)?"
  rewrite(sprintf("(t|,?\\h+)%s%s$", clock, zone), "")
  rewrite("^(19|20)([,.\\h])(\\d{3})\\2(\\d{3})$", "\\1\\3\\4")
  rewrite("^((1[89]|20)\\d\\d)([01]\\d)([0-3]\\d)([.]0+|[t ]\\d{6}z?)?$",
          "\\1-\\3-\\4")
  rewrite("^((mon|tue|wed|thu|fri|sat|sun)[a-z]*|mo|di|mi|do|fr|sa|so)\\W+", "")
  rewrite("^\\pL+(tag|woch|di),?\\h+|(?<=\\d)(st|nd|rd|th|er)\\b", "")
  rewrite("\\h(de|of)\\h|[\u5e74\u6708\u65e5\ub144\uc6d4\uc77c]", " ")
  named <- which(matches(text, "\\pL"))
  for (month in seq_along(month_patterns)) {
    pattern <- sprintf("(?<!\\pL)(%s)(?!\\pL)", month_patterns[month])
    text[named] <- gsub(pattern, sprintf(" m%d ", month), text[named],
      ignore.case = TRUE, perl = TRUE
    )
  }
  rewrite("^(\\d{4})[-/m](0[1-9]|1[0-2])$", "\\1-\\2-1")
  rewrite("^ (m\\d+) \\W*(\\d{4})$", "\\2-\\1-1")
  rewrite("^(\\d{4})\\W* (m\\d+) $|^(\\d{4}) (\\d\\d?) $", "\\1\\3-\\2\\4-1")
  rewrite("^(0?[1-9]|1[0-2])[-/](\\d{4})$", "\\2-\\1-1")
  for (quarter in 1:4) {
    rewrite(
      sprintf("^(?|(\\d{4})\\W?q%1$d|q%1$d\\W?(\\d{4}))$", quarter),
      sprintf("\\1-%d-1", 3 * quarter - 2)
    )
  }
  # One mark throughout, so that the price 1.234,56 is no date.
  mixed <- matches(text, "^[\\d\\h.]+,\\d+$|^\\d+,\\d+[.,]\\d+$")
  rewrite("[-/.,\\h\u2010-\u2015]+", " ")
  text <- trimws(text)
  part <- "(\\d{4}|m?\\d\\d?)"
  valid <- !mixed &
    matches(text, sprintf("^%s m?\\d\\d? (\\d{4}|\\d\\d?)$", part))
  parts <- matrix(NA_character_, length(text), 3)
  parts[valid, ] <- matrix(
    as.character(unlist(strsplit(text[valid], " ", fixed = TRUE))),
    ncol = 3, byrow = TRUE
  )
  parts
}

is_written_date <- function(text) {
  likely <- nchar(text) %in% 6:60 & matches(text, "\\d") &
    !matches(text, "^\\d{0,7}([.,]\\d*)?$")
  likely[likely] <- !is.na(date_parts(with_first_day(text[likely]))[, 1])
  likely
}

# `order` applies only to the dates whose spelling leaves it open.
parts_to_days <- function(parts, order) {
  order <- rep(order, nrow(parts))
  long <- matches(parts, "^\\d{4}$")
  named <- matches(parts, "^m")
  order[named[, 2] & (order == "mdy" | long[, 3])] <- "dmy"
  order[named[, 1]] <- "mdy"
  order[long[, 1]] <- "ymd"
  field <- function(letter) {
    parts[cbind(seq_along(order), regexpr(letter, order, fixed = TRUE))]
  }
  year <- as.integer(replace(field("y"), nchar(field("y")) < 2, NA))
  year <- full_year(year)
  year[year < 1600 | year > 2500] <- NA
  day <- replace(field("d"), nchar(field("d")) > 2, NA)
  iso <- paste(year, sub("m", "", field("m"), ignore.case = TRUE), day)
  as.double(as.Date(iso, "%Y %m %d"))
}

serial_to_seconds <- function(text) {
  count <- as.numeric(sub(",", ".", text, fixed = TRUE))
  ifelse(
    count < 1e5, 86400 * (count - 25569),
    count / 1000^findInterval(count, c(1e11, 1e14, 1e17))
  )
}

# The day in each cell, or NA where it is not written as a date.
# `locate(i)` names cell i for a message.
parse_dates <- function(text, order, serial, locate) {
  spellings <- unique(text)
  locate_first <- function(holds) locate(match(spellings[holds][1], text))
  parts <- date_parts(spell_out(spellings, order, serial, locate_first))
  written <- !is.na(parts[, 1])
  orders <- if (is.na(order)) date_orders else order
  readings <- lapply(orders, parts_to_days, parts = parts)
  readings <- likely_readings(stats::setNames(readings, orders))
  if (any(matches(spellings, "^\\d{6}$"))) readings <- steadiest(readings)
  days <- readings[[1]]
  if (anyNA(days[written])) {
    abort(
      "A date is impossible: {locate_first(written & is.na(days))}.",
      "Correct it, or set {.arg date_order} if {.val {names(readings)[1]}} is
       not the order of day, month and year."
    )
  }
  for (other in readings[-1]) {
    if (!identical(other, days)) {
      differs <- written & (is.na(other) | other != days)
      abort(
        "The order of day, month and year is ambiguous:
         {locate_first(differs)}.",
        "Set {.arg date_order} to {.or {.val {names(readings)}}}."
      )
    }
  }
  counted <- serial & !written & matches(spellings, serial_date) &
    !matches(spellings, "^\\d{6}$")
  days[counted] <- floor(serial_to_seconds(spellings[counted]) / 86400)
  # A number that is years from every written date is a total or a slip.
  if (sum(written) > sum(counted)) {
    known <- range(days[written]) + c(-366, 366)
    days[counted & (days < known[1] | days > known[2])] <- NA
  }
  check_half_converted(days, counted | matches(parts[, 1], "^\\d{4}"),
                       locate_first)
  days[match(text, spellings)]
}

# Those that make sense of the most dates. With two-digit years, a month of days
# also reads as 30 years with the year first, which is no real rival.
likely_readings <- function(readings) {
  valid <- vapply(readings, function(days) sum(!is.na(days)), 0)
  readings <- readings[valid == max(valid)]
  if (max(valid) > 1 && "ymd" %in% names(readings)) {
    spans <- vapply(readings, function(x) diff(range(x, na.rm = TRUE)), 0)
    if (spans[["ymd"]] > 2 * min(spans)) readings$ymd <- NULL
  }
  readings
}

# A spreadsheet that expects the other order converts the dates it can, with day
# and month swapped, and leaves those after the 12th as text.
check_half_converted <- function(days, converted, locate_first) {
  known <- !is.na(days)
  early <- as.POSIXlt(.Date(days))$mday <= 12
  steps <- sign(diff(days[known]))
  if (all(early[known] == converted[known]) && all(c(-1, 1) %in% steps) &&
        length(unique(converted[known])) == 2) {
    abort(
      "A spreadsheet seems to have swapped day and month in some dates:
       {locate_first(converted & known)}.",
      "Read the file as it was downloaded."
    )
  }
}
