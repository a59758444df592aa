#!/bin/sh
# Builds a source tarball that installs offline, with the crates vendored inside it. It is made in a
# copy of the tree, and left in the folder given (by default the package's root).
set -eu
out="$(cd "${1:-$(dirname "$0")/..}" && pwd)"
cd "$(dirname "$0")/.."
PATH="$PATH:$HOME/.cargo/bin"
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT

mkdir "$work/lesliepva"
git ls-files --cached --others --exclude-standard | tar -cf - -T - | tar -xf - -C "$work/lesliepva"
cd "$work/lesliepva/src/rust"
cargo vendor --locked --quiet vendor >/dev/null
tar -cJf vendor.tar.xz vendor
rm -rf vendor

cd "$work"
R CMD build lesliepva
mv lesliepva_*.tar.gz "$out"
