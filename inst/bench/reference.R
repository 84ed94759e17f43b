# Test models whose answers were computed apart from this package, and the
# comparison of many seeds with them. reference/README.md says how.

read_reference <- function(name) {
  utils::read.csv(system.file("bench", "reference", name, package = "sisRisk"))
}

# A function that builds the named portfolio, for timing the building too.
stock_builder <- function(name) {
  assets <- read_reference("stock-models.csv")
  assets <- assets[assets$model == name, ]
  numbers <- function(text) lapply(strsplit(text, " "), as.numeric)
  corr <- matrix(0, nrow(assets), nrow(assets))
  corr[upper.tri(corr, diag = TRUE)] <- unlist(numbers(assets$correlations))
  corr <- corr + t(corr) - diag(nrow(assets))
  parameters <- lapply(numbers(assets$parameters), as.list)
  constructor <- list(gh = margin_gh, t = margin_t)[[assets$family[1]]]
  function() {
    margins <- lapply(parameters, do.call, what = constructor)
    model <- copula_model(copula_t(corr, assets$copula_df[1]), margins)
    stock_portfolio(model, assets$weight)
  }
}

stock_values <- function(name) {
  values <- read_reference("stock-values.csv")
  values <- values[values$model == name, -1]
  # The stop loss is the tail probability times the mean excess.
  probability <- values[values$measure == "tail_prob", ]
  conditional <- values[values$measure == "cond_excess", ]
  excess <- conditional$value - conditional$threshold
  stop_loss <- probability
  stop_loss$measure <- "stop_loss"
  stop_loss$value <- probability$value * excess
  stop_loss$std_error <- probability$std_error * excess +
    probability$value * conditional$std_error
  rbind(values, stop_loss)
}

stock_models <- c("nyse5gh", "nyse5t", "nyse2gh", "dow10", "dow29", "hedged6")

row_keys <- function(table) {
  paste(table$measure, table$level, table$threshold)
}

# One run at all the levels and thresholds of `values`, with its rows in order.
estimate_values <- function(portfolio, values, ...) {
  at <- function(column) unique(column[!is.na(column)])
  run <- tail_risk(portfolio, at(values$level), at(values$threshold), ...)
  table <- summary(run)$table
  table[match(row_keys(values), row_keys(table)), ]
}

# Distances from the reference, in the two standard errors combined.
reference_scores <- function(portfolio, values, ...) {
  table <- estimate_values(portfolio, values, ...)
  (table$estimate - values$value) / sqrt(table$std_error^2 + values$std_error^2)
}

# Coverage, bias in standard errors, and the true variance ratio, over seeds.
across_seeds <- function(portfolio, values, seeds, n = 1e5, ...) {
  runs <- lapply(seeds, function(seed) {
    set.seed(seed)
    estimate_values(portfolio, values, n = n, ...)
  })
  gather <- function(column) {
    matrix(vapply(runs, `[[`, values$value, column), nrow(values))
  }
  error <- gather("estimate") - values$value
  plain <- rowMeans(gather("variance_ratio") * gather("std_error")^2)
  exact <- values$measure == "tail_prob"
  plain[exact] <- (values$value * (1 - values$value) / n)[exact]
  covered <- gather("lower") <= values$value & values$value <= gather("upper")
  data.frame(
    values[c("measure", "level", "threshold")],
    coverage = rowMeans(covered),
    bias = rowMeans(error) / apply(error, 1, stats::sd),
    variance_ratio = plain / rowMeans(error^2),
    half_width = apply(gather("upper") - gather("lower"), 1, max) /
      (2 * abs(values$value)),
    row.names = NULL
  )
}

# Examples 1 to 3 of Basoglu and Hoermann (2014), as arguments for sis_mean().
# The sixth vector of Example 1 is misprinted there, with 0.1 for 0.3.
multiresponse_examples <- local({
  tilt <- c(0.1, 0.1, 0.2, 0.2, 0.3, 0.3)
  floor <- rep(c(1.1, 1.2), 3)
  cap <- floor + c(0.722, 0.688, 0.291, 0.342, 0.148, 0.192)
  clipped <- function(z) {
    each <- function(x) rep(x, each = nrow(z))
    value <- (z[, 1] + z[, 2])^2 + outer(z[, 1], tilt)
    pmin(pmax(value, each(floor)), each(cap))
  }
  months <- 1:12 / 12
  asian <- function(z) {
    walk <- z %*% chol(outer(months, months, pmin))
    mapply(function(rate, vol) {
      drift <- rep((rate - vol^2 / 2) * months, each = nrow(z))
      exp(-rate) * pmax(100 * rowMeans(exp(drift + vol * walk)) - 110, 0)
    }, c(0.05, 0.05, 0.02, 0.02), c(0.1, 0.2, 0.1, 0.2))
  }
  factor <- chol(diag(0.7, 5) + 0.3) %*% diag(seq(0.15, 0.25, 0.025))
  loss <- function(z) 1 - rowMeans(exp(z %*% factor))
  thresholds <- seq(0.147, 0.257, length.out = 10)
  list(
    list(f = clipped, dim = 2),
    list(f = function(z) matrix(asian(z), nrow(z)), dim = 12),
    list(
      f = function(z) matrix(loss(z), nrow(z), 10), dim = 5,
      given = function(z) outer(loss(z), thresholds, ">")
    )
  )
})

# The sum of two lognormal losses under each Archimedean copula: a list of cases,
# each with its `book` and its `values`.
archimedean_cases <- function() {
  table <- read_reference("archimedean-values.csv")
  lapply(split(table, seq_len(nrow(table))), function(row) {
    copula <- match.fun(paste0("copula_", row$family))
    margins <- list(margin_lognormal(2, 1), margin_lognormal(1, 1.5))
    value <- unlist(row[c("VaR", "CVaR", "tail_prob", "stop_loss")])
    list(
      name = paste0(if (row$survival) "survival ", row$family),
      book = insurance_portfolio(
        copula_model(copula(row$theta, 2, row$survival), margins)
      ),
      values = data.frame(
        measure = names(value), level = c(row$level, row$level, NA, NA),
        threshold = c(NA, NA, row$threshold, row$threshold),
        value = value, std_error = 5e-6 * value
      )
    )
  })
}
