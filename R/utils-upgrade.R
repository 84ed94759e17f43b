# Objects that an earlier release stored, in today's form.
#
# Formats 1 and 2 keep a model in one list, whose optional fields stand for
# today's wrappers. Fields that format 1 lacks have defaults where they are
# read.

is_old <- function(object) {
  !isTRUE(object[["format"]] >= 3)
}

upgraded_model <- function(old) {
  if (!is_old(old)) {
    return(old)
  }
  fields <- unclass(old)
  fields[c("dcc", "garch", "fit", "days", "stress", "format")] <- NULL
  model <- moving_model(
    new_object(fields, c("copula_model", "model")), old[["garch"]],
    old[["dcc"]], old[["fit"]][["recipe"]][["volatility"]]
  )
  if (!is.null(old[["fit"]])) model <- fitted_model(model, old$fit)
  model <- repeat_model(model, old[["days"]] %||% 1)
  stress <- old[["stress"]]
  if (is.null(stress)) model else stress_model(model, stress[["given"]])
}

upgraded_portfolio <- function(portfolio) {
  if (is_old(portfolio) && !is.null(portfolio[["sectors"]])) {
    portfolio$stated_corr <- implied_sector_corr(portfolio)
  }
  if (identical(portfolio[["assumptions"]], independent_sectors)) {
    portfolio <- as_intact(with_basel_factor(portfolio), "portfolio")
  }
  if (!is.null(portfolio[["model"]])) {
    portfolio$model <- check_model(portfolio$model, "model")
  }
  portfolio$format <- format_version
  portfolio
}

# Basel's correlations were once put on independent sectors, which was wrong.
with_basel_factor <- function(book) {
  rho <- basel_correlation(book$pd)
  if (isTRUE(all.equal(unname(rowSums(book$loadings^2)), rho))) {
    book$loadings <- cbind(sqrt(rho))
    book$stated_corr <- usual_sector_corr("basel")
    book$assumptions <- one_factor
  }
  book
}
