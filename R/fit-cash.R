# Cash: an asset whose return is the same in every period. Nothing is fitted to
# it. It joins the model of the others as a constant that they do not depend on.

# A constant above this is a price or a claim, and no rate of interest.
largest_cash_return <- 0.2

# Differences of log prices leave rounding errors of about 1e-15.
is_cash_column <- function(x) {
  length(x) > 1 && all(abs(x) < largest_cash_return) && diff(range(x)) < 1e-13
}

# The names of the cash among returns. There is none among claims, and a model
# needs something that moves.
cash_columns <- function(values) {
  cash <- test_columns(values, is_cash_column)
  if (any(cash) && !all(test_columns(values, is_claims_column)[!cash])) {
    names(which(cash))
  }
}

with_cash_recipe <- function(recipe, values) {
  recipe$margins[cash_columns(values)] <- "constant"
  recipe
}

# The columns that are to be fitted.
moving_values <- function(values, recipe) {
  moves <- recipe$margins[colnames(values)] != "constant"
  if (!all(moves)) values <- values[, moves, drop = FALSE]
  check_moving(values, "returns")
}

note_cash <- function(recipe) {
  cash <- names(which(recipe$margins == "constant"))
  if (length(cash) > 0) {
    note <- compose(
      "The return{?s} of {.val {cash}} never var{?ies/y}, so {?it is/they are}
       held as cash, without risk.",
      environment()
    )
    inform("{note}")
    note
  }
}

# The margins of all columns of `values`, from those that were `fitted`.
margins_with_cash <- function(fitted, values) {
  cash <- setdiff(colnames(values), names(fitted))
  fitted[cash] <- lapply(cash, function(asset) {
    x <- known_values(values[, asset])
    as_fit(new_margin("constant", c(value = mean(x))), 0, 0, length(x))
  })
  fitted[colnames(values)]
}

# A constant's margin ignores its variate, so any copula of the right dimension
# will do that leaves the others' as it was.
copula_with_cash <- function(copula, moving, assets) {
  if (length(moving) == length(assets)) {
    return(copula)
  }
  widened <- function(x) covariance_with_cash(x, moving, assets)
  if (copula$family %in% c("t", "normal")) {
    copula <- with_correlation(copula, widened(correlation_of(copula)))
  }
  copula$dim <- length(assets)
  for (name in intersect(c("target", "state"), names(copula[["dcc"]]))) {
    copula$dcc[[name]] <- widened(copula$dcc[[name]])
  }
  copula
}

covariance_with_cash <- function(x, moving, assets) {
  at <- match(assets, moving)
  if (is.list(x)) {
    x$loadings <- x$loadings[at, , drop = FALSE]
    x$loadings[is.na(at), ] <- 0
    rownames(x$loadings) <- assets
    return(replace(x, "own", list(replace(x$own[at], is.na(at), 1))))
  }
  all <- diag(length(assets))
  dimnames(all) <- list(assets, assets)
  all[moving, moving] <- x
  all
}

# The residuals of cash are 0, and its filter keeps a volatility of 1 that they
# are multiplied by.
filters_with_cash <- function(filters, margins) {
  cash <- setdiff(names(margins), rownames(filters))
  if (is.null(filters) || length(cash) == 0) {
    return(filters)
  }
  rows <- matrix(
    0, length(cash), ncol(filters), dimnames = list(cash, colnames(filters))
  )
  rows[, "mean"] <- vapply(margins[cash], coef, 0)
  rows[, c("omega", "volatility")] <- 1
  rows[, "df"] <- Inf
  rbind(filters, rows)[names(margins), ]
}

is_cash <- function(margins) {
  vapply(margins, .subset2, "", "family") == "constant"
}
