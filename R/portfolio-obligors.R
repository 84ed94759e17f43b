# What books of loans and of rated bonds share: obligors with `loadings` on
# normal factors, perhaps `sectors`, and the copula's `df`.

# The other fields with a value or a row for each obligor. The first is what is
# held, and has their names. NULL for a book without obligors.
obligor_fields <- function(book) UseMethod("obligor_fields")

#' @export
obligor_fields.sisRisk_portfolio <- function(book) NULL

#' @export
obligor_fields.sisRisk_credit_portfolio <- function(book) {
  c("exposure", "pd", "lgd", "lgd_sd", "lgd_corr")
}

#' @export
obligor_fields.sisRisk_migration_portfolio <- function(book) {
  c("values", "rating")
}

has_obligors <- function(book) !is.null(obligor_fields(book))

holdings_of <- function(book) as.matrix(book[[obligor_fields(book)[1]]])

# A book that stands for a sum has its own `title`, and each obligor's book.
obligor_traits <- function(book, title) {
  labels <- list(sector = book[["sectors"]], book = book[["books"]])
  list(
    title = book[["title"]] %||% title, assets = obligors_of(book),
    labels = Filter(length, labels), atoms = TRUE,
    assumptions = c(as.character(book[["assumptions"]]), independence_of(book))
  )
}

independence_of <- function(book) {
  if (length(book[["pd"]]) > 1 && ncol(book$loadings) == 0 && book$df == Inf) {
    independent_defaults
  }
}

independent_defaults <-
  "Defaults are independent, as neither rho nor loadings was given."

describe_factors <- function(book) {
  copula <- "Normal copula"
  if (is.finite(book$df)) copula <- paste0("t copula (df = ", book$df, ")")
  paste(copula, "with", count_of(ncol(book$loadings), "factor"))
}

# A unit vector on which no obligor who matters loads negatively, if one is
# found.
common_direction <- function(loadings, amounts) {
  mean <- drop(amounts %*% loadings)
  if (length(mean) == 0 || all(mean == 0)) {
    return(NULL)
  }
  rises <- function(direction) {
    all((loadings %*% direction)[amounts > 0] >= 0)
  }
  strongest <- sign(mean) * (seq_along(mean) == which.max(abs(mean)))
  Find(rises, lapply(list(mean, sign(mean), strongest), unit_vector))
}

obligors_of <- function(book) {
  rownames(holdings_of(book)) %||% as.character(seq_len(nrow(book$loadings)))
}

loan_factors <- function(book) {
  colnames(book$loadings) %||% sprintf("F%d", seq_len(ncol(book$loadings)))
}

# Independent normals: one for the t copula's mixing variable, and the factors.
#' @export
portfolio_model.sisRisk_credit_portfolio <- function(portfolio) {
  new_object(
    list(
      factors = make.unique(c("divisor", loan_factors(portfolio))),
      df = portfolio$df, loadings = portfolio$loadings,
      sectors = portfolio[["sectors"]]
    ),
    c("credit_model", "model")
  )
}

#' @export
portfolio_model.sisRisk_migration_portfolio <-
  portfolio_model.sisRisk_credit_portfolio

#' @export
model_factors.sisRisk_credit_model <- function(model) model$factors

#' @export
model_terms.sisRisk_credit_model <- function(model, ...) {
  list(kind = "normal", normals = length(model$factors))
}

#' @export
scenario_columns.sisRisk_credit_model <- function(model, columns) {
  factors <- columns[-1]
  if (!is.null(model$sectors) && length(factors) > 0) {
    axes <- sector_axes(model$loadings, model$sectors)
    factors <- as.list(as.data.frame(do.call(cbind, factors) %*% t(axes)))
  }
  c(factors, if (is.finite(model$df)) columns[1])
}
