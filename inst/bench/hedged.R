# Coverage and variance ratios on the books of hedged-books.R, with their
# contributions; and what compare_risk() gains on options.
# Usage: Rscript hedged.R [seeds] [n] [pattern of the books' names]
#
# A book's truth is a run with 30 times the draws, and at least 2e6.
source(system.file("bench", "common.R", package = "sisRisk"))
source(system.file("bench", "hedged-books.R", package = "sisRisk"))
options(sisRisk.threads = 1)

given <- commandArgs(trailingOnly = TRUE)
seeds <- seq_len(as.integer(c(given, 400)[1]))
sizes <- if (length(given) > 1) as.double(given[2]) else c(1e4, 1e5)
cases <- hedged_cases()
cases <- cases[grepl(c(given[-(1:2)], "")[1], names(cases))]

study <- function(run, n) {
  set.seed(0)
  truth <- suppressWarnings(run(n = max(30 * n, 2e6)))$table
  cbind(
    truth[c("measure", "level")],
    seed_study(
      function() run(n = n), truth$estimate, seeds,
      plain_variance = truth$plain_variance
    )
  )
}

jobs <- expand.grid(book = names(cases), n = sizes, stringsAsFactors = FALSE)
jobs <- split(jobs, seq_len(nrow(jobs)))

totals <- in_parallel(jobs, function(job) {
  case <- cases[[job$book]]
  run <- function(...) tail_risk(case$book, case$level, case$threshold, ...)
  cbind(job, study(run, job$n), row.names = NULL)
})
report("Totals", totals[names(totals) != "or_warns"])

parts <- in_parallel(jobs, function(job) {
  case <- cases[[job$book]]
  if (is.null(case$split)) {
    return(NULL)
  }
  run <- function(...) risk_contributions(case$book, case$split, ...)
  rows <- study(run, job$n)
  each_row(split(rows, rows$measure), function(rows) {
    cbind(
      job, rows[1, 1:2], mean = mean(rows$coverage), coverage_range(rows),
      row.names = NULL
    )
  })
})
report("Contributions: coverage of the mean asset, and its range", parts)

# One position grows by a fifth.
books <- list(
  a = option_book("a"), g = option_book("g"), quoted = quoted_options(),
  straddles = cases$straddles$book
)
books <- Filter(length, books)
gains <- in_parallel(names(books), function(name) {
  after <- books[[name]]
  after$positions$quantity[1] <- 1.2 * after$positions$quantity[1]
  set.seed(1)
  found <- replicate(min(length(seeds), 100), {
    change <- suppressWarnings(compare_risk(books[[name]], after, n = 1e4))
    c(coef(change), coef(change$after) - coef(change$before))
  })
  variance <- apply(found, 1, stats::var)
  data.frame(
    name, VaR = variance[3] / variance[1], CVaR = variance[4] / variance[2]
  )
})
report("Two runs' variance over that of compare_risk()", gains)
