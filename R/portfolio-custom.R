# A loss of the user's own, on any model.

#' @rdname insurance_portfolio
#' @order 2
#' @export
custom_portfolio <- function(model, loss, currency = NULL) {
  model <- check_model(model)
  # Shows at once whether it can be called, and is vectorised.
  draws <- simulate(model, length(model$margins) + 20, seed = 1)
  book <- list(model = model, loss = check_function(loss))
  book$parts <- loss_parts(loss, draws)
  values <- guard_loss(loss, colnames(draws), book$parts)(draws)
  if (!is.null(book$parts)) warn_of_total(`colnames<-`(values, book$parts))
  new_portfolio(book, "custom", currency)
}

# The names of a loss's columns, if it has several.
loss_parts <- function(loss, draws) {
  value <- withCallingHandlers(loss(draws), error = function(error) {
    abort("{.arg loss} failed: {conditionMessage(error)}")
  })
  if (NCOL(value) == 1 || NROW(value) != nrow(draws)) {
    return(NULL)
  }
  check_number(ncol(value), max = limits$dense, arg = "ncol(loss(x))")
  if (is.null(colnames(value))) {
    abort(
      "{.arg loss} returned the wrong shape: {ncol(value)} columns without
       names.",
      "Return one value for each row, or a named column for each part."
    )
  }
  check_asset_names(colnames(value))
}

custom_terms <- function(loss, assets, parts = NULL) {
  list(
    kind = "custom", evaluate = guard_loss(loss, assets, parts), outputs = 1,
    parts = if (!is.null(parts)) length(parts)
  )
}

#' @export
loss_terms.sisRisk_custom_portfolio <- function(portfolio, factors) {
  own <- portfolio_factors(portfolio)
  terms <- custom_terms(portfolio[["loss"]], own, portfolio[["parts"]])
  on_factors(terms, own, factors)
}

#' @export
portfolio_traits.sisRisk_custom_portfolio <- function(portfolio, model) {
  count <- length(portfolio_factors(portfolio))
  list(
    title = paste0(
      "a custom loss on ", count_of(count, "risk factor"), over_periods(model)
    ),
    assets = portfolio[["parts"]], growth = probed_growth(portfolio, model),
    remedy = "Use a lighter tail, or cap the loss."
  )
}

# How the loss grows as each risk factor moves alone, from the medians. That is
# not tried for tails so light that they make no difference.
probed_growth <- function(portfolio, model) {
  factors <- portfolio_factors(portfolio)
  sides <- rep(c(1, -1), each = length(factors))
  tails <- loss_growth(factors, sides, side = sides, rate = 1e100)
  tails <- growth_rows(tails, !has_mean(model, tails))
  if (length(tails$side) == 0) {
    return(NULL)
  }
  points <- vapply(
    model$margins[factors], quantile, numeric(3), c(0.5, 0.01, 0.99)
  )
  found <- Map(function(factor, side) {
    steps <- (points[3, factor] - points[2, factor]) * 4^(1:16)
    x <- points[rep(1, length(steps)), , drop = FALSE]
    x[, factor] <- x[, factor] + side * steps
    # It owes no answer this far out.
    losses <- suppressWarnings(tryCatch(
      data.matrix(portfolio$loss(x)), error = function(error) NULL
    ))
    if (NROW(losses) == length(steps)) growth_of(losses, steps, factor, side)
  }, tails$factor, tails$side)
  found <- Filter(length, unname(found))
  if (length(found) > 0) bind_columns(found)
}

# The growth that a column of losses for each part shows, if any.
growth_of <- function(losses, steps, factor, side) {
  total <- rowSums(losses)
  finite <- total[cumprod(abs(total) < 1e250 & !is.na(total)) == 1]
  last <- length(finite)
  overflows <- isTRUE(abs(total[last + 1]) >= 1e250)
  speed <- growth_speed(finite, steps, overflows)
  if (!is.finite(sum(speed)) || sum(speed) <= 0) {
    return(NULL)
  }
  far <- losses[last + overflows, ] * sign(total[last + overflows])
  parts <- if (length(far) > 1) names(which(far >= 1e-3 * max(far))) else factor
  size <- abs(finite[last]) / exp(speed[1] * steps[last]) / steps[last]^speed[2]
  size <- c(size[is.finite(size) & size > 0], 1)[1] / length(parts)
  amounts <- rep(sign(total[last + overflows]) * size, length(parts))
  loss_growth(parts, amounts, factor, side, speed[1], speed[2])
}

# The rate and the power. Over `steps` that grow fourfold, a power's rises grow
# by a constant ratio, and an exponential's by ever more until they overflow.
growth_speed <- function(losses, steps, overflows) {
  last <- length(losses)
  rises <- diff(losses)
  ratios <- rev(log(pmax(rises[-1] / utils::head(rises, -1), 0)))
  if (isTRUE(abs(ratios[1] - ratios[2]) < 0.1)) {
    c(0, signif(ratios[1] / log(4), 3))
  } else if (overflows && isTRUE(is.finite(ratios[1]))) {
    c(signif(ratios[1] / diff(steps[last - 1:0]), 3), 0)
  } else {
    # With too few finite losses to tell, the rate is at least what overflowed.
    c(overflows * log(1e250) / steps[last + overflows], 0)
  }
}
