# Coverage, bias and true variance ratios of method "sis" over 400 seeds.
source(system.file("bench", "common.R", package = "sisRisk"))
seeds <- 1:400

study <- function(name, values, ...) {
  book <- stock_builder(name)()
  cbind(model = name, across_seeds(book, values, seeds, ..., threads = 1))
}

models <- c("nyse5gh", "nyse2gh", "dow10", "hedged6")
together <- in_parallel(models, function(name) {
  study(name, stock_values(name), method = "sis")
})
alone <- in_parallel(models, function(name) {
  values <- stock_values(name)
  targets <- split(values, paste(values$level, values$threshold))
  do.call(rbind, lapply(targets, study, name = name, method = "sis"))
})

extremes <- function(table) {
  do.call(rbind, lapply(split(table, table$model), function(rows) {
    data.frame(
      model = rows$model[1], lowest_coverage = min(rows$coverage),
      highest_coverage = max(rows$coverage), largest_bias = max(abs(rows$bias))
    )
  }))
}
report("All of a model's levels and thresholds in one run", extremes(together))
report("Each in a run of its own", extremes(alone))
report("Tail probabilities, each alone", alone[alone$measure == "tail_prob", ])

values <- stock_values("nyse5gh")
ten <- study(
  "nyse5gh", values[!is.na(values$threshold), ],
  method = "sis", control = sis_control(objective = "maxr")
)
report(
  "Ten thresholds under maxr: the median and the widest relative half-width",
  stats::aggregate(cbind(half_width, widest) ~ measure, ten, max)
)
