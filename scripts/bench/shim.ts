import { strictEqual } from "node:assert";
import path from "node:path";
import { createProject, startVarnish } from "../../src/index.ts";
import { buildWithAutotools } from "./build.ts";
import { against, medians, seconds, type Benchmark } from "./measure.ts";

const CALLS = 5_000_000;

/** VCL has no loop, so C supplies one. jemalloc counts the bytes that the thread has allocated. */
function loop(module: string): string {
  return `if (req.url == "/${module}") {
    C{ mark = WS_Snapshot(ctx->ws); before = allocated(); left = ${CALLS}; ${module}:; }C
    if (${module}.greet("somebody")) {}
    C{
      WS_Reset(ctx->ws, mark);
      if (--left) goto ${module};
      VRT_l_req_ttl(ctx, allocated() - before);
    }C
    return (synth(200, req.ttl));
  }`;
}

export const shim: Benchmark = async function* (folder) {
  const [directory, plain] = [path.join(folder, "ours"), path.join(folder, "plain")];
  await createProject("hello", { directory });
  await buildWithAutotools(plain);
  await using varnish = await startVarnish({
    directory,
    params: { vcc_allow_inline_c: true, cc_command: "%D" },
    vcl: `import hello; import plain from "${plain}/.libs/libvmod_plain.so";
      C{
        static uint64_t mark, before, left;
        uintptr_t WS_Snapshot(struct ws *);
        void WS_Reset(struct ws *, uintptr_t);
        int mallctl(const char *, void *, size_t *, void *, size_t);
        static uint64_t allocated(void) {
          uint64_t bytes;
          size_t size = sizeof bytes;
          mallctl("thread.allocated", &bytes, &size, 0, 0);
          return bytes;
        }
      }C
      sub vcl_recv { ${loop("hello")} ${loop("plain")} }`,
  });
  const call = (module: string) => async () =>
    (await seconds(async () => strictEqual((await varnish.fetch(`/${module}`)).status, 200))) /
    CALLS;
  const times = await medians(21, call("hello"), call("plain"));
  yield {
    name: "a call through a shim, times the same in C",
    ratio: times[0] / times[1],
    most: 1.05,
    detail: against(...times),
  };
  const bytes = Number((await varnish.fetch("/hello")).statusText);
  yield {
    name: "bytes from the heap per call",
    ratio: bytes / CALLS,
    most: 0,
    detail: `${bytes} bytes in ${CALLS} calls`,
  };
};
