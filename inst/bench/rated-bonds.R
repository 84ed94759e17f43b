# Books of rated bonds, and exact values for the first of them. The tests read
# this file too.

three_ratings <- list(
  rating = rep(c("A", "B", "C"), c(50, 30, 20)),
  transitions = rbind(
    A = c(0.92, 0.07, 0.009, 0.001),
    B = c(0.05, 0.88, 0.06, 0.01),
    C = c(0.005, 0.075, 0.86, 0.06)
  ),
  values = c(100, 98, 92, 50), rho = 0.2
)

# For a book like that one: the probability of each whole `loss`, and in `parts`
# each rating's mean loss on that event. Given the factor, the bonds' losses add
# by a Fourier transform.
exact_migration <- function(book, df = Inf, size = 8192) {
  counts <- table(book$rating)[rownames(book$transitions)]
  ratings <- seq_along(counts)
  losses <- outer(book$values[ratings], book$values, "-")
  waves <- lapply(ratings, function(k) {
    exp(-2i * pi * outer(seq_len(size) - 1, losses[k, ]) / size)
  })
  worse <- t(apply(book$transitions, 1, function(p) rev(cumsum(rev(p)))[-1]))
  barriers <- stats::qt(worse, df, lower.tail = FALSE)
  nodes <- expand.grid(
    z = seq(-7, 7, 0.1), score = if (df < Inf) seq(-6, 6, 0.4) else 0
  )
  weights <- stats::dnorm(nodes$z) * stats::dnorm(nodes$score)
  divisors <- sqrt(stats::qchisq(stats::pnorm(nodes$score), df) / df)
  total <- 0
  for (node in seq_along(weights)) {
    past <- stats::pnorm(
      (sqrt(book$rho) * nodes$z[node] -
         barriers * if (df < Inf) divisors[node] else 1) / sqrt(1 - book$rho)
    )
    chances <- cbind(1, past) - cbind(past, 0)
    one <- sapply(ratings, function(k) waves[[k]] %*% chances[k, ])
    all <- exp(drop(log(one) %*% counts))
    own <- sapply(ratings, function(k) {
      counts[k] * waves[[k]] %*% (chances[k, ] * losses[k, ]) / one[, k]
    })
    total <- total + weights[node] / sum(weights) * all * cbind(1, own)
  }
  masses <- Re(stats::mvfft(total, inverse = TRUE)) / size
  least <- sum(counts * apply(losses, 1, min))
  loss <- least + seq_len(size) - 1
  masses <- masses[loss %% size + 1, ]
  list(loss = loss, probability = masses[, 1], parts = masses[, -1])
}

# VaR and CVaR at a level, and then each part's contributions to them.
exact_measures <- function(law, level) {
  at <- which.max(cumsum(law$probability) >= level)
  over <- seq_along(law$loss) > at
  left <- 1 - sum(law$probability[over]) / (1 - level)
  var <- law$parts[at, ] / law$probability[at]
  cvar <- colSums(law$parts[over, ]) / (1 - level) + left * var
  list(totals = c(law$loss[at], sum(cvar)), parts = c(var, cvar))
}

# Standard & Poor's one-year transitions in percent, and forward zero curves,
# from Gupton, Finger and Bhatia (1997), tables 1.8 and 1.2.
agency_ratings <- c("AAA", "AA", "A", "BBB", "BB", "B", "CCC")
agency_transitions <- matrix(
  c(
    90.81, 8.33, 0.68, 0.06, 0.12, 0, 0, 0,
    0.70, 90.65, 7.79, 0.64, 0.06, 0.14, 0.02, 0,
    0.09, 2.27, 91.05, 5.52, 0.74, 0.26, 0.01, 0.06,
    0.02, 0.33, 5.95, 86.93, 5.30, 1.17, 0.12, 0.18,
    0.03, 0.14, 0.67, 7.73, 80.53, 8.84, 1.00, 1.06,
    0, 0.11, 0.24, 0.43, 6.48, 83.46, 4.07, 5.20,
    0.22, 0, 0.22, 1.30, 2.38, 11.24, 64.86, 19.79
  ),
  7, byrow = TRUE, dimnames = list(agency_ratings, c(agency_ratings, "D"))
)
agency_curves <- matrix(
  c(
    3.60, 4.17, 4.73, 5.12, 3.65, 4.22, 4.78, 5.17, 3.72, 4.32, 4.93, 5.32,
    4.10, 4.67, 5.25, 5.63, 5.55, 6.02, 6.78, 7.27, 6.05, 7.02, 8.03, 8.52,
    15.05, 15.02, 14.03, 13.52
  ),
  7, byrow = TRUE, dimnames = list(agency_ratings, 1:4)
)

made_up_bonds <- function(count, sectors = 10) {
  set.seed(1)
  data.frame(
    rating = sample(agency_ratings, count, TRUE, c(3, 10, 30, 35, 12, 8, 2)),
    face = round(stats::rlnorm(count, 13, 0.8), -3),
    coupon = sample(4:8, count, TRUE), maturity = stats::runif(count, 0.5, 5),
    sector = sample(sectors, count, TRUE), recovery = 0.4
  )
}
