# What the rest of the package may ask of a portfolio.
#
# A portfolio is a list with a `model`, and perhaps a `currency` and `notes`. It
# must have methods for loss_terms() and portfolio_traits(). The others have
# defaults.

# The loss as the C code reads it, when the model's risk factors are `factors`:
# a list whose `kind` picks its module.
loss_terms <- function(portfolio, factors) UseMethod("loss_terms")

# What reports and checks need to know, under the part of the `model` that is
# simulated. Only the first two are required:
# * `title`: the portfolio in a few words, as in "Tail risk of ...".
# * `assets`: the names of the parts of the loss; NULL if it cannot be split.
# * `values`: what each of those is worth today, and the `date` of that.
# * `labels`: named ways to group those, for risk_contributions().
# * `range`: bounds on the loss.
# * `growth`: see loss_growth(); and `remedy`, for a loss without a mean.
# * `sensitivities`: `delta`, `gamma` and `drift`, and whether they are `exact`.
# * `expected`: a function that gives each asset's expected loss, for books
#   whose capital is their risk less that.
# * `atoms`: TRUE if the loss is discrete.
# * `unseen`: the `bias` and `sd` of the log of its risk, if its positions were
#   chosen on the model's own data.
# * `assumptions`: sentences for its reports, and `doubts`, a function that
#   gives those of them that cast doubt on its data.
portfolio_traits <- function(portfolio, model) UseMethod("portfolio_traits")

# The model over the portfolio's horizon.
portfolio_model <- function(portfolio) UseMethod("portfolio_model")

#' @export
portfolio_model.sisRisk_portfolio <- function(portfolio) portfolio$model

# The risk factors that the loss depends on.
portfolio_factors <- function(portfolio) UseMethod("portfolio_factors")

#' @export
portfolio_factors.sisRisk_portfolio <- function(portfolio) {
  model_factors(portfolio_model(portfolio))
}

# As in "10 days", or NULL if the portfolio does not say.
portfolio_horizon <- function(portfolio) UseMethod("portfolio_horizon")

#' @export
portfolio_horizon.sisRisk_portfolio <- function(portfolio) {
  if (!is.null(portfolio[["model"]])) periods(portfolio_model(portfolio))
}

# The portfolio with its fields checked again, as they may have been edited.
# `by` is how its risk is to be split, if at all.
validated <- function(portfolio, by = NULL) UseMethod("validated")

#' @export
validated.sisRisk_portfolio <- function(portfolio, by = NULL) portfolio

# Every function that is given a portfolio starts here.
check_portfolio <- function(portfolio, by = NULL,
                            arg = deparse(substitute(portfolio))) {
  check_object(portfolio, "portfolio", "stock_portfolio", arg)
  as_intact(validated(upgraded_portfolio(portfolio), by), "portfolio")
}

# A checked portfolio's traits with their defaults, and all else that a run
# needs. The C code reads its `terms`.
prepared <- function(portfolio, factors = portfolio_factors(portfolio)) {
  as_intact(what = "portfolio", {
    model <- model_subset(portfolio_model(portfolio), factors)
    book <- traits_with_defaults(portfolio, model)
    if (anyDuplicated(book$growth$factor)) book$growth <- netted(book$growth)
    terms <- list(
      model = model_terms(model, book$sensitivities),
      loss = loss_terms(portfolio, model_factors(model))
    )
    terms$loss$approximation <- terms$model[["approximation"]]
    book$reach <- model_reach(model)
    terms$tabled <- !is.null(book$reach)
    terms$largest_loss <-
      min(book$range[2], quadratic_bound(terms$loss[["approximation"]]))
    about <- model_traits(model)
    book$assumptions <- c(
      model_assumptions(about), book$assumptions,
      sprintf("Amounts are in %s.", check_currency(portfolio[["currency"]]))
    )
    book$date <- book[["date"]] %||% about[["date"]]
    c(book, list(
      portfolio = portfolio, model = model, terms = terms,
      fitted = !is.null(about$observations),
      no_mean = without_moment(model, book$growth)
    ))
  })
}

traits_with_defaults <- function(portfolio, model) {
  traits <- portfolio_traits(portfolio, model)
  traits$range <- traits$range %||% c(-Inf, Inf)
  traits$growth <- traits$growth %||% loss_growth(character(), numeric())
  traits$assumptions <- unique(
    c(traits$assumptions, as.character(portfolio[["notes"]]))
  )
  own <- traits[["doubts"]]
  traits$doubts <- function() c(portfolio[["doubts"]], if (!is.null(own)) own())
  traits
}

# A loss that takes its `own` risk factors in a fixed order, among others.
on_factors <- function(loss, own, factors) {
  if (identical(own, factors)) {
    return(loss)
  }
  composite_terms(list(loss), 1, match(own, factors))
}

composite_terms <- function(losses, multipliers, places) {
  summands <- Map(function(loss, multiplier) {
    list(loss = loss, multiplier = multiplier, factor = places - 1L)
  }, losses, multipliers)
  list(kind = "composite", summands = unname(summands))
}

# Positions that each depend on one risk factor; see src/loss/additive_loss.h.
additive_terms <- function(exposure, factors, scale = 0, cap = Inf) {
  count <- length(exposure)
  list(
    kind = "additive", factor = match(names(exposure), factors) - 1L,
    exposure = unname(exposure), scale = rep_len(scale, count),
    cap = rep_len(cap, count)
  )
}

new_portfolio <- function(fields, kind, currency) {
  fields$currency <- check_currency(currency)
  new_object(fields, c(paste0(kind, "_portfolio"), "portfolio"))
}

# As in ", over 10 days"; nothing for one period.
over_periods <- function(model) {
  if (model_horizon(model) > 1) paste(", over", periods(model)) else ""
}

# The first and the last lines of a printed portfolio go around its `body`.
format_portfolio <- function(book, body, assumptions = book$assumptions) {
  c(
    capitalised(book$title), body, format_paragraph(assumptions)
  )
}

#' @export
format.sisRisk_portfolio <- function(x, ...) {
  book <- prepared(check_portfolio(x))
  format_portfolio(book, format.sisRisk_model(book$model), NULL)
}

#' @export
print.sisRisk_portfolio <- function(x, ...) {
  print_lines(x, ...)
}

# Where there is no more to say than printing does.
#' @export
summary.sisRisk_portfolio <- function(object, ...) {
  object
}
