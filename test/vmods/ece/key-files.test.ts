/** `load_keys`: files as people save them, and what happens when they change. */
import * as fs from "node:fs";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import reference from "http_ece";
import { expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../../src/index.ts";
import { bytesOf } from "../../support/backend.ts";
import { scratch } from "../../support/project.ts";
import { EMPTY_ID_KEY as OTHER_KEY, KEY, encryptOrListKeys } from "./messages.ts";

const [FIRST, SECOND] = [KEY, OTHER_KEY].map((key) => key.toString("base64"));
const SOON = { timeout: 30_000 };

function keyFile(text, name = "ece.keys") {
  return `${scratch({ [name]: text })}/${name}`;
}

async function follow(...files) {
  const ece = await loadVmod("ece", {
    processState: "empty",
    init: ({ call }) => files.forEach((file) => call.load_keys(file)),
  });
  return {
    ...ece,
    change(text, file = files[0]) {
      fs.writeFileSync(file, text);
      ece.advanceClock(1);
    },
    ids: () =>
      ece.task((task) => {
        task.call.dump_keys("UTC");
        return String(task.body()).match(/^[^,]+/gm) ?? [];
      }),
    errors: () => ece.logs().flatMap(({ tag, text }) => (tag === "Error" ? text : [])),
    /** Whether an independent implementation reads what the module encrypts under this id. */
    async hasKey(id, key) {
      const filter = ece.filter("ece_encrypt", { headers: { "X-ECE-Key-ID": id } });
      const body = await buffer(filter.end("text"));
      return String(reference.decrypt(body, { key })) === "text";
    },
  };
}

const CLEAN = `one ${FIRST}\nzoë ${SECOND}\n`;
const utf16 = (text) => Buffer.from(text, "utf16le");

test("a file works as people save it", async () => {
  const file = keyFile("# No key yet\n");
  using ece = await follow(file);
  for (const text of [
    CLEAN.trimEnd(),
    CLEAN.replaceAll("\n", "\r\n"),
    CLEAN.replaceAll("\n", "\r"),
    CLEAN.replaceAll(" ", "\t"),
    CLEAN.replaceAll(" ", "\u00a0 "),
    CLEAN.replaceAll("=", "").replaceAll("+", "-"),
    CLEAN.replace(/^(?=.)/gm, "\ufeff"),
    `# Keys\n\n  one   ${FIRST}  # since May\n\t\nzoë ${SECOND} \n\n`,
  ]) {
    fs.renameSync(keyFile(text), file);
    ece.advanceClock(1);
    expect([ece.ids(), ece.errors()], String(text)).toEqual([["one", "zoë"], []]);
    expect([await ece.hasKey("one", KEY), await ece.hasKey("zoë", OTHER_KEY)]).toEqual([
      true,
      true,
    ]);
    ece.change("# No key\n");
    expect(ece.ids()).toEqual([]);
  }
});

test("a file that is not UTF-8 is refused", async () => {
  for (const [bytes, line] of [
    [Buffer.from(CLEAN, "latin1"), 2],
    [utf16(CLEAN), 1],
    [utf16(`\ufeff${CLEAN}`), 1],
    [utf16(`\ufeff${CLEAN}`).swap16(), 1],
  ]) {
    await expect(follow(keyFile(bytes))).rejects.toThrow(
      `ece.keys: line ${line} is not UTF-8 text; save it as UTF-8`,
    );
  }
});

test("any key that Node encodes is read back", async () => {
  using ece = await follow(keyFile(CLEAN));
  const keys = fc.uint8Array({ minLength: 16, maxLength: 16 }).map((bytes) => Buffer.from(bytes));
  await fc.assert(
    fc.asyncProperty(
      keys,
      fc.constantFrom("base64", "base64url"),
      fc.nat(),
      async (key, alphabet, id) => {
        ece.change(`k${id} ${key.toString(alphabet)}\n`);
        expect([ece.ids(), await ece.hasKey(`k${id}`, key)]).toEqual([[`k${id}`], true]);
      },
    ),
  );
});

test("a bad file changes no key, and no message shows one", async () => {
  const file = keyFile(CLEAN);
  using ece = await follow(file);
  for (const [line, message] of [
    [SECOND, ":2: write an id, white space and a base64 key"],
    [`two=${SECOND}`, ":2: write an id"],
    [`two words ${SECOND}`, ":2: write an id"],
    [`${SECOND} four`, ":2: a key has 16 to 4096 bytes, not 3"],
    [`two ${SECOND.slice(0, -1)}`, ":2: the key is not base64, or it is cut short"],
    [`two "${SECOND}"`, ":2: the key is not base64"],
    [`two ${OTHER_KEY.toString("hex")}`, ":2: the key is hexadecimal"],
    [`two ${Buffer.alloc(4097).toString("base64")}`, ":2: a key has 16 to 4096 bytes, not 4097"],
    [`${"i".repeat(256)} ${SECOND}`, ":2: a key id has at most 255 bytes"],
    [`new ${SECOND}`, ":2: this id is also on line 1"],
    ["\0", ": line 2 is not UTF-8 text"],
    ["#".repeat(4 << 20), ": it is larger than 4 MiB"],
  ]) {
    const errors = ece.counters().key_file_errors;
    ece.change(`new ${SECOND}\r\n${line}\n`);
    expect(ece.errors().at(-1)).toContain(file + message);
    expect(ece.counters().key_file_errors).toBeGreaterThan(errors);
    await expect(follow(file)).rejects.toThrow(file + message);
  }
  ece.change("");
  expect(ece.errors().at(-1)).toContain("is empty");
  fs.rmSync(file);
  ece.advanceClock(10);
  expect(ece.errors().filter((text) => text.includes("No such file"))).toHaveLength(1);

  expect([ece.ids(), await ece.hasKey("one", KEY)]).toEqual([["one", "zoë"], true]);
  expect(ece.errors().join()).not.toContain(SECOND.slice(0, 8));
  ece.change(`new ${SECOND}\n`);
  expect(ece.ids()).toEqual(["new"]);
});

test.each([
  ["in place", () => {}],
  ["as a new file", (file) => fs.rmSync(file)],
])("a file that is written %s is taken only when it is closed and whole", async (_, prepare) => {
  const file = keyFile(CLEAN);
  using ece = await follow(file);
  const long = Buffer.concat([OTHER_KEY, KEY]).toString("base64");
  prepare(file);
  const writer = fs.openSync(file, "w");
  for (const piece of [`two ${SECOND}\n`, `one ${long.slice(0, 24)}`]) {
    fs.writeSync(writer, piece);
    ece.advanceClock(5);
    expect(ece.errors().at(-1)).toContain("is being written");
  }
  fs.closeSync(writer);
  ece.advanceClock(5);
  expect(ece.errors().at(-1)).toContain("has lost its last line end");
  expect([ece.ids(), await ece.hasKey("one", KEY)]).toEqual([["one", "zoë"], true]);
  fs.appendFileSync(file, `${long.slice(24)}\n`);
  ece.advanceClock(1);
  expect(ece.ids()).toEqual(["one", "two"]);
});

test("the file of an earlier VCL no longer speaks for the ids that a later VCL has set", async () => {
  const old = keyFile(`a ${FIRST}\nb ${FIRST}\nc ${FIRST}\n`, "old.keys");
  const fresh = keyFile(`a ${SECOND}\nb ${SECOND}\n`, "new.keys");
  using first = await loadVmod("ece", { init: ({ call }) => call.load_keys(old) });
  using second = await loadVmod("ece", {
    init: ({ call }) => [call.load_keys(fresh), call.set_key("c", OTHER_KEY)],
  });
  const change = (file, text) => {
    fs.writeFileSync(file, text);
    for (const vcl of [first, second]) vcl.advanceClock(1);
  };
  const usesSecond = async (id) => {
    const filter = second.filter("ece_encrypt", { headers: { "X-ECE-Key-ID": id } });
    return (
      String(reference.decrypt(await buffer(filter.end("text")), { key: OTHER_KEY })) === "text"
    );
  };
  change(fresh, `a ${SECOND}\n`);
  change(old, `a ${FIRST}\nb ${FIRST}\nc ${FIRST}\nd ${FIRST}\n`);
  expect([await usesSecond("a"), await usesSecond("c")]).toEqual([true, true]);
  expect(["b", "d"].map((id) => second.call.key_exists(id))).toEqual([false, true]);
  expect(first.logs().at(-1).text).toContain("old.keys no longer speaks for 3 of its ids");
  // The later VCL's file takes an id over, and the earlier file cannot delete it.
  change(fresh, `a ${SECOND}\nd ${SECOND}\n`);
  change(old, "# None\n");
  expect([await usesSecond("a"), await usesSecond("d")]).toEqual([true, true]);
});

test("a change touches only the file's own keys, and only those that differ", async () => {
  using ece = await follow(keyFile(`same ${FIRST}\nrenewed ${FIRST}\ngone ${FIRST}`));
  const loaded = ece.call.key_added("same");
  ece.call.set_key("foreign", KEY);
  ece.advanceClock(100);
  ece.change(`same ${FIRST}\nrenewed ${SECOND}`);
  expect(ece.ids()).toEqual(["foreign", "renewed", "same"]);
  expect(await ece.hasKey("renewed", OTHER_KEY)).toBe(true);
  expect([ece.call.key_updated("same"), ece.call.key_added("renewed")]).toEqual([loaded, loaded]);
  expect(ece.call.key_updated("renewed")).toBeGreaterThan(loaded + 99);
});

test("an id may move to another file, but may not be in two", async () => {
  const files = [keyFile(`a ${FIRST}`), keyFile(`b ${FIRST}\nmoved ${FIRST}`)];
  using ece = await follow(...files, files[0]);
  ece.change(`a ${FIRST}\nmoved ${SECOND}`);
  expect(ece.errors().at(-1)).toContain(`${files[0]}:2: this id is also in ${files[1]}`);
  expect(await ece.hasKey("moved", KEY)).toBe(true);
  ece.change(`b ${FIRST}`, files[1]);
  ece.advanceClock(1);
  expect([ece.ids(), await ece.hasKey("moved", OTHER_KEY)]).toEqual([["a", "b", "moved"], true]);
});

test("in varnishd, keys follow the file across reloads, and a failed load changes none", async () => {
  const file = keyFile(`a ${FIRST}\nb ${FIRST}\n`);
  const vcl = (init) => `import ece;
    sub vcl_init { ${init} }
    sub vcl_recv { return (synth(200)); }
    ${encryptOrListKeys("text")}`;
  const load = `ece.load_keys("${file}");`;
  await using varnish = await startVarnish({
    params: { thread_pool_stack: "48k" },
    vcl: vcl(load),
  });
  const ids = async () => (await (await varnish.fetch("/")).text()).match(/^[^,]+/gm);
  expect(await ids()).toEqual(["a", "b"]);

  fs.renameSync(keyFile(`b ${SECOND}\nc ${FIRST}\n`), file);
  await expect.poll(ids, SOON).toEqual(["b", "c"]);
  const body = await bytesOf(await varnish.fetch("/", { headers: { "X-ECE-Key-ID": "b" } }));
  expect(String(reference.decrypt(body, { key: OTHER_KEY }))).toBe("text");

  // From here on no VCL follows the file.
  const [, following] = /^active .* (\S+)$/m.exec(await varnish.cli("vcl.list"));
  await varnish.use(vcl(""));
  await varnish.cli(`vcl.state ${following} cold`).catch(() => "already discarded");
  await expect
    .poll(() => varnish.cli("vcl.list"), SOON)
    .not.toMatch(/(warm|cooling)[^]*(warm|cooling)/);
  fs.writeFileSync(file, `d ${FIRST}\n`);
  await expect(varnish.use(vcl(`${load} return (fail);`))).rejects.toThrow(/vcl_init|initial/);
  expect(await ids()).toEqual(["b", "c"]);

  await varnish.use(vcl(`ece.set_key("d", :${FIRST}:);`));
  fs.writeFileSync(file, `e ${FIRST}\n`);
  await varnish.use(vcl(load));
  expect(await ids()).toEqual(["d", "e"]);
});
