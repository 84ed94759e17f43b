# Tables of loans, as banks keep them.

# The headers of each column, in the order of preference.
loan_headers <- list(
  exposure = c("exposure", "ead", "exposureatdefault"),
  pd = c("pd", "defaultprobability", "probabilityofdefault"),
  lgd = c("lgd", "lossgivendefault"),
  sector = c("sector", "industry"),
  rho = c("rho", "assetcorrelation"),
  lgd_sd = "lgdsd", lgd_corr = "lgdcorr",
  obligor = c(
    outer(
      c("obligor", "borrower", "counterparty", "customer"), c("id", "", "name"),
      paste0
    ),
    "id", "name"
  )
)

loan_keys <- function(loans) {
  gsub("[^a-z]", "", tolower(names(loans)))
}

# One row of exposures, with a column for each obligor, is not a table of loans.
is_loan_tape <- function(x) {
  is.data.frame(x) &&
    (nrow(x) != 1 || any(loan_keys(x) %in% loan_headers$exposure))
}

# The arguments of credit_portfolio(), from the columns and those `stated`.
loan_arguments <- function(loans, stated) {
  at <- vapply(loan_headers, function(headers) {
    c(stats::na.omit(match(headers, loan_keys(loans))), NA_integer_)[1]
  }, 0L)
  replaced <- c(names(stated), if (!is.null(stated$loadings)) "rho")
  known <- c(names(which(!is.na(at))), replaced)
  for (name in setdiff(c("exposure", "pd"), known)) {
    abort("The table of loans has no column {.field {name}}.
           It has {.val {names(loans)}}.")
  }
  warn_of_loan_columns(loans, at, replaced)
  at <- at[!is.na(at) & !names(at) %in% replaced]
  given <- c(lapply(at, function(j) loans[[j]]), stated)
  ids <- given[["obligor"]]
  if (is.null(ids) && is.character(attr(loans, "row.names"))) {
    ids <- row.names(loans)
  }
  given$obligor <- NULL
  if (!is.null(ids)) names(given$exposure) <- loan_ids(ids)
  if (anyDuplicated(names(given$exposure))) by_obligor(given) else given
}

loan_ids <- function(ids) {
  ids <- if (is.double(ids)) sprintf("%.15g", ids) else trimws(ids)
  blank <- is.na(ids) | ids %in% c("", "NA")
  replace(ids, blank, paste0("X", which(blank)))
}

warn_of_loan_columns <- function(loans, used, replaced) {
  keys <- loan_keys(loans)
  several <- vapply(loans, function(x) length(unique(x)) > 1, NA)
  telling <- grepl("recover|collateral|guarant|undrawn|^ccf", keys) |
    grepl("lgd", keys) & is.na(used[["lgd"]]) |
    keys %in% c("currency", "ccy") & several
  if (!is.na(used[["lgd"]]) || "lgd" %in% replaced) {
    telling <- telling & !grepl("recover|collateral|guarant|lgd", keys)
  }
  telling[used[!is.na(used)]] <- FALSE
  if (any(telling)) {
    warn(
      "In the table of loans, {.val {names(loans)[telling]}} {?was/were} not
       used, but may matter.",
      "Fold {cli::qty(sum(telling))}{?it/them} into {.field exposure} or
       {.field lgd}, or drop {?it/them} to silence this."
    )
  }
}

# An obligor's loans default together, and so become one.
by_obligor <- function(given) {
  ids <- names(given$exposure)
  obligor <- factor(ids, unique(ids))
  loans <- list(count = length(ids), names = NULL)
  first <- !duplicated(ids)
  exposure <- per_obligor(
    unname(given$exposure), loans, "exposure", 1e30, "finite and not negative"
  )
  each_loan <- names(Filter(function(x) {
    NROW(x) == length(ids) && (is.null(names(x)) || anyDuplicated(names(x)))
  }, given[setdiff(names(given), c("exposure", "sector_corr"))]))
  for (name in each_loan) {
    x <- given[[name]]
    given[[name]] <- if (name %in% c("lgd", "lgd_sd")) {
      x <- per_obligor(unname(x), loans, name, 1, "a fraction from 0 to 1")
      sums <- rowsum((exposure + 1e-300) * cbind(x, 1), obligor)
      unname(sums[, 1] / sums[, 2])
    } else {
      same_for_obligor(x, name, obligor, first)
    }
  }
  given$exposure <- rowsum(exposure, obligor)[, 1]
  given
}

same_for_obligor <- function(x, name, obligor, first) {
  x <- unname(as.matrix(x))
  differs <- which(rowSums(x != x[which(first)[obligor], ]) > 0)[1]
  if (!is.na(differs)) {
    abort(
      "The loans of obligor {.val {as.character(obligor[differs])}} default
       together, but differ in {.field {name}}.",
      "Give them one, or give each loan an obligor of its own."
    )
  }
  x[first, ]
}
