# What an optimal book risks on days that its search did not see.
#
# Each block of days is held out in turn. The correlations are fitted to the
# other days, and weights are chosen on them with the volatilities that were
# known on some days of the block. Their losses in the following days are set
# against what the whole fit would have promised then. Weights of least variance
# stand in for those of least CVaR, since they take milliseconds.

# Fewer blocks leave each fit too few days, and so overstate the risk. With
# fewer `starts` in each, the weights are held after their volatilities are
# stale.
unseen_design <- c(blocks = 8, starts = 4)

# With more rows for each asset, the risk is too low by under 2% (Kan and Smith
# 2008).
ample_rows <- 50

# The `bias` and `sd` of the log of the book's risk, or NULL.
unseen_risk <- function(book, problem, min_return) {
  fitted <- fit_within(book$model)
  rows <- fitted$fit$rows
  moving <- is.na(known_returns(book$model))
  if (problem$parity || !isTRUE(rows >= fewest_for_interval) ||
    rows > ample_rows * sum(moving) || all(book$weights[moving] == 0)) {
    return(NULL)
  }
  moving <- names(book$weights)[moving]
  study <- unseen_study(fitted, moving, problem, min_return)
  today <- covariance_scaled(study$state, study$whole$sd)
  study$pull <- book_sd(book$weights, today) / study$tail
  days <- seq_len(rows)
  blocks <- split(days, ceiling(days * unseen_design[["blocks"]] / rows))
  held <- do.call(rbind, lapply(unname(blocks), held_out_losses, study))
  held <- held[is.finite(rowSums(held)), , drop = FALSE]
  loss <- held[, "loss"]
  ratio <- (study$tail * stats::sd(loss) + mean(loss)) /
    (study$tail + mean(held[, "promised"]))
  if (!isTRUE(ratio > 0)) {
    return(NULL)
  }
  noise <- stats::sd(loss^2) / (2 * mean(loss^2) * sqrt(length(loss)))
  shapes <- gain_from_shapes(book, problem, stand_in(study, today, study$whole))
  bias <- max(log(ratio), 0) + shapes
  list(bias = bias, sd = sqrt(noise^2 + (bias / 5)^2))
}

# What all blocks share. The `moves` are at today's volatilities, and `stretch`
# takes them back to their own day's.
unseen_study <- function(fitted, moving, problem, min_return) {
  filtered <- filtered_data(fitted$inner, fitted$fit$data)
  dynamics <- model_dynamics(fitted)
  moves <- filtered$today
  moves[, !colnames(moves) %in% moving] <- 0
  stretch <- if (!is.null(filtered$volatility)) {
    t(filtered$volatility) / dynamics$garch[, "volatility"]
  }
  corr <- if (!is_archimedean(fitted$copula)) correlation_of(fitted$copula)
  study <- list(
    moves = moves, moving = moving, stretch = stretch, dcc = dynamics$dcc,
    scores = ranks_as(shared_ranks(filtered$residuals), stats::qnorm),
    has_means = fitted$fit$recipe$volatility != "auto",
    region = region_terms(with_return(problem, min_return)),
    tail = stats::dnorm(stats::qnorm(problem$level)) / (1 - problem$level),
    like = dynamics$dcc$target %||% corr
  )
  study$whole <- quick_fit(study, seq_len(nrow(moves)), study$like)
  study$state <- corr %||% study$whole$corr
  study
}

# The `mean`, `sd` and `corr` of the moves on these rows.
quick_fit <- function(study, rows, corr = NULL) {
  moves <- study$moves[rows, , drop = FALSE]
  mean <- colMeans(moves, na.rm = TRUE)
  sd <- sqrt(colMeans((moves - by_column(mean, moves))^2, na.rm = TRUE))
  short <- colSums(!is.na(moves)) < fewest_rows
  if (any(short)) sd[short] <- study$whole$sd[short]
  list(
    mean = replace(mean * study$has_means, short, 0), sd = sd,
    corr = corr %||% quick_correlation(study, rows)
  )
}

# A correlation matrix of the same kind as the model's.
quick_correlation <- function(study, rows) {
  scores <- study$scores[study$moving, rows, drop = FALSE]
  like <- study$like
  if (is.list(like)) {
    corr <- fit_factors(scores, NA, max(ncol(like$loadings), 1))
  } else {
    scores[is.na(scores)] <- 0
    corr <- product(scores, t(scores)) + diag(1e-9, nrow(scores))
    corr <- stats::cov2cor(corr)
    if (!is.null(study$dcc)) {
      corr <- shrunk_target(corr, ncol(scores))
    }
    # No mix of the assets is to be safer than the model's safest.
    floor <- if (is.null(like)) 1e-6 else smallest_eigenvalue(like)
    corr <- (1 - floor) * corr + diag(floor, nrow(corr))
  }
  covariance_with_cash(corr, study$moving, colnames(study$moves))
}

