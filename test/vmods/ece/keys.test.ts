import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import reference from "http_ece";
import { expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../../src/index.ts";
import { bytesOf } from "../../support/backend.ts";
import { copyOfModule, edit, read, vmodkit } from "../../support/project.ts";
import { expectCleanExhaustion } from "../../support/workspace.ts";
import { EMPTY_ID_KEY, KEY, SET_KEYS, vclBlob } from "./messages.ts";

const SERVE = `
  sub vcl_backend_error { set beresp.status = 200; set beresp.ttl = 1h; set beresp.body = "secret"; return (deliver); }
  sub vcl_deliver { set resp.http.X-ECE-Key-ID = "a1"; set resp.filters = "ece_encrypt"; }`;

test("dump_keys writes ids as text, with their times, and no key", async () => {
  using ece = await loadVmod("ece");
  const ids = ["=1+1", "@a", 'a "b"', "a,b", "a\nb", "a;=1", "b\u009b\x1b", "plain"];
  ece.task(({ call }) => ids.forEach((id) => call.add_key(id, KEY)), { now: 1.5 });
  ece.task(({ call }) => call.update_key("plain", KEY), { now: 86400 });
  const body = ece.task((task) => {
    task.call.dump_keys("UTC");
    return task.body();
  });
  const added = "1970-01-01T00:00:01.500Z";
  expect(String(body)).toBe(
    ["'=1+1", "'@a", "a\\x0ab", '"a ""b"""', '"a,b"', `"a;'=1"`, "b\\u009b\\x1b"]
      .map((id) => `${id},${added},${added}\n`)
      .join("") + `plain,${added},1970-01-02T00:00:00.000Z\n`,
  );
  expect([ece.call.key_added("plain"), ece.call.key_updated("plain")]).toEqual([1.5, 86400]);
});

test("a key can change while bodies are being encrypted", async () => {
  await using varnish = await startVarnish({
    vcl: `import ece; sub vcl_init { ${SET_KEYS} } ${SERVE}
      sub vcl_recv {
        if (req.url == "/0") { ece.set_key("a1", ${vclBlob(KEY)}); }
        if (req.url == "/1") { ece.set_key("a1", ${vclBlob(EMPTY_ID_KEY)}); }
      }`,
  });
  const used = new Set();
  const client = async (number) => {
    for (let round = 0; round < 40; round++) {
      const body = await bytesOf(await varnish.fetch(`/${number % 4}`));
      const opens = (key) => {
        try {
          return String(reference.decrypt(body, { key })) === "secret";
        } catch {
          return false;
        }
      };
      used.add([KEY, EMPTY_ID_KEY].findIndex(opens));
    }
  };
  await Promise.all(Array.from({ length: 12 }, (_, number) => client(number)));
  expect([...used].sort()).toEqual([0, 1]);
});

test("keys survive a reload onto a new build", async () => {
  const directory = copyOfModule("ece", "ece.cpp");
  await using varnish = await startVarnish({
    directory,
    debug: true,
    vcl: `import ece; sub vcl_init { ${SET_KEYS} }`,
  });
  edit(`${directory}/native/vmods/ece/ece.cpp`, "borrow(declared_version)", 'borrow("new")');
  expect((await vmodkit(directory, ["build", "--debug"])).status).toBe(0);
  await varnish.use(`import ece; ${SERVE} sub vcl_deliver { set resp.reason = ece.version(); }`);
  await varnish.cli("vcl.discard boot");
  const response = await varnish.fetch("/");
  expect(response.statusText).toBe("new");
  expect(String(reference.decrypt(await bytesOf(response), { key: KEY }))).toBe("secret");
});

test("a key lies in memory that no core dump has, until it is dropped", async () => {
  const copiesOf = (key) => {
    const memory = fs.openSync("/proc/self/mem", "r");
    const regions = read("/proc/self/smaps").matchAll(
      /^(\w+)-(\w+) rw-p 0+ 00:00 0 *$[^]*?^VmFlags:(.*)/gm,
    );
    const found = [...regions].filter(([, from, to, flags]) => {
      if (!flags.includes(" dd")) return false;
      const bytes = Buffer.alloc(Math.min(1 << 20, Number(`0x${to}`) - Number(`0x${from}`)));
      fs.readSync(memory, bytes, 0, bytes.length, BigInt(`0x${from}`));
      return bytes.includes(key.subarray(8));
    });
    fs.closeSync(memory);
    return found.length;
  };
  using ece = await loadVmod("ece");
  const keys = [randomBytes(32), randomBytes(32)];
  ece.call.set_key("k", keys[0]);
  expect(keys.map(copiesOf)).toEqual([1, 0]);
  ece.call.set_key("k", keys[1]);
  expect(keys.map(copiesOf)).toEqual([0, 1]);
  ece.call.delete_key("k");
  expect(keys.map(copiesOf)).toEqual([0, 0]);
});

test("the workspace may run out in any function", () =>
  expectCleanExhaustion({
    most: 64,
    prelude: `import ece; sub vcl_init { ${SET_KEYS} }`,
    conditions: [
      `ece.add_key("k", ${vclBlob(KEY)}); ece.delete_key("k"); !ece.key_exists("k")`,
      `ece.update_key("a1", ${vclBlob(KEY)}); ece.key_updated("a1") > ece.key_added("a1")`,
      `ece.set_key("a1", ${vclBlob(KEY)}); ece.version() != ece.libcrypto_version()`,
    ],
  }));
