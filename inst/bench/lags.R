# What "auto" makes of lags, reversion and the way a currency is quoted.
source(system.file("bench", "common.R", package = "sisRisk"))
source(system.file("bench", "known-processes.R", package = "sisRisk"))
source(system.file("bench", "real-books.R", package = "sisRisk"))

auto <- function(returns) {
  fit_model(returns, volatility = "auto", check_jumps = FALSE)
}

report(
  "Share of 200 histories of independent days that get a lag or reversion",
  each_row(names(known_filters), function(process) {
    found <- in_parallel(1:200, function(seed) {
      set.seed(seed)
      !is.null(coef(auto(known_process(known_filters[[process]])$returns))$lags)
    })
    data.frame(process, share = mean(found))
  })
)

# The forecast on every 20th day, from the 1,000 before it.
vix <- diff(log(as.matrix(qrm_series("VIX")["2000/"])))
ends <- seq(1000, nrow(vix) - 20, 20)
forecasts <- in_parallel(ends, function(end) {
  set.seed(end)
  model <- multi_day_model(auto(vix[end - 999:0, , drop = FALSE]), 20)
  mean(simulate(model, 5000)^2)
})
moves <- diff(cumsum(vix[-(1:999)]), 20)
report(
  "The VIX's root mean square move over 20 days",
  data.frame(forecast = sqrt(mean(forecasts)), real = sqrt(mean(moves^2)))
)

report(
  "VaR at 0.99 of a currency, when fitted as quoted the other way round",
  each_row(c("EUR_USD", "GBP_USD", "JPY_USD", "CAD_USD"), function(pair) {
    returns <- utils::tail(market_book(pair, quotes(pair), "/")$returns, 1000)
    var <- vapply(c(1, -1), function(sign) {
      book <- custom_portfolio(
        auto(sign * returns), function(x) -expm1(sign * x[, 1])
      )
      coef(tail_risk(book, 0.99))[[1]]
    }, 0)
    data.frame(pair, ratio = var[2] / var[1])
  })
)
