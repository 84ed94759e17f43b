# Tables of bonds, and their worth in a year under each rating.

# The headers of each column, in the order of preference.
bond_headers <- function() {
  list(
    rating = c("rating", "creditrating", "issuerrating", "grade"),
    face = c("face", "facevalue", "nominal", "notional", "par", "principal"),
    coupon = c("coupon", "couponrate"),
    maturity = c("maturity", "maturitydate", "maturityyears", "years"),
    frequency = c("frequency", "couponfrequency"),
    recovery = c("recovery", "recoveryrate"),
    sector = loan_headers$sector, rho = loan_headers$rho,
    issuer = c("issuer", "issuerid", "issuername", loan_headers$obligor)
  )
}

# The arguments that were `given`, with vectors in place of the table.
bond_arguments <- function(given, outcomes, recovery, today) {
  bonds <- as.data.frame(given$rating)
  at <- header_places(bonds, bond_headers())
  priced <- any(c("face", "coupon", "maturity") %in% names(at))
  needed <- c("rating", if (priced) c("face", "coupon", "maturity"))
  for (name in setdiff(needed, names(at))) {
    abort("The table of bonds has no column {.field {name}}. It has
           {.val {names(bonds)}}.")
  }
  warn_of_currency_column(bonds)
  stated <- list(rho = given$rho, sector = given$sector, recovery = recovery)
  if (priced) {
    as_loans <- c(exposure = "face", pd = "rating", obligor = "issuer")
    roles <- stats::setNames(at[as_loans], names(as_loans))
    kept <- loan_rows(bonds, roles[!is.na(roles)])
    stated <- lapply(stated, of_kept_rows, kept, nrow(bonds))
    bonds <- bonds[kept, , drop = FALSE]
  }
  column <- function(name) if (name %in% names(at)) bonds[[at[[name]]]]
  ids <- column("issuer")
  if (is.null(ids) && is.character(attr(bonds, "row.names"))) {
    ids <- row.names(bonds)
  }
  given$rating <- as.character(column("rating"))
  names(given$rating) <- if (!is.null(ids)) loan_ids(ids)
  given$sector <- stated$sector %||% column("sector")
  given$rho <- stated$rho %||%
    if ("rho" %in% names(at)) loan_column("rho", at[["rho"]], bonds)
  if (priced) {
    terms <- bond_terms(bonds, at, names(given$rating), stated$recovery, today)
    given$values <- bond_values(terms, forward_curves(given$values, outcomes))
  }
  given
}

bond_terms <- function(bonds, at, ids, recovery, today) {
  numbers <- function(name, cells = bonds[[at[[name]]]]) {
    as_plain_vector(written_numbers(cells, name, bonds))
  }
  checked <- function(x, name, holds, rule) {
    if (!is.numeric(x)) x <- rep(NA_real_, length(x))
    insist_for_obligors(holds(x), x, ids, paste0("`", name, "`"), rule)
    x
  }
  if (is.null(recovery) && !"recovery" %in% names(at)) {
    abort("Give {.arg recovery}, the share of the face that a default leaves, as
           an argument or as a column.")
  }
  recovery <- looked_up(
    recovery %||% bonds[[at[["recovery"]]]], "recovery", bonds, NULL
  )
  recovery <- numbers("recovery", recovery)
  if (!length(recovery) %in% c(1, nrow(bonds))) {
    abort("{.arg recovery} has {length(recovery)} values for {nrow(bonds)}
           bonds.")
  }
  frequency <- if ("frequency" %in% names(at)) numbers("frequency") else 1
  data.frame(
    face = checked(numbers("face"), "face", is.finite, "a number"),
    coupon = checked(
      coupon_rates(numbers("coupon"), bonds[[at[["coupon"]]]]), "coupon",
      function(x) x >= 0 & x <= 1, "from 0 to 100%"
    ),
    years = checked(
      years_left(bonds[[at[["maturity"]]]], today), "maturity",
      function(x) x > 0 & x <= 200, "from 0 to 200 years ahead"
    ),
    frequency = checked(
      frequency, "frequency", function(x) x %in% c(1, 2, 4, 12), "1, 2, 4 or 12"
    ),
    recovery = checked(
      recovery / if (any(recovery > 1.5, na.rm = TRUE)) 100 else 1, "recovery",
      function(x) x >= 0 & x <= 1, "a share from 0 to 1"
    )
  )
}

# No book of bonds pays under a fifth of a percent throughout.
coupon_rates <- function(numbers, cells) {
  if (!is.numeric(numbers) || any(has_percent_sign(cells))) {
    return(numbers)
  }
  largest <- max(numbers, 0, na.rm = TRUE)
  if (largest > 0.2 || largest == 0) {
    return(numbers / 100)
  }
  warn_of_table(
    "The coupons are so small that they were taken for fractions, such as 0.05
     for 5%.",
    "Write them with a percent sign, or in percent, to be sure."
  )
  numbers
}

years_left <- function(cells, today) {
  years <- if (!inherits(cells, c("Date", "POSIXt"))) cell_numbers(cells)
  # Numbers such as 20301215 are dates.
  dated <- any(matches(cells, "\\d[-/.]\\d+[-/.]"))
  if (any(years < 1e7, na.rm = TRUE) && !dated) {
    return(years)
  }
  today <- check_date(today)
  note_of_table(sprintf("Maturities count from %s.", format(today)))
  as.double(as_dates(cells) - today) / 365.25
}

# `rates` has a row for each outcome but default, and a column for each of the
# `years`.
forward_curves <- function(curves, outcomes) {
  ratings <- utils::head(outcomes, -1)
  rates <- labelled_matrix(curves, "values")
  if (any(ratings %in% colnames(rates)) && !any(ratings %in% rownames(rates))) {
    rates <- t(rates)
  }
  if (is.null(rownames(rates))) {
    abort("For a table of bonds, {.arg values} must be forward curves, with a
           named row for each rating.")
  }
  rates <- rates[label_places(ratings, rownames(rates), "values", "curve"), ,
                 drop = FALSE]
  years <- curve_years(colnames(rates) %||% seq_len(ncol(rates)))
  if (max(rates) > 100 || min(rates) < -10) {
    abort("The curves must be in percent or in fractions, but run from
           {min(rates)} to {max(rates)}.")
  }
  if (max(rates) > 0.75) rates <- rates / 100
  if (any(rates[1, ] > rates[nrow(rates), ])) {
    warn_of_table("The curve of {.val {ratings[1]}} lies above that of
                   {.val {ratings[nrow(rates)]}}, so that a downgrade gains.")
  }
  list(years = years, rates = rates)
}

curve_years <- function(tenors) {
  years <- suppressWarnings(as.double(gsub("^[^0-9]+|[^0-9]+$", "", tenors))) /
    ifelse(matches(tenors, "\\d\\W?m"), 12, 1)
  if (anyNA(years) || anyDuplicated(years) || min(years) > 10) {
    abort(
      "The curves' columns must be different numbers of years after the horizon,
       not {.val {tenors}}.",
      "Name them as in 1, 2 and 5, or as in 6m and 18m."
    )
  }
  years
}

# Payments are counted back from maturity. Those within the year keep their
# amounts, and a default loses them too.
bond_values <- function(terms, curves) {
  # A maturity that is a date lies a few days off its whole number of periods.
  count <- pmax(ceiling(terms$years * terms$frequency - 0.004), 1)
  check_number(sum(count), max = limits$payments, arg = "payments")
  bond <- rep(seq_along(count), count)
  earlier <- sequence(count) - 1
  wait <- pmax(terms$years[bond] - earlier / terms$frequency[bond] - 1, 0)
  paid <- (terms$coupon / terms$frequency)[bond] + (earlier == 0)
  if (max(wait) > max(curves$years) + 1) {
    note_of_table(sprintf(
      "The forward curves were continued flat past %g years.", max(curves$years)
    ))
  }
  worth <- apply(curves$rates, 1, function(rates) {
    if (length(rates) > 1) {
      rates <- stats::approx(curves$years, rates, wait, rule = 2)$y
    }
    rowsum(paid / (1 + rates)^wait, bond)
  })
  terms$face * cbind(matrix(worth, nrow(terms)), terms$recovery)
}
