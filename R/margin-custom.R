#' A margin from any quantile function
#'
#' A smooth quantile function is evaluated in advance and stored as a table,
#' like those of the built-in margins. One with jumps or kinks, such as that of
#' a discrete or a capped loss, is called for every draw instead. That is exact
#' but slower, runs on one thread, and rules out `method = "conditional"` in
#' [tail_risk()].
#'
#' Whether the mean, the variance and the moment generating function exist is
#' judged from how the quantiles grow up to the probability `1 - 1e-13`.
#'
#' @param quantile A vectorised function from probabilities to values, which
#'   never decreases.
#' @return A [margin][margins] of class `sisRisk_margin`, to pass to
#'   [copula_model()]. `quantile()` gives its quantiles.
#' @examples
#' weibull <- margin_custom(function(p) qweibull(p, shape = 0.7, scale = 10))
#' quantile(weibull, 0.99)
#' @export
margin_custom <- function(quantile) {
  margin <- new_margin("custom", numeric())
  margin$quantile <- check_function(quantile)
  probs <- stats::plogis(seq(-20, 20, length.out = 2001))
  values <- call_user(quantile, probs, "quantile")
  falls <- which(diff(values) < -1e-9 * abs(values[-1]))
  if (length(falls) > 0) {
    abort("{.arg quantile} must be increasing, but falls at the probability
           {signif(probs[falls[1]], 4)}.")
  }
  if (values[1] == values[length(values)]) {
    abort("{.arg quantile} must be increasing, but is constant.")
  }
  margin$rough <- FALSE
  model <- copula_model(copula_independent(1), margin)
  margin$rough <- tryCatch(
    is.null(.Call(C_factor_map, model_terms(model), 0)),
    sisRisk_warning = function(too_rough_for_a_table) TRUE
  )
  margin
}

is_custom_margin <- function(margin) {
  is.list(margin) && identical(margin[["family"]], "custom")
}

# Adds the function of logits that C calls.
guard_margin <- function(margin) {
  at <- check_function(margin[["quantile"]], "quantile")
  rough <- isTRUE(margin[["rough"]])
  margin$at_logits <- function(logit, ...) {
    logit <- pmin(pmax(as.vector(logit), -36), 36)
    probs <- stats::plogis(logit)
    values <- call_user(at, probs, "quantile")
    # Near 1 the doubles are too far apart for a table, so it interpolates.
    far <- which(logit > 12 & !rough)
    if (length(far) > 0) {
      both <- cbind(probs[far], probs[far] - 2^-52)
      logits <- stats::qlogis(both)
      slope <- (values[far] - call_user(at, both[, 2], "quantile")) /
        (logits[, 1] - logits[, 2])
      values[far] <- values[far] + slope * (logit[far] - logits[, 1])
    }
    values
  }
  margin
}

# The rise of the quantile over each of two thousandfold steps into the tail.
custom_growth <- function(p) {
  diff(call_user(p$quantile, 1 - 2^-c(23, 33, 43), "quantile"))
}

# A power tail's steps grow by the same factor wherever they are taken.
custom_tail_index <- function(p) {
  values <- call_user(p$quantile, 1 - 2^-c(13, 23, 33, 43), "quantile")
  steps <- pmax(diff(values), 0)
  index <- log(1024) / diff(log(steps))
  steady <- all(is.finite(index) & index > 0) && index[2] < 1.03 * index[1]
  if (steady) round(index[2], 2) else Inf
}

custom_has_mgf <- function(p, s) {
  steps <- custom_growth(p)
  steps[2] <= 1.08 * steps[1] && s * steps[2] < log(1024)
}

# The function may jump, so the steps are small.
custom_mean <- function(p) {
  mirrored <- margin_families$custom$mirror(p)
  infinite <- c(custom_tail_index(mirrored), custom_tail_index(p)) <= 1
  if (any(infinite)) {
    return(sum(c(-Inf, Inf)[infinite]))
  }
  logit <- seq(-34, 34, 2e-4)
  values <- call_user(p$quantile, stats::plogis(logit), "quantile")
  stats::weighted.mean(values, stats::dlogis(logit))
}

custom_variance <- function(p) {
  if (custom_tail_index(p) <= 2) {
    return(Inf)
  }
  logit <- seq(-30, 30, 0.01)
  values <- call_user(p$quantile, stats::plogis(logit), "quantile")
  weight <- 0.01 * stats::dlogis(logit)
  sum(weight * (values - sum(weight * values))^2)
}

affine_function <- function(f, location, scale) {
  lapply(list(f, location, scale), force)
  function(x) location + scale * f(x)
}
