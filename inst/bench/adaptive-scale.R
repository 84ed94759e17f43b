# The general sampler on custom losses of 1,000 risk factors, at level 0.999.
source(system.file("bench", "common.R", package = "sisRisk"))

dim <- 1000
apart <- function(margin) copula_model(copula_independent(dim), margin)
corr <- matrix(0.25, dim, dim) + diag(0.75, dim)
cases <- list(
  exponential_sum = list(
    apart(margin_gamma(1, 1)), rowSums, stats::qgamma(0.999, dim)
  ),
  squared_length = list(
    apart(margin_normal()), function(x) rowSums(x^2), stats::qchisq(0.999, dim)
  ),
  largest_pareto = list(
    apart(margin_pareto(2.5, 1)),
    function(x) x[cbind(seq_len(nrow(x)), max.col(x, "first"))],
    (1 - 0.999^(1 / dim))^-0.4 - 1
  ),
  student_sum = list(
    copula_model(copula_t(corr, 4), margin_t(0, 1, 4)), rowSums,
    sqrt(sum(corr)) * stats::qt(0.999, 4)
  )
)
report("VaR over 10 seeds", in_parallel(names(cases), function(name) {
  case <- cases[[name]]
  book <- custom_portfolio(case[[1]], case[[2]])
  time <- system.time(
    study <- seed_study(function() tail_risk(book, 0.999), case[[3]], 1:10)
  )
  cbind(name, study, seconds = time[["elapsed"]] / 10)
}))
