#!/bin/sh
# Installs whatever is missing, and nothing else. The other scripts call it.
#
#   tools/setup.sh run     to install and use the package
#   tools/setup.sh test    also to test, check and lint it
#   tools/setup.sh bench   also the packages that the benchmarks compare with
set -eu
cd "$(dirname "$0")/.."
purpose=${1:-run}

# Each is a command, and the Debian package that has it.
commands="Rscript:r-base-dev cc:build-essential make:build-essential
  gsl-config:libgsl-dev"
if [ "$purpose" = test ]; then
  commands="$commands checkbashisms:devscripts qpdf:qpdf pandoc:pandoc
    clang-format:clang-format clang-tidy:clang-tidy ccache:ccache
    chromium:chromium"
fi

updated=no
as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}
apt_update() {
  [ $updated = yes ] || as_root apt-get update -qq
  updated=yes
}
apt_install() {
  echo "Installing $*"
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

missing=
for entry in $commands; do
  command -v "${entry%:*}" >/dev/null || missing="$missing ${entry#*:}"
done
if [ -n "$missing" ]; then
  if ! command -v apt-get >/dev/null; then
    echo "Please install what these Debian packages provide:$missing" >&2
    exit 1
  fi
  apt_update
  apt_install $missing
fi

# Installs those of the given R packages that Debian has built.
install_prebuilt() {
  [ $# -gt 0 ] || return 0
  apt_update
  prebuilt=$(printf 'r-cran-%s\n' "$@" | tr '[:upper:]' '[:lower:]' |
    xargs apt-cache show 2>/dev/null | sed -n 's/^Package: //p' | sort -u | xargs)
  [ -z "$prebuilt" ] || apt_install $prebuilt || true
}

# Debian's own R can use its prebuilt packages, which saves a long compilation.
# They also serve as dependencies of the rest: copula needs gsl, whose version
# on CRAN asks for a newer R than Debian may have.
if [ "$(id -u)" -eq 0 ] && [ "$(R RHOME)" = /usr/lib/R ] &&
  command -v apt-get >/dev/null; then
  install_prebuilt $(Rscript tools/packages.R "$purpose" list)
  install_prebuilt $(Rscript tools/packages.R "$purpose" needs)
fi
Rscript tools/packages.R "$purpose" install
