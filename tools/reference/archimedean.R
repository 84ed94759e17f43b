# Recomputes archimedean-values.csv by quadrature.
# From the package's root: Rscript tools/reference/archimedean.R [--write]
source("tools/reference/common.R")

meanlog <- c(2, 1)
sdlog <- c(1, 1.5)
copulas <- expression(
  clayton = (u^-theta + v^-theta - 1)^(-1 / theta),
  gumbel = exp(-((-log(u))^theta + (-log(v))^theta)^(1 / theta)),
  frank = -log1p(expm1(-theta * u) * expm1(-theta * v) / expm1(-theta)) / theta,
  joe = 1 - (1 - (1 - (1 - u)^theta) * (1 - (1 - v)^theta))^(1 / theta),
  amh = u * v / (1 - theta * (1 - u) * (1 - v))
)

integral <- function(f, from, to) integrate(f, from, to, rel.tol = 1e-10)$value

# The distribution function of the sum. If the sum is below s, one loss at least
# is below s / 2: integrate over each in turn, and subtract the overlap.
sum_distribution <- function(family, theta, survival) {
  copula <- copulas[[family]]
  if (survival) {
    flip <- list(u = quote(1 - u), v = quote(1 - v))
    copula <- bquote(u + v - 1 + .(do.call(substitute, list(copula, flip))))
  }
  given_u <- D(copula, "u")
  at <- function(formula, u, v) eval(formula, list(u = u, v = v, theta = theta))
  Vectorize(function(s) {
    half <- (log(s / 2) - meanlog) / sdlog
    part <- function(i, j) {
      integral(function(z) {
        room <- s - exp(meanlog[i] + sdlog[i] * z)
        dnorm(z) * at(given_u, pnorm(z), plnorm(room, meanlog[j], sdlog[j]))
      }, -8, max(half[i], -8))
    }
    part(1, 2) + part(2, 1) - at(copula, pnorm(half[1]), pnorm(half[2]))
  })
}

# The stop loss is the mean less the integral of the tail up to the threshold,
# which leaves no integral over the far tail.
measures <- function(family, theta, survival, threshold, level) {
  below <- sum_distribution(family, theta, survival)
  stop_loss <- function(s) {
    sum(exp(meanlog + sdlog^2 / 2)) - integral(function(x) 1 - below(x), 0, s)
  }
  var <- uniroot(function(s) below(s) - level, c(1, 2000), tol = 1e-9)$root
  c(
    tail_prob = 1 - below(threshold), stop_loss = stop_loss(threshold),
    VaR = var, CVaR = var + stop_loss(var) / (1 - level)
  )
}

refuse_draws()
table <- read_committed("archimedean-values.csv")
found <- with(table, {
  mapply(measures, family, theta, survival, threshold, level)
})
for (measure in rownames(found)) {
  reconcile(
    "archimedean-values.csv", c("family", "survival"), measure,
    unname(found[measure, ]), rounding = 5e-6, format = "%#.6g"
  )
}
