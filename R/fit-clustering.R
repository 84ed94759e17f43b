# Whether a constant model is fitted to returns whose volatility clusters.

# The ranks of each day's mean size are tested for autocorrelation over this
# many lags. Independent days pass the bound once in 30,000 samples.
clustering_lags <- 10
clustering_bound <- 4

volatility_clusters <- function(values) {
  centred <- sweep(values, 2, colMeans(values, na.rm = TRUE))
  sizes <- sweep(abs(centred), 2, colMeans(abs(centred), na.rm = TRUE), "/")
  # Fewer assets make a noisier mean, which must not pass for a change.
  sizes <- rowSums(sizes - 1, na.rm = TRUE) / sqrt(rowSums(!is.na(sizes)))
  lags <- stats::acf(rank(sizes), clustering_lags, plot = FALSE)$acf[-1]
  isTRUE(mean(lags) * sqrt(clustering_lags * length(sizes)) > clustering_bound)
}

# Tells the user, and returns a note for the model's reports.
note_clustering <- function(series, period) {
  values <- series$values
  if (!is.null(series$times)) {
    values <- values[order(series$times), , drop = FALSE]
  }
  if (nrow(values) < 100 || !volatility_clusters(values)) {
    return(NULL)
  }
  book <- rowMeans(values, na.rm = TRUE)
  volatility <- c(utils::tail(ewma_volatilities(book), 1), stats::sd(book))
  shown <- format_percent(signif(volatility, 2))
  of <- if (ncol(values) > 1) " with equal weights" else ""
  inform(
    "The volatility of these returns clusters, which a constant model ignores.
     Today's is {shown[1]} a {period$name}{of}, and the average {shown[2]}.",
    "For a forecast of the next {period$name}, use
     {.code volatility = \"auto\"}."
  )
  sprintf(
    "It takes the average volatility, %s, though the latest is %s.",
    shown[2], shown[1]
  )
}

# As garch_volatilities(), but started from the first 50 days alone, or from as
# many as are `known`.
ewma_volatilities <- function(x, known = length(x)) {
  filter <- stats::setNames(garch_kinds$ewma$offset, garch_parameters)
  start <- utils::head(known_values(x), min(known, 50))
  garch_volatilities(filter, x, stats::sd(start))
}
