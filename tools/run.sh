#!/bin/sh
# Installs sisRisk with all it needs, and prints the bundled stocks' risk.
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
model <- fit_model(returns)
book <- stock_portfolio(model, value = 1e6)
tail_risk(book, level = c(0.99, 0.999), threshold = 5e4)'
