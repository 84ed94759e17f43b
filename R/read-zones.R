# Time stamps, whose day depends on the time zone.

# Seconds since 1970 in UTC, or NA for a date without a time. A time without a
# zone is taken to be in UTC.
stamp_seconds <- function(text, days) {
  pattern <- paste0(
    "(?i)^.*?[t\\h](\\d\\d?):(\\d\\d)(?::[\\d.,]+)?\\h*(?:([ap])[.]?m[.]?)?",
    "\\h*(?:z|utc|gmt)?\\h*(?:([-+])(\\d\\d?):?(\\d\\d)?)?$"
  )
  seconds <- rep(NA_real_, length(text))
  timed <- which(grepl(pattern, text, perl = TRUE))
  piece <- function(k) {
    tolower(sub(pattern, paste0("\\", k), text[timed], perl = TRUE))
  }
  number <- function(k) as.numeric(paste0("0", piece(k), recycle0 = TRUE))
  hour <- ifelse(piece(3) == "", number(1), number(1) %% 12) +
    12 * (piece(3) == "p")
  ahead <- ifelse(piece(4) == "-", -1, 1) * (60 * number(5) + number(6))
  seconds[timed] <- 86400 * days[timed] + 60 * (60 * hour + number(2) - ahead)
  unix <- !is.na(days) & matches(text, "^\\d{9,}([.,]\\d+)?$")
  replace(seconds, unix, serial_to_seconds(text[unix]))
}

# The exchange's day for each stamp.
local_days <- function(text, days, tz, name) {
  seconds <- stamp_seconds(text, days)
  timed <- !is.na(seconds)
  if (!is.na(tz)) {
    days[timed] <- as.double(as.Date(.POSIXct(seconds[timed]), tz = tz))
  } else if (begins_a_day_early(days[timed], seconds[timed])) {
    warn(
      "The time stamps of {name} are evenings in UTC and begin the week a day
       early, like midnights further east. Each was taken for the next day.",
      "Give the exchange's {.arg tz}, such as {.val Asia/Tokyo}, or {.val UTC}
       to keep the days as they are written."
    )
    days[timed] <- days[timed] + 1
  }
  days
}

# Midnight east of Greenwich is from 11:00 on in UTC. Weeks from Monday to
# Friday then run from Sunday to Thursday, and those from Sunday from Saturday.
begins_a_day_early <- function(days, seconds) {
  clock <- seconds - 86400 * days
  counts <- tabulate(weekday_of(days), 7)
  shifted <- (counts[7] > 0 && sum(counts[5:6]) == 0) ||
    (counts[6] > 0 && sum(counts[4:5]) == 0)
  length(days) >= 6 && shifted &&
    all(clock >= 11 * 3600 & clock < 86400 & clock %% 900 == 0)
}
