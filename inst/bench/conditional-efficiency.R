# The efficiency of the default method against riskSimul's: one over the
# variance across seeds times the seconds of a whole call, on one thread, at n =
# 1e5.
source(system.file("bench", "common.R", package = "sisRisk"))

efficiency <- function(call, seeds) {
  estimates <- vapply(seeds, function(seed) {
    set.seed(seed)
    call()
  }, 0)
  c(variance = stats::var(estimates), seconds = seconds(call, 11))
}

cases <- list(
  list("nyse5gh", 0.105), list("nyse5gh", 0.027), list("dow10", 0.09)
)
report("Tail probability", do.call(rbind, lapply(cases, function(case) {
  build <- stock_builder(case[[1]])
  ours <- efficiency(function() {
    coef(tail_risk(build(), threshold = case[[2]], threads = 1))[[1]]
  }, 1:300)
  opponent <- risksimul_call(build(), case[[2]])
  theirs <- efficiency(function() opponent()[1, 1], 1:30)
  data.frame(
    model = case[[1]], loss = case[[2]], milliseconds = 1e3 * ours[[2]],
    speed_ratio = theirs[[2]] / ours[[2]],
    variance_ratio = theirs[[1]] / ours[[1]],
    efficiency_ratio = prod(theirs) / prod(ours)
  )
})))

precise <- function() {
  tail_risk(nyse_portfolio(), 0.99, rel_error = 1e-4, threads = 1)
}
report("VaR and CVaR to 1e-4, as a share of one SISTCopula() call", data.frame(
  share = seconds(precise, 51) / seconds(
    risksimul_call(nyse_portfolio(), 0.105)
  )
))

deep <- summary(tail_risk(nyse_portfolio(), 1 - 10^-c(3, 6, 9)))$table
deep <- tail_risk(nyse_portfolio(), threshold = deep$estimate[c(1, 3, 5)])
deep <- as.data.frame(deep)[c(1, 4, 7), ]
report("Deep tails of nyse5gh", data.frame(
  probability = deep$estimate, relative_error = deep$upper / deep$estimate - 1
))

sizes <- c(5, 50, 500)
report("Many assets at 0.99", do.call(rbind, lapply(sizes, function(dim) {
  set.seed(dim)
  loadings <- stats::runif(dim, 0.4, 0.8)
  corr <- tcrossprod(loadings) + diag(1 - loadings^2)
  margins <- lapply(
    stats::runif(dim, 3, 5), margin_t, location = 0, scale = 0.01
  )
  book <- stock_portfolio(copula_model(copula_t(corr, 6), margins))
  call <- function(n) function() tail_risk(book, 0.99, n = n, threads = 1)
  runs <- replicate(20, summary(call(2e4)())$table, simplify = FALSE)
  plain <- runs[[1]]$variance_ratio * runs[[1]]$std_error^2
  ratio <- plain / apply(sapply(runs, `[[`, "estimate"), 1, stats::var)
  data.frame(
    assets = dim, VaR_ratio = ratio[1], CVaR_ratio = ratio[2],
    nanoseconds_a_draw = 1e4 * (seconds(call(2e5), 3) - seconds(call(1e5), 3))
  )
})))
