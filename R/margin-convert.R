#' Margins and copulas from other packages
#'
#' Turns the distributions and fits of other packages into margins and copulas.
#' [copula_model()] does so itself when it is given one.
#'
#' | Package | Objects | Become |
#' |---|---|---|
#' | ghyp | univariate distributions and fits | [margin_gh()], t or normal |
#' | fitdistrplus | fits | the same family, or else [margin_custom()] |
#' | copula | copulas and fits | the same family, or else [copula_custom()] |
#' | VineCopula | `RVineMatrix`, `BiCop` | [copula_custom()] |
#' | rvinecopulib | `vinecop_dist` and fits | [copula_custom()] |
#'
#' The variance gamma and the skewed t distributions are limits of the
#' generalised hyperbolic family, and become members of it whose probabilities
#' agree to seven digits or so.
#'
#' @param x An object from the table. `as_margin()` also takes a quantile
#'   function.
#' @param ... Not used.
#' @return A [margin][margins] or a [copula][copulas].
#' @examplesIf requireNamespace("fitdistrplus", quietly = TRUE)
#' data(danishuni, package = "fitdistrplus")
#' as_margin(fitdistrplus::fitdist(danishuni$Loss, "lnorm"))
#' @examplesIf requireNamespace("VineCopula", quietly = TRUE)
#' # A vine, by hand and then in one step
#' returns <- log_returns(nyse_prices())[2001:2500, c("AXP", "BK", "KO")]
#' vine <- VineCopula::RVineStructureSelect(VineCopula::pobs(returns), 3:4)
#' copula_custom(function(u) VineCopula::RVineSim(nrow(u), vine, u), dim = 3)
#' model <- copula_model(vine, apply(returns, 2, fit_margin))
#' tail_risk(stock_portfolio(model), level = 0.99, n = 1e4, method = "naive")
#' @export
as_margin <- function(x, ...) {
  UseMethod("as_margin")
}

#' @rdname as_margin
#' @export
as_copula <- function(x, ...) {
  UseMethod("as_copula")
}

is_foreign <- function(x) {
  isS4(x) || inherits(
    x, c("fitdist", "fitdistcens", "RVineMatrix", "BiCop", "vinecop_dist")
  )
}

#' @export
as_margin.default <- function(x, ...) {
  abort(
    "A margin cannot be made from {describe(x)}.",
    "Give a distribution or fit of ghyp or fitdistrplus, or a quantile
     function."
  )
}

#' @export
as_margin.sisRisk_margin <- function(x, ...) {
  x
}

#' @export
as_margin.function <- function(x, ...) {
  outside <- tryCatch(suppressWarnings(x(c(-5, 5))), error = function(error) NA)
  if (isTRUE(all(outside >= 0 & outside <= 1))) {
    abort(
      "{.arg x} looks like a distribution function or a density.",
      "Give the quantile function, such as {.fn qnorm}, or fit the data with
       {.fn fit_margin}."
    )
  }
  margin_custom(x)
}

# There X is mu + gamma W + sigma sqrt(W) Z, where W has the generalised inverse
# Gaussian law of lambda, chi and psi.
#' @export
as_margin.ghyp <- function(x, ...) {
  if (x@dimension != 1) {
    abort(
      "A margin is one distribution, but this has {x@dimension} dimensions.",
      "Take one of them, as in {.code x[1]}."
    )
  }
  sigma <- as.double(x@sigma)
  if (x@parametrization == "Gaussian") {
    return(margin_normal(x@mu, sigma))
  }
  if (x@psi == 0 && x@gamma == 0) {
    df <- -2 * x@lambda
    return(margin_t(x@mu, sigma * sqrt(x@chi / df), df))
  }
  beta <- x@gamma / sigma^2
  alpha <- sqrt(max(x@psi / sigma^2, 1e-11 * beta^2) + beta^2)
  chi <- if (x@chi > 0) x@chi else 1e-20 / x@psi
  margin_gh(x@lambda, alpha, beta, sigma * sqrt(chi), x@mu)
}

# Each takes the arguments of the family's functions in R or actuar.
native_margins <- list(
  norm = function(mean = 0, sd = 1) margin_normal(mean, sd),
  lnorm = function(meanlog = 0, sdlog = 1) margin_lognormal(meanlog, sdlog),
  gamma = function(shape, rate = 1, scale = 1 / rate) {
    margin_gamma(shape, 1 / scale)
  },
  exp = function(rate = 1) margin_gamma(1, rate),
  t = function(df) margin_t(0, 1, df),
  pareto = function(shape, scale) margin_pareto(shape, scale)
)

#' @export
as_margin.fitdist <- function(x, ...) {
  parameters <- c(as.list(x$estimate), x$fix.arg)
  at <- with_parameters(quantile_function(x$distname), parameters)
  native <- native_margins[[x$distname]]
  margin <- tryCatch(do.call(native, parameters), error = function(error) NULL)
  # Packages give one name to different families.
  probs <- c(0.1, 0.5, 0.99)
  same <- !is.null(margin) && isTRUE(
    all.equal(quantile(margin, probs), at(probs))
  )
  if (same) margin else margin_custom(at)
}

#' @export
as_margin.fitdistcens <- as_margin.fitdist

# As fitdistrplus looks for it, or else in actuar.
quantile_function <- function(family) {
  name <- paste0("q", family)
  found <- get0(name, globalenv(), "function")
  if (is.null(found) && isNamespaceLoaded("actuar")) {
    found <- get0(name, asNamespace("actuar"), "function")
  }
  if (is.null(found)) {
    abort("There is no quantile function {.fn {name}} for this fit. Define it,
           or attach its package.")
  }
  found
}

with_parameters <- function(f, parameters) {
  force(f)
  force(parameters)
  function(p) do.call(f, c(list(p), parameters))
}
