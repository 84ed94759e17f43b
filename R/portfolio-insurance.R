#' Insurance losses, and losses of your own
#'
#' The loss of an `insurance_portfolio()` is the sum of the model's risk
#' factors, such as the yearly claims of several lines of business. That of a
#' `custom_portfolio()` is any function of them, such as a reinsurance layer.
#'
#' A Pareto or t margin has an infinite mean if its shape or `df` is at most 1,
#' and an infinite variance if that is at most 2. [tail_risk()] says so, and
#' returns `Inf` for the measures that are means. For your own `loss` it goes by
#' how that grows as each such risk factor rises alone.
#'
#' @param model A model from [copula_model()] or [fit_model()].
#' @param loss A vectorised function. It gets a matrix with a row for each draw
#'   and a named column for each risk factor, and returns a finite loss for each
#'   row. It is also tried far out in the tails, where a gain may overflow to
#'   `-Inf`. It runs on one thread. It may instead return a named column for
#'   each of up to 1,000 parts. The loss is then their sum, and
#'   [risk_contributions()] splits it among them.
#' @return A portfolio, for [tail_risk()].
#' @examples
#' model <- copula_model(
#'   copula_t(0.4, df = 4),
#'   list(motor = margin_lognormal(2, 1), fire = margin_pareto(3, 20))
#' )
#' tail_risk(insurance_portfolio(model), level = 0.995)
#'
#' # The layer of 200 in excess of 100
#' layer <- function(x) pmin(pmax(rowSums(x) - 100, 0), 200)
#' tail_risk(custom_portfolio(model, layer), threshold = 0)
#'
#' # What the insurer keeps of each line
#' kept <- function(x) cbind(motor = x[, "motor"], fire = pmin(x[, "fire"], 80))
#' risk_contributions(custom_portfolio(model, kept), level = 0.995)
#' @export
insurance_portfolio <- function(model) {
  check_object(model, "model", "copula_model")
  new_object(list(model = model), c("insurance_portfolio", "portfolio"))
}

#' @rdname insurance_portfolio
#' @export
custom_portfolio <- function(model, loss) {
  check_object(model, "model", "copula_model")
  # Shows at once whether it can be called, and is vectorised.
  draws <- simulate(model, length(model$margins) + 20, seed = 1)
  book <- list(model = model, loss = check_function(loss))
  book$parts <- loss_parts(loss, draws)
  values <- guard_loss(loss, colnames(draws), book$parts)(draws)
  if (!is.null(book$parts)) warn_of_total(`colnames<-`(values, book$parts))
  new_object(book, c("custom_portfolio", "portfolio"))
}

# The names of a loss's columns, if it has several.
loss_parts <- function(loss, draws) {
  value <- withCallingHandlers(loss(draws), error = function(error) {
    abort("{.arg loss} failed: {conditionMessage(error)}")
  })
  if (NCOL(value) == 1 || NROW(value) != nrow(draws)) {
    return(NULL)
  }
  check_number(ncol(value), max = limits$assets, arg = "ncol(loss(x))")
  if (is.null(colnames(value))) {
    abort(
      "{.arg loss} returned the wrong shape: {ncol(value)} columns without
       names.",
      "Return one value for each row, or a named column for each part."
    )
  }
  check_asset_names(colnames(value))
}

#' @export
traits_of.sisRisk_insurance_portfolio <- function(portfolio) {
  model <- portfolio$model
  margins <- model_margins(model)
  index <- tail_indices(model)
  top <- suppressWarnings(vapply(margins, margin_property, 0, "quantile", 1))
  bounded <- !anyNA(top) && (model_days(model) == 1 || is.null(model$garch))
  c(model_traits(model, monotone = TRUE), list(
    title = paste0(
      "a sum of ", count_of(length(margins), "loss", "losses"),
      over_periods(model)
    ),
    largest_loss = if (bounded) model_days(model) * sum(top) else Inf,
    no_mean = names(which(index <= 1)),
    no_variance = names(which(index <= 2)),
    remedy = "Use a lighter tail, or cap the loss with {.fn custom_portfolio}."
  ))
}

#' @export
traits_of.sisRisk_custom_portfolio <- function(portfolio) {
  margins <- model_margins(portfolio$model)
  parts <- portfolio[["parts"]]
  loss <- guard_loss(portfolio[["loss"]], names(margins), parts)
  index <- passed_tail_indices(portfolio$model, function(x) {
    rowSums(cbind(loss(x)))
  })
  traits <- c(model_traits(portfolio$model, monotone = FALSE), list(
    title = paste0(
      "a custom loss on ", count_of(length(margins), "risk factor"),
      over_periods(portfolio$model)
    ),
    largest_loss = Inf,
    no_mean = names(which(index <= 1)),
    no_variance = names(which(index <= 2)),
    remedy = "Use a lighter tail, or cap the loss.",
    additive = !is.null(parts)
  ))
  if (!is.null(parts)) traits$assets <- parts
  if (!is.null(parts) && any(index <= 1)) {
    traits$no_mean <- parts[vapply(seq_along(parts), function(k) {
      any(passed_tail_indices(portfolio$model, function(x) loss(x)[, k]) <= 1)
    }, NA)]
  }
  traits
}

# The loss's tail index as each heavy risk factor rises alone, from the medians.
passed_tail_indices <- function(model, loss) {
  margins <- model$margins
  index <- vapply(margins, margin_property, 0, "tail_index")
  heavy <- which(is.finite(index))
  medians <- if (length(heavy) > 0) vapply(margins, quantile, 0, 0.5)
  for (j in heavy) {
    index[j] <- power_index(function(probs) {
      x <- matrix(medians, length(probs), length(margins), byrow = TRUE)
      x[, j] <- quantile(margins[[j]], probs)
      as.vector(loss(x))
    })
  }
  index * tail_gains(model)
}

tail_indices <- function(model) {
  vapply(model$margins, margin_property, 0, "tail_index") * tail_gains(model)
}

#' @export
engine_terms.sisRisk_insurance_portfolio <- function(portfolio) {
  list(model = guard_model(portfolio$model), loss = list(kind = "sum"))
}

#' @export
engine_terms.sisRisk_custom_portfolio <- function(portfolio) {
  list(
    model = guard_model(portfolio$model),
    loss = custom_loss(
      portfolio$loss, names(portfolio$model$margins), portfolio[["parts"]]
    )
  )
}

#' @export
format.sisRisk_insurance_portfolio <- function(x, ...) {
  c(portfolio_heading(x), format.sisRisk_model(x$model))
}

#' @export
format.sisRisk_custom_portfolio <- format.sisRisk_insurance_portfolio
