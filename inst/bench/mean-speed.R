# The time that sis_mean() spends outside the function, on Example 1 of Basoglu
# and Hoermann (2014): that of the whole call, less that of the same calls of
# `f` alone.
source(system.file("bench", "common.R", package = "sisRisk"))
f <- multiresponse_examples[[1]]$f

report("Nanoseconds a draw", each_row(c(1e5, 1e6), function(n) {
  blocks <- list()
  set.seed(1)
  sis_mean(function(z) f(blocks[[length(blocks) + 1]] <<- z), 2, n = n)
  whole <- seconds(function() sis_mean(f, 2, n = n), 11)
  inside <- seconds(function() for (z in blocks) f(z), 11)
  data.frame(
    n = n, inside = 1e9 * inside / n, outside = 1e9 * (whole - inside) / n,
    largest_block = max(vapply(blocks, nrow, 0))
  )
}))
