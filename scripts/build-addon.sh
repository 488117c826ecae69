#!/usr/bin/env bash
# Builds the addon in build/, against this Node's own headers where it has them, so that nothing is
# downloaded. Only what changed is compiled again. An argument names another folder with its sources.
set -euo pipefail
cd "${1:-$(dirname "$0")/..}"

prefix=$(node -p 'path.resolve(process.execPath, "../..")')
if [ -e "$prefix/include/node/node_api.h" ]; then export npm_config_nodedir=$prefix; fi
gyp=(node node_modules/node-gyp/bin/node-gyp.js --loglevel=silent)
# The Makefile has the paths of this folder and of Node in it.
places="$(pwd -P) $prefix $(node --version)"
if [ ! build/Makefile -nt binding.gyp ] || [ "$(cat build/places 2>/dev/null)" != "$places" ]; then
  rm -rf build
  "${gyp[@]}" configure
  echo "$places" >build/places
fi
MAKEFLAGS=--silent "${gyp[@]}" build --jobs max >&2
