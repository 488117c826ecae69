import { cpSync, existsSync } from "node:fs";
import path from "node:path";
import { startVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { findVarnish } from "../../src/varnish/installation.ts";
import { costInVarnish, inTurns } from "./batches.ts";
import { wrk, type Benchmark } from "./measure.ts";

const KEYS = 100_000;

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
    cpSync(packagePath(`examples/${name}`), path.join(directory, name), { recursive: true });
  }
  await using varnish = await startVarnish({ directory, vcl: VCL });
  // This makes most of the keys.
  for (const url of ["/ours", "/theirs"]) await wrk(varnish.url + url, 4);
  yield {
    name: "a request with a rate limiter over 100,000 keys, times one with vsthrottle",
    most: 1,
    ...(await inTurns(costInVarnish(varnish, "/ours"), costInVarnish(varnish, "/theirs"))),
  };
};
