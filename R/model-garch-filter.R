# The GARCH(1,1) recursion, with the asymmetry of Glosten, Jagannathan and
# Runkle.

# `filters` is one filter, or has a row for each asset. Plain GARCH has no
# gamma.
filter_part <- function(filters, name) {
  filters <- rbind(filters)
  if (name %in% colnames(filters)) filters[, name] else numeric(nrow(filters))
}

# The mean growth of the variance, for symmetric innovations of this variance.
persistence <- function(filters, variance = 1) {
  filter_part(filters, "beta") + variance *
    (filter_part(filters, "alpha") + filter_part(filters, "gamma") / 2)
}

garch_impact <- function(filters, shocks) {
  filter_part(filters, "alpha") + filter_part(filters, "gamma") * (shocks < 0)
}

# For each column of `values`, each day's volatility given the days before, and
# then `tomorrow`'s. `first` is that of the first day. A missing return leaves
# it as it was.
volatility_paths <- function(filters, values, first = NULL, tomorrow = TRUE) {
  parts <- lapply(garch_parameters[-6], filter_part, filters = filters)
  parts <- do.call(rbind, c(parts, list(first %||% NA)))
  if (!is.double(values)) values <- values + 0
  .Call(C_garch_paths, parts, values, tomorrow)
}

garch_volatilities <- function(filter, x, first = NULL) {
  drop(volatility_paths(filter, cbind(x), first))
}

own_volatility_decay <- 0.98

# Where an asset's data end early, its volatility has since moved as the
# others'. What was its own alone has faded day by day.
next_volatilities <- function(filters, values) {
  paths <- volatility_paths(filters, values)
  ends <- last_rows(values)
  if (all(ends == max(ends))) {
    return(paths[nrow(paths), ])
  }
  paths <- log(paths)
  current <- which(ends == max(ends))
  latest <- paths[nrow(paths), ]
  usual <- rowMeans(paths[, current, drop = FALSE])
  for (j in which(ends < max(ends))) {
    # How far it stood above the others, on each of its days and after the last.
    days <- c(which(!is.na(values[, j])), ends[j] + 1)
    gaps <- paths[days, j] - usual[days]
    kept <- own_volatility_decay^(max(ends) - ends[j])
    latest[j] <- usual[nrow(paths)] +
      kept * gaps[length(gaps)] + (1 - kept) * mean(gaps)
  }
  exp(latest)
}

# Without filters, the residuals are the values.
garch_residuals <- function(filters, values, first = NULL) {
  if (is.null(filters)) {
    return(values)
  }
  (values - by_column(filters[, "mean"], values)) /
    volatility_paths(filters, values, first, tomorrow = FALSE)
}

# The returns that these residuals would have made, from a first day's
# volatility.
garch_returns <- function(filters, residuals, first) {
  variance <- first^2
  part <- sapply(garch_parameters, filter_part, filters = filters)
  part <- as.data.frame(rbind(part))
  for (day in seq_len(nrow(residuals))) {
    shock <- sqrt(variance) * residuals[day, ]
    residuals[day, ] <- part$mean + shock
    moved <- part$omega + part$beta * variance +
      (part$alpha + part$gamma * (shock < 0)) * shock^2
    variance[!is.na(moved)] <- moved[!is.na(moved)]
  }
  residuals
}
