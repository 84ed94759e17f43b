#' What a fit can tell
#'
#' A fitted margin, copula or model is an ordinary one that also answers
#' `logLik()`, `nobs()` and `summary()`, and so `AIC()` and `BIC()`.
#'
#' A copula's log-likelihood is evaluated at the ranks of the data. A model's
#' log-likelihood is the sum of those of its margins and its copula. It is `NA`
#' for a model of hundreds of assets whose correlations or missing values change
#' from day to day, because computing it would take far longer than the fit.
#'
#' @param object The result of [fit_margin()], [fit_copula()] or [fit_model()].
#' @param ... Not used.
#' @return `summary()` returns a list whose `table` has a row for each fitted
#'   part, with its family, number of parameters, log-likelihood and AIC. Where
#'   a family was chosen by AIC, its `candidates` has the same for all that were
#'   tried. `logLik()` returns an object of class `logLik`, and `nobs()` the
#'   number of observations.
#' @examples
#' fit <- fit_margin(log_returns(nyse_prices())[, "AXP"], "auto")
#' logLik(fit)
#' summary(fit)
#' @name fits
NULL

as_fit <- function(object, log_likelihood, parameters, rows) {
  object$fit <- list(
    log_likelihood = log_likelihood, parameters = parameters, rows = rows
  )
  class(object) <- c("sisRisk_fit", class(object))
  object
}

# A fit's likelihood describes the fitted object alone, not those made from it.
without_fit <- function(object) {
  object$fit <- NULL
  class(object) <- setdiff(class(object), "sisRisk_fit")
  object
}

# The fit with the lowest AIC, which remembers the others.
best_fit <- function(fits) {
  table <- fit_table(fits)
  # The first, where a likelihood was too dear to work out.
  best <- fits[[if (anyNA(table$AIC)) 1 else which.min(table$AIC)]]
  if (length(fits) > 1) best$fit$candidates <- table[order(table$AIC), ]
  best
}

fit_table <- function(fits) {
  field <- function(name) unname(vapply(fits, function(x) x$fit[[name]], 0))
  table <- list2DF(list(
    family = unname(vapply(fits, family_label, "")),
    parameters = field("parameters"),
    logLik = field("log_likelihood")
  ))
  table$AIC <- 2 * (table$parameters - table$logLik)
  table
}

family_label <- function(x) {
  if (inherits(x, "sisRisk_margin")) margin_label(x) else copula_label(x)
}

#' @rdname fits
#' @export
logLik.sisRisk_fit <- function(object, ...) {
  structure(
    object$fit$log_likelihood,
    df = object$fit$parameters, nobs = object$fit$rows, class = "logLik"
  )
}

#' @rdname fits
#' @export
nobs.sisRisk_fit <- function(object, ...) {
  object$fit$rows
}

#' @rdname fits
#' @export
summary.sisRisk_fit <- function(object, ...) {
  parts <- if (inherits(object, "sisRisk_model")) {
    c(object$margins, list(copula = object$copula))
  } else if (inherits(object, "sisRisk_margin")) {
    list(margin = object)
  } else {
    list(copula = object)
  }
  candidates <- Map(function(part, name) {
    tried <- part$fit$candidates
    if (!is.null(tried)) cbind(part = name, tried, row.names = NULL)
  }, parts, names(parts))
  if (!is.null(object[["notes"]])) names(object$notes) <- NULL
  structure(
    list(
      fit = object,
      table = cbind(part = names(parts), fit_table(parts)),
      candidates = do.call(rbind, unname(candidates))
    ),
    class = "summary.sisRisk_fit"
  )
}

#' @export
format.sisRisk_fit <- function(x, ...) {
  likelihood <- x$fit$log_likelihood
  c(NextMethod(), sprintf(
    "Fitted to %s observations%s.", format_count(x$fit$rows),
    if (is.na(likelihood)) "" else sprintf("; log-likelihood %.2f", likelihood)
  ))
}

#' @export
format.summary.sisRisk_fit <- function(x, ...) {
  as_lines <- function(table) {
    format_table(left = 1:2, list(
      Part = table$part, Family = table$family,
      Parameters = format_count(table$parameters),
      `Log-likelihood` = sprintf("%.2f", table$logLik),
      AIC = sprintf("%.2f", table$AIC)
    ))
  }
  c(
    format(x$fit), "", as_lines(x$table),
    if (!is.null(x$candidates)) c("", "Families tried:", as_lines(x$candidates))
  )
}

#' @export
print.summary.sisRisk_fit <- function(x, ...) {
  print_lines(x, ...)
}
