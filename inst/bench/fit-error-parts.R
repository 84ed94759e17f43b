# How often the fit's intervals of contributions, and those of bootstrap_risk(),
# cover the truth under "auto". Usage: Rscript fit-error-parts.R [histories]
# [histories for the bootstrap]
source(system.file("bench", "common.R", package = "sisRisk"))
source(system.file("bench", "known-processes.R", package = "sisRisk"))
options(sisRisk.threads = 1)

counts <- as.integer(c(commandArgs(trailingOnly = TRUE), 400, 100))

# `run` takes a model, and `exact` the true one.
study <- function(histories, run, exact = run) {
  each_row(names(known_filters), function(process) {
    covered <- in_parallel(2000 + seq_len(histories), function(seed) {
      set.seed(seed)
      known <- known_process(known_filters[[process]])
      suppressWarnings({
        truth <- exact(known$model)$estimate
        found <- run(fit_model(known$returns, volatility = "auto"))
      })
      found$fit_lower <= truth & truth <= found$fit_upper
    })
    shares <- data.frame(coverage = colMeans(covered))
    data.frame(process, mean = mean(covered), coverage_range(shares))
  })
}

for (book in c("long", "hedged")) {
  report(paste("Contributions,", book), study(counts[1], function(model) {
    table <- risk_contributions(known_books[[book]](model), n = 4000)$table
    table[!is.na(table$asset), ]
  }))
}

report("The bootstrap's VaR and CVaR", study(
  counts[2],
  function(model) {
    bootstrap_risk(stock_portfolio(model), replicates = 40, n = 1000)$table
  },
  function(model) tail_risk(stock_portfolio(model), 0.99, n = 4000)$table
))
