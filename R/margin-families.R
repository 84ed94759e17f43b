# What R needs to know of each family of margins. Every function takes the
# parameters as a list `p`.
#
# * `quantile(p, probs)`, `mean(p)` and `variance(p)`.
# * `has_mgf(p, s)`: whether E exp(s X) is finite, for s > 0.
# * `tail_index(p)`: the upper tail has the moments below this order.
# * `mirror(p)`: the parameters whose upper tail is this one's lower, for the
#   families that are not bounded below.
# * `survival(p, x)`, for the positive families that have a formula for it.
# * `exceeded(p, tail)`, its inverse, and `log_density(p, x)`, for the families
#   that are fitted to claims.
# * `rescale(p, location, scale)`: the margin of location + scale * X, or the
#   fields of it that change. The positive families ignore the location.
margin_families <- list(
  normal = list(
    label = "Normal",
    quantile = function(p, probs) stats::qnorm(probs, p$mean, p$sd),
    variance = function(p) p$sd^2,
    has_mgf = function(p, s) TRUE,
    tail_index = function(p) Inf,
    mirror = identity,
    mean = function(p) p$mean,
    rescale = function(p, location, scale) {
      margin_normal(location + scale * p$mean, scale * p$sd)
    }
  ),
  constant = list(
    label = "Constant",
    quantile = function(p, probs) rep(p$value, length(probs)),
    mean = function(p) p$value,
    variance = function(p) 0,
    has_mgf = function(p, s) TRUE,
    tail_index = function(p) Inf,
    rescale = function(p, location, scale) {
      list(parameters = c(value = location + scale * p$value))
    }
  ),
  t = list(
    label = "Student t",
    quantile = function(p, probs) p$location + p$scale * stats::qt(probs, p$df),
    mean = function(p) if (p$df > 1) p$location else NaN,
    variance = function(p) if (p$df > 2) p$scale^2 / (1 - 2 / p$df) else Inf,
    has_mgf = function(p, s) is.infinite(p$df),
    tail_index = function(p) p$df,
    mirror = identity,
    rescale = function(p, location, scale) {
      margin_t(location + scale * p$location, scale * p$scale, p$df)
    }
  ),
  gh = list(
    label = "GH",
    quantile = function(p, probs) {
      .Call(C_margin_quantile, new_margin("gh", unlist(p)), probs)
    },
    variance = function(p) {
      moment <- gh_mixing_moments(p)
      if (is.infinite(moment[2])) {
        return(Inf)
      }
      moment[1] + p$beta^2 * (moment[2] - moment[1]^2)
    },
    # The upper tail is x^(lambda - 1) exp(-(alpha - beta) x).
    has_mgf = function(p, s) {
      s < p$alpha - p$beta || (s == p$alpha - p$beta && p$lambda < 0)
    },
    tail_index = function(p) if (p$beta == p$alpha) -p$lambda else Inf,
    mirror = function(p) replace(p, "beta", -p$beta),
    mean = function(p) p$mu + p$beta * gh_mixing_moments(p)[1],
    rescale = function(p, location, scale) {
      new_margin("gh", c(
        lambda = p$lambda, alpha = p$alpha / scale, beta = p$beta / scale,
        delta = p$delta * scale, mu = location + scale * p$mu
      ))
    }
  ),
  gamma = list(
    label = "Gamma",
    quantile = function(p, probs) stats::qgamma(probs, p$shape, p$rate),
    survival = function(p, x) {
      stats::pgamma(x, p$shape, p$rate, lower.tail = FALSE)
    },
    exceeded = function(p, tail) {
      stats::qgamma(tail, p$shape, p$rate, lower.tail = FALSE)
    },
    log_density = function(p, x) stats::dgamma(x, p$shape, p$rate, log = TRUE),
    variance = function(p) p$shape / p$rate^2,
    has_mgf = function(p, s) s < p$rate,
    tail_index = function(p) Inf,
    mean = function(p) p$shape / p$rate,
    rescale = function(p, location, scale) margin_gamma(p$shape, p$rate / scale)
  ),
  lognormal = list(
    label = "Lognormal",
    quantile = function(p, probs) stats::qlnorm(probs, p$meanlog, p$sdlog),
    survival = function(p, x) stats::plnorm(x, p$meanlog, p$sdlog, FALSE),
    exceeded = function(p, tail) stats::qlnorm(tail, p$meanlog, p$sdlog, FALSE),
    log_density = function(p, x) stats::dlnorm(x, p$meanlog, p$sdlog, TRUE),
    mean = function(p) exp(p$meanlog + p$sdlog^2 / 2),
    variance = function(p) expm1(p$sdlog^2) * exp(2 * p$meanlog + p$sdlog^2),
    has_mgf = function(p, s) FALSE,
    tail_index = function(p) Inf,
    rescale = function(p, location, scale) {
      margin_lognormal(p$meanlog + log(scale), p$sdlog)
    }
  ),
  pareto = list(
    label = "Pareto",
    quantile = function(p, probs) p$scale * expm1(-log1p(-probs) / p$shape),
    survival = function(p, x) exp(-p$shape * log1p(x / p$scale)),
    exceeded = function(p, tail) p$scale * expm1(-log(tail) / p$shape),
    log_density = function(p, x) {
      log(p$shape / p$scale) - (p$shape + 1) * log1p(x / p$scale)
    },
    mean = function(p) p$scale / max(p$shape - 1, 0),
    variance = function(p) {
      (p$scale / (p$shape - 1))^2 * p$shape / max(p$shape - 2, 0)
    },
    has_mgf = function(p, s) FALSE,
    tail_index = function(p) p$shape,
    rescale = function(p, location, scale) {
      margin_pareto(p$shape, p$scale * scale)
    }
  ),
  semiparametric = list(
    label = "Semiparametric",
    quantile = function(p, probs) {
      .Call(C_margin_quantile, rescale_semiparametric(p, 0, 1), probs)
    },
    mean = function(p) semiparametric_moments(p)[1],
    variance = function(p) variance_from(semiparametric_moments(p)),
    has_mgf = function(p, s) {
      p$upper_shape < 0 || (p$upper_shape == 0 && s * p$upper_scale < 1)
    },
    tail_index = function(p) 1 / max(p$upper_shape, 0),
    mirror = function(p) {
      list(upper_shape = p$lower_shape, upper_scale = p$lower_scale)
    },
    rescale = function(p, location, scale) {
      rescale_semiparametric(p, location, scale)
    }
  ),
  spliced = list(
    label = "Spliced",
    quantile = function(p, probs) spliced_exceeded(p, 1 - probs),
    survival = function(p, x) spliced_survival(p, x),
    exceeded = function(p, tail) spliced_exceeded(p, tail),
    log_density = function(p, x) spliced_log_density(p, x),
    mean = function(p) claim_moments(p, "spliced")[1],
    variance = function(p) variance_from(claim_moments(p, "spliced")),
    has_mgf = function(p, s) FALSE,
    tail_index = function(p) 1 / p$upper_shape
  ),
  recorded = list(
    label = "Recorded",
    quantile = function(p, probs) recorded_exceeded(p, 1 - probs),
    survival = function(p, x) recorded_survival(p, x),
    exceeded = function(p, tail) recorded_exceeded(p, tail),
    mean = function(p) claim_moments(p, "recorded")[1],
    variance = function(p) variance_from(claim_moments(p, "recorded")),
    has_mgf = function(p, s) {
      p$bounds[2] < Inf || margin_property(p$severity, "has_mgf", s)
    },
    tail_index = function(p) recorded_tail_index(p)
  ),
  treaty = list(
    label = "Treaty",
    quantile = function(p, probs) .Call(C_margin_quantile, p$table, probs),
    mean = function(p) treaty_mean(p),
    variance = function(p) variance_from(table_moments(p$table)),
    has_mgf = function(p, s) table_has_mgf(p$table, s),
    tail_index = function(p) treaty_tail_index(p)
  ),
  compound = list(
    label = "Compound",
    quantile = function(p, probs) .Call(C_margin_quantile, p$table, probs),
    mean = function(p) p$frequency * payment_moments(p)[1],
    variance = function(p) compound_variance(p),
    has_mgf = function(p, s) table_has_mgf(p$table, s),
    tail_index = function(p) compound_tail_index(p)
  ),
  zero_inflated = list(
    label = "Zero-inflated",
    quantile = function(p, probs) {
      above <- pmax(probs - p$zeros, 0) / (1 - p$zeros)
      pmax(ifelse(above > 0, quantile(p$severity, pmin(above, 1)), 0), 0)
    },
    survival = function(p, x) (1 - p$zeros) * margin_survival(p$severity)(x),
    mean = function(p) zero_inflated_moments(p)[1],
    variance = function(p) variance_from(zero_inflated_moments(p)),
    has_mgf = function(p, s) margin_property(p$severity, "has_mgf", s),
    tail_index = function(p) margin_property(p$severity, "tail_index")
  ),
  empirical = list(
    label = "Empirical",
    quantile = function(p, probs) lower_quantile(p$values, probs),
    mean = function(p) mean(p$values),
    variance = function(p) p$sd^2,
    has_mgf = function(p, s) TRUE,
    tail_index = function(p) Inf,
    mirror = identity
  ),
  custom = list(
    label = "Custom",
    quantile = function(p, probs) as.double(p$quantile(probs)),
    mean = function(p) custom_mean(p),
    variance = function(p) custom_variance(p),
    has_mgf = function(p, s) custom_has_mgf(p, s),
    tail_index = function(p) custom_tail_index(p),
    mirror = function(p) list(quantile = function(u) -p$quantile(1 - u)),
    rescale = function(p, location, scale) {
      list(quantile = affine_function(p$quantile, location, scale))
    }
  )
)

