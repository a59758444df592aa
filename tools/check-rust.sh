#!/bin/sh
# Stops with plain advice unless cargo and a recent enough rustc can be found.
PATH="$PATH:$HOME/.cargo/bin"
needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' src/rust/Cargo.toml)

if ! cargo --version 2>/dev/null || ! rustc --version 2>/dev/null; then
  echo "lesliepva needs Rust $needed or later, but cargo and rustc were not found." >&2
  echo "Install Rust with rustup (see rust-lang.org), restart R and install again." >&2
  exit 1
fi

found=$(rustc --version | sed 's/^rustc \([0-9]*\.[0-9]*\).*/\1/')
if [ "${found%.*}" -eq "${needed%.*}" ] && [ "${found#*.}" -lt "${needed#*.}" ]; then
  echo "lesliepva needs Rust $needed or later, but rustc is $found." >&2
  echo "Run 'rustup update', or install Rust with rustup, and install again." >&2
  exit 1
fi
