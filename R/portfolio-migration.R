#' A portfolio of bonds whose ratings can change
#'
#' A bond loses value when its issuer is downgraded, and not only when it
#' defaults. This is the model of CreditMetrics (Gupton, Finger and Bhatia
#' 1997). Each issuer has a latent variable, as in [credit_portfolio()], and
#' ends the year with the rating in whose band that variable falls. The loss is
#' the positions' worth at unchanged ratings less their worth at the new ones,
#' so an upgrade is a gain.
#'
#' @section The transition matrix:
#' Give it as an agency publishes it, in percent or in fractions. It has a named
#' row for each rating, and a column for each outcome from the best down to
#' default. A data frame may have the names in its first column. The positions'
#' ratings must be among the rows, so drop their notches if the matrix has none.
#'
#' A column for withdrawn ratings, such as `NR` or `WR`, is removed, and each
#' row's other entries are scaled up to make 100%. That assumes that a
#' withdrawal says nothing of the issuer's credit. With that column, a row must
#' add up to 100% within 0.2.
#'
#' @section A table of bonds:
#' | Column | Meaning |
#' |---|---|
#' | `rating` | A row of `transitions` |
#' | `face`, `nominal` or `notional` | The amount held; negative if short |
#' | `coupon` | In percent of the face, a year |
#' | `maturity` | In years from today, or a date |
#' | `recovery` | The share of the face that a default leaves |
#' | `frequency` | Optional: coupons a year, by default 1 |
#' | `issuer` | Optional: bonds of one issuer migrate together |
#' | `sector`, `rho` | Optional, as the arguments |
#'
#' `values` then holds the forward curves: zero rates one year from now, with
#' yearly compounding. It has a row for each rating, and a column for each
#' number of years after that date. Rates are linear between the columns, and
#' flat beyond. A bond's worth includes what it pays during the year.
#'
#' @inheritParams credit_portfolio
#' @param rating Each position's rating today, or a table of bonds. Positions
#'   with the same name are one issuer's. There may be a million.
#' @param transitions The probabilities of the up to 32 outcomes; see below.
#' @param values Each position's worth at the horizon: a matrix with a row for
#'   each position and a column for each outcome, or one vector for all. For a
#'   table of bonds with maturities, the forward curves instead.
#' @param rho The asset correlation, below 1: one for all, one for each
#'   position, or named by sector or rating. `"basel"` takes it from the default
#'   probability by the IRB formula for corporates.
#' @param sector Each position's sector.
#' @param recovery For a table of bonds, it replaces the column: one share for
#'   all, or named by the values of a column such as the seniority.
#' @param today The date from which maturities that are dates count.
#' @param object A migration portfolio.
#' @return A portfolio, for [tail_risk()] and [risk_contributions()], which can
#'   group by `"rating"` and `"sector"`. Its `values` has each issuer's worth
#'   under each outcome. Its `summary()` is a data frame with a row for each
#'   rating: the number of `issuers`, their `value` at that rating, their
#'   `expected_loss`, and the part of that which comes `from_defaults`.
#' @references Gupton, G. M., Finger, C. C. and Bhatia, M. (1997).
#'   *CreditMetrics: Technical Document*. J. P. Morgan.
#' @examples
#' transitions <- rbind(
#'   A = c(A = 88, B = 6.7, C = 0.9, D = 0.1, NR = 4.3),
#'   B = c(4.6, 81, 5.5, 0.9, 8),
#'   C = c(0.4, 6.6, 75.7, 5.3, 12)
#' )
#' book <- migration_portfolio(
#'   rep(c("A", "B", "C"), c(50, 30, 20)), transitions,
#'   values = c(100, 98, 92, 50), rho = 0.2
#' )
#' tail_risk(book, level = 0.999, n = 2e4)
#'
#' bonds <- data.frame(
#'   rating = c("A", "B", "C"), face = 1e6, coupon = c(4, 5, 8),
#'   maturity = c(5, 3, 2.5), recovery = 0.4
#' )
#' curves <- rbind(A = c(3.7, 4.3), B = c(4.5, 5.2), C = c(9, 9.5))
#' colnames(curves) <- c(1, 4)
#' summary(migration_portfolio(bonds, transitions, curves, rho = 0.2))
#' @export
migration_portfolio <- function(rating, transitions, values, rho = NULL,
                                sector = NULL, sector_corr = NULL, df = Inf,
                                recovery = NULL, today = Sys.Date(),
                                currency = NULL) {
  with_notes({
    transitions <- check_transitions(transitions)
    given <- list(rating = rating, values = values, rho = rho, sector = sector)
    if (is.data.frame(rating)) {
      given <- bond_arguments(given, colnames(transitions), recovery, today)
    } else if (!is.null(recovery)) {
      abort("{.arg recovery} is for a table of bonds. Here the last of
             {.arg values} is the worth after a default.")
    }
    book <- rated_positions(given$rating, transitions, given$values, df)
    ids <- names(given$rating)
    who <- list(count = length(book$rating))
    if (!is.null(ids) && !anyDuplicated(ids)) who$names <- ids
    book$sectors <- who$sectors <- check_sectors(given$sector, who)
    rho <- by_rating(given$rho, book, known = c(ids, levels(who$sectors)))
    pd <- unname(transitions[book$rating, ncol(transitions)])
    book <- with_loadings(book, NULL, sector_corr, rho, pd, who)
    if (is.null(rho) && who$count > 1) {
      warn_of_table(
        "Ratings move independently, as no {.arg rho} was given.",
        "A real book's risk is far higher. Give a number such as 0.2, or 0 to
         keep them independent."
      )
    }
    if (!is.null(ids)) book <- by_issuer(book, loan_ids(ids))
    new_portfolio(check_can_change(book), "migration", currency)
  })
}

# The fields that say who may become what, and at what worth.
rated_positions <- function(rating, transitions, values, df) {
  if (!is.atomic(rating) || !is.null(dim(rating))) {
    abort("{.arg rating} must be a vector or a data frame, not
           {describe(rating)}.")
  }
  check_number(
    length(rating), min = 1, max = limits$obligors, arg = "length(rating)"
  )
  list(
    rating = check_ratings(rating, rownames(transitions)),
    transitions = transitions,
    values = outcome_values(values, colnames(transitions), rating),
    df = check_number(df, min = limits$min_df, finite = FALSE)
  )
}

check_ratings <- function(rating, known) {
  given <- trimws(as.character(rating))
  absent <- which(!given %in% known)[1]
  if (!is.na(absent)) {
    abort(
      "{.arg transitions} has no row for the rating {.val {given[absent]}} of
       position {obligor_label(absent, names(rating))}.",
      "It has {.val {known}}, and lacks {.val {setdiff(given, known)}}.",
      if (matches(given[absent], "[a-z][-+123]$")) {
        "To drop the notches, use {.code sub(\"[-+123]$\", \"\", rating)}."
      }
    )
  }
  given
}

outcome_values <- function(values, outcomes, rating) {
  if (is.null(dim(values))) values <- rbind(values, deparse.level = 0)
  values <- labelled_matrix(values, "values")
  if (!is.null(colnames(values))) {
    values <- values[, label_places(outcomes, colnames(values), "values"),
                     drop = FALSE]
  }
  if (ncol(values) != length(outcomes)) {
    abort("{.arg values} has {ncol(values)} outcome{?s}, and {.arg transitions}
           has {length(outcomes)}: {.val {outcomes}}.")
  }
  rows <- seq_len(nrow(values))
  if (setequal(rownames(values), names(rating)) && !is.null(names(rating)) &&
        !anyDuplicated(rownames(values))) {
    rows <- match(names(rating), rownames(values))
  }
  if (!length(rows) %in% c(1, length(rating))) {
    abort("{.arg values} has {nrow(values)} rows for {length(rating)}
           position{?s}.")
  }
  values <- values[rep_len(rows, length(rating)), , drop = FALSE]
  dimnames(values) <- list(NULL, outcomes)
  values
}

# An argument that is named by rating, for each position.
by_rating <- function(x, book, known) {
  keys <- names(x)
  if (!any(keys %in% book$rating) || any(keys %in% known) ||
        anyDuplicated(keys)) {
    return(x)
  }
  unname(match_assets(x, unique(book$rating), "rho", TRUE)[book$rating])
}

# An issuer's bonds migrate together, and so become one position.
by_issuer <- function(book, ids) {
  issuer <- factor(ids, unique(ids))
  first <- !duplicated(ids)
  same <- function(x, name) same_for_obligor(x, name, issuer, first)
  book$rating <- same(book$rating, "rating")
  if (!is.null(book$sectors)) {
    same(as.integer(book$sectors), "sector")
    book$sectors <- book$sectors[first]
  }
  same(book$loadings, "rho")
  book$loadings <- book$loadings[first, , drop = FALSE]
  book$values <- rowsum(book$values, issuer)
  book
}

check_can_change <- function(book) {
  if (all(outcome_losses(book) == 0)) {
    abort("No position can gain or lose: each has one worth under all the
           outcomes that its rating can have.")
  }
  book
}

#' @export
validated.sisRisk_migration_portfolio <- function(portfolio, by = NULL) {
  transitions <- suppressMessages(check_transitions(portfolio$transitions))
  checked <- rated_positions(
    portfolio$rating, transitions, portfolio$values, portfolio$df
  )
  rownames(checked$values) <- rownames(portfolio$values)
  who <- list(count = length(checked$rating))
  checked$loadings <- loading_matrix(portfolio$loadings, who)
  check_can_change(replace(portfolio, names(checked), checked))
}

outcome_chances <- function(book) {
  unname(book$transitions[book$rating, , drop = FALSE])
}

unchanged_values <- function(book) {
  same <- match(book$rating, colnames(book$values))
  book$values[cbind(seq_along(same), same)]
}

# An outcome that cannot happen gets the loss of the nearest better one that
# can, or else of the nearest worse. Its step then adds nothing.
outcome_losses <- function(book) {
  possible <- apply(book$transitions > 0, 1, function(can) {
    pmax(cummax(seq_along(can) * can), which.max(can))
  })
  outcome <- t(possible)[book$rating, , drop = FALSE]
  worth <- book$values[cbind(c(row(outcome)), c(outcome))]
  unchanged_values(book) - matrix(worth, nrow(outcome))
}

expected_migration_losses <- function(book) {
  rowSums(outcome_chances(book) * outcome_losses(book))
}

# Conditional sampling needs a loss that rises with each downgrade.
#' @export
loss_terms.sisRisk_migration_portfolio <- function(portfolio, factors) {
  losses <- outcome_losses(portfolio)
  amount <- losses[, -1, drop = FALSE] - losses[, -ncol(losses), drop = FALSE]
  worse <- t(apply(portfolio$transitions, 1, function(p) rev(cumsum(rev(p)))))
  barrier <- stats::qt(
    pmin(worse[, -1, drop = FALSE], 1), portfolio$df, lower.tail = FALSE
  )
  list(
    kind = "credit", df = portfolio$df, base = losses[, 1], amount = amount,
    barrier = barrier[portfolio$rating, ], loadings = portfolio$loadings,
    common = if (all(amount >= 0)) {
      common_direction(portfolio$loadings, rowSums(amount))
    }
  )
}

#' @export
portfolio_traits.sisRisk_migration_portfolio <- function(portfolio, model) {
  losses <- as.data.frame(outcome_losses(portfolio))
  ends <- c(sum(do.call(pmin, losses)), sum(do.call(pmax, losses)))
  issuers <- count_of(nrow(losses), "issuer")
  rated <- intersect(colnames(portfolio$transitions), portfolio$rating)
  traits <- obligor_traits(portfolio, paste("a bond portfolio of", issuers))
  traits$labels$rating <- factor(portfolio$rating, rated)
  rho <- unique(signif(range(rowSums(portfolio$loadings^2)), 3))
  traits$assumptions <- c(
    sprintf(
      "%s, and asset correlations of %s.", describe_factors(portfolio),
      paste(rho, collapse = " to ")
    ),
    traits$assumptions
  )
  c(traits, list(
    range = signif(ends, 12), values = unchanged_values(portfolio),
    expected = function() expected_migration_losses(portfolio)
  ))
}

#' @rdname migration_portfolio
#' @export
summary.sisRisk_migration_portfolio <- function(object, ...) {
  book <- check_portfolio(object)
  parts <- outcome_chances(book) * outcome_losses(book)
  sums <- rowsum(
    cbind(
      issuers = 1, value = unchanged_values(book),
      expected_loss = rowSums(parts), from_defaults = parts[, ncol(parts)]
    ),
    factor(book$rating, colnames(book$transitions))
  )
  data.frame(rating = rownames(sums), sums, row.names = NULL)
}

#' @export
format.sisRisk_migration_portfolio <- function(x, ...) {
  rated <- summary(x)
  amounts <- function(x) format_amounts(c(x, sum(x)), 5)
  format_portfolio(prepared(check_portfolio(x)), format_table(list(
    Rating = c(rated$rating, "All"),
    Issuers = format_count(c(rated$issuers, sum(rated$issuers))),
    Value = amounts(rated$value), `Expected loss` = amounts(rated$expected_loss)
  )))
}
