# Archimedean copulas and GARCH: coverage, variance ratios and speed.
source(system.file("bench", "common.R", package = "sisRisk"))

cases <- archimedean_cases()
report("Coverage over 400 seeds", in_parallel(cases, function(x) {
  study <- across_seeds(x$book, x$values, 1:400, threads = 1)
  cbind(copula = x$name, coverage_range(study))
}))

# Many moderate claims make up these losses, so the inner strata hold some too.
# A long run of conditional sampling stands in for the true values.
sums <- list(
  frank = copula_model(copula_frank(3, 10), margin_gamma(2, 1)),
  clayton = copula_model(copula_clayton(2, 10), margin_lognormal(0, 0.7))
)
report("Sums of ten claims", each_row(names(sums), function(name) {
  book <- insurance_portfolio(sums[[name]])
  set.seed(0)
  values <- as.data.frame(tail_risk(book, 0.999, n = 5e5))
  values$value <- values$estimate
  in_parallel(c("is", "stratified"), function(method) {
    study <- across_seeds(
      book, values, 1:400, n = 1e4, method = method, threads = 1
    )
    cbind(name, method, coverage_range(study), ratio = study$variance_ratio[1])
  })
}))

prices <- nyse_prices()
returns <- log_returns(prices[prices$date >= "2010-01-01", 1:6])
book <- stock_portfolio(
  fit_model(returns, "semiparametric", "gumbel", "garch"),
  value = 100
)
set.seed(0)
values <- as.data.frame(tail_risk(book, 0.99, 3, n = 1e7))[c(5, 1, 2), ]
values$value <- values$estimate
designs <- expand.grid(
  method = c("naive", "is", "stratified", "auto"), qmc = c(FALSE, TRUE),
  stringsAsFactors = FALSE
)
report("Variance ratios at n = 30,000", in_parallel(2:8, function(k) {
  study <- across_seeds(
    book, values, 1:300,
    n = 3e4, method = designs$method[k], qmc = designs$qmc[k], threads = 1
  )
  cbind(designs[k, ], t(stats::setNames(study$variance_ratio, study$measure)))
}))

theirs <- copula::gumbelCopula(1.6, dim = 5)
report("Plain Gumbel draws, 1e6 by 5", data.frame(
  speed_ratio = seconds(function() copula::rCopula(1e6, theirs), 3) /
    seconds(function() simulate(copula_gumbel(1.6, 5), 1e6), 3)
))

ours <- function() {
  sisRisk:::fit_filters(returns, "garch")[, "logLik"]
}
theirs <- function() {
  apply(returns, 2, function(x) {
    -fGarch::garchFit(data = x, cond.dist = "std", trace = FALSE)@fit$llh
  })
}
report("GARCH fits, against fGarch", data.frame(
  speed_ratio = seconds(theirs, 3) / seconds(ours),
  least_gain_in_log_likelihood = min(ours() - theirs())
))
