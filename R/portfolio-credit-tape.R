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

# One row of exposures, with a column for each obligor, is not a table of loans.
is_loan_tape <- function(x) {
  is.data.frame(x) &&
    (nrow(x) != 1 || any(column_keys(x) %in% loan_headers$exposure))
}

# The arguments of credit_portfolio(), from the columns and those `stated`.
loan_arguments <- function(loans, stated) {
  at <- header_places(loans, loan_headers)[names(loan_headers)]
  names(at) <- names(loan_headers)
  replaced <- c(names(stated), if (!is.null(stated$loadings)) "rho")
  known <- c(names(which(!is.na(at))), replaced)
  for (name in setdiff(c("exposure", "pd"), known)) {
    abort("The table of loans has no column {.field {name}}.
           It has {.val {names(loans)}}.")
  }
  warn_of_loan_columns(loans, at, replaced)
  at <- at[!is.na(at) & !names(at) %in% replaced]
  named <- is.character(attr(loans, "row.names"))
  loans <- as.data.frame(loans)
  kept <- loan_rows(loans, at)
  stated <- lapply(stated, of_kept_rows, kept, nrow(loans))
  loans <- loans[kept, , drop = FALSE]
  given <- Map(loan_column, names(at), at, MoreArgs = list(loans = loans))
  ids <- given[["obligor"]] %||% if (named) row.names(loans)
  given$obligor <- NULL
  if (!is.null(ids)) names(given$exposure) <- loan_ids(ids)
  known <- c(names(given$exposure), trimws(unique(given[["sector"]])))
  given <- c(given, Map(looked_up, stated, names(stated), MoreArgs = list(
    loans = loans, known = known
  )))
  warn_of_loans(loans, given)
  if (anyDuplicated(names(given$exposure))) by_obligor(given) else given
}

loan_shares <- c("pd", "lgd", "rho", "lgd_sd", "lgd_corr")

# Basel's floor on a default probability, in percent.
least_pd <- 0.03

loan_column <- function(name, j, loans) {
  if (!name %in% c("exposure", loan_shares) || is_rule(loans[[j]])) {
    return(loans[[j]])
  }
  numbers <- written_numbers(loans[[j]], name, loans)
  if (name == "exposure" || !is.numeric(numbers)) {
    return(numbers)
  }
  column_fractions(numbers, loans, j, if (name == "pd") least_pd else 1)
}

# The numbers of the rows that are loans. `at` has the places of the columns.
loan_rows <- function(loans, at) {
  rows <- attr(loans, "row.names")
  exposure <- function(loans) cell_numbers(loans[[at[["exposure"]]]], loans)
  needed <- at[names(at) %in% c("exposure", "pd", "lgd", "sector", "obligor")]
  loans <- without_rows(loans, is_empty_row(loans))
  incomplete <- Reduce(`|`, lapply(loans[needed], is_blank))
  loans <- without_rows(loans, total_rows(loans, exposure(loans), incomplete))
  if ("obligor" %in% names(at)) {
    ids <- loans[[at[["obligor"]]]]
    obligor <- row_groups(list(ids, is_blank(ids) * seq_along(ids)))
    loans <- without_rows(loans, repeated_lots(loans, exposure(loans), obligor))
  }
  match(attr(loans, "row.names"), rows)
}

# An argument may have a value for each row of the table as it was given.
of_kept_rows <- function(x, kept, count) {
  if (length(kept) == count || NROW(x) != count || !is.null(names(x))) {
    return(x)
  }
  if (is.null(dim(x))) x[kept] else x[kept, , drop = FALSE]
}

# An argument that is named by the values of a column, such as the ratings, for
# each loan. Names of obligors and sectors are `known`, and are matched later.
looked_up <- function(x, arg, loans, known) {
  keys <- if (arg %in% c(loan_shares, "sector", "recovery")) {
    names(as_plain_vector(x))
  }
  if (is.null(keys) || anyDuplicated(keys) || any(keys %in% known)) {
    return(x)
  }
  # Grades that are numbers must not be taken for any other column of numbers.
  columns <- loans[vapply(loans, is_text, NA) | is_rating(loans)]
  found <- vapply(columns, function(cells) mean(trimws(cells) %in% keys), 0)
  if (!any(found > 0)) {
    return(x)
  }
  if (length(unique(lapply(columns[found == 1], trimws))) > 1) {
    abort(
      "The names of {.arg {arg}} fit each of the columns
       {.val {names(which(found == 1))}}.",
      "Keep only the one that is meant."
    )
  }
  cells <- trimws(columns[[which.max(found)]])
  absent <- setdiff(cells, keys)
  if (length(absent) > 0) {
    abort("{.arg {arg}} has no value for {.val {absent}} of the column
           {.val {names(which.max(found))}}.")
  }
  unname(as_plain_vector(x)[cells])
}

is_rating <- function(loans) matches(column_keys(loans), "rating|grade")

loan_ids <- function(ids) {
  ids <- if (is.double(ids)) sprintf("%.15g", ids) else trimws(ids)
  blank <- is.na(ids) | ids %in% c("", "NA")
  replace(ids, blank, paste0("X", which(blank)))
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
      "The positions of obligor {.val {as.character(obligor[differs])}} default
       together, but differ in {.field {name}}.",
      "Give them one, or give each position an obligor of its own."
    )
  }
  x[first, ]
}
