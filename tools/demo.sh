#!/bin/sh
# Installs what is missing, and runs the README's analysis.
set -eu
cd "$(dirname "$0")/.."
sh tools/setup.sh
Rscript tools/demo.R
