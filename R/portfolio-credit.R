#' A portfolio of loans or bonds
#'
#' The loss is the sum of `exposure * lgd` over the obligors (borrowers) that
#' default. Each obligor has a latent variable, and defaults when that variable
#' is in the upper tail of its distribution that has the probability `pd`. The
#' variable is the obligor's `loadings` times independent standard normal
#' factors, plus normal noise of its own that brings the variance to 1. With a
#' finite `df`, the variables of all obligors are divided by one common chi
#' variate, which gives a t copula.
#'
#' Instead of `loadings`, you can describe the dependence by `sector`, as banks
#' do. Each sector has one factor, and `sector_corr` gives the correlations
#' between those factors. An obligor's `rho` is its squared loading on the
#' factor of its own sector. Without sectors, `rho` refers to one factor that is
#' common to all obligors. Without `rho` or `loadings` there is no common
#' factor, and the risk is far lower than that of a real loan book. A table of
#' loans then gives a warning, unless you state `rho = 0`.
#'
#' With `lgd_sd`, the loss given default is beta distributed with the mean
#' `lgd`. It is the beta quantile at `pnorm(sqrt(lgd_corr) * F + sqrt(1 -
#' lgd_corr) * e)`. Here `F` is the part of the obligor's latent variable that
#' comes from the factors, scaled to variance 1, and `e` is noise of the
#' obligor's own. So `lgd_corr` makes the loss given default high when defaults
#' are many, and raises the expected loss above `exposure * pd * lgd`.
#'
#' The loss has atoms, which are single values with a positive probability. VaR
#' is then one of those values, and its confidence interval may contain the true
#' VaR more often than the stated confidence says. Losses are compared with
#' thresholds to a precision of twelve digits of the portfolio's total.
#'
#' In [tail_risk()], `method = "conditional"` needs a fixed loss given default,
#' and a combination of the factors on which no obligor has a negative loading.
#' A portfolio without factors has nothing to integrate over or to stratify, so
#' the methods `"conditional"` and `"sis"` then do the same as `"is"`.
#'
#' @inheritSection stock_portfolio Tables
#' @param exposure The amount at stake with each of up to a million obligors.
#'   Its names, or the row names of `loadings`, name the obligors. It may also
#'   be a data frame of loans, with the column `exposure` (or `ead`) and any of
#'   `pd`, `lgd`, `sector`, `rho`, `lgd_sd` and `lgd_corr`. If you give one of
#'   these as an argument too, the argument replaces the column. Loans with the
#'   same `obligor` (or `borrower`, `id` or `name`) default together.
#' @param pd Default probabilities as fractions, from 0 to 1: one for each
#'   obligor, or one for all. If they have names, those are matched to the
#'   obligors, to the sectors, or to the values in another column of the table,
#'   such as its ratings.
#' @param loadings A matrix with a row for each obligor and a column for each of
#'   up to 500 factors, with at most 5e7 entries. The squares in each row must
#'   add up to less than 1. A vector, or one number for all obligors, means a
#'   single factor. `NULL` means no factor.
#' @param lgd The share of the exposure that a default loses, given like `pd`.
#' @param df The t copula's degrees of freedom, or `Inf` for the normal copula.
#' @param sector Each obligor's sector, instead of `loadings`.
#' @param sector_corr The correlation matrix of the sectors' factors, with their
#'   names, or one number for all pairs. With `rho = "basel"` the default is 1,
#'   which is Basel's single factor. With any other `rho` it is 0, with a
#'   warning, as real sectors are not independent.
#' @param rho The asset correlation, below 1: given like `pd`, or named by
#'   sector. `"basel"` takes it from `pd` by the IRB formula for corporates.
#' @param lgd_sd,lgd_corr The standard deviation of the loss given default, and
#'   the share of the variance that comes from the factors in the normal
#'   variable that drives it; see the formula under Details. Both are given like
#'   `rho`.
#' @inheritParams stock_portfolio
#' @param object A credit portfolio.
#' @param ... Not used.
#' @return A portfolio of class `sisRisk_credit_portfolio`, to pass to
#'   [tail_risk()] and [risk_contributions()]. Its `summary()` is a list with
#'   the number of `obligors`, the total `exposure`, the `expected_loss`, and
#'   three measures of how concentrated `exposure * lgd` is: the `herfindahl`
#'   index, the share of the `largest` obligor, and the share of the ten
#'   largest, `top_ten`.
#' @references Glasserman, P. and Li, J. (2005). Importance sampling for
#'   portfolio credit risk. *Management Science* 51, 1643-1656.
#' @examples
#' book <- credit_portfolio(rep(1:5, 20), pd = 0.01, loadings = 0.5, lgd = 0.45)
#' summary(book)
#' tail_risk(book, level = 0.999, n = 2e4)
#'
#' loans <- data.frame(
#'   exposure = 1:60, pd = c(0.005, 0.02), lgd = 0.45,
#'   sector = c("energy", "retail", "property")
#' )
#' book <- credit_portfolio(
#'   loans,
#'   sector_corr = 0.6, rho = "basel", lgd_sd = 0.25, lgd_corr = 0.3
#' )
#' risk_contributions(book, level = 0.999, by = "sector", n = 2e4)
#' @export
credit_portfolio <- function(exposure, pd, loadings = NULL, lgd = 1, df = Inf,
                             sector = NULL, sector_corr = NULL, rho = NULL,
                             lgd_sd = 0, lgd_corr = 0, currency = NULL) {
  if (is_loan_tape(exposure)) {
    stated <- mget(setdiff(names(match.call())[-1], "exposure"))
    return(with_notes(book_of_tape(loan_arguments(exposure, stated))))
  }
  if (missing(pd)) abort("Give the default probabilities as {.arg pd}.")
  with_notes({
    book <- credit_book(
      exposure, pd, loadings, lgd, df, sector, sector_corr, rho, lgd_sd,
      lgd_corr, currency
    )
    if (is.numeric(pd) && is_mostly_defaulting(book$pd)) {
      warn_of_percent_pd(book$pd)
    }
    book
  })
}

