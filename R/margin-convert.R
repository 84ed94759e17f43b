#' Margins and copulas from other packages
#'
#' Turns the distributions and fits of other packages into margins and copulas.
#' [copula_model()] does so itself when it is given one.
#'
#' | Package | Objects | Become |
#' |---|---|---|
#' | ghyp | univariate distributions and fits | [margin_gh()], t or normal |
#' | fitdistrplus | fits | the same family, or else [margin_custom()] |
#' | copula | copulas, fits, `mvdc` | the same family, or a [copula_custom()] |
#' | VineCopula | `BiCop`, `RVineMatrix` | likewise |
#' | rvinecopulib | `bicop_dist`, `vinecop_dist`, fits | likewise |
#'
#' The variance gamma distribution is a limit of the generalised hyperbolic
#' family, and is converted to a distribution of that family whose probabilities
#' agree with it to about seven digits. The skewed t is converted exactly. In
#' its heavy tail, only the moments of an order below `nu / 2` are finite.
#'
#' From the package copula, you can convert the elliptical, Archimedean,
#' extreme-value, Plackett and FGM families, nested Gumbel and Clayton copulas,
#' and rotations and mixtures of all these. Others, such as Khoudraji's or a
#' nested Frank copula, are refused unless `copula::cCopula()` takes them. Given
#' an `mvdc`, `as_copula()` takes only its copula, whereas [copula_model()]
#' takes its margins too.
#'
#' VineCopula gives no probability nearer to 0 or 1 than 1e-12, and rvinecopulib
#' none nearer than 1e-10. Where that cuts off more than about a thousandth of a
#' tail's probability or mean, the estimate comes with a warning. VineCopula's
#' own simulation loses accuracy even before that limit. So pass the vine itself
#' to `as_copula()`, and do not wrap `RVineSim()` in [copula_custom()].
#'
#' @param x An object from the table. `as_margin()` also takes a quantile
#'   function.
#' @param ... Not used.
#' @return `as_margin()` returns a [margin][margins] of class `sisRisk_margin`,
#'   and `as_copula()` a [copula][copulas] of class `sisRisk_copula`. Both can
#'   be passed to [copula_model()].
#' @examplesIf requireNamespace("fitdistrplus", quietly = TRUE)
#' data(danishuni, package = "fitdistrplus")
#' as_margin(fitdistrplus::fitdist(danishuni$Loss, "lnorm"))
#' @examplesIf requireNamespace("VineCopula", quietly = TRUE)
#' returns <- log_returns(nyse_prices())[2001:2500, c("AXP", "BK", "KO")]
#' vine <- VineCopula::RVineStructureSelect(VineCopula::pobs(returns), 3:4)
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
    x, c(
      "fitdist", "fitdistcens", "RVineMatrix", "BiCop", "bicop_dist",
      "vinecop_dist"
    )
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
  alpha <- if (x@psi == 0) abs(beta) else sqrt(x@psi / sigma^2 + beta^2)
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
  named_margin(x$distname, c(as.list(x$estimate), x$fix.arg))
}

# The margin of a family that R knows by this name, such as "lnorm".
named_margin <- function(family, parameters) {
  parameters <- as.list(parameters)
  at <- with_parameters(quantile_function(family), parameters)
  native <- native_margins[[family]]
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
