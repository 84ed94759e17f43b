#' From a list of claims to next year's total
#'
#' Fits the size of a claim, the number of claims a year and how much that
#' number varies, and adds them up as [margin_compound()] does. Estimates on the
#' result, or on a [margin_treaty()] of it, include the error of this fit.
#'
#' The frequency is the number of claims over the years that were observed. The
#' dispersion is the variance of the counts of whole years over their mean, and
#' at least 1. It needs three years. A message says when the counts have a
#' trend, which is not carried forward. Nothing is adjusted for inflation, for
#' growth of the business, or for claims that are not yet reported or settled:
#' bring the amounts to next year's level first.
#'
#' The total is that of the claims as they were recorded: from `above` on, and
#' capped at `limit`. For next year's claims without that cap, state the same
#' family by hand with `coef(total$severity)`, and give it to
#' [margin_compound()].
#'
#' @section The error of the fit:
#' The likelihood says how far each parameter could be from its estimate. The
#' total is worked out again at both ends of each of those ranges, and for every
#' other family that fits about as well. Together they give a band around its
#' quantiles, which [tail_risk()] and [risk_contributions()] turn into
#' `fit_lower` and `fit_upper`. A copula that you state adds no error of its
#' own.
#'
#' @param amounts The size of each of at least 20 claims. Claims of 0 are left
#'   out.
#' @param dates The date of each claim, or its year as a number.
#' @inheritParams fit_margin
#' @param family `"lognormal"`, `"pareto"`, `"gamma"` or `"spliced"`; see
#'   [fit_margin()]. `"auto"` takes the one with the lowest AIC.
#' @param from,to The first and the last day, or year, in which claims were
#'   collected. By default they follow from the `dates`, and are the ends of
#'   calendar years if the claims come close enough to those. Give them if the
#'   claims are few.
#' @return A [margin][margins]. `coef()` gives its frequency and dispersion. Its
#'   element `severity` is the [fit][fits] to the sizes, and `counts` has the
#'   number of claims in each whole year.
#' @examples
#' set.seed(1)
#' dates <- as.Date("2015-01-01") + sample(3652, 400, replace = TRUE) - 1
#' total <- fit_claims(rlnorm(400, 8, 1.2), dates)
#' total
#' model <- copula_model(copula_independent(1), total, period = "year")
#' tail_risk(insurance_portfolio(model), level = 0.995)
#' @export
fit_claims <- function(amounts, dates, above = 0, limit = Inf, family = "auto",
                       from = NULL, to = NULL) {
  family <- check_choice(family, c("auto", claim_families))
  amounts <- written_numbers(as_plain_vector(amounts), "amounts")
  amounts <- unname(check_numbers(amounts, min = 0))
  if (is.data.frame(dates)) dates <- dates[[1]]
  times <- claim_times(dates, "dates")
  if (length(times) != length(amounts)) {
    abort("There are {length(amounts)} {.arg amounts} and {length(times)}
           {.arg dates}.")
  }
  paid <- amounts > 0
  bounds <- check_recording(
    replace(amounts, !paid, NA), above, limit, "amounts"
  )
  x <- amounts[paid]
  if (length(x) < fewest_rows || length(unique(x)) < fewest_claims) {
    abort("A fit needs {fewest_rows} claims over 0, of {fewest_claims} different
           sizes, but there are {length(x)} of {length(unique(x))}.")
  }
  check_fits_family(x, family, "amounts", bounds)
  families <- if (family == "auto") claim_choices(x, bounds) else family
  fits <- lapply(families, fit_recorded, x, bounds)
  severity <- with_trouble_told(with_claim_table(best_fit(fits)), "amounts")
  severity$fit$data <- x
  severity$doubts <- recording_doubts(x, family, bounds, "amounts")
  counted <- count_claims(times[paid], observed_span(times, from, to))
  total <- margin_compound(severity, counted$frequency, counted$dispersion)
  total$counts <- counted$counts
  total$doubts <- c(total[["doubts"]], gap_doubt(times[paid], dates[paid]))
  total$notes <- c(
    counted$notes, note_recording(bounds),
    note_large_claims(list(amounts = severity), cbind(x))
  )
  total$rivals <- c(
    count_rivals(total, counted), severity_rivals(total, fits, families, bounds)
  )
  with_band(total, total$rivals, compound_knots, total$table)
}

note_recording <- function(bounds) {
  amounts <- format_count(signif(bounds, 7))
  sprintf(
    c("Claims under %s are left out.", "Each claim is capped at %s."), amounts
  )[bounds != no_bounds]
}

# One wrong date stretches the years of observation, and leaves a gap in them
# that is far too long for chance.
gap_doubt <- function(times, dates) {
  sorted <- order(times)
  gaps <- diff(times[sorted])
  usual <- diff(stats::quantile(times, c(0.1, 0.9))) / (0.8 * length(times))
  k <- which.max(gaps)
  if (gaps[k] > max(1.001, 20 * usual)) {
    ends <- format(dates[sorted[k + 0:1]])
    doubt <- sprintf("has no claim between %s and %s", ends[1], ends[2])
    warn(
      "The list {doubt}, and that time counts as observed.",
      "A wrong date makes the frequency far too low, and its dispersion too
       high. Correct it, or leave that claim out."
    )
    doubt
  }
}

# Years with their fractions, at the middle of each day or year. The attribute
# `unit` is the length of that.
claim_times <- function(dates, arg) {
  years <- if (!inherits(dates, c("Date", "POSIXt"))) {
    suppressWarnings(as.double(as.character(dates)))
  }
  if (length(years) > 0 && all(years %in% 1:3000)) {
    return(structure(years + 0.5, unit = 1))
  }
  days <- as.POSIXlt(as_dates(dates))
  wrong <- which(is.na(days$year))[1]
  if (!is.na(wrong)) {
    abort("{.arg {arg}} must be dates such as 2025-03-21, or years,
           {culprit(encodeString(as.character(dates), quote = '\"'), wrong)}.")
  }
  year <- days$year + 1900
  leap <- year %% 4 == 0 & (year %% 100 != 0 | year %% 400 == 0)
  structure(year + (days$yday + 0.5) / (365 + leap), unit = 1 / 365.25)
}

# The times at which the collection began and ended. A calendar year's end is
# taken if a gap that long between two claims would be no surprise.
observed_span <- function(times, from, to) {
  span <- range(times) + c(-0.5, 0.5) * attr(times, "unit")
  gap <- diff(span) / length(times)
  whole <- c(floor(min(times)), ceiling(max(times)))
  near <- abs(whole - span) < 5 * gap + 0.01
  span <- ifelse(near, whole, span + c(-gap, gap))
  stated <- list(from = from, to = to)
  for (k in which(lengths(stated) > 0)) {
    time <- claim_times(stated[[k]], names(stated)[k])
    check_number(length(time), max = 1, arg = "length of a date")
    span[k] <- time + (k - 1.5) * attr(time, "unit")
  }
  span <- ifelse(abs(span - round(span)) < 1e-4, round(span), span)
  outside <- which(times < span[1] | times > span[2])[1]
  if (!is.na(outside)) {
    abort("Claim {outside} lies outside the time between {.arg from} and
           {.arg to}.")
  }
  span
}

# Whole years are counted back from the end of the `span`.
count_claims <- function(times, span) {
  years <- floor(diff(span) + 0.003)
  starts <- span[2] - rev(seq_len(years))
  counts <- tabulate(findInterval(times, starts), years)[seq_len(years)]
  names(counts) <- floor(starts + 0.5)
  dispersion <- if (years >= 3) stats::var(counts) / max(mean(counts), 1e-9)
  frequency <- length(times) / diff(span)
  list(
    counts = counts, years = diff(span), frequency = frequency,
    seen_dispersion = dispersion, dispersion = max(dispersion, 1),
    notes = c(
      sprintf(
        "Fitted to %s claims in %s years.", format_count(length(times)),
        format_count(signif(diff(span), 3))
      ),
      if (years < 3) {
        unname(warn_and_note(
          "Fewer than three whole years cannot show how much the number of
           claims varies, so it was taken to be Poisson.",
          "Real counts vary more. To state a {.arg dispersion}, give the
           {.field severity} of this fit to {.fn margin_compound}."
        ))
      },
      note_count_trend(counts, frequency)
    )
  )
}

note_count_trend <- function(counts, frequency) {
  if (length(counts) < 5) {
    return(NULL)
  }
  year <- seq_along(counts) - length(counts) - 1
  fit <- suppressWarnings(stats::glm(counts ~ year, stats::quasipoisson()))
  spread <- max(summary(fit)$dispersion, 1)
  line <- stats::coef(summary(fit, dispersion = spread))
  if (isTRUE(abs(line[2, 3]) > stats::qt(0.975, length(counts) - 2))) {
    note <- sprintf(
      "The number of claims %s by %s a year. The frequency of %s is their mean;
       the trend would give %s next year.",
      if (line[2, 1] > 0) "rose" else "fell",
      format_percent(signif(abs(expm1(line[2, 1])), 2)),
      format_count(signif(frequency, 3)),
      format_count(signif(exp(line[1, 1]), 3))
    )
    note <- gsub("\\s+", " ", note)
    inform("{note}")
    note
  }
}
