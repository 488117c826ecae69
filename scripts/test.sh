#!/usr/bin/env bash
# Sets up, lints, type-checks and runs every test. With arguments, it runs only vitest with them.
set -euo pipefail
cd "$(dirname "$0")/.."

bash scripts/setup.sh test
if [ $# -gt 0 ]; then exec node_modules/.bin/vitest run "$@"; fi

npm run --silent lint
for project in . docs/examples; do node dist/cli/vmodkit.js -C "$project" generate --check; done
node dist/cli/vmodkit.js build
# A build repeats the warnings of objects that are up to date, so this needs no -Werror.
if [ -n "$(node dist/cli/vmodkit.js build --json 2>/dev/null | node -p 'JSON.parse(fs.readFileSync(0)).warnings')" ]; then
  echo "Fix the compiler's warnings above." >&2
  exit 1
fi
node_modules/.bin/vitest run
bash scripts/sanitize.sh --short