# The tape has been checked with its headers in view, and so is not checked as
# plain vectors are.
book_of_tape <- function(arguments) {
  defaults <- as.list(formals(credit_portfolio))
  defaults[names(arguments)] <- arguments
  do.call(credit_book, defaults)
}

credit_book <- function(exposure, pd, loadings, lgd, df, sector, sector_corr,
                        rho, lgd_sd, lgd_corr, currency) {
  exposure <- as_plain_vector(exposure)
  count <- check_number(
    length(exposure), min = 1, max = limits$obligors, arg = "length(exposure)"
  )
  who <- list(count = count, names = obligor_names(exposure, loadings))
  who$sectors <- check_sectors(sector, who)
  share <- "a fraction from 0 to 1 (0.02 for 2%)"
  book <- list(
    exposure = per_obligor(
      unname(exposure), who, "exposure", 1e30, "finite and not negative"
    ),
    pd = per_obligor(pd, who, "pd", 1, share),
    lgd = per_obligor(lgd, who, "lgd", 1, share),
    df = check_number(df, min = limits$min_df, finite = FALSE),
    lgd_sd = per_obligor(lgd_sd, who, "lgd_sd", 1, share),
    lgd_corr = per_obligor(lgd_corr, who, "lgd_corr", 1, share)
  )
  warn_of_summing_end(book$exposure, "exposure")
  names(book$exposure) <- who$names
  book <- with_loadings(book, loadings, sector_corr, rho, book$pd, who)
  check_recovery(book)
  if (!any(default_amounts(book) > 0)) {
    abort("No obligor can lose anything: each has no exposure, `pd` or `lgd`.")
  }
  new_portfolio(book, "credit", currency)
}

# The loadings hold all that the sectors said of the factors.
#' @export
validated.sisRisk_credit_portfolio <- function(portfolio, by = NULL) {
  book <- rebuilt(portfolio, credit_portfolio, c("lgd_sd", "lgd_corr"))
  portfolio[names(book)] <- book
  portfolio
}

obligor_names <- function(exposure, loadings) {
  rows <- rownames(loadings)
  if (is.null(dim(loadings)) && length(loadings) > 1) rows <- names(loadings)
  if (is.data.frame(loadings)) rows <- rownames(as.matrix(loadings))
  if (anyDuplicated(rows) || length(rows) != length(exposure)) rows <- NULL
  given <- if (is.null(names(exposure))) rows else names(exposure)
  if (!is.null(given)) check_asset_names(given)
}

refuse_count <- function(arg, size, count) {
  abort(
    "The length of {.arg {arg}} does not match: it covers {size} obligor{?s},
     and {.arg exposure} covers {count}.",
    "Obligor {min(size, count) + 1} is in only one of them."
  )
}

