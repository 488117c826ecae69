#!/usr/bin/env bash
# Runs clang-format, with the given options, on every C and C++ file of the repository.
set -euo pipefail
cd "$(dirname "$0")/.."
find native examples scripts test \( -name .vmodkit -o -name node_modules \) -prune -o \
  \( -name '*.[ch]' -o -name '*.[ch]pp' \) -print0 | xargs -0 clang-format "$@"