# For each column of weights.
book_sd <- function(weights, covariance) {
  sqrt(colSums(weights * covariance_times(covariance, weights)))
}

# The weights of least variance, drawn toward high means as CVaR would be.
stand_in <- function(study, covariance, fit) {
  unit <- mean(variances_of(covariance))
  covariance <- covariance_scaled(covariance, rep(unit^-0.5, length(fit$sd)))
  least_quadratic(study$region, covariance, study$pull * fit$mean / unit)
}

# A row for each day of a block: the `loss` of weights that have not seen it,
# and the mean loss that was `promised`. Both are in promised deviations.
held_out_losses <- function(block, study) {
  fits <- list(apart = quick_fit(study, -block), whole = study$whole)
  still <- is.null(study$stretch) && is.null(study$dcc)
  count <- if (still) 1 else unseen_design[["starts"]]
  spans <- split(block, ceiling(seq_along(block) * count / length(block)))
  states <- lapply(fits, function(fit) correlation_by_day(study, fit$corr))
  do.call(rbind, lapply(spans, function(days) {
    stretch <- if (is.null(study$stretch)) 1 else study$stretch[, days]
    stretch <- matrix(stretch, ncol(study$moves), length(days))
    books <- Map(function(fit, state) {
      covariance <- covariance_scaled(state(days[1]), fit$sd * stretch[, 1])
      list(covariance = covariance, weights = stand_in(study, covariance, fit))
    }, fits, states)
    if (is.null(books$apart$weights) || is.null(books$whole$weights)) {
      return(NULL)
    }
    # What all volatilities did after the start is no fault of the weights.
    moves <- t(study$moves[days, , drop = FALSE]) * stretch /
      by_column(colMeans(stretch) / mean(stretch[, 1]), stretch)
    weights <- books$whole$weights * !is.na(moves)
    sd <- book_sd(weights, books$whole$covariance)
    cbind(
      loss = -colSums(books$apart$weights * moves, na.rm = TRUE),
      promised = -colSums(weights * study$whole$mean)
    ) / sd
  }))
}

# A function of rising days, which gives the correlations known before each.
correlation_by_day <- function(study, target) {
  dcc <- study$dcc
  if (is.null(dcc)) {
    return(function(day) target)
  }
  dcc[c("target", "state")] <- list(target, target)
  seen <- 0
  function(day) {
    # Days whose weight has faded to a thousandth are skipped.
    first <- max(seen + 1, day - ceiling(log(0.001) / log(dcc$beta)))
    if (first < day) {
      dcc$state <<-
        run_dcc(dcc, study$scores[, first:(day - 1), drop = FALSE])$state
    }
    seen <<- day - 1
    covariance_scaled(dcc$state, variances_of(dcc$state)^-0.5)
  }
}

# The log of the factor by which the book's CVaR is below the stand-in's. That
# gain comes from the shapes of the margins, which are mostly noise.
gain_from_shapes <- function(book, problem, weights) {
  if (is.null(weights)) {
    return(0)
  }
  problem$book <- map_fit(problem$book, function(fitted) fitted$inner)
  weights <- tidy_weights(weights, problem$region)
  ratio <- rough_cvar(problem, weights) / rough_cvar(problem, book$weights)
  if (isTRUE(ratio > 1 && is.finite(ratio))) min(log(ratio), 1) else 0
}

warn_of_unseen <- function(book) {
  unseen <- book$optimum$unseen
  rows <- fit_within(book$model)$fit$rows
  held <- sum(book$weights != 0)
  if (is.null(unseen) && isTRUE(held > rows / 10)) {
    warn_and_note(
      "These {held} weights were chosen on only {rows} rows of data, and so fit
       their noise. The book's risk on other days may be far higher.",
      "Use more data, fewer assets or tighter bounds."
    )
  } else if (isTRUE(unseen$bias > log(1.25))) {
    warn_and_note(
      "On days that the search has not seen, such a book risks about
       {signif(exp(unseen$bias), 2)} times the model's figure, as its weights
       fit the noise in the data. The intervals allow for that.",
      "Go by {.field fit_upper}. More data, tighter bounds or
       {.code volatility = \"auto\"} narrow the gap."
    )
  }
}

#' @export
portfolio_traits.sisRisk_optimal_portfolio <- function(portfolio, model) {
  traits <- NextMethod()
  traits$unseen <- portfolio$optimum[["unseen"]]
  if (isTRUE(traits$unseen$bias > log(1.05))) {
    traits$assumptions <- c(traits$assumptions, compose(
      "The weights were chosen on the model's data. On other days such a book
       risks about {signif(exp(traits$unseen$bias), 2)} times the estimate, and
       the intervals allow for that.",
      environment()
    ))
  }
  traits
}
