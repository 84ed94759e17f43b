# What R needs to know of each family of margins. Every function takes the
# parameters as a list `p`.
#
# * `quantile(p, probs)` and `variance(p)`.
# * `has_mgf(p, s)`: whether E exp(s X) is finite, for s > 0.
margin_families <- list(
  normal = list(
    label = "Normal",
    quantile = function(p, probs) stats::qnorm(probs, p$mean, p$sd),
    variance = function(p) p$sd^2,
    has_mgf = function(p, s) TRUE
  ),
  t = list(
    label = "Student t",
    quantile = function(p, probs) p$location + p$scale * stats::qt(probs, p$df),
    variance = function(p) if (p$df > 2) p$scale^2 / (1 - 2 / p$df) else Inf,
    has_mgf = function(p, s) is.infinite(p$df)
  ),
  gh = list(
    label = "GH",
    quantile = function(p, probs) {
      .Call(C_margin_quantile, new_margin("gh", unlist(p)), probs)
    },
    variance = function(p) gh_variance(p),
    # The upper tail is x^(lambda - 1) exp(-(alpha - beta) x).
    has_mgf = function(p, s) {
      s < p$alpha - p$beta || (s == p$alpha - p$beta && p$lambda < 0)
    }
  )
)

margin_family <- function(margin) {
  family <- check_choice(margin$family, names(margin_families), "family")
  margin_families[[family]]
}

margin_property <- function(margin, property, ...) {
  parameters <- check_numbers(
    margin$parameters,
    finite = FALSE, arg = "margin$parameters"
  )
  margin_family(margin)[[property]](as.list(parameters), ...)
}

# X is mu + beta W + sqrt(W) Z, for a generalised inverse Gaussian W.
gh_variance <- function(p) {
  gamma <- sqrt((p$alpha - p$beta) * (p$alpha + p$beta))
  log_k <- .Call(C_log_bessel_k, p$lambda + 0:2, p$delta * gamma)
  moment <- (p$delta / gamma)^(1:2) * exp(log_k[2:3] - log_k[1])
  moment[1] + p$beta^2 * (moment[2] - moment[1]^2)
}
