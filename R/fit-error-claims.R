# The error of the fit in a total from fit_claims().
#
# The total keeps its `rivals`: for each independent source of error, the terms
# of the totals at the ends of that source's 95% range. Their quantiles give a
# `band` around its own. An estimate's interval then comes from short runs with
# each total at each edge of its band.

band_score <- stats::qnorm(0.975)

# The frequency is about lognormal. The dispersion is a variance, and so has a
# chi-squared range.
count_rivals <- function(total, counted) {
  terms <- rival_terms(total)
  freedom <- length(counted$counts) - 1
  seen <- counted[["seen_dispersion"]]
  score <- if (counted$dispersion > 1) stats::qt(0.975, freedom) else band_score
  error <- score * sqrt(counted$dispersion / counted$frequency / counted$years)
  with_each <- function(name, values) {
    lapply(values, function(value) replace(terms, name, value))
  }
  c(
    list(with_each("frequency", counted$frequency * exp(c(-error, error)))),
    if (!is.null(seen)) {
      ends <- seen * freedom / stats::qchisq(c(0.975, 0.025), freedom)
      list(with_each("dispersion", pmax(ends, 1)))
    }
  )
}

rival_terms <- function(total, severity = total$severity) {
  severity[c("table", "doubts")] <- NULL
  replace(compound_terms(total), "severity", list(without_fit(severity)))
}

# A law may be the true one if its AIC is within band_score^2 of the best. Each
# axis of the best family's likelihood is a source of error, and all such laws
# of the other families are one more.
severity_rivals <- function(total, fits, families, bounds) {
  aic <- fit_table(fits)$AIC
  falls <- (band_score^2 - (aic - min(aic))) / 2
  sources <- lapply(which(falls > 0), function(k) {
    search <- claim_search(families[k], total$severity$fit$data, bounds)
    ends <- likelihood_ends(search, fits[[k]]$fit$theta, falls[k])
    lapply(ends, lapply, function(theta) {
      rival_terms(total, as_recorded(search$law(theta), bounds))
    })
  })
  best <- which.min(aic[falls > 0])
  others <- unlist(unlist(sources[-best], FALSE), FALSE)
  c(sources[[best]], if (length(others) > 0) list(others))
}

# For each axis of the likelihood's peak, the two points at which its log is
# lower by `fall`, or which are at a bound.
likelihood_ends <- function(search, theta, fall) {
  within <- function(x) pmin(pmax(x, search$lower), search$upper)
  peak <- search$likelihood(theta)
  curvature <- tryCatch(
    -stats::optimHess(theta, search$likelihood, control = list(
      ndeps = rep(4e-5, length(theta))
    )),
    error = function(at_an_edge) diag(length(theta))
  )
  axes <- eigen(curvature, symmetric = TRUE)
  lapply(seq_along(theta), function(k) {
    reach <- sqrt(2 * fall / max(axes$values[k], 0.01))
    lapply(c(-reach, reach), function(reach) {
      at <- function(share) within(theta + share * reach * axes$vectors[, k])
      room <- function(share) {
        max(search$likelihood(at(share)) - peak, -100) + fall
      }
      at(if (room(4) > 0) 4 else stats::uniroot(room, c(0, 4), tol = 1e-3)$root)
    })
  })
}

# Adds the `lower` and `upper` values at the logits of a margin's table. The
# sources add in quadrature, on a log scale, from their distances to `centre`.
with_band <- function(margin, rivals, table_of, centre) {
  if (is.null(rivals)) {
    return(margin)
  }
  own <- margin$table
  # This keeps the logs finite in a year without claims.
  offset <- max(1e-3 * quantile(margin, 0.995), 1e-9 * own$values)
  logs <- function(table) log(table_values(table, own$logits) + offset)
  middle <- logs(centre)
  moves <- lapply(rivals, lapply, function(terms) {
    logs(table_of(terms)) - middle
  })
  edge <- function(side, farthest) {
    squares <- lapply(moves, function(ends) do.call(farthest, c(ends, 0))^2)
    values <- (own$values + offset) * exp(side * sqrt(Reduce(`+`, squares)))
    pmin(pmax(values - offset, 0), quantile(margin, 1))
  }
  margin$band <- list(
    lower = rev(cummin(rev(edge(-1, pmin)))), upper = cummax(edge(1, pmax))
  )
  margin
}

# The most lines whose errors are taken one by one. More move in groups, which
# can only widen the interval.
most_band_groups <- 8
band_draws <- 2e4

# Adds `fit_lower` and `fit_upper` to a table, if the model has totals with a
# band. `estimates(book, settings)` gives the table's estimates again.
with_band_interval <- function(table, book, settings, estimates) {
  banded <- Filter(function(x) !is.null(x[["band"]]), book$model$margins)
  if (length(banded) == 0) {
    return(table)
  }
  settings[c("n", "rel_error", "frugal", "open_draws")] <-
    list(min(settings$n, band_draws), 0, FALSE, TRUE)
  seed <- draw_key()[1] %% 1e9
  at_edge <- function(margins, edge) {
    book$terms$model <- Reduce(
      function(terms, margin) with_edge(terms, margin, edge), margins,
      book$terms$model
    )
    with_seed(seed, suppressWarnings(estimates(book, settings)))
  }
  # Lines that come from one fit share its error.
  fit <- lapply(banded, function(x) compound_terms(x[["total"]] %||% x))
  groups <- split(banded, match(fit, unique(fit)) %% most_band_groups)
  middle <- at_edge(list())
  moves <- lapply(groups, function(margins) {
    cbind(at_edge(margins, "lower"), at_edge(margins, "upper"), middle) - middle
  })
  stretch <- stats::qnorm((1 + settings$conf) / 2) / band_score
  reach <- function(farthest, own) {
    squares <- lapply(moves, function(x) {
      (stretch * apply(replace(x, is.na(x), 0), 1, farthest))^2
    })
    sqrt(Reduce(`+`, squares) + ifelse(is.finite(own), own, 0)^2)
  }
  table$fit_lower <- table$estimate - reach(min, table$estimate - table$lower)
  table$fit_upper <- table$estimate + reach(max, table$upper - table$estimate)
  table
}

# A model's terms, with a margin's table moved to an `edge` of its band.
with_edge <- function(terms, margin, edge) {
  if (!is.list(terms)) {
    return(terms)
  }
  if (!identical(terms[["values"]], margin$table$values)) {
    terms[] <- lapply(terms, with_edge, margin, edge)
    return(terms)
  }
  terms$values <- margin$band[[edge]]
  terms$parameters[1:2] <- terms$parameters[1:2] *
    max(terms$values) / max(margin$table$values)
  terms
}
