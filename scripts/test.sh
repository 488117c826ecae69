#!/usr/bin/env bash
# Sets up, lints, type-checks and runs every test. With arguments, it runs only vitest with them.
set -euo pipefail
cd "$(dirname "$0")/.."

bash scripts/setup.sh test
# No test should spend its time limit on the engine. The linters use the other core meanwhile.
node_modules/.bin/jiti scripts/compile-engine.ts &
engine=$!
linted=0
if [ $# -eq 0 ]; then npm run --silent lint || linted=$?; fi
wait $engine
if [ $# -gt 0 ]; then exec node_modules/.bin/vitest run "$@"; fi
if [ $linted -ne 0 ]; then exit $linted; fi

node dist/cli/vmodkit.js generate --check
node dist/cli/vmodkit.js build
# A build repeats the warnings of objects that are up to date, so this needs no -Werror.
if [ -n "$(node dist/cli/vmodkit.js build --json 2>/dev/null | node -p 'JSON.parse(fs.readFileSync(0)).warnings')" ]; then
  echo "Fix the compiler's warnings above." >&2
  exit 1
fi
node_modules/.bin/vitest run
bash scripts/sanitize.sh --short
