# Credit portfolios: scale, cost, variance ratios across seeds, and coverage.
source(system.file("bench", "common.R", package = "sisRisk"))

sizes <- c(1e4, 3e4, 1e5)
report("50 factors, level 0.999, to 1%", each_row(sizes, function(count) {
  set.seed(1)
  loadings <- matrix(0, count, 50)
  loadings[, 1] <- stats::runif(count, 0.3, 0.5)
  loadings[cbind(seq_len(count), sample(2:50, count, TRUE))] <- 0.4
  book <- credit_portfolio(
    stats::rlnorm(count), stats::runif(count, 0.001, 0.03), loadings
  )
  run <- tail_risk(book, 0.999, rel_error = 0.01)
  data.frame(
    obligors = count, seconds = run$seconds, draws = run$draws,
    nanoseconds_each = 1e9 * run$seconds / run$draws / count,
    megabytes = peak_memory()
  )
}))

book <- credit_book("factors21")
values <- credit_values("factors21")
draw <- seconds(
  function() tail_risk(book, NULL, values$threshold, threads = 1)
) / 1e5
report("An auto draw on factors21, over rnorm(1000)", data.frame(
  ratio = draw / (seconds(function() for (i in 1:1e4) stats::rnorm(1000)) / 1e4)
))

published <- c(33, 53, 83, 125, 278, 977)
methods <- c("is", "auto")
report("Ratios over the published ones", in_parallel(methods, function(method) {
  set.seed(1)
  found <- replicate(200, {
    estimate_values(
      book, values, n = 1e4, method = method, threads = 1
    )$estimate
  })
  ratio <- values$value * (1 - values$value) / 1e4 / apply(found, 1, stats::var)
  data.frame(method, t(stats::setNames(ratio / published, values$threshold)))
}))

names <- c("factors21", "independent", "one_factor")
report("Coverage, 400 seeds, n = 1e4", in_parallel(names, function(name) {
  book <- credit_book(name)
  values <- credit_values(name)
  score <- NA
  if (name == "factors21") {
    # These values are less precise than one run, so a long run stands in.
    set.seed(0)
    long <- estimate_values(book, values, n = 2e6, threads = 1)$estimate
    score <- max(abs(long - values$value) / values$std_error)
    values$value <- long
  }
  study <- across_seeds(book, values, 1:400, n = 1e4, threads = 1)
  atoms <- study$measure == "VaR"
  cbind(
    book = name, score, coverage_range(study[!atoms, ]),
    VaR = min(study$coverage[atoms], 1)
  )
}))
