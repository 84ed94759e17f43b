# What tail_risk() needs to know of any portfolio.

# Returns a list with:
# * `title`: the portfolio in a few words, as in "Tail risk of ...".
# * `assets`: their names, and `additive`: FALSE unless the loss is their sum.
# * `methods`: those that can be asked for by name.
# * `atoms`: TRUE if the loss is discrete.
# * `binned`: TRUE if its strata are bins of a quadratic.
# * `assumptions`: sentences for its reports.
# * `fitted`: TRUE if its model was fitted to data.
# * `reach`: see model_reach().
# * `sectors`: each asset's, if it has them.
# * `first_draws`: for a run with a precision target, if fewer than usual.
# * `largest_loss`: no loss exceeds it.
# * `no_mean`, `no_variance`: the assets through which the loss lacks that
#   moment, and `remedy`: what the user can do about it.
traits_of <- function(portfolio) {
  UseMethod("traits_of")
}

# The portfolio as the C code reads it: a `model` and a `loss`, each a list
# whose `kind` picks its module.
engine_terms <- function(portfolio) {
  UseMethod("engine_terms")
}

# A loss function of the user's.
custom_loss <- function(loss, assets, parts = NULL) {
  list(
    kind = "custom", evaluate = guard_loss(loss, assets, parts), outputs = 1,
    parts = if (!is.null(parts)) length(parts)
  )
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

portfolio_settings <- function(traits, n, rel_error, method, qmc, conf, threads,
                               control) {
  run_settings(
    n, rel_error, method, traits$methods, qmc, conf, threads, control,
    binned = isTRUE(traits$binned)
  )
}

# With a precision target the run starts small, and grows as far as it must.
first_draws <- function(traits) {
  c(traits$first_draws, if (length(traits$assets) > 5000) 4000, 20000)[1]
}

# The traits that follow from a model, for a loss as model_methods() takes it.
model_traits <- function(model, ...) {
  list(
    assets = names(model_margins(model)), methods = model_methods(model, ...),
    assumptions = model_assumptions(model),
    fitted = is.list(model[["fit"]]), reach = model_reach(model),
    first_draws = if (model_days(model) > 1) 4000
  )
}

# As in "over 10 days"; nothing for one period, unless `always`.
over_periods <- function(model, horizon = 1, always = FALSE) {
  periods <- horizon * model_days(model)
  if (periods == 1 && !always) {
    return("")
  }
  paste(", over", count_of(periods, model_period(model)$name))
}

portfolio_heading <- function(portfolio) {
  sub("^a", "A", traits_of(portfolio)$title)
}

# For a function that takes the arguments of tail_risk() in its dots.
passed_settings <- function(traits, n, passed) {
  given <- list(method = "auto", conf = 0.95, control = sis_control())
  given[names(passed)] <- passed
  portfolio_settings(
    traits, n, given[["rel_error"]], given$method, given[["qmc"]], given$conf,
    given[["threads"]], given$control
  )
}

# The model as far as the portfolio uses it, or NULL if it has none.
factor_model <- function(portfolio) {
  if (inherits(portfolio, "sisRisk_stock_portfolio")) {
    held_model(portfolio)
  } else if (inherits(portfolio, "sisRisk_option_portfolio")) {
    book <- rebuilt_options(portfolio)
    if (!is.null(book$model)) quiet_horizon_model(book)
  } else {
    portfolio[["model"]]
  }
}
