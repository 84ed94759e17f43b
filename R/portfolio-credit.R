#' A portfolio of loans or bonds
#'
#' The loss is the sum of `exposure * lgd` over the obligors that default. An
#' obligor defaults when its latent variable is in the top `pd` of its
#' distribution. That variable is its `loadings` times independent standard
#' normal factors, plus normal noise of its own that brings the variance to 1.
#' With a finite `df` all are divided by one common chi variate, which makes a t
#' copula.
#'
#' The loss has atoms. VaR is then one of them, and its interval may cover more
#' often than it claims. Losses and thresholds are compared to twelve digits of
#' the total.
#'
#' `method = "conditional"` needs a direction among the factors on which no
#' obligor loads negatively. Without any factor there is nothing to integrate or
#' to stratify, and it and `"sis"` come down to `"is"`.
#'
#' @param exposure The amount at stake with each of up to a million obligors.
#'   Its names, or the row names of `loadings`, name them.
#' @param pd Default probabilities as fractions, from 0 to 1: one for each
#'   obligor, or one for all. Names are matched.
#' @param loadings A matrix with a row for each obligor and a column for each of
#'   up to 500 factors, with at most 5e7 entries. Each row's length must be
#'   below 1. A vector, or one number for all, means a single factor. `NULL`
#'   means none.
#' @param lgd The share of the exposure that a default loses, given like `pd`.
#' @param df The t copula's degrees of freedom, or `Inf` for the normal copula.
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
#' @export
credit_portfolio <- function(exposure, pd, loadings = NULL, lgd = 1, df = Inf) {
  exposure <- as_plain_vector(exposure)
  check_number(
    length(exposure), min = 1, max = limits$obligors, arg = "length(exposure)"
  )
  loadings <- loading_matrix(loadings, length(exposure))
  given <- if (is.null(names(exposure))) rownames(loadings) else names(exposure)
  if (!is.null(given)) given <- check_asset_names(given)
  if (!is.null(rownames(loadings)) && !identical(rownames(loadings), given)) {
    rows <- stats::setNames(seq_along(given), rownames(loadings))
    loadings <- loadings[match_assets(rows, given, "loadings"), , drop = FALSE]
  }
  share <- "a fraction from 0 to 1 (0.02 for 2%)"
  each <- function(x, arg, most, rule) {
    per_obligor(x, given, length(exposure), arg, most, rule)
  }
  book <- list(
    exposure = each(
      unname(exposure), "exposure", 1e30, "finite and not negative"
    ),
    pd = each(pd, "pd", 1, share), lgd = each(lgd, "lgd", 1, share),
    loadings = loadings,
    df = check_number(df, min = limits$min_df, finite = FALSE)
  )
  names(book$exposure) <- given
  lengths <- sqrt(rowSums(loadings^2))
  insist_for_obligors(
    lengths < 1, lengths, given, "The length of a row of `loadings`", "below 1"
  )
  if (!any(default_amounts(book) > 0)) {
    abort("No obligor can lose anything: each has no exposure, `pd` or `lgd`.")
  }
  new_object(book, c("credit_portfolio", "portfolio"))
}

loading_matrix <- function(loadings, count) {
  if (is.null(loadings)) {
    return(matrix(0, count, 0))
  }
  if (length(loadings) == 1 && is.numeric(loadings)) {
    loadings <- rep(unname(loadings), count)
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
  if (nrow(loadings) != count) refuse_count("loadings", nrow(loadings), count)
  # Rows that were looked up by sector carry its name, and not the obligor's.
  if (anyDuplicated(rownames(loadings))) rownames(loadings) <- NULL
  if (!is.double(loadings)) storage.mode(loadings) <- "double"
  loadings
}

refuse_count <- function(arg, size, count) {
  abort(
    "The length of {.arg {arg}} does not match: it covers {size} obligor{?s},
     and {.arg exposure} covers {count}.",
    "Obligor {min(size, count) + 1} is in only one of them."
  )
}

per_obligor <- function(x, obligors, count, arg, most, rule) {
  x <- as_plain_vector(x)
  if (!is.numeric(x)) abort("{.arg {arg}} must be numeric, not {describe(x)}.")
  if (!length(x) %in% c(1, count)) refuse_count(arg, length(x), count)
  # Values that were looked up by rating carry names too, but repeat them.
  named <- !is.null(obligors) && !is.null(names(x)) && length(x) > 1
  if (named && (any(names(x) %in% obligors) || !anyDuplicated(names(x)))) {
    x <- match_assets(x, obligors, arg)
  }
  x <- rep_len(as.double(x), count)
  insist_for_obligors(
    x >= 0 & x <= most, x, obligors, paste0("`", arg, "`"), rule
  )
  x
}

insist_for_obligors <- function(holds, values, obligors, what, rule) {
  wrong <- which(!holds | is.na(holds))[1]
  if (!is.na(wrong)) {
    who <- if (is.null(obligors)) wrong else describe(obligors[wrong])
    abort("{what} must be {rule}, but for obligor {who} it is
           {signif(values[[wrong]], 7)}.")
  }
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
  book <- rebuilt(portfolio, credit_portfolio)
  distinct <- unique(book$pd)
  barriers <- stats::qt(distinct, book$df, lower.tail = FALSE)
  list(
    # The first normal is for the t copula's divisor.
    model = list(kind = "normal", normals = 1 + ncol(book$loadings)),
    loss = list(
      kind = "credit", amount = default_amounts(book), df = book$df,
      barrier = barriers[match(book$pd, distinct)], loadings = book$loadings,
      common = common_direction(book)
    )
  )
}

#' @export
traits_of.sisRisk_credit_portfolio <- function(portfolio) {
  book <- rebuilt(portfolio, credit_portfolio)
  count <- length(book$exposure)
  names <- names(book$exposure)
  monotone <- !is.null(common_direction(book)) || all(book$loadings == 0)
  list(
    title = paste("a credit portfolio of", count_of(count, "obligor")),
    assets = if (is.null(names)) as.character(seq_len(count)) else names,
    methods = c(if (monotone) "conditional", "sis", "is", "naive"),
    atoms = TRUE,
    largest_loss = signif(sum(default_amounts(book)), 12)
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
      expected_loss = sum(amounts * object$pd), herfindahl = sum(shares^2),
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
    format(summary(x))[2:3]
  )
}
