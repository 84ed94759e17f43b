# Draws the README's plot. Run it from the package's folder.
library(sisRisk)
set.seed(1)
book <- stock_portfolio(fit_model(log_returns(nyse_prices())), value = 1e6)
levels <- 1 - 10^seq(-1, -4, by = -0.25)
plain <- suppressWarnings(tail_risk(book, levels, method = "naive"))

png("man/figures/README-tail.png", width = 800, height = 340, res = 96)
par(mfrow = c(1, 2), mar = c(4, 4, 2, 1))
plot(plain, xlim = c(0, 2e5), main = "Plain simulation")
plot(tail_risk(book, levels), xlim = c(0, 2e5), main = "sisRisk's default")
invisible(dev.off())
