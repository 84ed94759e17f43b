#!/bin/sh
# Builds the C layers below src/bridge, with tools/cross/driver.c in place of R,
# for this machine, for Windows x86-64 (run by Wine) and for Linux ARM64 (run by
# QEMU). It fails unless the last two give this machine's results.
# It needs Debian on x86-64, and installs what is missing.
set -eu
cd "$(dirname "$0")/.."
export LC_ALL=C OMP_WAIT_POLICY=passive
cache=${XDG_CACHE_HOME:-$HOME/.cache}/sisRisk
windows=x86_64-w64-mingw32
arm=aarch64-linux-gnu
export WINEPREFIX="$cache/wine" WINEDEBUG=-all
# Wine would otherwise offer to download .NET and a browser.
export WINEDLLOVERRIDES="mscoree,mshtml="
export QEMU_LD_PREFIX=/usr/$arm

packages="build-essential libgsl-dev gcc-mingw-w64-x86-64 gcc-aarch64-linux-gnu
  libc6-dev-arm64-cross qemu-user wine wine64"
# Those that the package calls, and those that they call.
gsl_folders="blas block cblas cdf complex eigen err integration interpolation
  linalg matrix multimin permutation poly randist rng roots sort specfunc
  statistics sys vector"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
passed=0
failed=0

step() {
  title=$1
  shift
  echo "== $title"
  if "$@"; then
    passed=$((passed + 1))
  else
    echo "FAILED: $title"
    failed=$((failed + 1))
  fi
}

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

install_missing() {
  if ! command -v apt-get >/dev/null; then
    echo "This script needs Debian's apt." >&2
    exit 1
  fi
  missing=
  for package in $packages; do
    dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null |
      grep -q 'ok installed' || missing="$missing $package"
  done
  [ -n "$missing" ] || return 0
  echo "Installing$missing"
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends $missing >/dev/null
}

# With lists of its own, apt leaves the system's as they are.
private_apt() {
  apt-get -qq -o Dir::Etc::SourceList="$work/apt/sources.list" \
    -o Dir::Etc::SourceParts="$work/apt/parts" \
    -o Dir::State::Lists="$work/apt/lists" -o Dir::Cache="$work/apt" \
    -o APT::Sandbox::User="$(id -un)" "$@"
}

debian_sources() {
  apt-get indextargets --format 'deb-src $(REPO_URI) $(RELEASE) main' \
    'Label: Debian' 'Identifier: Packages' 'Component: main' | sort -u
}

fetch_gsl() (
  mkdir -p "$work/apt/parts" "$work/apt/lists/partial"
  cd "$work/apt"
  [ -n "$(debian_sources)" ] || as_root apt-get update -qq
  debian_sources >sources.list
  private_apt update
  private_apt source gsl >/dev/null
  mv gsl-*/ "$work/gsl"
)

# GSL's makefiles only name the sources, since libtool is slow to compile them.
build_gsl() (
  host=$1
  echo "Compiling GSL for $host, once"
  mkdir -p "$work/gsl-$host/done/include"
  cd "$work/gsl-$host"
  { ../gsl/configure --host="$host" --disable-shared && make -C gsl; } \
    >log 2>&1 || { cat log && exit 1; }
  library='$(subst .,_,$(strip $(noinst_LTLIBRARIES) $(lib_LTLIBRARIES)))'
  for folder in $gsl_folders; do
    sources=$(make -s -C "$folder" sources --eval "sources: ; @echo \
      \$(addprefix \$(srcdir)/,\$(filter %.c,\$(${library}_SOURCES)))")
    (cd "$folder" && "$host-gcc" -O1 -w -I.. -I../../gsl -c $sources)
  done
  "$host-ar" qcs done/libgsl.a ./*/*.o
  cp -RL gsl done/include
  mv done "$cache/gsl-$host"
)

# build FOLDER COMPILER [FLAG ...]
build() {
  program=$work/$1/driver.exe
  compiler=$2
  mkdir "$work/$1"
  shift 2
  "$compiler" -O2 -Wall -Wextra -Werror -fopenmp -Isrc -o "$program" \
    tools/cross/driver.c $(find src/*/ -name '*.c' ! -path 'src/bridge/*') \
    "$@" -lm
}

# run FOLDER [EMULATOR]
run() {
  ${2:-} "$work/$1/driver.exe" >"$work/$1/output" &&
    tr -d '\r' <"$work/$1/output" >"$work/$1/results"
}

compare() {
  awk -f tools/cross/compare.awk "$work/native/results" "$work/$1/results"
}

native_runs() {
  build native cc $(gsl-config --cflags --libs) && run native &&
    compare native
}

# foreign_agrees HOST EMULATOR [FLAG]
foreign_agrees() {
  build "$1" "$1-gcc" ${3:-} -isystem "$cache/gsl-$1/include" \
    "$cache/gsl-$1/libgsl.a" && run "$1" "$2" && compare "$1"
}

# See src/numeric/simd_each.h. A stack that is aligned by luck hides the fault
# from a run, and so does a processor without AVX-512.
no_aligned_moves() {
  "$windows-objdump" -d "$work/$windows/driver.exe" >"$work/assembly" &&
    grep -q '%ymm' "$work/assembly" && grep -q '%zmm' "$work/assembly" ||
    return 1
  count=$(grep -cE 'vmov(ap[sd]|dqa|nt).*%[yz]mm' "$work/assembly")
  echo "$count aligned moves of 32 or 64 bytes"
  [ "$count" -eq 0 ]
}

install_missing
mkdir -p "$cache"
for host in $windows $arm; do
  [ ! -d "$cache/gsl-$host" ] || continue
  [ -d "$work/gsl" ] || fetch_gsl
  build_gsl $host
done

step "This machine's instruction sets agree" native_runs
step "Windows agrees with this machine" foreign_agrees $windows wine -static
step "Windows has no aligned wide moves" no_aligned_moves
step "ARM64 agrees with this machine" foreign_agrees $arm qemu-aarch64

echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
