#!/usr/bin/env bash
# Installs the locked npm packages, unless they are there.
set -euo pipefail
cd "$(dirname "$0")/.."

least=20.19
if [ "$(printf '%s\n' $least "$(node -p process.versions.node)" | sort -V | head -1)" != $least ]; then
  echo "Working on vmodkit needs Node $least or later, and this is $(node --version)." >&2
  exit 1
fi
if [ ! node_modules/.package-lock.json -nt package-lock.json ]; then
  echo "Installing npm packages" >&2
  npm ci --include=dev --ignore-scripts >&2
fi
