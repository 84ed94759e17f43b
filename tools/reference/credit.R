# Recomputes credit-values.csv: `independent` by convolution, `one_factor` by
# convolution and quadrature, and `factors21` by conditional Monte Carlo.
# From the package's root: Rscript tools/reference/credit.R [draws] [--write]
source("tools/reference/common.R")

# The probabilities of the losses 0, 1, 2, ... when defaults are independent.
convolve_defaults <- function(exposure, pd) {
  mass <- 1
  for (k in seq_along(pd)) {
    gap <- numeric(exposure[k])
    mass <- (1 - pd[k]) * c(mass, gap) + pd[k] * c(gap, mass)
  }
  mass
}

# The same for the book of 100 obligors, by the trapezium rule over its factor.
small_book <- function(loading) {
  k <- 1:100
  barrier <- qnorm(0.005 * (1 + k %% 4))
  step <- 0.05
  Reduce(`+`, lapply(seq(-10, 10, step), function(z) {
    pd <- pnorm((barrier + loading * z) / sqrt(1 - loading^2))
    step * dnorm(z) * convolve_defaults(1 + k %% 5, pd)
  }))
}

exact_measure <- function(mass, measure, level, threshold) {
  loss <- seq_along(mass) - 1
  at <- if (is.na(level)) threshold else loss[cumsum(mass) >= level][1]
  tail <- sum(mass[loss > at])
  stop_loss <- sum(mass * pmax(loss - at, 0))
  switch(measure,
    tail_prob = tail,
    cond_excess = at + stop_loss / tail,
    VaR = at,
    CVaR = at + stop_loss / (1 - level)
  )
}

# Given all else, each obligor defaults once the market factor passes a trigger.
# So the loss passes a threshold at one of the triggers, and the tail
# probability is the normal one there.
factors21_tails <- function(thresholds, draws) {
  k <- 1:1000
  exposure <- seq(1, 100, length.out = 1000)
  barrier <- -qnorm(0.01 * (1 + sin(16 * pi * k / 1000)))
  industry <- rep(1:10, each = 100)
  region <- rep(1:10, each = 10, times = 10)
  own <- sqrt(1 - 0.8^2 - 2 * 0.4^2)
  one_draw <- function() {
    rest <- 0.4 * (rnorm(10)[industry] + rnorm(10)[region]) + own * rnorm(1000)
    trigger <- (barrier - rest) / 0.8
    sorted <- order(trigger)
    decisive <- findInterval(thresholds, cumsum(exposure[sorted])) + 1
    pnorm(-trigger[sorted[decisive]])
  }
  means <- in_batches(draws, function(size) {
    rowMeans(rbind(replicate(size, one_draw())))
  })
  t(apply(means, 2, batch_mean))
}

draws <- draws_argument(5e4)
set.seed(1)
table <- read_committed("credit-values.csv")
masses <- lapply(c(independent = 0, one_factor = 0.5), small_book)
exact <- table$book %in% names(masses)
stopifnot(table$measure[!exact] == "tail_prob")
found <- matrix(0, nrow(table), 2)
found[exact, 1] <- with(table[exact, ], {
  mapply(exact_measure, masses[book], measure, level, threshold)
})
found[!exact, ] <- factors21_tails(table$threshold[!exact], draws)
reconcile(
  "credit-values.csv", c("book", "measure", "level", "threshold"), "value",
  found[, 1], found[, 2], "std_error"
)
