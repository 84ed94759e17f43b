# migration_portfolio(): coverage on a book with exact values, and the variance
# ratio, time and memory on large books.
source(system.file("bench", "common.R", package = "sisRisk"))
source(system.file("bench", "rated-bonds.R", package = "sisRisk"))

large_book <- function(count) {
  migration_portfolio(
    made_up_bonds(count), agency_transitions, agency_curves,
    rho = 0.2, sector_corr = 0.5
  )
}

sizes <- each_row(c(5000, 50000), function(count) {
  in_new_process(function() {
    before <- peak_memory()
    time <- system.time(tail_risk(large_book(count), 0.999, n = 4000))
    data.frame(
      bonds = count, seconds = time[[3]], megabytes = peak_memory() - before
    )
  })
})
report("Building and 4,000 draws, on one thread", sizes)

book <- large_book(5000)
report("Variance ratios at 0.999 over 30 seeds", each_row(
  c("auto", "is"), function(method) {
    runs <- lapply(1:30, function(seed) {
      set.seed(seed)
      tail_risk(book, 0.999, n = 4000, method = method)
    })
    draws <- mean(sapply(runs, function(run) run$draws + run$trial_draws))
    plain <- rowMeans(sapply(runs, function(run) run$table$plain_variance))
    ratio <- plain / draws / apply(sapply(runs, coef), 1, stats::var)
    data.frame(method = method, VaR = ratio[1], CVaR = ratio[2])
  }
))

cases <- expand.grid(
  method = c("auto", "sis", "conditional"), df = c(Inf, 6),
  stringsAsFactors = FALSE
)
laws <- lapply(c(`Inf` = Inf, `6` = 6), exact_migration, book = three_ratings)
report("Coverage over 400 seeds", in_parallel(
  split(cases, seq_len(nrow(cases))), function(case) {
    law <- laws[[as.character(case$df)]]
    exact <- exact_measures(law, 0.999)
    book <- do.call(migration_portfolio, c(three_ratings, df = case$df))
    over <- function(x) sum(law$probability[law$loss > x])
    covers <- function(table, truth) {
      table$lower - 1e-9 <= truth & truth <= table$upper + 1e-9
    }
    rates <- rowMeans(sapply(1:400, function(seed) {
      set.seed(seed)
      run <- function(f, ...) {
        suppressWarnings(f(book, 0.999, ..., n = 1e4, method = case$method))
      }
      risk <- run(tail_risk, c(500, 1000))$table[c(1:3, 6), ]
      c(
        covers(risk, c(exact$totals, over(500), over(1000))),
        covers(run(risk_contributions, by = "rating")$table, exact$parts)
      )
    }))
    data.frame(
      case, VaR = rates[1], CVaR = rates[2], over_500 = rates[3],
      over_1000 = rates[4], parts_lowest = min(rates[-(1:4)]),
      parts_highest = max(rates[-(1:4)])
    )
  }
))
