#!/bin/sh
# Opens a report in Chromium, and checks what the browser made of it: the
# sections and pictures are there, and an asset's name did not become a script.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
Rscript -e '
  returns <- sisRisk::log_returns(sisRisk::nyse_prices())[2001:2516, 1:3]
  colnames(returns)[1:2] <- c("<script>document.write(6 * 7e3)</script>", "=1+1")
  book <- sisRisk::stock_portfolio(sisRisk::fit_model(returns), value = 1e6)
  sisRisk::risk_report(book, commandArgs(TRUE), limits = 1)
' "$work/page.html" 2>"$work/log" || { cat "$work/log" && exit 1; }
timeout 120 chromium --headless --no-sandbox --disable-gpu \
  --disable-background-networking --user-data-dir="$work/profile" --dump-dom \
  "file://$work/page.html" >"$work/dom" 2>"$work/log" ||
  { cat "$work/log" && exit 1; }

expect() {
  found=$(grep -o "$2" "$work/dom" | wc -l)
  [ "$found" -eq "$1" ] || { echo "Expected $1 of $2, found $found." && exit 1; }
}
expect 8 '<h2>'
expect 3 '<img '
expect 0 '<script'
expect 2 '>&lt;script&gt;document.write(6 \* 7e3)&lt;/script&gt;<'
