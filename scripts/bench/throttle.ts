import { cpSync, existsSync } from "node:fs";
import path from "node:path";
import { startVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { findVarnish } from "../../src/varnish/installation.ts";
import { medians, rates, wrk, type Benchmark } from "./measure.ts";

const KEYS = 100_000;
const ROUNDS = 7;
const SECONDS = 2;

/** No key reaches its limit or expires, so both do the same work. wrk would report a 429. */
const VCL = `import std; import throttle; import vsthrottle;
  sub vcl_init { new clients = throttle.limiter(1000, 1h, 64MB); }
  sub vcl_recv {
    set req.http.key = "client-" + std.integer(real = std.random(0, ${KEYS}));
    if (req.url == "/ours") {
      if (!clients.allows(req.http.key)) { return (synth(429)); }
    } else if (vsthrottle.is_denied(req.http.key, 1000, 1h)) {
      return (synth(429));
    }
    return (synth(200));
  }
  sub vcl_synth { return (deliver); }`;

export const throttle: Benchmark = async function* (directory) {
  const { vmoddir } = await findVarnish();
  if (!existsSync(path.join(vmoddir, "libvmod_vsthrottle.so"))) {
    throw new Error(`${vmoddir} has no vsthrottle; install varnish-modules for this Varnish`);
  }
  for (const name of ["vcc/throttle.vmod.ts", "native/vmods/throttle"]) {
    cpSync(packagePath(`docs/examples/${name}`), path.join(directory, name), { recursive: true });
  }
  await using varnish = await startVarnish({ directory, vcl: VCL });
  const rate = (url: string) => async () => (await wrk(varnish.url + url, SECONDS)).perSecond;
  const measures = [rate("/ours"), rate("/theirs")] as const;
  // The first round makes most of the keys.
  await medians(1, ...measures);
  const [ours, theirs] = await medians(ROUNDS, ...measures);
  yield {
    name: "requests with a rate limiter over 100,000 keys, of vsthrottle's rate",
    ratio: ours / theirs,
    least: 1,
    detail: rates(ours, theirs),
  };
};
