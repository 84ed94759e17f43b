# Compares two outputs of driver.c. Each instruction set in the second must
# give what the first set in the first gives.
#
# The draws are the same, so only rounding differs. Estimates and standard
# errors may both be off by `tolerance` standard errors.
BEGIN {
  FS = "\t"
  tolerance = 0.01
  finite = "^-?[0-9.]+(e[-+][0-9]+)?$"
}

function distance(a, b) { return a > b ? a - b : b - a }

function fail(message) {
  print message
  failed = 1
}

{ key = $3 ", " $4 }

NR == FNR {
  if ($1 == "estimate" && !(key in value)) {
    value[key] = $5
    error[key] = $6
    expected++
  }
  next
}

$1 == "seconds" { seconds[$2] = $3 }

$1 == "estimate" {
  if (!seen[$2]++) sets[++set_count] = $2
  off = distance($5, value[key])
  if (distance($6, error[key]) > off) off = distance($6, error[key])
  if ($5 !~ finite || $6 !~ finite || off > tolerance * error[key])
    fail($2 ", " key ": " $5 " (" $6 "), not " value[key] " (" error[key] ")")
  if (error[key] > 0 && off / error[key] > worst[$2])
    worst[$2] = off / error[key]
}

END {
  if (set_count == 0) fail("There are no estimates.")
  for (k = 1; k <= set_count; k++) {
    set = sets[k]
    printf "%s: %d estimates, off by at most %.2g standard errors\n", set,
      seen[set], worst[set]
    if (seen[set] != expected) fail(set ": expected " expected " estimates")
  }
  if (seconds["AVX2"] > 0)
    printf "AVX2 is %.2f times as fast as SSE2 (%s s and %s s)\n",
      seconds["SSE2"] / seconds["AVX2"], seconds["AVX2"], seconds["SSE2"]
  exit failed
}
