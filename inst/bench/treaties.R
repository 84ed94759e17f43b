# margin_treaty(): its quantile at 0.995 beside a plain transform in two
# dimensions, and its time beside that of the gross total.
source(system.file("bench", "common.R", package = "sisRisk"))

# Rounds each claim to a multiple of `step`, and takes the joint law of the
# amounts outside and inside the layer on one lattice of `sizes`.
plain_net_quantile <- function(case, step, sizes) {
  x <- step * seq(0, sizes[1] - 1)
  mass <- diff(c(0, case$cdf(x + step / 2)))
  inside <- pmin(pmax(x - case$retention, 0), case$limit)
  damp <- lapply(sizes, function(size) exp(-10 * (seq_len(size) - 1) / size))
  joint <- matrix(0, sizes[1], sizes[2])
  cells <- round(cbind(x - inside, inside) / step) + 1
  kept <- cells[, 2] <= sizes[2]
  joint[cells[kept, ]] <- mass[kept]
  damped <- outer(damp[[1]], damp[[2]])
  rest <- 1 - stats::fft(joint * damped)
  extra <- case$dispersion - 1
  transform <- if (extra == 0) {
    exp(-case$frequency * rest)
  } else {
    (1 + extra * rest)^(-case$frequency / extra)
  }
  joint <- Re(stats::fft(transform, inverse = TRUE)) / prod(sizes) / damped
  layer <- step * (seq_len(sizes[2]) - 1)
  back <- layer - pmin(pmax(layer - case$deductible, 0), case$aggregate)
  net <- rowsum(c(joint), c(round(outer(x, back, "+") / step)))
  below <- cumsum(net)
  k <- which.max(below > 0.995)
  step * (k - 0.5 - (below[k] - 0.995) / net[k])
}

lognormal <- list(
  severity = margin_lognormal(2, 1), cdf = function(x) stats::plnorm(x, 2, 1)
)
pareto <- list(
  severity = margin_pareto(2.5, 15), cdf = function(x) 1 - (1 + x / 15)^-2.5
)
treaty <- function(claims, frequency, limit, retention, aggregate,
                   deductible = 0, dispersion = 1, step = 0.25) {
  c(claims, mget(names(formals())[-1]))
}
cases <- list(
  treaty(lognormal, 5, 40, 20, 80),
  treaty(lognormal, 5, 40, 20, 80, 15),
  treaty(lognormal, 5, 40, 20, Inf),
  treaty(lognormal, 5, 40, 20, Inf, 30),
  treaty(lognormal, 5, Inf, 20, 100),
  treaty(lognormal, 5, 10, 0, 50, 20),
  treaty(lognormal, 0.3, 40, 20, 40, 5, step = 0.125),
  treaty(lognormal, 0.1, 10, 10, 20, step = 0.125),
  treaty(lognormal, 40, 30, 30, 90, 10, 3, step = 0.5),
  treaty(pareto, 10, 50, 25, 100, dispersion = 2, step = 0.5),
  treaty(pareto, 100, 20, 20, 200, 40, step = 1)
)

report("Net quantiles at 0.995", do.call(rbind, lapply(cases, function(case) {
  gross <- function() {
    margin_compound(case$severity, case$frequency, case$dispersion)
  }
  total <- gross()
  net <- function() {
    margin_treaty(
      total, case$limit, case$retention, case$aggregate, case$deductible
    )
  }
  # The plain transform's error goes as the square of its step.
  plain <- c(
    plain_net_quantile(case, case$step, c(4096, 2048)),
    plain_net_quantile(case, 2 * case$step, c(2048, 1024))
  )
  plain <- plain[1] + (plain[1] - plain[2]) / 3
  ours <- quantile(net(), 0.995)
  data.frame(
    case[c("frequency", "limit", "retention", "aggregate", "deductible")],
    ours = ours, error = ours / plain - 1,
    times_gross = seconds(net) / seconds(gross)
  )
})))
