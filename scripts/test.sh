#!/usr/bin/env bash
# Sets up, lints, type-checks and runs every test. Arguments go to vitest, which then runs alone.
set -euo pipefail
cd "$(dirname "$0")/.."

export CFLAGS="${CFLAGS:-} -Werror" CXXFLAGS="${CXXFLAGS:-} -Werror"
bash scripts/setup.sh test
npm run --silent lint
for project in . docs/examples; do node dist/cli/vmodkit.js -C "$project" generate --check; done
node dist/cli/vmodkit.js build
node_modules/.bin/vitest run "$@"
if [ $# = 0 ]; then bash scripts/sanitize.sh --short; fi
