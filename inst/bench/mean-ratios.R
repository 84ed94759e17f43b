# sis_mean() on the examples of Basoglu and Hoermann (2014): variance ratios
# across seeds as shares of theirs, at their n.
source(system.file("bench", "common.R", package = "sisRisk"))

published <- list(
  list(1, 1, 1059), list(1, "sum", c(835, 692, 156, 203, 40, 66)),
  list(1, "mse", c(864, 763, 148, 190, 43, 67)),
  list(1, "maxr", c(741, 611, 162, 185, 48, 70)),
  list(2, "msr", c(1918, 1307, 1474, 1473)),
  list(2, "maxe", c(1579, 1609, 1080, 1599)),
  list(2, "maxr", c(1316, 601, 1784, 705)),
  list(3, "msr", c(44, 53, 58, 62, 68, 74, 78, 78, 78, 68)),
  list(3, "maxr", c(43, 46, 47, 51, 52, 59, 64, 71, 78, 96))
)
report("Over 20 seeds at n = 1e6", in_parallel(published, function(case) {
  arguments <- c(multiresponse_examples[[case[[1]]]], objective = case[[2]])
  runs <- lapply(1:20, function(seed) {
    set.seed(seed)
    run <- do.call(sis_mean, c(arguments, n = 1e6))
    summary(run)$table[seq_along(case[[3]]), ]
  })
  gather <- function(column) do.call(cbind, lapply(runs, `[[`, column))
  plain <- rowMeans(gather("variance_ratio") * gather("std_error")^2)
  data.frame(
    example = case[[1]], objective = case[[2]],
    least_share = min(
      plain / apply(gather("estimate"), 1, stats::var) / case[[3]]
    ),
    least_reported = min(rowMeans(gather("variance_ratio")) / case[[3]])
  )
}))
