# Fitting the mean of a lagged model, and finding out whether data need one.
#
# Each factor has its own regression. Days are weighted by their precision,
# since otherwise a few weeks of crisis would decide it.

# "auto" looks this many periods back, in histories of at least so many.
searched_lags <- 2
fewest_lag_rows <- 50

# A reverting factor is pulled to its mean level, and to its level of the last
# few weeks. The first alone leaves the VIX's 20-day moves a quarter too large.
reversion_decays <- c(level = 1, `recent level` = 0.9)

# The Wald statistic of those two pulls that counts as reversion. It is not
# chi-squared (Dickey and Fuller 1979); lags.R counts how often it errs.
reversion_bound <- 18

# The tickers of indices of implied volatility, as data vendors spell them. That
# test finds their reversion in only half of all spans of 1,000 days.
volatility_names <- paste0(
  "^(X?[.^])?(VIX(CLS|9D|3M|6M)?|VX[NOD]|RVX|OVX|GVZ|VSTOXX|V2T?X|VDAX|VFTSE|",
  "IV)([ ._](Index|Close|Adjusted))?$"
)

# The score statistic that admits a lag, among so many `candidates`. Independent
# days then get one in about 1% of small books, and one term in a large book.
lag_bound <- function(candidates) 9 + 2 * log(candidates)

# With fewer rows than this for each coefficient, lags are selected.
rows_per_lag <- 20

