# The speed and memory of method "sis": against riskSimul, over threads, and
# over instruction sets.
source(system.file("bench", "common.R", package = "sisRisk"))

idle <- peak_memory()
invisible(tail_risk(nyse_portfolio(), 0.99, n = 1e8, method = "sis"))
report("VaR at n = 1e8", data.frame(megabytes_over_idle = peak_memory() - idle))

sis <- function(...) {
  set.seed(1)
  coef(tail_risk(nyse_portfolio(), ..., method = "sis"))
}

ours <- seconds(function() sis(threshold = 0.105, threads = 1), 101)
theirs <- seconds(risksimul_call(nyse_portfolio(), 0.105), 11)
report(
  "Building nyse5gh and one call at n = 1e5, on one thread",
  data.frame(sisRisk = ours, riskSimul = theirs, ratio = theirs / ours)
)

requests <- list(
  threshold = list(threshold = 0.105), level = list(level = 0.99)
)
report("Two threads against one, at n = 1e7", do.call(rbind, Map(
  function(request, name) {
    on <- function(threads) {
      function() do.call(sis, c(request, n = 1e7, threads = threads))
    }
    data.frame(
      request = name, ratio = seconds(on(1), 9) / seconds(on(2), 9),
      identical = identical(on(1)(), on(2)())
    )
  }, requests, names(requests)
)))

sets <- do.call(rbind, lapply(c("portable", "avx2", "avx512"), function(set) {
  data.frame(
    instructions = .Call(sisRisk:::C_use_simd, set),
    seconds = seconds(function() sis(threshold = 0.105, n = 1e7, threads = 1))
  )
}))
sets$speed_up <- sets$seconds[1] / sets$seconds
report("Instruction sets, at n = 1e7", sets)
