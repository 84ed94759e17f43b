#!/bin/sh
# Writes the bundled fund's report to the given files, with the installed
# package's command.
set -eu
package=$(Rscript -e 'cat(find.package("sisRisk"))')
data=$package/extdata/fund
output=$1
shift
Rscript "$package/exec/sisrisk" --positions "$data/fund.csv" \
  --prices "$data/prices.csv" --fx "$data/fx.csv" --vols "$data/vols.csv" \
  --curves "USD=$data/treasury.csv" --yields zero --currency EUR \
  --var-limit 2% --title "Example Fund" --output "$output" "$@"
