#' A portfolio of loans or bonds
#'
#' The loss is the sum of `exposure * lgd` over the obligors that default. An
#' obligor defaults when its latent variable is in the top `pd` of its
#' distribution. That variable is its `loadings` times independent standard
#' normal factors, plus normal noise of its own that brings the variance to 1.
#' With a finite `df` all are divided by one common chi variate, which makes a t
#' copula.
#'
#' A bank states the loadings by `sector`: each sector has a factor,
#' `sector_corr` correlates those, and an obligor's `rho` is its squared loading
#' on its own sector's. Without sectors, `rho` is for one common factor.
#'
#' With `lgd_sd`, the loss given default is beta distributed with the mean
#' `lgd`. It is the beta quantile at `pnorm(sqrt(lgd_corr) * F + sqrt(1 -
#' lgd_corr) * e)`, where `F` is the obligor's systematic part, scaled to
#' variance 1, and `e` is its own. So `lgd_corr` makes it high when defaults are
#' many, and raises the expected loss above `exposure * pd * lgd`.
#'
#' The loss has atoms. VaR is then one of them, and its interval may cover more
#' often than it claims. Losses and thresholds are compared to twelve digits of
#' the total.
#'
#' `method = "conditional"` needs a direction among the factors on which no
#' obligor loads negatively, and a fixed loss given default. Without any factor
#' there is nothing to integrate or to stratify, and it and `"sis"` come down to
#' `"is"`.
#'
#' @param exposure The amount at stake with each of up to a million obligors.
#'   Its names, or the row names of `loadings`, name them. Or a data frame of
#'   loans, with the columns `exposure` (or `ead`) and any of `pd`, `lgd`,
#'   `sector`, `rho`, `lgd_sd` and `lgd_corr`; an argument replaces its column.
#'   Loans with the same `obligor` (or `borrower`, `id` or `name`) default
#'   together.
#' @param pd Default probabilities as fractions, from 0 to 1: one for each
#'   obligor, or one for all. Names are matched.
#' @param loadings A matrix with a row for each obligor and a column for each of
#'   up to 500 factors, with at most 5e7 entries. Each row's length must be
#'   below 1. A vector, or one number for all, means a single factor. `NULL`
#'   means none.
#' @param lgd The share of the exposure that a default loses, given like `pd`.
#' @param df The t copula's degrees of freedom, or `Inf` for the normal copula.
#' @param sector Each obligor's sector, instead of `loadings`.
#' @param sector_corr The correlation matrix of the sectors' factors, with their
#'   names, or one number for all pairs. By default they are independent, which
#'   real sectors are not.
#' @param rho The asset correlation, below 1: given like `pd`, or named by
#'   sector. `"basel"` takes it from `pd` by the IRB formula for corporates.
#' @param lgd_sd,lgd_corr The standard deviation of the loss given default, and
#'   the systematic share of its score's variance; both given like `rho`.
#' @param object A credit portfolio.
#' @param ... Not used.
#' @return A portfolio, for [tail_risk()] and [risk_contributions()]. Its
#'   `summary()` is a list with the number of `obligors`, the total `exposure`,
#'   the `expected_loss`, and three measures of concentration in
#'   `exposure * lgd`: the `herfindahl` index, and the shares of the `largest`
#'   and of the `top_ten`.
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
                             lgd_sd = 0, lgd_corr = 0) {
  if (is_loan_tape(exposure)) {
    stated <- mget(setdiff(names(match.call())[-1], "exposure"))
    return(do.call(credit_portfolio, loan_arguments(exposure, stated)))
  }
  if (missing(pd)) abort("Give the default probabilities as {.arg pd}.")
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
  names(book$exposure) <- who$names
  book$loadings <- stated_loadings(loadings, sector_corr, rho, book$pd, who)
  book$sectors <- who$sectors
  if (is.null(loadings)) {
    book$assumptions <- sector_assumption(who$sectors, sector_corr)
  }
  check_recovery(book)
  if (!any(default_amounts(book) > 0)) {
    abort("No obligor can lose anything: each has no exposure, `pd` or `lgd`.")
  }
  new_object(book, c("credit_portfolio", "portfolio"))
}

rebuilt_credit <- function(portfolio) {
  rebuilt(portfolio, credit_portfolio, added = c("lgd_sd", "lgd_corr"))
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
  x <- as_plain_vector(x)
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

# A unit vector on which no obligor who matters loads negatively, if one is
# found.
common_direction <- function(book) {
  amounts <- default_amounts(book)
  mean <- drop(amounts %*% book$loadings)
  if (length(mean) == 0 || all(mean == 0)) {
    return(NULL)
  }
  rises <- function(direction) {
    all((book$loadings %*% direction)[amounts > 0] >= 0)
  }
  strongest <- sign(mean) * (seq_along(mean) == which.max(abs(mean)))
  Find(rises, lapply(list(mean, sign(mean), strongest), unit_vector))
}

#' @export
engine_terms.sisRisk_credit_portfolio <- function(portfolio) {
  book <- rebuilt_credit(portfolio)
  distinct <- unique(book$pd)
  barriers <- stats::qt(distinct, book$df, lower.tail = FALSE)
  list(
    # The first normal is for the t copula's divisor.
    model = list(kind = "normal", normals = 1 + ncol(book$loadings)),
    loss = list(
      kind = "credit", amount = default_amounts(book), df = book$df,
      barrier = barriers[match(book$pd, distinct)], loadings = book$loadings,
      common = common_direction(book), recovery = recovery_terms(book)
    )
  )
}

#' @export
traits_of.sisRisk_credit_portfolio <- function(portfolio) {
  book <- rebuilt_credit(portfolio)
  count <- length(book$exposure)
  names <- names(book$exposure)
  monotone <- !is.null(common_direction(book)) || all(book$loadings == 0)
  list(
    title = paste("a credit portfolio of", count_of(count, "obligor")),
    assets = if (is.null(names)) as.character(seq_len(count)) else names,
    methods = c(
      if (monotone && !has_random_lgd(book)) "conditional", "sis", "is", "naive"
    ),
    atoms = TRUE, largest_loss = signif(largest_credit_loss(book), 12),
    sectors = portfolio[["sectors"]],
    assumptions = as.character(portfolio[["assumptions"]])
  )
}

#' @rdname credit_portfolio
#' @export
summary.sisRisk_credit_portfolio <- function(object, ...) {
  amounts <- unname(object$exposure) * object$lgd
  shares <- sort(amounts / sum(amounts), decreasing = TRUE)
  structure(
    list(
      obligors = length(amounts), exposure = sum(object$exposure),
      expected_loss = expected_credit_loss(rebuilt_credit(object)),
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
  copula <- "Normal copula"
  if (is.finite(x$df)) copula <- paste0("t copula (df = ", x$df, ")")
  c(
    portfolio_heading(x),
    paste(copula, "with", count_of(ncol(x$loadings), "factor")),
    format(summary(x))[2:3], format_paragraph(x[["assumptions"]])
  )
}
