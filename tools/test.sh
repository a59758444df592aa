#!/bin/sh
# Installs what is missing, and runs all tests, Rust and R. Tests on published data run if
# LESLIEPVA_DATA names a folder of them. With LESLIEPVA_NO_SKIPS set, a skipped test is a failure.
set -eu
cd "$(dirname "$0")/.."
PATH="$PATH:$HOME/.cargo/bin"
sh tools/setup.sh test
cargo test --locked --manifest-path src/rust/Cargo.toml --package lesliepva-core --tests
NOT_CRAN=true Rscript tools/test.R
