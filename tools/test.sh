#!/bin/sh
# Installs what is missing, then runs the linters, R CMD check --as-cran and,
# within it, the tests; and those again under the sanitizers.
# The last line counts the tests and the checks.
set -eu
cd "$(dirname "$0")/.."
root=$(pwd)
sh tools/setup.sh test

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export MAKEFLAGS="${MAKEFLAGS:--j2}" NOT_CRAN=true LC_ALL=C.UTF-8
# Idle threads must not spin while two test runs share the cores.
export OMP_WAIT_POLICY=passive
checked=$work/sisRisk.Rcheck
passed=0
failed=0

step() {
  name=$1
  shift
  echo "== $name"
  if "$@"; then
    passed=$((passed + 1))
  else
    echo "FAILED: $name"
    failed=$((failed + 1))
  fi
}

c_format() {
  clang-format --dry-run --Werror $(find src -name '*.[ch]')
}

c_layers() {
  sh tools/layers.sh src
}

c_sources=$(find src -name '*.c')
c_flags="-Isrc $(R CMD config --cppflags | sed 's/-I/-isystem /g') \
  $(gsl-config --cflags) -Wall -Wextra -Wpedantic -Wshadow \
  -Wstrict-prototypes -Wmissing-prototypes -Werror"

c_warnings() {
  for openmp in -fopenmp ""; do
    $(R CMD config CC) -fsyntax-only $c_flags $openmp $c_sources ||
      return 1
  done
}

c_tidy() {
  printf '%s\n' $c_sources |
    xargs -P 2 -I FILE clang-tidy --quiet FILE -- $c_flags >"$work/tidy" 2>&1
  outcome=$?
  grep -v 'warnings* generated' "$work/tidy"
  return $outcome
}

r_check() (
  cd "$work" && R CMD build "$root" &&
    _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false \
      R CMD check --as-cran --no-manual sisRisk_*.tar.gz &&
    ! grep -E '^Status:.*(ERROR|WARNING)' "$checked/00check.log"
)

# R itself is not built with the sanitizers, so their library must load first.
# The leak checker is off because R leaves its own memory to the system at exit.
run_sanitized() (
  mkdir -p "$work/sanitized/library" && cd "$work/sanitized" || exit 1
  flags="-fsanitize=address,undefined -fno-sanitize-recover=all"
  printf 'CFLAGS = -g -O1 %s\nLDFLAGS += %s\n' "$flags" "$flags" >Makevars
  R CMD build --no-build-vignettes "$root" >log 2>&1 &&
    R_MAKEVARS_USER=$PWD/Makevars R CMD INSTALL --no-test-load --no-docs \
      -l library sisRisk_*.tar.gz >log 2>&1 || { cat log && exit 1; }
  cp -R "$root/tests" . && cd tests &&
    LD_PRELOAD="$($(R CMD config CC) -print-file-name=libasan.so) libstdc++.so.6" \
      ASAN_OPTIONS=detect_leaks=0:malloc_context_size=2 \
      UBSAN_OPTIONS=print_stacktrace=1 \
      R_LIBS=$work/sanitized/library${R_LIBS:+:$R_LIBS} Rscript testthat.R
)

# These take as long as all the rest, so they run beside it, and report last.
for check in c_warnings c_tidy run_sanitized; do
  if "$check" >"$work/$check.log" 2>&1; then touch "$work/$check.passed"; fi
done &
beside=$!

outcome_of() {
  wait $beside 2>/dev/null
  cat "$work/$1.log" && [ -f "$work/$1.passed" ]
}

# These two use the package that the check installed.
r_lint() {
  R_LIBS=$checked${R_LIBS:+:$R_LIBS} Rscript -e '
    library(lintr)
    halves <- paste0(c("^[a-l]", "^[^a-l]"), ".*[.](R|Rmd)$")
    lints <- parallel::mclapply(halves, function(x) lint_dir(pattern = x))
    for (half in lints) print(half)
    quit(status = !all(sapply(lints, inherits, "lints"), lengths(lints) == 0))'
}

r_help() {
  mkdir "$work/help" && cp -R DESCRIPTION NAMESPACE R "$work/help" &&
    R_LIBS=$checked${R_LIBS:+:$R_LIBS} Rscript -e '
      folder <- commandArgs(TRUE)
      suppressMessages(roxygen2::roxygenise(folder, load_code = "installed"))
    ' "$work/help" >/dev/null &&
    diff -r -x figures man "$work/help/man" &&
    diff NAMESPACE "$work/help/NAMESPACE"
}

step "C is formatted" c_format
step "Includes point down the layers" c_layers
step "R CMD check has no error or warning" r_check
step "R passes lintr" r_lint
step "man/ and NAMESPACE match the roxygen comments" r_help
step "C compiles without warnings" outcome_of c_warnings
step "C passes clang-tidy" outcome_of c_tidy
step "The tests pass under the sanitizers" outcome_of run_sanitized

counts=$(cat "$checked"/tests/testthat.Rout* 2>/dev/null |
  grep -E '^\[ FAIL [0-9]+ ' | tail -n 1)
if [ -n "$counts" ]; then
  echo "$counts"
  set -- $(echo "$counts" | tr -cs '0-9' ' ')
  failed=$((failed + $1))
  passed=$((passed + $4))
  [ "$1" -eq 0 ] || cat "$checked"/tests/testthat.Rout*
else
  echo "FAILED: the tests did not run"
  failed=$((failed + 1))
fi
echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
