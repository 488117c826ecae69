import { expect, test } from "vitest";
import { ROOT, run } from "../support/project.ts";

const OURS = "    #2 follow roster.cpp:80 (_vmod_roster.88+0x1)";
const report = (kind, allocator, frame) => `==================
WARNING: ThreadSanitizer: ${kind} (pid=1)
${frame}

  Location is heap block of size 336 at 0x7b00 allocated by thread T1:
    #0 calloc tsan_interceptors_posix.cpp:667 (libtsan.so+0x1)
    #1 ${allocator} <null> (varnishd+0x1)
==================
`;
const IN_PROBE = report("data race", "VBP_Insert", OURS);

test.each([
  ["a race within varnishd", report("data race", "WS_New", "    #1 VSLv (varnishd+0x1)"), 0],
  ["a race in a probe's memory", IN_PROBE, 0],
  ["a module's race beside one in a probe", IN_PROBE + report("data race", "other", OURS), 1],
  ["a use of a freed probe", report("heap-use-after-free", "VBP_Insert", OURS), 1],
  ["a failure of the sanitizer", "FATAL: ThreadSanitizer: unexpected memory mapping\n", 1],
])("the soak's verdict on %s", async (_, input, expected) => {
  const { status, stdout } = await run(["awk", "-f", `${ROOT}/scripts/soak/our-races.awk`], {
    input,
  });
  expect([status, stdout !== ""]).toEqual([expected, expected === 1]);
});
