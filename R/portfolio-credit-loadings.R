# Obligors' loadings on independent factors, from the ways of stating them.

with_loadings <- function(book, loadings, sector_corr, rho, pd, who) {
  book$loadings <- stated_loadings(loadings, sector_corr, rho, pd, who)
  book$sectors <- who$sectors
  if (is.null(loadings) && !is.null(who$sectors)) {
    book$stated_corr <- as_plain_matrix(sector_corr %||% usual_sector_corr(rho))
    if (is.null(sector_corr) && nlevels(who$sectors) > 1) {
      if (is_rule(rho)) book$assumptions <- one_factor else warn_of_sectors()
    }
  }
  book
}

stated_loadings <- function(loadings, sector_corr, rho, pd, who) {
  if (!is.null(sector_corr) && is.null(who$sectors)) {
    abort("{.arg sector_corr} needs each obligor's {.arg sector}.")
  }
  if (!is.null(loadings) && !is.null(c(rho, sector_corr))) {
    abort("Give {.arg loadings}, or {.arg rho} and {.arg sector_corr}, not
           both.")
  }
  if (is.null(rho)) {
    if (is.null(loadings) && !is.null(who$sectors)) {
      abort(
        "Sectors need {.arg rho}, the squared loading on a sector's factor.",
        "Give a number such as 0.2, or {.val basel}."
      )
    }
    return(loading_matrix(loadings, who))
  }
  sector_corr <- sector_corr %||% usual_sector_corr(rho)
  rho <- if (is_rule(rho)) {
    check_choice(tolower(rho), "basel", "rho")
    basel_correlation(pd)
  } else {
    per_obligor(rho, who, "rho", 1 - 1e-9, "from 0 to below 1")
  }
  sqrt(rho) * sector_loadings(sector_corr, who)
}

is_rule <- function(rho) is.character(rho) && !any(matches(rho, "\\d"))

# Basel's correlations are with one factor that all obligors share.
usual_sector_corr <- function(rho) if (is_rule(rho)) 1 else 0

warn_of_sectors <- function() {
  warn_of_table(
    independent_sectors,
    "That can halve the risk. Set {.arg sector_corr} to their correlation: 1 for
     one common factor, or 0 to keep them independent."
  )
}

one_factor <- "All sectors share one factor, as in Basel's formula."
independent_sectors <-
  "The sectors are independent, as no sector_corr was given."

# For corporates, by the Basel Committee's IRB formula.
basel_correlation <- function(pd) {
  0.24 - 0.12 * expm1(-50 * pd) / expm1(-50)
}

check_sectors <- function(sector, who) {
  if (is.null(sector)) {
    return(NULL)
  }
  if (!is.atomic(sector)) {
    abort("{.arg sector} must be a vector, not {describe(sector)}.")
  }
  sector <- stats::setNames(trimws(as.character(sector)), names(sector))
  sector <- unname(in_obligor_order(sector, who, "sector"))
  blank <- which(is.na(sector) | sector == "")[1]
  if (!is.na(blank)) {
    abort("The {.arg sector} of obligor {obligor_label(blank, who$names)} is
           missing.")
  }
  sectors <- factor(sector, unique(sector))
  keys <- tolower(levels(sectors))
  alike <- levels(sectors)[keys %in% keys[duplicated(keys)]]
  if (length(alike) > 0) {
    warn_of_table(
      "The sectors {.val {alike}} differ only in case, and were kept apart."
    )
  }
  check_number(
    nlevels(sectors), max = min(limits$factors, limits$loadings / who$count),
    arg = "length(unique(sector))"
  )
  sectors
}

# Rows of length 1.
sector_loadings <- function(corr, who) {
  if (is.null(who$sectors)) {
    return(matrix(1, who$count))
  }
  sector_rows(sector_matrix(corr, levels(who$sectors)), who$sectors)
}

# The order of the loans must not change the factors, so the sectors are sorted.
sector_matrix <- function(corr, sectors) {
  sectors <- sort(as.character(sectors), method = "radix")
  corr <- as_plain_matrix(corr)
  if (!is.null(dim(corr))) corr <- named_by_sector(as.matrix(corr), sectors)
  asset_correlation(corr, sectors, "sector_corr")
}

sector_rows <- function(corr, sectors) {
  root <- correlation_root(corr)
  rows <- match(sectors, rownames(corr))
  unname(root / sqrt(rowSums(root^2)))[rows, , drop = FALSE]
}

# Without names, a sector that is a number is its row.
named_by_sector <- function(corr, sectors) {
  if (is.null(colnames(corr))) colnames(corr) <- rownames(corr)
  numbered <- all(grepl("^[0-9]+$", sectors))
  if (is.null(colnames(corr)) && numbered) colnames(corr) <- seq_len(ncol(corr))
  pairs <- corr[row(corr) != col(corr)]
  alike <- ncol(corr) == length(sectors) && length(unique(pairs)) <= 1
  if (is.null(colnames(corr)) && !alike) {
    abort(
      "{.arg sector_corr} has no names, so its rows could be any sectors.",
      "Give it the dimnames {.val {sectors}}, in its own order."
    )
  }
  absent <- setdiff(sectors, colnames(corr))
  if (!is.null(colnames(corr)) && length(absent) > 0) {
    abort("The sector{?s} {.val {absent}} {?is/are} missing from
           {.arg sector_corr}.")
  }
  corr
}

loading_matrix <- function(loadings, who) {
  if (is.null(loadings)) {
    return(matrix(0, who$count, 0))
  }
  if (length(loadings) == 1 && is.numeric(loadings)) {
    loadings <- rep(unname(loadings), who$count)
  }
  check_number(NCOL(loadings), max = limits$factors, arg = "ncol(loadings)")
  check_number(
    as.double(NROW(loadings)) * NCOL(loadings), max = limits$loadings,
    arg = "length(loadings)"
  )
  if (is.atomic(loadings) || !is.null(dim(loadings))) {
    loadings <- as.matrix(loadings)
  }
  if (!is.numeric(loadings)) {
    abort("{.arg loadings} must be a numeric matrix, not {describe(loadings)}.")
  }
  loadings <- in_obligor_rows(loadings, who)
  if (!is.double(loadings)) storage.mode(loadings) <- "double"
  lengths <- sqrt(rowSums(loadings^2))
  insist_for_obligors(
    lengths < 1, lengths, who$names, "The length of a row of `loadings`",
    "below 1"
  )
  loadings
}

in_obligor_rows <- function(loadings, who) {
  # Rows that were looked up by sector carry its name, and not the obligor's.
  if (anyDuplicated(rownames(loadings))) rownames(loadings) <- NULL
  keys <- rownames(loadings)
  if (!is.null(keys) && !identical(keys, who$names)) {
    rows <- stats::setNames(seq_along(keys), keys)
    rows <- in_obligor_order(rows, who, "loadings")
    loadings <- loadings[rows, , drop = FALSE]
  }
  if (nrow(loadings) != who$count) {
    refuse_count("loadings", nrow(loadings), who$count)
  }
  loadings
}
