#!/usr/bin/env bash
# Sets up, lints, type-checks and runs every test. With arguments, it runs only vitest with them.
set -euo pipefail
cd "$(dirname "$0")/.."

bash scripts/setup.sh test
# No test should spend its time limit on the engine. Other work uses the other core meanwhile.
node_modules/.bin/jiti scripts/compile-engine.ts &
engine=$!
trap wait EXIT
if [ $# -gt 0 ]; then
  wait $engine
  exec node_modules/.bin/vitest run "$@"
fi

npm run --silent lint
node_modules/.bin/vitest run --config vitest.unit.config.ts
node dist/cli/vmodkit.js generate --check
node dist/cli/vmodkit.js build
wait $engine
# A build repeats the warnings of objects that are up to date, so this needs no -Werror.
if [ -n "$(node dist/cli/vmodkit.js build --json 2>/dev/null | node -p 'JSON.parse(fs.readFileSync(0)).warnings')" ]; then
  echo "Fix the compiler's warnings above." >&2
  exit 1
fi
node_modules/.bin/vitest run --exclude '**/*.unit.test.ts'
bash scripts/sanitize.sh --short
