# Recomputes stock-values.csv by conditional Monte Carlo.
# From the package's root: Rscript tools/reference/stocks.R [draws] [--write]
#
# A draw is a line through the copula's t variates along which the loss rises.
# The position on the line is a scaled t, so the tail probability follows from
# one root, and the stop loss from a quadrature beyond that root.
source("tools/reference/common.R")
source("inst/bench/quadrature.R")

# The log-return that goes with a t variate of the copula.
return_map <- function(family, parameters, df) {
  if (family == "gh") {
    names(parameters) <- c("lambda", "alpha", "beta", "delta", "mu")
    return(gh_to_variate(parameters, df)$value)
  }
  grid <- seq(-30, 30, 0.01)
  own <- -sign(grid) * qt(pt(-abs(sinh(grid)), df), parameters[3])
  spline <- splinefun(grid, asinh(own))
  function(at) parameters[1] + parameters[2] * sinh(spline(asinh(at)))
}

# The variates are `along` times one coordinate of a spherical t vector, plus
# `across` times the others.
stock_model <- function(assets) {
  numbers <- function(text) lapply(strsplit(text, " "), as.numeric)
  df <- assets$copula_df[1]
  weight <- assets$weight
  maps <- Map(return_map, assets$family, numbers(assets$parameters), df)
  corr <- diag(nrow(assets))
  corr[upper.tri(corr, diag = TRUE)] <- unlist(numbers(assets$correlations))
  corr[lower.tri(corr)] <- t(corr)[lower.tri(corr)]
  # The steepest ascent of the loss, less the stocks that would gain on it.
  slope <- vapply(maps, function(map) map(2) - map(-2), 0)
  along <- -drop(corr %*% (weight * slope))
  along[along * weight > 0] <- 0
  along <- along / sqrt(sum(along * solve(corr, along)))
  rest <- eigen(corr - along %o% along, symmetric = TRUE)
  kept <- seq_len(nrow(assets) - 1)
  across <- sqrt(rest$values[kept]) * t(rest$vectors[, kept, drop = FALSE])
  list(df = df, weight = weight, maps = maps, along = along, across = across)
}

# Multiples of the square roots of primes, shifted at random and folded.
kronecker_points <- function(size, dim) {
  primes <- Filter(function(k) sum(k %% seq_len(k) == 0) == 2, 2:1000)
  points <- seq_len(size) %o% sqrt(primes[seq_len(dim)])
  abs(2 * ((points + rep(runif(dim), each = size)) %% 1) - 1)
}

# A line's origin has a uniform direction and an F-distributed squared radius.
# Cubing the uniform behind the radius favours the lines far out.
draw_lines <- function(model, size) {
  dim <- length(model$weight)
  u <- kronecker_points(size, dim)
  squared <- (dim - 1) * qf(u[, 1]^3, dim - 1, model$df, lower.tail = FALSE)
  normals <- qnorm(u[, -1, drop = FALSE])
  df <- model$df + dim - 1
  origin <- sqrt(squared / rowSums(normals^2)) * normals %*% model$across
  spread <- sqrt((model$df + squared) / df)
  loss <- function(position) {
    total <- 0
    for (j in seq_len(dim)) {
      variate <- origin[, j] + model$along[j] * spread * position
      total <- total - model$weight[j] * expm1(model$maps[[j]](variate))
    }
    total
  }
  list(loss = loss, df = df, weight = 3 * u[, 1]^2)
}

# The probability on each line of a loss over the threshold, by bisection.
line_tails <- function(lines, threshold) {
  root <- 0
  for (step in 2^(2:-19)) {
    root <- root + step * sign(threshold - lines$loss(sinh(root)))
  }
  pt(-sinh(root), lines$df)
}

# The tail probability and the stop loss, the latter by the tanh-sinh rule.
tail_and_stop_loss <- function(lines, threshold) {
  tails <- line_tails(lines, threshold)
  excess <- 0
  for (node in seq(-2.4, 2.4, 0.4)) {
    share <- plogis(pi * sinh(node))
    width <- 0.4 * pi * cosh(node) * share * (1 - share)
    loss <- lines$loss(-qt(share * tails, lines$df))
    excess <- excess + width * pmax(loss - threshold, 0)
  }
  c(mean(lines$weight * tails), mean(lines$weight * tails * excess))
}

# All four measures at a threshold or at a level, each with its standard error.
# For a level, a pilot finds a threshold near VaR and one Newton step corrects
# it. The error that this leaves in VaR and CVaR is of second order.
measures_at <- function(model, level, threshold, draws) {
  density <- NA
  if (!is.na(level)) {
    pilot <- draw_lines(model, min(ceiling(draws / 8), 5e4))
    tail <- function(x) mean(pilot$weight * line_tails(pilot, x))
    gap <- function(log_x) log(tail(exp(log_x)) / (1 - level))
    threshold <- exp(uniroot(gap, log(c(0.001, 0.5)), tol = 1e-6)$root)
    density <- (tail(0.99 * threshold) - tail(1.01 * threshold)) /
      (0.02 * threshold)
  }
  means <- in_batches(draws, function(size) {
    tail_and_stop_loss(draw_lines(model, size), threshold)
  })
  rbind(
    tail_prob = batch_mean(means[, 1]),
    cond_excess = batch_ratio(means[, 2], means[, 1]) + c(threshold, 0),
    VaR = batch_mean(threshold + (means[, 1] - 1 + level) / density),
    CVaR = batch_mean(threshold + means[, 2] / (1 - level))
  )
}

draws <- draws_argument(2e4)
set.seed(1)
assets <- read_committed("stock-models.csv")
models <- lapply(split(assets, assets$model), stock_model)
table <- read_committed("stock-values.csv")
target <- paste(table$model, table$level, table$threshold)
found <- matrix(NA, nrow(table), 2)
for (rows in split(seq_along(target), match(target, target))) {
  row <- table[rows[1], ]
  measures <- measures_at(models[[row$model]], row$level, row$threshold, draws)
  found[rows, ] <- measures[table$measure[rows], ]
}
reconcile(
  "stock-values.csv", c("model", "measure", "level", "threshold"), "value",
  found[, 1], found[, 2], "std_error"
)
