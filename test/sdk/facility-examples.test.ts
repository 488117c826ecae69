/** The examples of backends, filters, timers and fetch. Their VTC files run them in varnishd too. */
import { execFileSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { text } from "node:stream/consumers";
import fc from "fast-check";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../src/index.ts";
import { prepareSubject } from "../../src/testing/subject.ts";
import { readVmodBinary } from "../../src/varnish/binary.ts";
import { startServer } from "../support/facilities.ts";
import { EXAMPLES as directory, scratch } from "../support/project.ts";

test("shop", async () => {
  using shop = await loadVmod("shop", { directory, init: ({ call }) => call.app() });
  const ask = (url, init) => shop.fetch(shop.made.backend(), url, init);
  const product = await ask("/products/teapot");
  expect([product.headers.get("Cache-Control"), await product.json()]).toEqual([
    "max-age=60",
    { name: "Teapot", cents: 1800 },
  ]);
  const total = (body) => ask("/total", { method: "POST", body });
  expect(await (await total('["kettle", "kettle"]')).json()).toEqual({ cents: 4900 });
  expect([(await total("[")).status, (await total('["toaster"]')).status]).toEqual([400, 400]);
});

test("redact", async () => {
  using redact = await loadVmod("redact", {
    directory,
    init: ({ call }) => call.filter("public", "email, pin"),
  });
  const visible = (body) => text(redact.filter("public").end(body));
  expect(await visible('[{"id":9007199254740993,"\\u0065mail":1,"a":{"pin":{},"é":1.50}}]')).toBe(
    '[{"id":9007199254740993,"a":{"é":1.50}}]',
  );
  await expect(visible('{"email":')).rejects.toThrow("SyntaxError");
});

test("gate", async () => {
  const fetch = ({ headers }) => new Response(null, { status: +headers.get("Authorization") });
  using gate = await loadVmod("gate", {
    directory,
    fetch,
    init: ({ call }) => call.service("https://auth.example/", 60),
  });
  const allows = (Authorization) => gate.task(() => gate.made.allows(), { req: { Authorization } });
  expect([await allows("204"), await allows("401")]).toEqual([true, false]);
  await expect(allows("302")).rejects.toThrow("the service answered 302");
});

test("files serves nothing outside its folder, whatever the URL", async () => {
  const folder = scratch({ secret: "secret", "site/a/b": "public", "site/.env": "secret" });
  symlinkSync("..", `${folder}/site/up`);
  symlinkSync("../../secret", `${folder}/site/a/secret`);
  using files = await loadVmod("files", {
    directory,
    init: ({ call }) => call.folder(`${folder}/site`),
  });
  const answers = new Set();
  const part = fc.constantFrom(
    "a",
    "a",
    "%61",
    "b",
    "b",
    "..",
    "%2e%2E",
    "..%2f",
    ".",
    "",
    "up",
    "secret",
    ".env",
    "%00",
    "%",
    folder.replaceAll(" ", "%20"),
  );
  const ask = async (parts) => {
    const response = await files.fetch(files.made.backend(), `/${parts.join("/")}`);
    answers.add(`${response.status} ${await response.text()}`);
  };
  await fc.assert(fc.asyncProperty(fc.array(part, { maxLength: 4 }), ask), {
    numRuns: 2000,
    examples: [[["a", "b"]]],
  });
  expect([...answers].sort()).toEqual(["200 public", "404 "]);
});

test("jwt follows a rotating key set in both hosts, and refuses tokens until it has keys", async () => {
  const [first, second] = await Promise.all(
    ["RS256", "ES256"].map(async (alg) => {
      const { publicKey, privateKey } = await generateKeyPair(alg);
      const claims = new SignJWT({ sub: "ann", aud: "shop" }).setExpirationTime("1h");
      const token = await claims.setProtectedHeader({ alg, kid: alg }).sign(privateKey);
      return { jwk: { ...(await exportJWK(publicKey)), kid: alg }, header: `Bearer ${token}` };
    }),
  );
  let keys;
  using server = await startServer((_, response) =>
    response.writeHead(keys ? 200 : 500).end(JSON.stringify({ keys })),
  );
  const vcl = `import jwt;
    sub vcl_init { new tokens = jwt.verifier("shop"); tokens.follow("${server.url}", 20ms); }
    sub vcl_recv { return (synth(200, "=" + tokens.subject(req.http.Authorization))); }`;
  await using varnish = await startVarnish({ directory, vcl });
  using module = await loadVmod("jwt", { directory, init: ({ call }) => call.verifier("shop") });
  module.task(() => module.made.follow(server.url, 60), { subroutine: "init" });

  async function expectAccepted(...expected) {
    await module.advanceClock(60);
    const inNode = [
      await module.made.subject(first.header),
      await module.made.subject(second.header),
    ];
    expect(inNode).toEqual(expected);
    const inVarnish = async ({ header }) =>
      (await varnish.fetch("/", { headers: { Authorization: header } })).statusText.slice(1) ||
      null;
    await expect
      .poll(() => Promise.all([first, second].map(inVarnish)), { timeout: 60_000 })
      .toEqual(expected);
  }
  await expectAccepted(null, null);
  keys = [first.jwk];
  await expectAccepted("ann", null);
  keys = [second.jwk, { kty: "RSA", kid: "broken" }];
  await expectAccepted(null, "ann");
  keys = undefined;
  await expectAccepted(null, "ann");
});

test("a module has only the facilities that it uses", async () => {
  await prepareSubject({ directory });
  const factsOf = (name) => {
    const file = `${directory}/.vmodkit/vmods/libvmod_${name}.so`;
    const bytes = readFileSync(file);
    const natives = ["responder.add", "filter.add", "timer.add", "fetch.start"].filter((text) =>
      bytes.includes(text),
    );
    const hasCurl = String(execFileSync("readelf", ["-d", file])).includes("libcurl");
    return [...natives, hasCurl, readVmodBinary(file).vmod.abi];
  };
  expect(["cleaner", "shop", "redact", "gate", "jwt"].map(factsOf)).toEqual([
    [false, "vrt"],
    ["responder.add", false, "strict"],
    ["filter.add", false, "vrt"],
    ["fetch.start", true, "vrt"],
    ["timer.add", "fetch.start", true, "vrt"],
  ]);
});
