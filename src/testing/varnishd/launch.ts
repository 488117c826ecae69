/** How varnishd is started under test. */
import { shellQuote } from "../../system/programs.ts";
import type { Subject } from "../subject.ts";

/** Both sanitizers misjudge the size of a loaded library's thread-local storage, and then die. */
const SANITIZER_OPTIONS = "abort_on_error=1:intercept_tls_get_addr=0";

/** varnishd exits without cooling its VCLs, so a module never gets to join its threads. */
const THREAD_OPTIONS =
  "halt_on_error=1:die_after_fork=0:report_signal_unsafe=0:report_thread_leaks=0";

/**
 * varnishtest starts whichever varnishd is first on PATH. This one turns the jail off unless the test
 * asks for one: as root, varnishd would become a user who cannot read a private folder.
 * `setup` holds further lines to run first.
 */
export function daemonScript({ varnish, preload }: Subject, setup = ""): string {
  const sanitizer = `export LD_PRELOAD=${shellQuote(preload ?? "")}
export ASAN_OPTIONS="${SANITIZER_OPTIONS}:detect_leaks=0:detect_stack_use_after_return=1:$ASAN_OPTIONS"
export TSAN_OPTIONS="${SANITIZER_OPTIONS}:${THREAD_OPTIONS}:$TSAN_OPTIONS"
`;
  return `#!/bin/sh
${preload ? sanitizer : ""}${setup}case "$1: $*" in
  *" -j"*) ;;
  -d:*) set -- -j none "$@" ;;
esac
exec ${shellQuote(varnish.varnishd)} "$@"
`;
}

/** varnishd's parameters under test. Most of a test's processor time would go to optimising VCL. */
export function testParameters(
  { varnish, preload }: Subject,
  vmods: string,
): Record<string, string> {
  return {
    vmod_path: `${vmods}:${varnish.vmoddir}`,
    cc_command: "unset LD_PRELOAD; %D -O0 -g0 -pipe -U_FORTIFY_SOURCE",
    ...(preload && { thread_pool_stack: "512k" }),
  };
}
