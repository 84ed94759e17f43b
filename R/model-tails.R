# The tails of a model, and the moments that a loss has under them.

# How a loss grows far out. In each row, the `asset` loses `amount` times
# exp(rate * y) or times y^power, where y is `side` times the risk `factor`.
# Past a `cap` on y it loses no more.
loss_growth <- function(asset, amount, factor = asset, side = 1, rate = 0,
                        power = 0, cap = Inf) {
  columns <- list(
    asset = asset, factor = factor, side = side, rate = rate, power = power,
    cap = cap, amount = amount
  )
  lapply(columns, rep_len, length(amount))
}

growth_rows <- function(growth, rows) lapply(growth, `[`, rows)

# The assets through which a loss lacks its moment of this order.
without_moment <- function(model, growth, order = 1) {
  growth <- growth_rows(growth, growth$amount > 0 & is.infinite(growth$cap))
  if (length(growth$amount) == 0) {
    return(character())
  }
  growth[c("rate", "power")] <- list(order * growth$rate, order * growth$power)
  unique(growth$asset[!has_mean(model, growth)])
}

# The order from which a loss lacks moments through its terms that are powers.
loss_tail_index <- function(model, growth) {
  growth <- growth_rows(growth, growth$amount > 0 & growth$power > 0)
  indices <- Map(function(margin, side, power) {
    if (!is_bounded_on(margin, side)) {
      margin_property(margin, "tail_index", side = side) / power
    }
  }, model$margins[growth$factor], growth$side, growth$power)
  min(unlist(indices), Inf)
}

is_bounded_on <- function(margin, side) {
  is.null(margin) || side < 0 && is.null(margin_family(margin)$mirror)
}

# Whether each row of a growth has a finite mean.
has_mean <- function(model, growth) UseMethod("has_mean")

#' @export
has_mean.sisRisk_model <- function(model, growth) {
  margins <- model$margins[growth$factor]
  vapply(seq_along(growth$factor), function(k) {
    margin <- margins[[k]]
    side <- growth$side[k]
    if (is_bounded_on(margin, side)) {
      TRUE
    } else if (growth$rate[k] > 0) {
      margin_property(margin, "has_mgf", growth$rate[k], side = side)
    } else {
      margin_property(margin, "tail_index", side = side) > growth$power[k]
    }
  }, NA)
}

#' @export
has_mean.sisRisk_wrapper <- function(model, growth) {
  has_mean(model$inner, growth)
}

# Bounds on the risk factors: a row for the lowest, and one for the highest.
model_range <- function(model) UseMethod("model_range")

#' @export
model_range.sisRisk_model <- function(model) {
  ends <- suppressWarnings(vapply(model$margins, quantile, c(0, 0), 0:1))
  replace(ends, is.na(ends), c(-Inf, Inf)[row(ends)[is.na(ends)]])
}

#' @export
model_range.sisRisk_wrapper <- function(model) model_range(model$inner)

# Whether each risk factor is distributed just as its margin says.
follows_margins <- function(model) UseMethod("follows_margins")

#' @export
follows_margins.sisRisk_model <- function(model) model_horizon(model) == 1

#' @export
follows_margins.sisRisk_wrapper <- function(model) {
  model_horizon(model) == 1 && follows_margins(model$inner)
}

#' @export
follows_margins.sisRisk_stressed_model <- function(model) FALSE

# The mean of `f` of each risk factor: by quadrature where its margin is all
# that matters, and else from the equally likely scenarios that `draw()` gives.
model_means <- function(model, f, draw) UseMethod("model_means")

#' @export
model_means.sisRisk_model <- function(model, f, draw) {
  logits <- seq(-30, 30, 0.1)
  vapply(model$margins, function(margin) {
    values <- f(quantile(margin, stats::plogis(logits)))
    stats::weighted.mean(values, stats::dlogis(logits))
  }, 0)
}

#' @export
model_means.sisRisk_multi_day_model <- function(model, f, draw) {
  colMeans(f(as.matrix(draw())))
}

#' @export
model_means.sisRisk_stressed_model <- model_means.sisRisk_multi_day_model
