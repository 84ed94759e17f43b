#' Risk under a stress
#'
#' The model given that some of its risk factors take stated values. Those stay
#' in it as constants, and the others move as the copula says they would on such
#' a day.
#'
#' The result goes into any portfolio, and prints the margins and the copula as
#' they were before the stress. Stressing it again adds to the stress.
#'
#' @param model A [model][copula_model] of one period, with a t, normal,
#'   independence or [Archimedean][archimedean] copula.
#' @param given The values, named by risk factor. For stocks they are
#'   log-returns, so a fall of 10% is `log(0.9)`.
#' @return A model.
#' @examples
#' model <- fit_model(log_returns(nyse_prices())[, c("AXP", "BK", "KO")])
#' crash <- stress_model(model, c(AXP = log(0.9)))
#' tail_risk(stock_portfolio(crash, value = 1e6), level = c(0.5, 0.99))
#' @export
stress_model <- function(model, given) {
  assets <- names(model_margins(model))
  check_stressable(model)
  given <- check_numbers(as_plain_vector(given), arg = "given")
  if (is.null(names(given))) {
    abort("{.arg given} must be named by risk factor, as in
           {.code c({assets[1]} = -0.1)}.")
  }
  check_in_model(check_asset_names(names(given)), assets, "given")
  stress <- model[["stress"]]
  if (is.null(stress)) stress <- list(copula = model$copula, assets = assets)
  stress$given <- c(stress$given, numeric())
  stress$given[names(given)] <- given
  stress$logits <- c(stress$logits, numeric())
  stress$logits[names(given)] <- mapply(
    given_logit, model$margins[names(given)], given, names(given)
  )
  model$stress <- stress
  # The likelihood is that of the model before the stress.
  class(model) <- setdiff(class(model), "sisRisk_fit")
  model
}

check_stressable <- function(model) {
  if (model_days(model) > 1) {
    abort(
      "A stress is on one period, but {.arg model} covers {model_days(model)}.",
      "Stress the model of one day, or fit one to returns over the whole
       horizon."
    )
  }
  copula <- model$copula
  too_large <- is_archimedean(copula) && !has_radius(copula)
  if (is_custom_copula(copula) || too_large) {
    abort(
      "The {copula_label(copula)} copula cannot be stressed here.",
      "Use the t, normal, Gumbel or Clayton copula; or the Frank, Joe or
       Ali-Mikhail-Haq copula on up to 200 risk factors."
    )
  }
}

refuse_stressed <- function(model, what) {
  if (!is.null(model[["stress"]])) {
    abort(
      "A stressed model describes one period alone, so it cannot {what}.",
      "For an option book on it, set {.arg horizon} to 1."
    )
  }
}

# A stress may lie this deep in a tail. Functions of probabilities and tables
# run out of digits far sooner.
deepest_stress <- c(formula = 300, table = 30)

given_logit <- function(margin, value, asset) {
  ends <- suppressWarnings(quantile(margin, c(0, 1)))
  if (isTRUE(value < ends[1]) || isTRUE(value > ends[2])) {
    abort("{.val {asset}} cannot be {value}: that is outside its margin's
           support, from {signif(ends[1], 4)} to {signif(ends[2], 4)}.")
  }
  logit <- .Call(C_margin_logit, margin_terms(margin), value)
  tabled <- is_custom_margin(margin) || !is.null(margin[["table"]])
  if (!isTRUE(abs(logit) < deepest_stress[[1 + tabled]])) {
    abort(
      "{.val {asset}} cannot be {value}: that is at the very end of its margin's
       support, or past it.",
      "Log-returns are fractions, so a fall of 10% is {.code log(0.9)}."
    )
  }
  if (isTRUE(margin[["rough"]])) check_no_atom(margin, logit, value, asset)
  logit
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
conditional_t <- function(stress, assets) {
  parameters <- stress$copula$parameters
  corr <- parameters[["corr"]]
  if (is.null(corr)) corr <- diag(length(stress$assets))
  df <- c(parameters[["df"]], Inf)[1]
  fixed <- match(names(stress$given), stress$assets)
  kept <- match(assets, stress$assets)
  tails <- stats::plogis(-abs(stress$logits), log.p = TRUE)
  at <- -sign(stress$logits) * stats::qt(tails, df, log.p = TRUE)
  inverse <- solve(corr[fixed, fixed, drop = FALSE])
  slopes <- corr[kept, fixed, drop = FALSE] %*% inverse
  rest <- corr[kept, kept] - slopes %*% corr[fixed, kept, drop = FALSE]
  is_given <- kept %in% fixed
  rest[is_given, ] <- rest[, is_given] <- 0
  diag(rest)[is_given] <- 1
  growth <- (1 + drop(at %*% inverse %*% at) / df) / (1 + length(at) / df)
  list(
    copula = new_copula("t", length(kept), list(
      corr = stats::cov2cor((rest + t(rest)) / 2), df = df + length(at)
    )),
    df = df, shift = drop(slopes %*% at), scale = sqrt(growth * diag(rest))
  )
}

checked_stress <- function(model) {
  stress <- model$stress
  if (!is.list(stress) || !all(names(model$margins) %in% stress[["assets"]])) {
    abort_native("damaged", "stress")
  }
  given <- check_numbers(stress[["given"]], arg = "given")
  check_numbers(stress[["logits"]], length(given), -700, 700, arg = "logits")
  copula <- check_object(stress[["copula"]], "copula", "copula_t")
  if (is.null(names(given)) || !all(names(given) %in% stress$assets)) {
    abort_native("damaged", "given")
  }
  # This checks the copula as the C code does.
  simulate(copula, 0)
  check_number(length(stress$assets), min = copula$dim, max = copula$dim)
  stress
}

# The model as the C code reads it, once its margins are in that form.
stressed_terms <- function(model) {
  stress <- checked_stress(model)
  assets <- names(model$margins)
  if (is_archimedean(stress$copula)) {
    model$copula <- stress$copula
    model$copula[c("dim", "given")] <- list(length(assets), stress$logits)
  } else {
    law <- conditional_t(stress, assets)
    model$copula <- law$copula
    for (j in seq_along(assets)) {
      model$margins[[j]]$stress <- c(law$df, law$shift[[j]], law$scale[[j]])
    }
  }
  for (asset in intersect(names(stress$given), assets)) {
    model$margins[[asset]] <- margin_normal()
    model$margins[[asset]]$stress <- c(1, stress$given[[asset]], 0)
  }
  model
}

# For each risk factor, the power by which a stress thins its upper tail.
tail_gains <- function(model) {
  assets <- names(model$margins)
  gains <- rep(1, length(assets))
  if (is.null(model[["stress"]])) {
    return(gains)
  }
  stress <- checked_stress(model)
  count <- length(stress$given)
  parameters <- stress$copula$parameters
  gains[] <- if (!is_archimedean(stress$copula)) {
    law <- conditional_t(stress, assets)
    if (is.finite(law$df)) 1 + count / law$df else 1 / law$scale^2
  } else if (parameters$survival) {
    1 + count * parameters$theta * (stress$copula$family == "clayton")
  } else if (stress$copula$family %in% c("gumbel", "joe")) {
    parameters$theta
  } else {
    1
  }
  replace(gains, assets %in% names(stress$given), Inf)
}

stress_note <- function(model) {
  given <- if (is.list(model[["stress"]])) model$stress[["given"]]
  if (is.numeric(given)) sprintf("Given %s.", format_parameters(given))
}
