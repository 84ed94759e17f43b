#!/bin/sh
# Installs sisRisk with all it needs, and prints the bundled stocks' risk and
# its backtest. Then writes the bundled fund's page, fund-report.html.
set -eu
cd "$(dirname "$0")/.."
sh tools/setup.sh run

echo "Compiling sisRisk"
if ! log=$(MAKEFLAGS=${MAKEFLAGS:--j2} R CMD INSTALL --preclean --clean . 2>&1)
then
  echo "$log" >&2
  exit 1
fi

Rscript -e '
library(sisRisk)
set.seed(1)
returns <- log_returns(nyse_prices())
model <- fit_model(returns, volatility = "auto")
tail_risk(stock_portfolio(model, value = 1e6), level = c(0.975, 0.99))
cat("\n")
backtest_risk(returns, volatility = "auto", refit_every = 250, value = 1e6)'

echo
sh tools/fund-report.sh fund-report.html
