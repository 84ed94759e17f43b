#' Marginal distributions
#'
#' A margin is the distribution of one risk factor, such as a stock's daily
#' log-return or a line's yearly claims. Join margins with [copula_model()],
#' fit one with [fit_margin()], add up claims with [margin_compound()], or bring
#' your own with [margin_custom()].
#'
#' The generalised hyperbolic (GH) density is proportional to
#' \deqn{q^{\lambda - 1/2} K_{\lambda - 1/2}(\alpha q) e^{\beta (x - \mu)},
#'   \qquad q = \sqrt{\delta^2 + (x - \mu)^2}.}
#' The normal inverse Gaussian (NIG) is the case `lambda = -1/2`. GH quantiles
#' come from integrating each tail from its own end, and their tail probability
#' has a relative error below 1e-8.
#'
#' @param mean,sd Mean and standard deviation.
#' @param location,scale,df The margin is `location + scale * T`, where `T` is
#'   Student's t with `df` degrees of freedom. `df` may be fractional, and is at
#'   least 0.3.
#' @param lambda Shape, between -100 and 100.
#' @param alpha,beta Steepness and skewness, with `alpha > abs(beta)`. They may
#'   be equal if `lambda` is at most -0.3. That is the skewed t, whose tail on
#'   the side of `beta` has the moments below `-lambda`.
#' @param delta,mu Scale, which is positive, and location.
#' @param meanlog,sdlog Mean and standard deviation of the logarithm.
#' @param shape,rate The Pareto distribution function is
#'   `1 - (1 + x / scale)^-shape`, with a `shape` of at least 0.3. The gamma's
#'   mean is `shape / rate`, and a `shape` of 1 makes it exponential.
#' @param x,object A margin.
#' @param probs Probabilities.
#' @param ... Not used.
#' @return The constructors return a margin. `quantile()` returns a numeric
#'   vector as long as `probs`, and `coef()` the named parameters. `mean()` is
#'   infinite if one tail has no mean, and `NaN` if neither has.
#' @examples
#' nig <- margin_gh(-0.5, alpha = 50, beta = -3, delta = 0.015, mu = 0.001)
#' nig
#' quantile(nig, c(0.001, 0.5, 0.999))
#' quantile(margin_t(0, 0.01, df = 3.5), 0.001)
#' @name margins
NULL

#' @rdname margins
#' @export
margin_normal <- function(mean = 0, sd = 1) {
  new_margin("normal", c(
    mean = check_number(mean),
    sd = check_number(sd, above = 0)
  ))
}

#' @rdname margins
#' @export
margin_t <- function(location, scale, df) {
  new_margin("t", c(
    location = check_number(location),
    scale = check_number(scale, above = 0),
    df = check_number(df, min = limits$min_df, finite = FALSE)
  ))
}

#' @rdname margins
#' @export
margin_gh <- function(lambda, alpha, beta, delta, mu) {
  parameters <- c(
    lambda = check_number(lambda, min = -100, max = 100),
    alpha = check_number(alpha, above = 0),
    beta = check_number(beta),
    delta = check_number(delta, above = 0),
    mu = check_number(mu)
  )
  if (alpha < abs(beta) || alpha == abs(beta) && lambda > -limits$min_df) {
    abort("{.arg alpha} ({alpha}) must exceed the size of {.arg beta}
           ({beta}).")
  }
  new_margin("gh", parameters)
}

#' @rdname margins
#' @export
margin_lognormal <- function(meanlog, sdlog) {
  new_margin("lognormal", c(
    meanlog = check_number(meanlog, min = -100, max = 100),
    sdlog = check_number(sdlog, above = 0, max = 10)
  ))
}

#' @rdname margins
#' @export
margin_pareto <- function(shape, scale) {
  new_margin("pareto", c(
    shape = check_number(shape, min = limits$min_df),
    scale = check_number(scale, above = 0)
  ))
}

#' @rdname margins
#' @export
margin_gamma <- function(shape, rate) {
  new_margin("gamma", c(
    shape = check_number(shape, min = 0.01, max = 1e8),
    rate = check_number(rate, above = 0)
  ))
}

new_margin <- function(family, parameters) {
  new_object(list(family = family, parameters = parameters), "margin")
}

#' @rdname margins
#' @export
quantile.sisRisk_margin <- function(x, probs = seq(0, 1, 0.25), ...) {
  known <- !is.na(probs)
  inside <- check_numbers(
    probs[known],
    size = sum(known), min = 0, max = 1, arg = "probs"
  )
  result <- rep(NA_real_, length(probs))
  result[known] <- margin_property(x, "quantile", inside)
  result
}

#' @rdname margins
#' @export
mean.sisRisk_margin <- function(x, ...) {
  unname(margin_property(x, "mean"))
}

#' @rdname margins
#' @export
coef.sisRisk_margin <- function(object, ...) {
  object$parameters
}

#' @export
format.sisRisk_margin <- function(x, ...) {
  parameters <- format_parameters(coef(x))
  c(
    paste0(
      margin_label(x), " margin", if (nzchar(parameters)) ": ", parameters
    ),
    if (x$family == "compound") {
      c(
        paste("Each claim:", format(x$severity)[1]),
        format_paragraph(describe_bounds(x$severity[["bounds"]]))
      )
    },
    if (x$family == "treaty") paste("Gross:", format(x$total)[1]),
    format_paragraph(c(
      describe_bounds(x[["bounds"]]), x[["notes"]],
      doubt_notes(margin_doubts(list(x = x)))
    ))
  )
}

#' @export
print.sisRisk_margin <- function(x, ...) {
  print_lines(x, ...)
}

#' @export
summary.sisRisk_margin <- function(object, ...) {
  object
}

margin_label <- function(margin) {
  if (margin$family == "treaty") {
    return(paste(capitalised(margin$side[1]), "compound"))
  }
  if (margin$family == "recorded") {
    return(margin_label(margin[["severity"]]))
  }
  if (margin$family %in% c("compound", "zero_inflated")) {
    inner <- in_sentence(margin_label(margin[["severity"]]))
    return(paste(margin_family(margin)$label, inner))
  }
  nig <- margin$family == "gh" && margin$parameters[["lambda"]] == -0.5
  if (nig) "NIG" else margin_family(margin)$label
}

# Those that fit into one line of a table.
main_parameters <- function(margin) {
  shown <- coef(margin)
  if ("upper_shape" %in% names(shown)) {
    first <- if (margin$family == "zero_inflated") "zeros" else "lower_shape"
    shown <- shown[names(shown) %in% c(first, "threshold", "upper_shape")]
  }
  if (margin$family == "treaty") shown <- shown[c("limit", "retention")]
  if (margin$family == "compound") shown <- shown[shown != c(0, 1, 0, Inf)]
  format_parameters(shown)
}
