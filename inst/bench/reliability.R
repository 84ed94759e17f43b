# Seventeen public problems of structural reliability, as collected in the
# package otbenchmark of OpenTURNS. Each fails where its margin of safety is
# negative. The probabilities are by quadrature.
source(system.file("bench", "common.R", package = "sisRisk"))

# A lognormal variable with this mean and standard deviation.
lognormal <- function(z, mean, sd) {
  variance <- log(1 + (sd / mean)^2)
  mean * exp(sqrt(variance) * z - variance / 2)
}

# `safety` takes a column of normals as each argument, or else their matrix.
problem <- function(probability, safety, dim = length(formals(safety))) {
  by_column <- missing(dim)
  list(probability = probability, dim = dim, safety = function(z) {
    if (by_column) do.call(safety, unname(asplit(z, 2))) else safety(z)
  })
}

problems <- list(
  RP8 = problem(7.897937e-4, function(a, b, c, d, e, f) {
    strength <- function(z) lognormal(z, 120, 12)
    strength(a) + 2 * strength(b) + 2 * strength(c) + strength(d) -
      5 * lognormal(e, 50, 10) - 5 * lognormal(f, 40, 8)
  }),
  RP14 = problem(7.728367e-4, function(a, b, c, d, e) {
    gumbel <- -log(-stats::pnorm(c, log.p = TRUE)) + digamma(1)
    bending <- (1500 + 350 * sqrt(6) / pi * gumbel) * (100 + d / 40)
    70 + 10 * stats::pnorm(a) -
      32 * sqrt(bending^2 + (250000 + 35000 * e)^2) / (pi * (39 + b / 10)^3)
  }),
  RP22 = problem(4.207306e-3, function(a, b) {
    2.5 + (a - b)^2 / 10 - (a + b) / sqrt(2)
  }),
  RP25 = problem(4.148566e-5, function(a, b) {
    pmax(16 + a^2 - 8 * b, 32 + b - 16 * a)
  }),
  RP31 = problem(3.226681e-3, function(a, b) 2 + (4 * a)^4 - b),
  RP54 = problem(9.906031e-4, dim = 20, function(z) {
    -8.951 - rowSums(stats::pnorm(-z, log.p = TRUE))
  }),
  RP55 = problem(0.5600144, function(a, b) {
    gap <- 2 * abs(stats::pnorm(a) - stats::pnorm(b))
    pmin(0.2 - gap / sqrt(2) + 0.6 * gap^4, 5 / sqrt(2) - 2.2 - gap)
  }),
  RP57 = problem(0.02823751, function(a, b) {
    pmin((a + 3)^2 + (b + 3)^2 - 4, pmax(3 + b^3 - a^2, 2 - a - 8 * b))
  }),
  RP60 = problem(0.0448397, function(a, b, c, d, e) {
    load <- lognormal(e, 1200, 480)
    series <- pmin(lognormal(b, 2100, 210), lognormal(c, 2300, 230))
    spare <- lognormal(d, 2000, 200)
    both <- pmax(pmin(series, spare) - load / 2, pmax(series, spare) - load)
    pmin(lognormal(a, 2200, 220) - load, both)
  }),
  RP63 = problem(3.769436e-4, dim = 100, function(z) {
    rowSums(z[, -1]^2) / 10 - z[, 1] - 4.5
  }),
  RP77 = problem(2.690844e-7, function(a, b, c) {
    ifelse(c <= 1, 6 + a / 2 - c, 4 + c) - b
  }),
  RP91 = problem(7.002535e-4, function(a, b, c, d, e) {
    u <- 0.1 + b / 100
    v <- 13 + 60 * c
    w <- 4751 + 48 * d
    response <- 0.847 + u * (0.96 + 0.077 * u - v - 0.106 * w) +
      v * (0.986 + 0.11 * v - 0.11 * w) + w * (w / 54 - 0.216)
    von_mises <- sqrt(v^2 - v * w + w^2 + 3 * (11 * e - 684)^2)
    pmin(response, 84000 * (0.07433 + a / 200) / pmax(von_mises, abs(w)) - 1)
  }),
  RP107 = problem(2.866516e-7, dim = 10, function(z) sqrt(250) - rowSums(z)),
  RP111 = problem(8.035086e-7, function(a, b) 12.5 - abs(a * b)),
  four_branch = problem(2.222795e-3, function(a, b) {
    pmin(3 + (a - b)^2 / 10 - abs(a + b) / sqrt(2), 7 / sqrt(2) - abs(a - b))
  }),
  R_minus_S = problem(0.0786496, function(a, b) 2 + a - b),
  axial_beam = problem(0.02919819, function(a, b) {
    lognormal(a, 300, 30) - (750 + 50 * b) / pi
  })
)

table <- in_parallel(names(problems), function(name) {
  own <- problems[[name]]
  model <- copula_model(copula_independent(own$dim), margin_normal())
  book <- custom_portfolio(model, function(z) -own$safety(z))
  study <- function(run) seed_study(run, own$probability, 1:200)
  loss <- study(function() tail_risk(book, threshold = 0))
  mean <- study(function() sis_mean(function(z) own$safety(z) < 0, own$dim))
  data.frame(
    name, probability = own$probability, coverage = loss$coverage,
    ratio = loss$ratio, sis_mean_coverage = mean$coverage,
    warns = (loss$warns + mean$warns) / 2
  )
})
report("As a custom portfolio, and as an indicator, over 200 seeds", table)
report("All together", data.frame(
  coverage = mean(table$coverage),
  geometric_ratio = exp(mean(log(table$ratio))),
  sis_mean_coverage = mean(table$sis_mean_coverage)
))
