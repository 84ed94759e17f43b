# SISTCopula() of riskSimul and of sisRisk at their defaults, across seeds and
# against reference values. ?SISTCopula quotes the result.
source(system.file("bench", "common.R", package = "sisRisk"))

seeds <- 1:60
n <- 1e5
portfolio <- stock_builder("nyse5gh")()
values <- stock_values("nyse5gh")
values <- values[values$measure == "tail_prob", ]

sisrisk_call <- function(portfolio, threshold) {
  model <- coef(portfolio$model)
  object <- new.portfobj(
    model$copula$df, model$copula$corr, "GH", do.call(rbind, model$margins)
  )
  function() SISTCopula(portfobj = object, threshold = 1 - threshold)
}
calls <- list(riskSimul = risksimul_call, sisRisk = sisrisk_call)

measure <- function(package, loss) {
  exact <- values$value[values$threshold == loss]
  call <- calls[[package]](portfolio, loss)
  runs <- as.data.frame(t(sapply(seeds, function(seed) {
    set.seed(seed)
    call()["TLPROB", ]
  })))
  error <- runs$estimate - exact
  plain <- exact * (1 - exact) / n
  data.frame(
    threshold = 1 - loss, package,
    bias_percent = 100 * mean(error) / exact,
    its_std_error = 100 * stats::sd(error) / sqrt(length(seeds)) / exact,
    covered = sum(runs$`%95CILB` <= exact & exact <= runs$`%95CIUB`),
    reported_ratio = plain / mean(runs$est.var),
    true_ratio = plain / mean(error^2)
  )
}

report(
  sprintf(
    "The five NYSE stocks over %d seeds, with riskSimul %s",
    length(seeds), utils::packageVersion("riskSimul")
  ),
  do.call(rbind, Map(measure, names(calls), rep(c(0.027, 0.105), each = 2)))
)