# Both run for every asset of every call, so they check only what looks wrong.
margin_family <- function(margin) {
  family <- if (is.list(margin)) .subset2(margin, "family")
  named <- is.character(family) && length(family) == 1
  (if (named) margin_families[[family]]) %||%
    check_choice(family, names(margin_families), "family")
}

# The fields beside its parameters that a family may read.
margin_parts <- c(
  "quantile", "values", "slopes", "severity", "table", "bounds", "total", "side"
)

# With a `side` of -1, a property of the upper tail is that of the lower.
margin_property <- function(margin, property, ..., side = 1) {
  family <- margin_family(margin)
  margin <- unclass(margin)
  parameters <- margin$parameters
  if (!is.numeric(parameters) || anyNA(parameters)) {
    check_numbers(parameters, finite = FALSE, arg = "margin$parameters")
  }
  p <- c(as.vector(parameters, "list"), margin[names(margin) %in% margin_parts])
  value <- family[[property]](if (side < 0) family$mirror(p) else p, ...)
  if (length(value) == 0 && !identical(lengths(list(...)), 0L)) {
    abort_native("damaged", "parameters")
  }
  value
}

# X is mu + beta W + sqrt(W) Z, for a generalised inverse Gaussian W. These are
# the first two moments of W, which under the skewed t is inverse gamma.
gh_mixing_moments <- function(p) {
  gamma <- sqrt((p$alpha - p$beta) * (p$alpha + p$beta))
  if (gamma == 0) {
    return(cumprod(p$delta^2 / 2 / pmax(-p$lambda - 1:2, 0)))
  }
  log_k <- .Call(C_log_bessel_k, p$lambda + 0:2, p$delta * gamma)
  (p$delta / gamma)^(1:2) * exp(log_k[2:3] - log_k[1])
}

variance_from <- function(moments) {
  if (all(is.finite(moments))) max(moments[2] - moments[1]^2, 0) else Inf
}
