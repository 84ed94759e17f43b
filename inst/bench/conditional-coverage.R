# Coverage of the default method over 400 seeds, on every stock model. Its
# error bars are as narrow as the reference values' own. So the values here come
# from quadrature for two stocks, and otherwise from a run of 2e7 draws.
# `largest_score` is their distance from the reference values, in the latter's
# standard errors.
source(system.file("bench", "common.R", package = "sisRisk"))
source(system.file("bench", "quadrature.R", package = "sisRisk"))

report("Coverage of 95% intervals", in_parallel(stock_models, function(name) {
  book <- stock_builder(name)()
  values <- stock_values(name)
  set.seed(0)
  long <- estimate_values(book, values, n = 2e7, threads = 1)
  if (name == "nyse2gh") long$estimate <- by_quadrature(book, values)
  score <- max(abs(long$estimate - values$value) / values$std_error)
  values$value <- long$estimate
  do.call(rbind, lapply(c(1e4, 1e5), function(n) {
    study <- across_seeds(book, values, 1:400, n = n, threads = 1)
    data.frame(
      model = name, largest_score = score, n = n,
      lowest = min(study$coverage), highest = max(study$coverage)
    )
  }))
}))