per_obligor <- function(x, who, arg, most, rule) {
  x <- written_numbers(as_plain_vector(x), arg)
  if (!is.numeric(x)) abort("{.arg {arg}} must be numeric, not {describe(x)}.")
  x <- as.double(in_obligor_order(x, who, arg))
  insist_for_obligors(
    x >= 0 & x <= most, x, who$names, paste0("`", arg, "`"), rule
  )
  x
}

# One value for each obligor, from one for all, one for each, or a lookup by
# obligor or by sector.
in_obligor_order <- function(x, who, arg) {
  keys <- names(x)
  # Values that were looked up by rating carry names too, but repeat them.
  lookup <- !is.null(keys) && !anyDuplicated(keys)
  by_sector <- any(levels(who$sectors) %in% keys) && !any(who$names %in% keys)
  if (lookup && by_sector) {
    return(match_assets(x, levels(who$sectors), arg, TRUE)[who$sectors])
  }
  named <- !is.null(who$names) && length(x) > 1
  if (named && (lookup || any(keys %in% who$names))) {
    return(match_assets(x, who$names, arg, lookup = TRUE))
  }
  if (!length(x) %in% c(1, who$count)) refuse_count(arg, length(x), who$count)
  rep_len(x, who$count)
}

insist_for_obligors <- function(holds, values, obligors, what, rule) {
  wrong <- which(!holds | is.na(holds))[1]
  if (!is.na(wrong)) {
    abort("{what} must be {rule}, but for obligor
           {obligor_label(wrong, obligors)} it is
           {signif(values[[wrong]], 7)}.")
  }
}

obligor_label <- function(index, obligors) {
  if (is.null(obligors)) index else describe(obligors[index])
}

default_amounts <- function(book) {
  unname(book$exposure) * book$lgd * (book$pd > 0)
}

#' @export
loss_terms.sisRisk_credit_portfolio <- function(portfolio, factors) {
  distinct <- unique(portfolio$pd)
  barriers <- stats::qt(distinct, portfolio$df, lower.tail = FALSE)
  list(
    kind = "credit", amount = default_amounts(portfolio), df = portfolio$df,
    base = numeric(length(portfolio$pd)),
    barrier = barriers[match(portfolio$pd, distinct)],
    loadings = portfolio$loadings, recovery = recovery_terms(portfolio),
    common = common_direction(portfolio$loadings, default_amounts(portfolio))
  )
}

#' @export
portfolio_traits.sisRisk_credit_portfolio <- function(portfolio, model) {
  obligors <- count_of(length(portfolio$exposure), "obligor")
  c(obligor_traits(portfolio, paste("a credit portfolio of", obligors)), list(
    range = c(0, signif(largest_credit_loss(portfolio), 12)),
    values = portfolio$exposure,
    expected = function() expected_credit_losses(portfolio)
  ))
}

#' @rdname credit_portfolio
#' @export
summary.sisRisk_credit_portfolio <- function(object, ...) {
  amounts <- unname(object$exposure) * object$lgd
  shares <- sort(amounts / sum(amounts), decreasing = TRUE)
  structure(
    list(
      obligors = length(amounts), exposure = sum(object$exposure),
      expected_loss = sum(expected_credit_losses(check_portfolio(object))),
      herfindahl = sum(shares^2),
      largest = shares[1], top_ten = sum(utils::head(shares, 10))
    ),
    class = "summary.sisRisk_credit_portfolio"
  )
}

#' @export
format.summary.sisRisk_credit_portfolio <- function(x, ...) {
  percent <- function(share) format_percent(signif(share, 3))
  format_facts(c(
    Obligors = format_count(x$obligors),
    Exposure = format_count(signif(x$exposure, 7)),
    `Expected loss` = sprintf(
      "%s (%s of the exposure)", format_count(signif(x$expected_loss, 7)),
      percent(x$expected_loss / x$exposure)
    ),
    Concentration = sprintf(
      "Herfindahl index %.3g, as of %s equal obligors",
      x$herfindahl, format_count(round(1 / x$herfindahl))
    ),
    `Largest obligor` = percent(x$largest),
    `Largest ten` = percent(x$top_ten)
  ))
}

#' @export
print.summary.sisRisk_credit_portfolio <- function(x, ...) {
  print_lines(x, ...)
}

#' @export
format.sisRisk_credit_portfolio <- function(x, ...) {
  format_portfolio(
    prepared(check_portfolio(x)),
    c(describe_factors(x), format(summary(x))[2:3])
  )
}
