# Returns with gaps: the time of a large fit, and the bias of VaR.
source(system.file("bench", "common.R", package = "sisRisk"))
quietly <- function(code) suppressWarnings(suppressMessages(code))

invisible(loadNamespace("xts"))
data(SP500_const, package = "qrmdata")
returns <- log_returns(SP500_const["2011/2015"], check_jumps = FALSE)
complete <- returns[, colSums(is.na(returns)) == 0]
time <- c(
  auto = system.time(quietly(fit_model(returns, volatility = "auto")))[[3]],
  garch = system.time(quietly(fit_model(complete, volatility = "garch")))[[3]]
)
report(
  "Seconds for the S&P 500 from 2011 to 2015, and for its complete columns",
  data.frame(t(time), ratio = time[[1]] / time[[2]])
)

# Each of six stocks lacks three of ten blocks of days.
truth <- copula_model(
  copula_t(matrix(0.5, 6, 6) + diag(0.5, 6), 5), margin_t(0, 0.01, 4)
)
var_of <- function(model) {
  vapply(list(long = rep(1, 6), hedged = rep(c(1, -1), 3)), function(weights) {
    book <- stock_portfolio(model, weights)
    coef(quietly(tail_risk(book, 0.99, n = 1e4, threads = 1)))[[1]]
  }, 0)
}
exact <- var_of(truth)
errors <- in_parallel(1:100, function(seed) {
  set.seed(seed)
  whole <- simulate(truth, 1500)
  gaps <- replicate(6, rep(1:10 %in% sample(10, 3), each = 150))
  data <- list(none = whole, blocks = replace(whole, gaps, NA))
  cases <- expand.grid(
    missing = names(data), volatility = c("constant", "auto")
  )
  found <- mapply(function(missing, volatility) {
    var_of(quietly(fit_model(data[[missing]], "t", volatility = volatility)))
  }, as.character(cases$missing), as.character(cases$volatility))
  cbind(cases, t(100 * (found / exact - 1)), row.names = NULL)
})
report("Percent bias of VaR at 0.99, and its standard error", aggregate(
  errors[3:4], errors[1:2], function(x) c(bias = mean(x), error = sd(x) / 10)
))
