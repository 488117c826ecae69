#!/usr/bin/env bash
# npm's prepare script: compiles the TypeScript, also in the clone that npm makes of a git URL.
set -euo pipefail
cd "$(dirname "$0")/.."

install_here() {
  npm ci --global=false --location=project --prefix "$PWD" --ignore-scripts --no-audit --no-fund "$@" >&2
}

# For a global installation, npm gives the clone no packages.
if [ ! -e node_modules/.bin/tsc ]; then install_here --include=dev; fi
npm run --silent compile

# It puts a link to the clone where the package belongs, would unpack into that, and then removes the
# clone. Its last step before unpacking is to run this again, without _PACOTE_NO_PREPARE_.
target=${npm_config_global_prefix:-}/lib/node_modules/vmodkit
if [[ -z ${_PACOTE_NO_PREPARE_:-} && ${PWD##*/} == git-clone* && -L $target && $target -ef . ]]; then
  rm "$target"
  mkdir "$target"
  cp package.json package-lock.json "$target"
  cd "$target"
  install_here --omit=dev --omit=optional --omit=peer
  rm package-lock.json
fi
