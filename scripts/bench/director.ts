import { cp } from "node:fs/promises";
import { startVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { costInVarnish, inTurns } from "./batches.ts";
import type { Benchmark } from "./measure.ts";

const MEMBERS = ["a", "b", "c", "d"];

export const director: Benchmark = async function* (directory) {
  const sources = packagePath("scripts/bench/round-robin");
  await cp(`${sources}/vmod_ring.vcc`, `${directory}/vcc/vmod_ring.vcc`);
  await cp(`${sources}/ring.cpp`, `${directory}/native/vmods/ring/ring.cpp`);
  // A slower origin would hide the director's cost.
  await using origin = await startVarnish({
    directory,
    vcl: `sub vcl_recv { return (synth(200)); }
      sub vcl_synth { set resp.body = "ok"; return (deliver); }`,
  });
  const each = (line: (name: string) => string): string => MEMBERS.map(line).join("\n");
  await using varnish = await startVarnish({
    directory,
    params: { cc_command: "%D", thread_pool_min: 100 },
    vcl: `import directors; import ring;
      ${each((name) => `backend ${name} { .host = "127.0.0.1"; .port = "${origin.port}"; }`)}
      sub vcl_init {
        new ours = ring.round_robin();
        new theirs = directors.round_robin();
        ${each((name) => `ours.add_backend(${name}); theirs.add_backend(${name});`)}
      }
      sub vcl_recv { return (pass); }
      sub vcl_backend_fetch {
        if (bereq.url == "/1") {
          set bereq.backend = ours.backend();
        } else {
          set bereq.backend = theirs.backend();
        }
      }`,
  });
  yield {
    name: "a fetch through a round-robin director, times one through Varnish's own",
    most: 1 / 0.97,
    ...(await inTurns(costInVarnish(varnish, "/1"), costInVarnish(varnish, "/2"))),
  };
};
