#!/bin/sh
# Installs whatever this machine lacks, and then the package. Rust must be there already.
#
#   sh tools/setup.sh            enough to use the package
#   sh tools/setup.sh test       also what the tests and vignettes need
#   sh tools/setup.sh dev        also the linters, the formatter and roxygen2
#   sh tools/setup.sh benchmark  enough to use it, with Stan and JAGS
set -eu
cd "$(dirname "$0")/.."
level="${1:-use}"
sh tools/check-rust.sh

# R packages by their own names; then "command:Debian package" for programs.
packages="cli ggplot2 posterior rlang"
programs="Rscript:r-base-dev make:r-base-dev gfortran:r-base-dev"
if [ "$level" = test ] || [ "$level" = dev ]; then
  packages="$packages base64enc bayesplot bslib callr coda curl data.table future htmltools httpuv"
  packages="$packages jsonlite knitr loo openxlsx readxl rmarkdown shiny testthat tibble withr"
  programs="$programs pandoc:pandoc chromium:chromium chromedriver:chromium-driver"
fi
if [ "$level" = dev ]; then
  packages="$packages lintr pkgload pkgbuild pkgdown roxygen2"
  programs="$programs checkbashisms:devscripts qpdf:qpdf xz:xz-utils pip:python3-pip"
fi
if [ "$level" = benchmark ]; then
  packages="$packages callr rjags rstan"
  programs="$programs jags:jags"
fi

missing_packages() {
  if command -v Rscript >/dev/null; then
    # shellcheck disable=SC2086
    Rscript tools/packages.R list $packages
  else
    echo "$packages"
  fi
}

if command -v apt-get >/dev/null; then
  wanted=""
  for pair in $programs; do
    command -v "${pair%%:*}" >/dev/null || wanted="$wanted ${pair#*:}"
  done
  for package in $(missing_packages); do
    wanted="$wanted r-cran-$(echo "$package" | tr '[:upper:]' '[:lower:]')"
  done
  [ "$level" != benchmark ] || [ -d /usr/include/boost ] || wanted="$wanted libboost-dev"
  if [ -n "$wanted" ]; then
    sudo=""
    [ "$(id -u)" -eq 0 ] || sudo=sudo
    $sudo apt-get update -qq
    # shellcheck disable=SC2086
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
      r-recommended fonts-dejavu-core $wanted
  fi
elif ! command -v Rscript >/dev/null && command -v brew >/dev/null; then
  # Homebrew's cask installs CRAN's own build of R.
  brew install --cask r
elif ! command -v Rscript >/dev/null; then
  echo "Install R 4.2 or later from CRAN (see r-project.org), and run this again." >&2
  exit 1
fi

if [ "$level" = dev ] && ! command -v air >/dev/null; then
  PIP_BREAK_SYSTEM_PACKAGES=1 pip install --quiet "air-formatter==0.12.0"
fi

# shellcheck disable=SC2086
Rscript tools/packages.R install $packages
