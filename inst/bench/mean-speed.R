# The time that sis_mean() spends outside the function, on Example 1 of Basoglu
# and Hoermann (2014): that of the whole call, less that of the same calls of
# `f` alone.
source(system.file("bench", "common.R", package = "sisRisk"))
f <- multiresponse_examples[[1]]$f

report("Nanoseconds a draw", each_row(c(1e5, 1e6), function(n) {
  blocks <- list()
  set.seed(1)
  sis_mean(function(z) f(blocks[[length(blocks) + 1]] <<- z), 2, n = n)
  once <- function(code) system.time(code, gcFirst = FALSE)[["elapsed"]]
  # In turns, so that both meet the same state of the machine.
  times <- replicate(4e6 / n + 10, c(
    whole = once(sis_mean(f, 2, n = n)), inside = once(for (z in blocks) f(z))
  ))
  each <- 1e9 * rowMeans(times) / n
  data.frame(
    n = n, inside = each[["inside"]],
    outside = each[["whole"]] - each[["inside"]],
    largest_block = max(vapply(blocks, nrow, 0))
  )
}))
