#!/bin/sh
# Installs what is missing, then runs the linters, R CMD check --as-cran with
# CRAN's tests, all but the long studies under the sanitizers, and then those.
# The last line counts the tests and the checks.
set -eu
cd "$(dirname "$0")/.."
root=$(pwd)
sh tools/setup.sh test

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export MAKEFLAGS="${MAKEFLAGS:--j2}" LC_ALL=C.UTF-8
# Idle threads must not spin while two test runs share the cores.
export OMP_WAIT_POLICY=passive
unset NOT_CRAN SISRISK_LONG_STUDIES
checked=$work/sisRisk.Rcheck
sanitized=$work/sanitized

# Two workers take the steps in this order. The long ones come first, so that
# both finish together. A step may wait only for one that is listed before it.
steps="r_check      R CMD check has no error or warning
c_tidy       C passes clang-tidy
c_warnings   C compiles without warnings
c_sanitized  C compiles with the sanitizers
sanitized_1  The first third of the tests passes under the sanitizers
sanitized_2  The second third of the tests passes under the sanitizers
sanitized_3  The last third of the tests passes under the sanitizers
r_lint       R passes lintr
long_studies The long studies pass
r_help       man/ and NAMESPACE match the roxygen comments
browser      Chromium opens a report
c_format     C is formatted
c_layers     Includes point down the layers"

# Each step has a folder with its log, and in the end its exit status.
finished() { [ -f "$work/$1/status" ]; }
succeeded() { finished "$1" && [ "$(cat "$work/$1/status")" -eq 0 ]; }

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
    xargs -I FILE clang-tidy --quiet FILE -- $c_flags >"$work/tidy" 2>&1
  outcome=$?
  grep -v 'warnings* generated' "$work/tidy"
  return $outcome
}

# R CMD build installs the package for its vignettes, and the check installs it
# again. With ccache the second reuses the objects, and repeats any warnings.
# The build has just run the vignettes, so the check does not run them again.
r_check() {
  echo "CC = ccache $(R CMD config CC)" >"$work/Makevars"
  export R_MAKEVARS_USER="$work/Makevars" CCACHE_DIR="$work/ccache" \
    CCACHE_NOHASHDIR=true
  cd "$work" && R CMD build "$root" &&
    _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false \
      R CMD check --as-cran --no-manual --no-vignettes sisRisk_*.tar.gz &&
    ! grep -E '^Status:.*(ERROR|WARNING)' "$checked/00check.log"
}

# The other steps use the package that the check installs, once it is there.
use_installed() {
  until finished r_check ||
    grep -qs 'checking installed package size' "$work/r_check/log"; do
    sleep 1
  done
  [ -d "$checked/sisRisk" ] || { echo "The package did not install." && return 1; }
  export R_LIBS="$checked${R_LIBS:+:$R_LIBS}"
}

# A copy of the installed package, in which only the shared library is new.
# The tests take a third longer with -O1.
c_sanitized() {
  use_installed && mkdir "$sanitized" && cd "$sanitized" || return 1
  flags="-fsanitize=address,undefined -fno-sanitize-recover=all"
  printf 'CFLAGS = -g -O2 %s\nLDFLAGS += %s\n' "$flags" "$flags" >Makevars
  cp -R "$checked/sisRisk" . && rm -r sisRisk/libs &&
    SISRISK_DEBUG=true R_MAKEVARS_USER=$PWD/Makevars R CMD INSTALL --libs-only --no-test-load \
      -l . "$work"/sisRisk_*.tar.gz >log 2>&1 || { cat log && return 1; }
}

enter_copy_of_tests() {
  cp -R "$root/tests" "$work/$step" && cd "$work/$step/tests"
}

# R itself is not built with the sanitizers, so their library must load first.
# The leak checker is off because R leaves its own memory to the system at exit.
sanitized_part() {
  until finished c_sanitized; do sleep 1; done
  succeeded c_sanitized && enter_copy_of_tests &&
    LD_PRELOAD="$($(R CMD config CC) -print-file-name=libasan.so) libstdc++.so.6" \
      ASAN_OPTIONS=detect_leaks=0:malloc_context_size=2 \
      UBSAN_OPTIONS=print_stacktrace=1 R_LIBS=$sanitized${R_LIBS:+:$R_LIBS} \
      Rscript "$root/tools/tests.R" part "$1" 3
}
sanitized_1() { sanitized_part 1; }
sanitized_2() { sanitized_part 2; }
sanitized_3() { sanitized_part 3; }

long_studies() {
  use_installed && enter_copy_of_tests && Rscript "$root/tools/tests.R" long
}

browser() {
  use_installed && sh tools/browse.sh
}

# With R's usual small heap, lintr spends a quarter of its time collecting it.
r_lint() {
  use_installed && R_NSIZE=6M R_VSIZE=256M Rscript -e '
    lints <- lintr::lint_dir(pattern = "[.](R|Rmd)$|^sisrisk$")
    print(lints)
    quit(status = length(lints) > 0)'
}

r_help() {
  use_installed && mkdir "$work/help" &&
    cp -R DESCRIPTION NAMESPACE R "$work/help" &&
    Rscript -e '
      folder <- commandArgs(TRUE)
      suppressMessages(roxygen2::roxygenise(folder, load_code = "installed"))
    ' "$work/help" >/dev/null &&
    diff -r -x figures man "$work/help/man" &&
    diff NAMESPACE "$work/help/NAMESPACE"
}

# Of two workers that try to make a step's folder, only one succeeds.
take_steps() {
  for step in $(echo "$steps" | cut -d ' ' -f 1); do
    mkdir "$work/$step" 2>/dev/null || continue
    (
      status=0
      ("$step") >"$work/$step/log" 2>&1 </dev/null || status=$?
      times >"$work/$step/times"
      echo $status >"$work/$step/ending"
      mv "$work/$step/ending" "$work/$step/status"
      echo "Finished $step"
    )
  done
}
take_steps &
take_steps
wait

passed=0
failed=0
fail() {
  echo "FAILED: $1"
  failed=$((failed + 1))
}

while read -r step name; do
  seconds=$(tail -n 1 "$work/$step/times" |
    awk -F '[ms ]+' '{ printf "%.0f", 60 * ($1 + $3) + $2 + $4 }')
  echo "== $name ($seconds s of processor time)"
  cat "$work/$step/log"
  if succeeded "$step"; then passed=$((passed + 1)); else fail "$name"; fi
done <<STEPS
$steps
STEPS

[ ! -f "$checked/tests/testthat.Rout.fail" ] ||
  cat "$checked/tests/testthat.Rout.fail"

# These steps run every test once between them, so their expectations count.
skipped=0
for step in sanitized_1 sanitized_2 sanitized_3 long_studies; do
  counts=$(grep -E '^\[ FAIL [0-9]+ ' "$work/$step/log" | tail -n 1)
  [ -n "$counts" ] || continue
  set -- $(echo "$counts" | tr -cs '0-9' ' ')
  failed=$((failed + $1))
  skipped=$((skipped + $3))
  passed=$((passed + $4))
done
if [ $failed -eq 0 ] && ! grep -qx "$skipped tests ran" "$work/long_studies/log"; then
  fail "The long studies that ran are not those that were skipped"
fi
echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
