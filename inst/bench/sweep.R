# Coverage of the default method on 500 random books, and on real hedged books
# of 30 and 100 stocks. It takes an hour. Usage: Rscript sweep.R [first book]
# [number of books]
#
# A book's truth is the more precise of two runs with 30 times the draws: by the
# default method, and by the general sampler or, for credit, by "sis". The two
# check each other, and so does plain simulation where it sees enough of the
# tail.
source(system.file("bench", "common.R", package = "sisRisk"))
source(system.file("bench", "hedged-books.R", package = "sisRisk"))
options(sisRisk.threads = 1)

given <- as.integer(commandArgs(trailingOnly = TRUE))
books <- seq(c(given, 1001)[1], length.out = c(given[-1], 500)[1])

# The real books have the numbers below 0.
real <- Filter(function(case) !is.null(case$split), hedged_cases())
books <- c(books, -seq_along(real))

study_book <- function(seed, seeds) {
  case <- if (seed > 0) {
    random_case(seed)
  } else {
    list(kind = "real", book = real[[-seed]]$book, level = 0.999)
  }
  credit <- case$kind == "credit"
  n <- if (credit) 3e4 else 1e5
  run <- function(...) tail_risk(case$book, case$level, case$threshold, ...)
  set.seed(-seed)
  on_paths <- seed < 0 && grepl("days", names(real)[-seed])
  methods <- c("auto", if (credit || on_paths) "sis" else "adaptive")
  long <- lapply(methods, function(method) {
    suppressWarnings(run(n = 30 * n, method = method)$table)
  })
  truth <- long[[1]]
  better <- which(long[[2]]$std_error < truth$std_error)
  truth[better, ] <- long[[2]][better, ]
  gap <- (long[[1]]$estimate - long[[2]]$estimate) /
    sqrt(long[[1]]$std_error^2 + long[[2]]$std_error^2)
  plain <- suppressWarnings(run(n = 2 * n, method = "naive")$table)
  score <- (plain$estimate - truth$estimate) / plain$std_error
  study <- seed_study(function() run(n = n), truth$estimate, 1e4 * seed + seeds)
  cbind(
    book = seed, kind = case$kind, measure = truth$measure, study,
    # An atom's interval covers more often than it claims.
    atom = truth$atom %in% 1 | truth$std_error == 0,
    score = ifelse(plain$effective_draws > 100, score, NA), gap
  )[is.finite(truth$estimate), ]
}

first <- in_parallel(books, function(seed) study_book(seed, 1:10))
open <- first[!first$atom, ]
for (by in c("measure", "kind")) {
  report(
    "Pooled over 10 seeds a book",
    stats::aggregate(open[c("coverage", "warns")], open[by], mean)
  )
}
by_book <- stats::aggregate(open["coverage"], open["book"], mean)
report("The mean book and the worst", data.frame(
  mean = mean(by_book$coverage), by_book[which.min(by_book$coverage), ]
))
scores <- list(plain = open$score, each_other = open$gap)
scores <- lapply(scores, Filter, f = is.finite)
report("The long runs against", data.frame(
  against = names(scores), values = lengths(scores),
  mean_score = sapply(scores, mean), sd = sapply(scores, stats::sd),
  over_4 = sapply(scores, function(score) sum(abs(score) > 4))
))
report("Atoms", data.frame(coverage = mean(first$coverage[first$atom])))

suspects <- unique(first$book[first$coverage < 0.7])
again <- in_parallel(suspects, function(seed) {
  study <- study_book(seed, 11:210)
  study[which.min(study$coverage), 1:6]
})
report(
  "Books that covered under 7 of 10, again over 200 seeds",
  if (length(suspects) > 0) again[order(again$coverage), ] else "None"
)
