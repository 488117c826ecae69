#!/usr/bin/env bash
# Sets up, lints, type-checks and runs every test. With arguments, it runs only vitest with them.
set -euo pipefail
cd "$(dirname "$0")/.."

bash scripts/setup.sh test
if [ $# -gt 0 ]; then exec node_modules/.bin/vitest run "$@"; fi

npm run --silent lint
for project in . docs/examples; do node dist/cli/vmodkit.js -C "$project" generate --check; done
node dist/cli/vmodkit.js build
node_modules/.bin/vitest run
bash scripts/sanitize.sh --short
