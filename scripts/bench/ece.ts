import { ok } from "node:assert";
import { once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import path from "node:path";
import { Readable } from "node:stream";
import { startVarnish, type RunningVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { costInVarnish, inTurns } from "./batches.ts";
import { medians, must, seconds, type Benchmark } from "./measure.ts";
import { ownMemory } from "./worker.ts";

const MEGABYTE = Buffer.alloc(1 << 20, "x");

const rate = (perByte: number): string => `${(1e-9 / perByte).toPrecision(3)} GB/s`;

async function codecTimer(folder: string): Promise<(what: string) => () => Promise<number>> {
  const [program, module] = [path.join(folder, "codec"), packagePath("native/vmods/ece")];
  const sources = ["cipher", "decoder", "encoder"].map((name) => `${module}/${name}.cpp`);
  await must([
    "c++",
    "-std=c++20",
    "-O2",
    `-I${module}`,
    "-o",
    program,
    packagePath("scripts/bench/ece-codec.cpp"),
    ...sources,
    "-lcrypto",
  ]);
  return (what) => async () => Number(await must([program, what]));
}

async function referenceTime(): Promise<number> {
  const { encrypt } = createRequire(import.meta.url)("http_ece") as {
    encrypt: (plain: Buffer, options: { key: Buffer }) => Buffer;
  };
  return (await seconds(() => encrypt(MEGABYTE, { key: Buffer.alloc(16) }))) / MEGABYTE.length;
}

/** `/plain/N` and `/sealed/N` have N megabytes. */
function cacheFor(port: number): Promise<RunningVarnish> {
  return startVarnish({
    vcl: `import ece;
      backend default { .host = "127.0.0.1"; .port = "${port}"; }
      sub vcl_init { ece.set_key("", :yqdlZ+tYemfogSmv7Ws5PQ==:); }
      sub vcl_recv { set req.http.X-ECE-Key-ID = ""; }
      sub vcl_deliver { if (req.url ~ "^/sealed") { set resp.filters += " ece_encrypt"; } }`,
  });
}

/** All four ways through a filter, with the object on disk so that storage takes no memory. */
async function memoryFor(megabytes: number, port: number, folder: string): Promise<number> {
  await using varnish = await startVarnish({
    args: ["-s", `file,${folder}/storage,1200m`],
    vcl: `import ece;
      backend default { .host = "127.0.0.1"; .port = "${port}"; }
      sub vcl_init { ece.set_key("", :yqdlZ+tYemfogSmv7Ws5PQ==:); }
      sub vcl_recv { set req.http.X-ECE-Key-ID = ""; }
      sub vcl_backend_response { set beresp.filters = "ece_encrypt ece_decrypt"; }
      sub vcl_deliver { set resp.filters = "ece_encrypt ece_decrypt"; }`,
  });
  let [received, most] = [0, 0];
  for await (const bytes of (await varnish.fetch(`/${megabytes}`)).body ?? []) {
    const before = received;
    received += (bytes as Uint8Array).length;
    if (before >> 22 !== received >> 22) most = Math.max(most, await ownMemory(varnish));
  }
  ok(received === megabytes * MEGABYTE.length);
  return most;
}

export const ece: Benchmark = async function* (folder) {
  const timer = await codecTimer(folder);
  const [bare, encode, decode, reference] = await medians(
    15,
    timer("bare"),
    timer("encode"),
    timer("decode"),
    referenceTime,
  );
  for (const [name, ours] of Object.entries({ encrypting: encode, decrypting: decode })) {
    const detail = `${rate(ours)} against ${rate(bare)}`;
    yield { name: `${name}, of a bare EVP loop's rate`, ratio: bare / ours, least: 0.9, detail };
  }
  yield {
    name: "encrypting 1 MB, times as fast as http_ece",
    ratio: reference / encode,
    detail: `${rate(encode)} against ${rate(reference)}`,
  };

  const backend = createServer((request, response) => {
    const megabytes = Number(/\d+$/.exec(request.url ?? "")?.[0]);
    response.setHeader("Content-Length", megabytes * MEGABYTE.length);
    Readable.from(Array<Buffer>(megabytes).fill(MEGABYTE)).pipe(response);
  }).listen(0, "127.0.0.1");
  await once(backend, "listening");
  const { port } = backend.address() as AddressInfo;
  try {
    await using varnish = await cacheFor(port);
    const cost = (kind: string): Promise<number> => costInVarnish(varnish, `/${kind}/1`, ["-c4"])();
    yield {
      name: "varnishd's extra CPU for an encrypted hit of 1 MB, times the loop's",
      most: 1.3,
      ...(await inTurns(
        async () => (await cost("sealed")) - (await cost("plain")),
        async () => (await timer("bare")()) * MEGABYTE.length,
      )),
    };

    const [small, large] = [await memoryFor(10, port, folder), await memoryFor(1024, port, folder)];
    yield {
      name: "memory for a body of 1 GB, times that for 10 MB",
      ratio: large / small,
      most: 1.05,
      detail: `${(large / 1e6).toFixed(1)} MB against ${(small / 1e6).toFixed(1)} MB`,
    };
  } finally {
    backend.close();
  }
};
