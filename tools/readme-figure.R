# Draws the README's plot. Run it from the package's folder.
library(sisRisk)
set.seed(1)
returns <- log_returns(nyse_prices())
model <- fit_model(returns, volatility = "auto")
risk <- tail_risk(stock_portfolio(model, value = 1e6), level = c(0.975, 0.99))
test <- backtest_risk(
  returns,
  volatility = "auto", refit_every = 250, value = 1e6
)
print(risk)
print(test)

png("man/figures/README-tail.png", width = 900, height = 360, res = 96)
par(mfrow = c(1, 2), mar = c(4, 4, 2, 1), cex = 0.85)
plot(risk, main = "Tomorrow")
plot(test, main = "The same forecast at 99%, in the past")
invisible(dev.off())
