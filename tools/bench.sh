#!/bin/sh
# Runs a benchmark on the installed package, and puts its tables in place of
# those that it had in inst/bench/results.jsonl. For example:
#
#   sh tools/bench.sh migration
#   sh tools/bench.sh league main fresh
set -eu
cd "$(dirname "$0")/.."
name=$1
shift
results=inst/bench/results.jsonl
fresh=$(mktemp)
trap 'rm -f "$fresh"' EXIT

# An argument that is a folder says nothing of the result.
script=$name.R
for argument; do [ -d "$argument" ] || script="$script $argument"; done
SISRISK_RESULTS=$fresh SISRISK_SCRIPT=$script \
  SISRISK_COMMIT=${SISRISK_COMMIT:-$(git rev-parse --short HEAD)} \
  Rscript "inst/bench/$name.R" "$@"

grep -sv "^{\"script\":\"$script\"" $results >>"$fresh" || true
sort -s -t , -k 1,1 "$fresh" >$results