# The part of a recipe that these arguments of fit_model() make.
lag_recipe <- function(lags, reverting, assets) {
  if (isFALSE(reverting)) reverting <- character()
  if (!is.null(reverting) && !is.character(reverting)) {
    abort("{.arg reverting} must name risk factors, as in {.val {assets[1]}}, or
           be {.code FALSE}.")
  }
  check_in_model(reverting, assets, "reverting")
  recipe <- list()
  if (!is.null(lags)) {
    recipe$lags <- check_number(lags, min = 0, max = 25, whole = TRUE)
  }
  recipe$reverting <- unique(reverting)
  recipe
}

asks_for_lags <- function(recipe) {
  isTRUE(recipe$lags > 0) || length(recipe$reverting) > 0
}

# The `lags` of a lagged model, or NULL if it would have no terms.
fit_lags <- function(values, recipe) {
  auto <- recipe$volatility == "auto"
  if (!auto && !asks_for_lags(recipe)) {
    return(NULL)
  }
  sd <- rough_volatilities(values)
  reverting <- recipe$reverting %||% if (auto) {
    named <- grep(volatility_names, colnames(values), TRUE, value = TRUE)
    c(recipe[["vols"]], named, reverting_factors(values, sd))
  }
  order <- recipe$lags %||% if (auto) searched_lags else 0
  terms <- rbind(
    lag_terms(colnames(values), order),
    reversion_terms(intersect(colnames(values), reverting))
  )
  # Without a mean return, there is no intercept to centre the terms.
  terms$centred <- terms$centred | auto
  select <- is.null(recipe$lags) ||
    rows_per_lag * order * ncol(values) > nrow(values)
  lags <- regress_on_terms(values, sd, terms, select)
  if (!is.null(lags)) check_stable(lags_after(lags, values))
}

lag_terms <- function(factors, order) {
  lag <- rep(seq_len(order), length(factors))
  new_terms(rep(factors, each = order), lag, 0, paste("lag", lag))
}

reversion_terms <- function(factors) {
  factors <- rep(factors, each = length(reversion_decays))
  new_terms(factors, 1L, reversion_decays, names(reversion_decays))
}

new_terms <- function(factor, lag, decay, label) {
  columns <- list(
    factor = factor, lag = lag, decay = decay, centred = decay == 1,
    label = paste(factor, label)
  )
  list2DF(lapply(columns, rep_len, length(factor)))
}

# A factor's regression, with its days weighted and its intercept taken out.
weighted_design <- function(y, x, sd) {
  known <- !is.na(y)
  both <- cbind(y, x)[known, , drop = FALSE] / sd[known]
  both <- qr.resid(qr(1 / sd[known]), both)
  list(y = both[, 1], x = both[, -1, drop = FALSE])
}

# The factor's own last return is in the regression too, as prices that only
# bounce between bid and ask do not revert.
reverting_factors <- function(values, sd) {
  long <- which(colSums(!is.na(values)) >= fewest_lag_rows)
  decays <- unname(reversion_decays)
  names(Filter(function(j) {
    y <- values[(j - 1) * nrow(values) + seq_len(nrow(values))]
    known <- !is.na(y)
    y[!known] <- 0
    last <- c(0, y)[seq_along(y)]
    weights <- known / sd[, j]
    past <- do.call(cbind, c(1, list(last), Map(faded, list(last), decays)))
    fit <- stats::.lm.fit(past * weights, y * weights)
    variance <- sum(fit$residuals^2) / sum(known)
    sum(fit$effects[3:4]^2) > reversion_bound * variance &&
      fit$coefficients[3] < 0 && sum(fit$coefficients[3:4]) < 0
  }, long))
}

regress_on_terms <- function(values, sd, terms, select) {
  if (nrow(terms) == 0) {
    return(NULL)
  }
  plain <- terms$decay == 0
  bound <- lag_bound(max(sum(plain), 1) * ncol(values))
  owner <- match(terms$factor, colnames(values))
  promising <- if (select) {
    promising_terms(values / sd, terms, bound / 2)
  } else {
    rep(list(which(plain)), ncol(values))
  }
  own <- split(seq_along(owner), factor(owner, seq_len(ncol(values))))
  tried <- Map(function(promising, own) {
    sort(unique(c(promising, own[length(promising) > 0 | !plain[own]])))
  }, promising, own)
  needed <- unique(unlist(tried))
  past <- term_values(terms[needed, ], values, tomorrow = FALSE)
  effects <- lapply(which(lengths(tried) > 0), function(j) {
    tried <- tried[[j]]
    columns <- past[, match(tried, needed), drop = FALSE]
    design <- weighted_design(values[, j], columns, sd[, j])
    kept <- selected_columns(design, !plain[tried] | !select, bound)
    slope <- lag_slopes(design, kept, !plain[tried])
    cbind(factor = j, term = tried, slope)[slope != 0, , drop = FALSE]
  })
  without_idle_terms(terms, do.call(rbind, effects), colnames(values))
}

# For each factor, the plain terms whose rough score statistic passes the
# bound. They are its own, and those of the assets that stand for all as
# leaders. That rules out nearly all terms of a large book at once.
promising_terms <- function(steady, terms, bound) {
  plain <- which(terms$decay == 0)
  owner <- match(terms$factor[plain], colnames(steady))
  leads <- owner %in% spread_among(colnames(steady), most_peers)
  long <- colSums(!is.na(steady)) >= fewest_lag_rows
  least <- ifelse(long, sqrt(bound / nrow(steady)), Inf)
  steady <- centred_units(unname(steady))
  found <- lapply(unique(terms$lag[plain]), function(lag) {
    earlier <- steady[pmax(seq_len(nrow(steady)) - lag, 1), , drop = FALSE]
    earlier[seq_len(lag), ] <- 0
    at <- terms$lag[plain] == lag
    leaders <- earlier[, owner[at & leads], drop = FALSE]
    led <- which(abs(product(steady, leaders, TRUE)) > least, arr.ind = TRUE)
    own <- at & (abs(colSums(earlier * steady)) > least)[owner]
    cbind(c(plain[at & leads][led[, 2]], plain[own]), c(led[, 1], owner[own]))
  })
  found <- do.call(rbind, found)
  split(as.integer(found[, 1]), factor(found[, 2], seq_len(ncol(steady))))
}

centred_units <- function(values) {
  unit_columns(values - by_column(colMeans(values, na.rm = TRUE), values))
}

# Adds to the columns that are `kept` the best other one, for as long as its
# score statistic passes the bound. That statistic allows for unequal variances.
selected_columns <- function(design, kept, bound) {
  while (!all(kept)) {
    explained <- qr(design$x[, kept, drop = FALSE])
    scores <- qr.resid(explained, design$y) *
      qr.resid(explained, design$x[, !kept, drop = FALSE])
    statistics <- colSums(scores)^2 / (colSums(scores^2) + 1e-300)
    if (max(statistics) < bound) break
    kept[which(!kept)[which.max(statistics)]] <- TRUE
  }
  kept
}

# Least squares on the columns that are `kept`. A `pull` may not push away.
lag_slopes <- function(design, kept, pull) {
  slopes <- numeric(length(kept))
  slopes[kept] <- qr.coef(qr(design$x[, kept, drop = FALSE]), design$y)
  wrong <- is.na(slopes) | pull & slopes > 0
  if (any(wrong)) lag_slopes(design, kept & !wrong, pull) else slopes
}

# A plain lag stays if a longer one of its factor is used, which it feeds.
without_idle_terms <- function(terms, effects, factors) {
  if (NROW(effects) == 0) {
    return(NULL)
  }
  used <- seq_len(nrow(terms)) %in% effects[, "term"]
  plain <- terms$decay == 0
  longest <- stats::ave(terms$lag * (used & plain), terms$factor, FUN = max)
  kept <- which(used | plain & terms$lag <= longest)
  led <- unique(effects[, "factor"])
  coefficients <- matrix(
    0, length(led), length(kept),
    dimnames = list(factors[led], terms$label[kept])
  )
  at <- cbind(match(effects[, "factor"], led), match(effects[, "term"], kept))
  coefficients[at] <- effects[, "slope"]
  list(terms = terms[kept, ], coefficients = coefficients)
}

# Without shocks, no state of the terms may grow for ever.
check_stable <- function(lags) {
  size <- nrow(lags$terms)
  step <- apply(diag(size), 2, function(state) {
    next_state(lags$terms, state, (lags$coefficients %*% state)[, 1])
  })
  if (max(Mod(eigen(matrix(step, size), FALSE, TRUE)$values)) > 1 + 1e-6) {
    abort(
      "These returns are explosive: each move leads to larger ones.",
      "Check that they are returns and not levels, or use {.code lags = 0}."
    )
  }
  lags
}

# Lags that explain less of a factor's variance change a many-day VaR by less
# than about 15%, and are not worth a warning.
least_lag_share <- 0.02

# For a fitted model whose periods are added up as if they were independent.
# Returns what reports are to repeat.
warn_of_lags <- function(model) {
  fit <- fit_within(model)$fit
  if (is.null(fit) || fit$recipe$volatility == "auto" ||
    !is.null(fit$recipe$lags)) {
    return(NULL)
  }
  moving <- model_factors(model)[!is_cash(model$margins)]
  rows <- order(fit[["times"]] %||% seq_len(nrow(fit$data)))
  values <- fit$data[rows, setdiff(moving, fit$recipe$reverting), drop = FALSE]
  terms <- lag_terms(colnames(values), searched_lags)
  lags <- regress_on_terms(values, rough_volatilities(values), terms, TRUE)
  variance <- function(x) apply(x, 2, stats::var, na.rm = TRUE)
  share <- 1 - variance(lag_residuals(lags, values)) / variance(values)
  led <- names(which(share > least_lag_share))
  if (length(led) > 0) {
    warn_and_note(
      "The returns of {.val {led}} follow earlier ones, as when markets close at
       different hours or prices are smoothed. This model takes its periods as
       independent, so its risk over many may be far off.",
      "Fit it with {.code lags = {max(lags$terms$lag)}} and use
       {.fn multi_day_model}, or keep it as it is with {.code lags = 0}."
    )
  }
}

# For a model whose one period is scaled to many.
warn_of_scaled_lags <- function(model) {
  if (is.null(model_dynamics(model)$lags)) {
    return(warn_of_lags(model))
  }
  warn_and_note(
    "The square root of time ignores this model's {.arg lags} and reversion, so
     its risk over the {.arg horizon} may be far off.",
    "Use {.fn multi_day_model} in place of {.arg horizon}."
  )
}
