#!/bin/sh
# Lists each include that points up the layers or from one family of samplers to
# another, and each use of R outside the bridge. Fails if there is one.
# Usage: sh tools/layers.sh src
set -eu
cd "$1"

find . -name '*.[ch]' | sort | xargs awk '
  function part(path, pieces, count) {
    sub(/^[.]\//, "", path)
    count = split(path, pieces, "/")
    if (count == 1) return "bridge"
    return pieces[1] == "sampling" && count > 2 ? "sampling/" pieces[2] : pieces[1]
  }
  # Parts of equal rank must not include each other. Any other folder of
  # sampling/ is a family.
  function rank(name) {
    return name in ranks ? ranks[name] : name ~ /^sampling\// ? 6 : -1
  }
  function refuse(why) {
    print FILENAME ":" FNR ": " why
    failed = 1
  }
  BEGIN {
    ranks["numeric"] = 1; ranks["text"] = ranks["model"] = ranks["engine"] = 2
    ranks["loss"] = 3
    ranks["sampling/common"] = 4; ranks["sampling/line"] = 5
    ranks["sampling"] = 7; ranks["decision"] = 8; ranks["bridge"] = 9
  }
  FNR == 1 { own = part(FILENAME) }
  /^ *# *(include|define +SIMD_KERNELS) *["<]/ {
    split($0, quoted, /["<>]/)
    other = part(quoted[2])
    if (quoted[2] ~ /^R(internals|math|defines)?[.]h$|^R_ext\//) other = "bridge"
    else if ($0 ~ /</ && (other == "bridge" && quoted[2] !~ /^bridge/ || rank(other) < 0)) next
    if (quoted[2] ~ /[.][.]/ || rank(other) < 0 ||
        other != own && rank(other) >= rank(own))
      refuse(own " must not include " quoted[2])
  }
  own != "bridge" && /(^|[^A-Za-z_])SEXP([^A-Za-z_]|$)/ { refuse("SEXP outside the bridge") }
  END { exit failed }'
