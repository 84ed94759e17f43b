# Recomputes the tail probabilities and conditional excesses in
# option-values.csv, by importance sampling: the price changes are twisted
# exponentially in the delta-gamma approximation of the loss.
# From the package's root: Rscript tools/reference/options.R [draws] [--write]
source("tools/reference/common.R")

spot <- 100
vol <- 0.3
rate <- 0.05
horizon <- 10 / 250

black_scholes_call <- function(price, strike, years) {
  deviation <- vol * sqrt(years)
  discounted <- strike * exp(-rate * years)
  d <- log(price / discounted) / deviation + deviation / 2
  price * pnorm(d) - discounted * pnorm(d - deviation)
}

# Each asset has `size` lots, and a lot is short ten calls and some puts.
option_model <- function(name) {
  count <- if (name %in% c("h", "i")) 100 else 10
  puts <- switch(name, a = , b = 5, c = , f = , g = 11.7336, 10)
  strikes <- switch(name, d = c(110, 90), e = c(90, 110), c(100, 100))
  maturity <- switch(name, a = 0.5, d = , e = 0.25, 0.1)
  corr <- matrix(if (name == "i") 0.2 else 0, count, count)
  diag(corr) <- 1
  lot <- function(price, years) {
    put <- black_scholes_call(price, strikes[2], years) - price +
      strikes[2] * exp(-rate * years)
    -10 * black_scholes_call(price, strikes[1], years) - puts * put
  }
  list(
    size = switch(name, f = c(10, rep(1, 9)), g = 1:10, rep(1, count)),
    root = spot * vol * sqrt(horizon) * chol(corr),
    lot_loss = function(change, elapsed) {
      lot(spot, maturity) - lot(pmax(spot + change, 0), maturity - elapsed)
    }
  )
}

# The loss is about a + sum(b z + lambda z^2), for standard normal z and price
# changes z %*% root. The Greeks are finite differences.
delta_gamma <- function(model) {
  h <- 0.01
  sides <- model$lot_loss(c(-h, h), 0)
  gamma <- model$size * sum(sides) / h^2
  axes <- eigen(model$root %*% (gamma / 2 * t(model$root)), symmetric = TRUE)
  root <- crossprod(axes$vectors, model$root)
  list(
    a = sum(model$size) * model$lot_loss(0, 1e-6) / 1e-6 * horizon,
    b = drop(root %*% model$size) * diff(sides) / (2 * h),
    lambda = axes$values, root = root
  )
}

# The twist makes the threshold the mean of the approximation.
measures <- function(name, threshold, draws) {
  model <- option_model(name)
  q <- delta_gamma(model)
  twisted <- function(theta) {
    variance <- 1 / (1 - 2 * theta * q$lambda)
    list(mean = theta * q$b * variance, sd = sqrt(variance))
  }
  gap <- function(theta) {
    law <- twisted(theta)
    q$a + sum(q$b * law$mean + q$lambda * (law$mean^2 + law$sd^2)) - threshold
  }
  law <- twisted(uniroot(gap, c(0, 0.499 / max(q$lambda)), tol = 1e-10)$root)
  means <- in_batches(draws, function(size) {
    noise <- matrix(rnorm(size * length(q$b)), ncol = size)
    z <- law$mean + law$sd * noise
    weight <- prod(law$sd) * exp(colSums(noise^2 - z^2) / 2)
    loss <- colSums(model$size * model$lot_loss(crossprod(q$root, z), horizon))
    weight <- weight * (loss > threshold)
    c(mean(weight), mean(weight * loss))
  })
  cbind(
    tail_prob = batch_mean(means[, 1]),
    cond_excess = batch_ratio(means[, 2], means[, 1])
  )
}

draws <- draws_argument(1e5)
set.seed(1)
table <- read_committed("option-values.csv")
found <- simplify2array(unname(
  Map(measures, table$book, table$threshold, draws)
))
for (measure in colnames(found)) {
  reconcile(
    "option-values.csv", c("book", "threshold"), measure,
    found[1, measure, ], found[2, measure, ], paste0(measure, "_se"),
    format = "%.6g"
  )
}
