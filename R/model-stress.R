#' Risk under a stress
#'
#' Fixes some of a model's risk factors at values that you state. Those factors
#' stay in the model as constants, and the others move as the copula says they
#' would on such a day.
#'
#' For a model of many days, `given` is the total move over all the days. It is
#' spread over them in equal steps, and the other risk factors follow day by
#' day, with their volatilities and correlations. In such a model you may fix up
#' to 50 risk factors. If the model has lags, and a fixed factor depends on the
#' past moves of another factor, you must fix that other factor too.
#'
#' A [stock_portfolio()] with a `horizon` or a `volatility` also takes `given`
#' as the total move, and does not rescale it. Only the portfolio's argument
#' `scale` multiplies the given values.
#'
#' The result can be used in any portfolio. It prints the margins and the copula
#' as they were before the stress. Stressing it again adds to the stress.
#'
#' @param model A [model][copula_model] with a t, normal, independence or
#'   [Archimedean][archimedean] copula, of one period or of
#'   [many][multi_day_model].
#' @param given The values, named by risk factor. For stocks they are
#'   log-returns, so a fall of 10% is `log(0.9)`.
#' @return A model of the classes `sisRisk_stressed_model` and `sisRisk_model`.
#'   Its element `given` has the fixed values.
#' @examples
#' model <- fit_model(log_returns(nyse_prices())[, c("AXP", "BK", "KO")])
#' crash <- stress_model(model, c(AXP = log(0.9)))
#' tail_risk(stock_portfolio(crash, value = 1e6), level = c(0.5, 0.99))
#'
#' # A fall of 20% over ten days
#' slide <- stress_model(multi_day_model(model, 10), c(AXP = log(0.8)))
#' tail_risk(stock_portfolio(slide, value = 1e6), level = c(0.5, 0.99))
#' @export
stress_model <- function(model, given) {
  model <- check_model(model)
  assets <- model_factors(model)
  check_stressable(model$copula)
  given <- check_numbers(as_plain_vector(given), arg = "given")
  if (is.null(names(given))) {
    abort("{.arg given} must be named by risk factor, as in
           {.code c({assets[1]} = -0.1)}.")
  }
  check_in_model(check_asset_names(names(given)), assets, "given")
  model <- with_stress(model, given)
  # Shows at once whether the margins can take these values.
  model_terms(model_subset(model, NULL))
  model
}

with_stress <- function(model, given) UseMethod("with_stress")

#' @export
with_stress.sisRisk_model <- function(model, given) {
  new_wrapper(model, list(given = given), "stressed_model")
}

#' @export
with_stress.sisRisk_stressed_model <- function(model, given) {
  model$given[names(given)] <- given
  model
}

# The model for a loss that multiplies its risk factors by
# `stretch_of(factors)`.
stretched <- function(model, stretch_of) UseMethod("stretched")

#' @export
stretched.sisRisk_model <- function(model, stretch_of) model

#' @export
stretched.sisRisk_stressed_model <- function(model, stretch_of) {
  stretch <- stretch_of(names(model$given))
  if (all(stretch == 1)) {
    return(model)
  }
  new_wrapper(
    model$inner, list(given = model$given, stretch = stretch), "stressed_model"
  )
}

check_stressable <- function(copula) {
  if (is.null(copula)) abort("Only a model with a copula can be stressed.")
  too_large <- is_archimedean(copula) && !has_radius(copula)
  if (is_custom_copula(copula) || too_large) {
    abort(
      "The {copula_label(copula)} copula cannot be stressed here.",
      "Use the t, normal, Gumbel or Clayton copula; or the Frank, Joe or
       Ali-Mikhail-Haq copula on up to 200 risk factors."
    )
  }
}

#' @export
repeat_model.sisRisk_stressed_model <- function(model, days) {
  abort(
    "A stress states the whole move over its horizon, so a stressed model
     cannot run over many days more.",
    "Stress the model of the whole horizon, as in
     {.code stress_model(multi_day_model(model, {days * model_horizon(model)}),
     given)}."
  )
}

#' @export
model_subset.sisRisk_stressed_model <- function(model, factors) {
  model$inner <- model_subset(model$inner, union(factors, names(model$given)))
  model
}

#' @export
model_traits.sisRisk_stressed_model <- function(model) {
  traits <- model_traits(model$inner)
  steps <- if (model_horizon(model) > 1) ", in equal daily steps" else ""
  given <- sprintf("Given %s%s.", format_parameters(model$given), steps)
  traits$notes <- c(given, traits$notes)
  traits
}

#' @export
model_terms.sisRisk_stressed_model <- function(model, ...) {
  given <- check_numbers(model$given, arg = "given")
  check_in_model(names(given) %||% "", model_factors(model), "given")
  stressed_terms(model$inner, given / (model$stretch %||% 1))
}

# What model_terms() gives, under a stress.
stressed_terms <- function(model, given) UseMethod("stressed_terms")

#' @export
stressed_terms.sisRisk_model <- function(model, given) {
  terms <- model_terms(model)
  logits <- mapply(
    given_logits, model$margins[names(given)], given, names(given)
  )
  if (is_archimedean(model$copula)) {
    terms$copula$given <- logits
  } else {
    law <- conditional_t(model, logits)
    terms$copula <- law$copula
    for (j in which(!is_cash(model$margins))) {
      terms$margins[[j]]$stress <- c(law$df, law$shift[[j]], law$scale[[j]])
    }
  }
  for (asset in names(given)) {
    terms$margins[[asset]] <- constant_terms(given[[asset]])
  }
  terms
}

# The steps fix a given factor's volatility on each day. So each step is known
# as a value of the first day's margin.
#' @export
stressed_terms.sisRisk_multi_day_model <- function(model, given) {
  check_number(length(given), max = limits$path_stresses, arg = "length(given)")
  terms <- model_terms(model)
  at <- match(names(given), model_factors(model))
  dynamics <- model_dynamics(model)
  filters <- dynamics$garch[at, , drop = FALSE]
  steps <- t(given / model$days)[rep(1, model$days), , drop = FALSE]
  if (!is.null(dynamics$lags)) steps <- steps_beside_lags(dynamics$lags, steps)
  first <- filters[, "volatility"]
  values <- filters[, "mean"] + first * t(
    garch_residuals(filters, steps, first)
  )
  logits <- t(vapply(seq_along(at), function(k) {
    given_logits(model$margins[[at[k]]], values[k, ], names(given)[k], TRUE)
  }, values[1, ]))
  if (is_archimedean(model$copula)) terms$daily$copula$given <- logits[, 1]
  c(
    terms, list(stress = list(factor = at - 1L, total = given, logits = logits))
  )
}

# A stress may lie this deep in a tail. Functions of probabilities, tables and
# paths run out of digits far sooner than formulas do.
deepest_stress <- c(formula = 300, table = 30)

given_logits <- function(margin, values, asset, daily = FALSE) {
  refuse <- function(wrong, ...) {
    value <- signif(values[which(wrong)[1]], 7)
    what <- if (daily) "cannot move by {value} a day:" else "cannot be {value}:"
    if (!is.na(value)) abort(paste("{.val {asset}}", what, ..1), c(...)[-1])
  }
  refuse(is_cash(list(margin)), "it is cash, which no stress moves.")
  ends <- suppressWarnings(quantile(margin, c(0, 1)))
  refuse(
    values < ends[1] | values > ends[2],
    "that is outside its margin's support, from {signif(ends[1], 4)} to
     {signif(ends[2], 4)}."
  )
  logits <- .Call(C_margin_logit, margin_terms(margin), unname(values))
  tabled <- daily || is_custom_margin(margin) || !is.null(margin[["table"]])
  refuse(
    is.na(logits) | abs(logits) >= deepest_stress[[1 + tabled]],
    "that is at the very end of its margin's support, or past it.",
    "Log-returns are fractions, so a fall of 10% is {.code log(0.9)}."
  )
  if (isTRUE(margin[["rough"]])) {
    Map(check_no_atom, list(margin), logits, values, asset)
  }
  logits
}

check_no_atom <- function(margin, logit, value, asset) {
  near <- quantile(margin, stats::plogis(logit + c(-1e-4, 0, 1e-4)))
  if (any(diff(near) == 0) || abs(near[2] - value) > 1e-6 * abs(value)) {
    abort(
      "The margin of {.val {asset}} has an atom or a gap at {value}, so that
       value says too little of the other risk factors.",
      "Stress it to a value where the margin is continuous."
    )
  }
}

# Under a t copula the other variates are t again, with more degrees of freedom:
# `shift + scale` times those of the `copula`.
conditional_t <- function(model, logits) {
  df <- model$copula$parameters[["df"]] %||% Inf
  fixed <- match(names(logits), model_factors(model))
  tails <- stats::plogis(-abs(logits), log.p = TRUE)
  at <- -sign(logits) * stats::qt(tails, df, log.p = TRUE)
  corr <- correlation_of(model$copula)
  given <- (if (is.matrix(corr)) dense_given else factors_given)(corr, fixed)
  pull <- replace(numeric(length(model$margins)), fixed, given$solve(at))
  growth <- (1 + sum(at * pull[fixed]) / df) / (1 + length(at) / df)
  copula <- new_copula("t", length(pull), list(df = df + length(at)))
  list(
    copula = copula_terms(with_correlation(copula, given$rest)), df = df,
    shift = drop(covariance_times(corr, pull)),
    scale = sqrt(growth * variances_of(given$rest))
  )
}

# The covariance of the `rest` given the `fixed` variates, in which those count
# as independent; and a function to `solve` with their correlations.
dense_given <- function(corr, fixed) {
  inverse <- solve(corr[fixed, fixed, drop = FALSE])
  across <- corr[fixed, , drop = FALSE]
  rest <- corr - crossprod(across, inverse %*% across)
  rest[fixed, ] <- rest[, fixed] <- 0
  diag(rest)[fixed] <- 1
  list(rest = (rest + t(rest)) / 2, solve = function(x) inverse %*% x)
}

# The same by Woodbury's identity.
factors_given <- function(corr, fixed) {
  seen <- corr$loadings[fixed, , drop = FALSE] / corr$own[fixed]
  rank <- ncol(seen)
  precision <- diag(rank) + crossprod(seen * sqrt(corr$own[fixed]))
  root <- if (rank > 0) backsolve(chol(precision), diag(rank)) else precision
  loadings <- corr$loadings %*% root
  loadings[fixed, ] <- 0
  seen <- seen %*% root
  list(
    rest = list(loadings = loadings, own = replace(corr$own, fixed, 1)),
    solve = function(x) x / corr$own[fixed] - seen %*% crossprod(seen, x)
  )
}

# A stress thins the other factors' tails, by a power that depends on the
# copula.
#' @export
has_mean.sisRisk_stressed_model <- function(model, growth) {
  copula <- model$copula
  count <- length(model$given)
  thinning <- if (is_archimedean(copula)) {
    theta <- copula$parameters$theta
    ifelse(
      copula$parameters$survival == (growth$side > 0),
      1 + count * theta * (copula$family == "clayton"),
      if (copula$family %in% c("gumbel", "joe")) theta else 1
    )
  } else {
    law <- conditional_t(model, 0 * model$given)
    scale <- law$scale[match(growth$factor, model_factors(model))]
    if (is.finite(law$df)) 1 + count / law$df else 1 / scale^2
  }
  growth$rate <- growth$rate / thinning
  growth$power <- growth$power / thinning
  growth$factor %in% names(model$given) | has_mean(model$inner, growth)
}
