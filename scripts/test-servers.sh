#!/usr/bin/env bash
# Runs the database tests on servers and a client library from conda-forge, which Debian lacks.
# Usage: test-servers.sh [NAME [VITEST ARGUMENTS]]
set -euo pipefail
shopt -s nullglob
cd "$(dirname "$0")/.."
PATH=$PWD/node_modules/.bin:$PATH
unset VMODKIT_TEST_PGSQL VMODKIT_TEST_MYSQL DBRW_TEST_DBTYPE

names=(mysql-8.4 postgresql-13 postgresql-18 connector-c-3.4)
declare -A packages=(
  [mysql-8.4]="mysql-server=8.4 mysql-client=8.4"
  [postgresql-13]="postgresql=13"
  [postgresql-18]="postgresql=18"
  [connector-c-3.4]="mariadb-connector-c=3.4"
)

fail() {
  echo "$*" >&2
  exit 1
}

# Under root the servers run as nobody, who usually cannot enter root's home folder.
choose_folder() {
  servers=${XDG_CACHE_HOME:-$HOME/.cache}/vmodkit/servers
  (umask 022 && mkdir -p "$servers")
  if [ "$(id -u)" != 0 ] || setpriv --reuid=65534 --regid=65534 --clear-groups test -x "$servers"; then
    return
  fi
  # Anyone can make this name first, and root will run the programs in it.
  local own=/var/tmp/vmodkit-0
  mkdir -m 755 "$own" 2>/dev/null || true
  if [ "$(LC_ALL=C stat -c '%F %u %a' "$own")" != "directory 0 755" ]; then
    fail "$own is not a folder of root with mode 755. Remove it, or set XDG_CACHE_HOME to a" \
      "folder that the user nobody can enter."
  fi
  servers=$own/servers
}

install() {
  local prefix=$servers/$1
  if [ -e "$prefix/.complete" ]; then return; fi
  if ! command -v micromamba >/dev/null; then
    fail "micromamba is missing. It is one program: get it as \"Micromamba Installation\" in" \
      "Mamba's manual says, or with: conda install -c conda-forge micromamba"
  fi
  echo "Installing ${packages[$1]} in $prefix" >&2
  rm -rf "$prefix"
  # shellcheck disable=SC2086 # A list of words.
  (umask 022 && micromamba create --quiet --yes --prefix "$prefix" \
    --override-channels --channel conda-forge ${packages[$1]})
  touch "$prefix/.complete"
}

# Runs the tests of one type of database, and notes a failure.
run_tests() {
  local title=$1 type=$2 others=sqlite\|mysql
  if [ "$type" = mysql ]; then others=sqlite\|pgsql; fi
  local all=(
    test/vmods/sql/{contract,servers}.test.ts test/vmods/sql/{values,"$type"}*.test.ts
    test/vmods/dbrw/databases.test.ts --testNamePattern "^(?!($others)\b)"
  )
  echo "On $title"
  vitest run "${chosen[@]:-${all[@]}}" || failed+=("$title")
}

# Another library needs a build of its own. This project has the same sources and its own .vmodkit.
enter_second_project() {
  local root=$PWD project=$PWD/.vmodkit/$1
  mkdir -p "$project"
  cd "$project"
  ln -sfn -t . "$root"/{LICENSE,build,dist,native,node_modules}
  rm -rf scripts src test vcc
  # vitest builds each module that is declared.
  mkdir vcc
  cp -p -t vcc "$root"/vcc/{sql,dbrw}.vmod.ts
  cp -R -t . "$root"/{package.json,scripts,src,test,tsconfig.json,vitest.config.ts}
}

require_library() {
  local folder=$1 module
  for module in .vmodkit/{vmods,node}/libvmod_{sql,dbrw}.so; do
    [[ $(ldd "$module") == *"libmariadb.so.3 => $folder/"* ]] ||
      fail "$PWD/$module does not load the library in $folder"
  done
}

run_with_connector() {
  local name=$1 root=$PWD
  local -x PKG_CONFIG_PATH=$servers/$name/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
  local -x LDFLAGS="${LDFLAGS:-} -Wl,-rpath,$servers/$name/lib/mariadb"
  install mysql-8.4
  enter_second_project "$name"
  for target in varnish node; do node dist/cli/vmodkit.js build --target $target sql dbrw; done
  require_library "$servers/$name/lib/mariadb"
  run_tests "$name with MariaDB" mysql
  VMODKIT_TEST_MYSQL=$servers/mysql-8.4 run_tests "$name with mysql-8.4" mysql
  cd "$root"
}

if [ $# -gt 0 ]; then
  [ -n "${packages[$1]:-}" ] || fail "Unknown name $1. Choose from: ${names[*]}"
  names=("$1")
  shift
fi
chosen=("$@")
failed=()
choose_folder
for name in "${names[@]}"; do install "$name"; done
for name in "${names[@]}"; do
  case $name in
    mysql-*) VMODKIT_TEST_MYSQL=$servers/$name run_tests "$name" mysql ;;
    postgresql-*) VMODKIT_TEST_PGSQL=$servers/$name run_tests "$name" pgsql ;;
    connector-*) run_with_connector "$name" ;;
  esac
done
if [ ${#failed[@]} -gt 0 ]; then fail "$(printf 'Tests failed on %s\n' "${failed[@]}")"; fi
