#!/usr/bin/env bash
# Puts the addon, the bundled modules and the TypeScript engine, built for this machine, under prebuilds/.
set -euo pipefail
cd "$(dirname "$0")/.."
exec >&2

# The flags of `npm pack` must not reach the `npm ci` of the set-up.
unset npm_config_dry_run npm_config_json
bash scripts/setup.sh build
rm -rf prebuilds
node dist/cli/vmodkit.js prebuild
node_modules/.bin/jiti scripts/compile-engine.ts --ship

# The dbrw command runs the module inside Node.
node dist/cli/vmodkit.js build --target node dbrw
for_node=prebuilds/node/$(node -p 'process.platform + "-" + process.arch')
mkdir -p "$for_node"
strip --strip-unneeded -o "$for_node/libvmod_dbrw.so" .vmodkit/node/libvmod_dbrw.so

# prebuildify takes the build folder apart, so it gets a copy.
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -r binding.gyp package.json native "$copy"
ln -s "$PWD/node_modules" "$copy"
prefix=$(node -p 'path.resolve(process.execPath, "../..")')
if [ -e "$prefix/include/node/node_api.h" ]; then export npm_config_nodedir=$prefix; fi
PATH="$PWD/node_modules/.bin:$PATH" JOBS=max MAKEFLAGS=--silent npm_config_loglevel=silent \
  prebuildify --napi --strip --quiet --cwd "$copy" --out "$PWD"
