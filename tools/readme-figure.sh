#!/bin/sh
# Takes the README's picture of the bundled fund's page.
set -eu
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
sh tools/fund-report.sh "$work/fund.html"
chromium --headless --no-sandbox --hide-scrollbars --window-size=660,800 \
  --force-device-scale-factor=0.7 \
  --screenshot=man/figures/README-report.png "file://$work/fund.html"
