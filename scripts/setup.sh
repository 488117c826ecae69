#!/usr/bin/env bash
# Installs what a fresh clone lacks for `build`, `test`, `fuzz` or `bench`, and compiles the TypeScript.
set -euo pipefail
cd "$(dirname "$0")/.."

# Each need is a Debian package, and a program or pkg-config name that shows it is there.
needs=(
  pkg-config:pkg-config g++:c++ cmake:cmake ninja-build:ninja make:make python3:python3
  libsqlite3-dev:sqlite3.pc libssl-dev:libcrypto.pc libpq-dev:libpq.pc libmariadb-dev:libmariadb.pc
  libre2-dev:re2.pc libpcre2-dev:libpcre2-8.pc zlib1g-dev:zlib.pc wabt:wasm2c
  libcurl4-openssl-dev:libcurl.pc
)
if [ -z "${VMODKIT_VARNISH_PREFIX:-}" ]; then
  needs+=(varnish:varnishd libvarnishapi-dev:varnishapi.pc)
fi
case "${1:-build}" in
  test) needs+=(clang-format:clang-format mandoc:mandoc sqlite3:sqlite3 openssl:openssl perl:perl git:git wrk:wrk pgbouncer:pgbouncer apache2:apache2 dpkg-dev:dpkg-shlibdeps curl:curl rsync:rsync goaccess:goaccess) ;;
  fuzz) needs+=(clang:clang++ libclang-rt-dev:libfuzzer) ;;
  bench) needs+=(valgrind:valgrind python3-docutils:rst2man wrk:wrk time:/usr/bin/time libnginx-mod-http-js:/usr/lib/nginx/modules/ngx_http_js_module.so) ;;
esac
# Debian builds these modules for its own varnishd.
if [ "${1:-build}" = bench ] && [ -z "${VMODKIT_VARNISH_PREFIX:-}" ]; then
  needs+=(varnish-modules:libvmod_vsthrottle.so)
fi
if [[ "${1:-build}" =~ test|bench ]]; then
  needs+=(postgresql:initdb mariadb-server:mariadbd autoconf:autoconf automake:automake libtool:libtoolize)
  needs+=(autoconf-archive:ax_pthread.m4 nginx:nginx)
fi

is_present() {
  case "$1" in
    *.pc) pkg-config --exists "${1%.pc}" 2>/dev/null ;;
    /*) [ -e "$1" ] ;;
    *.m4) [ -e "$(aclocal --print-ac-dir 2>/dev/null)/$1" ] ;;
    libvmod_*.so) [ -e "$(pkg-config --variable=vmoddir varnishapi 2>/dev/null)/$1" ] ;;
    libfuzzer) compgen -G "$(clang++ -print-resource-dir 2>/dev/null)/lib/*/libclang_rt.fuzzer*" >/dev/null ;;
    initdb) compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || command -v initdb >/dev/null ;;
    *) PATH="$PATH:/usr/local/sbin:/usr/sbin" command -v "$1" >/dev/null ;;
  esac
}

missing=()
for need in "${needs[@]}"; do
  is_present "${need#*:}" || missing+=("${need%%:*}")
done

if [ ${#missing[@]} -gt 0 ]; then
  if ! command -v apt-get >/dev/null; then
    echo "Install what Debian calls: ${missing[*]}. Then run this again." >&2
    exit 1
  fi
  as_root=()
  if [ "$(id -u)" != 0 ]; then
    if ! command -v sudo >/dev/null; then
      echo "There is no sudo. Run as root: bash scripts/install-packages.sh ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  echo "Installing system packages: ${missing[*]}" >&2
  "${as_root[@]}" bash scripts/install-packages.sh "${missing[@]}" >&2
fi

bash scripts/install-npm-packages.sh
npm run --silent compile
bash scripts/build-addon.sh
