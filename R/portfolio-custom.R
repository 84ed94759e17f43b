# A loss of the user's own, on any model.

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
format.sisRisk_custom_portfolio <- function(x, ...) {
  format.sisRisk_insurance_portfolio(x)
}
