#!/usr/bin/env bash
# Runs the modules' tests in both hosts under AddressSanitizer and UBSan, and then the soak under
# those and under ThreadSanitizer. With --short it runs two brief soaks, which fit into `npm test`.
# `--short STAGE` runs only that stage of each soak.
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PWD/node_modules/.bin:$PATH

# A process that a test lets fail can still have left a report.
reports=$(mktemp -d)
chmod 777 "$reports"
finish() {
  local status=$?
  wait
  for report in "$reports"/*; do
    if [[ $report == */thread.* ]]; then
      awk -f scripts/soak/our-races.awk "$report" >&2 || status=1
    elif [[ -e $report ]]; then
      cat "$report" >&2
      status=1
    fi
  done
  rm -r "$reports"
  exit $status
}
trap finish EXIT
export ASAN_OPTIONS=detect_leaks=0:intercept_tls_get_addr=0:log_path=$reports/address
export UBSAN_OPTIONS=print_stacktrace=1:log_path=$reports/undefined
export TSAN_OPTIONS=halt_on_error=0:log_path=$reports/thread

run_tests() (
  # The Node host lives in the addon, so that is built once more, where node-gyp-build will look.
  export VMODKIT_PREBUILD=$PWD/.vmodkit/sanitized-addon VMODKIT_SANITIZE=address
  mkdir -p "$VMODKIT_PREBUILD"
  ln -sfn -t "$VMODKIT_PREBUILD" "$PWD"/{binding.gyp,native,node_modules}
  flags="-fsanitize=address,undefined -fno-sanitize-recover=undefined"
  CXXFLAGS="${CXXFLAGS:-} $flags -O0 -g1" LDFLAGS=$flags \
    bash scripts/build-addon.sh "$VMODKIT_PREBUILD"
  for project in . examples test/fixtures/{typescript,facilities}; do
    for target in varnish node; do node dist/cli/vmodkit.js -C $project build --target $target; done
  done
  WORKER_PRELOAD=$(c++ -print-file-name=libasan.so) vitest run test/vmods test/vtc test/sdk test/engine
)

soak() {
  for sanitizer in address thread; do
    echo "With the $sanitizer sanitizer"
    # MySQL's client parses the system's certificates at each login, which takes a sanitized
    # OpenSSL longer than the soak lasts. The soak verifies no certificate.
    SSL_CERT_FILE=/dev/null VMODKIT_SANITIZE=$sanitizer jiti scripts/soak/run.ts "$@"
  done
}

if [ "${1:-}" != --short ]; then
  run_tests
  soak 60
  exit
fi
export CFLAGS="${CFLAGS:-} -O0" CXXFLAGS="${CXXFLAGS:-} -O0"
if [ $# -gt 1 ]; then
  soak 3 "$2"
  exit
fi
# The bundled modules are compiled in the time that the small stages leave unused.
for sanitizer in address thread; do
  VMODKIT_SANITIZE=$sanitizer nice -n 19 \
    node -e 'import("./dist/testing/subject.js").then((subject) => subject.prepareSubject({}))'
done &
soak 1 directors
soak 1 typescript
soak 2 facilities
wait $!
soak 3 modules
