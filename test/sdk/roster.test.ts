import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../src/index.ts";
import { startBackend } from "../support/backend.ts";
import { EXAMPLES as directory, keptFolder, remove } from "../support/project.ts";

const folder = keptFolder();
afterAll(() => remove(folder));
const file = `${folder}/my pool.txt`;

const PATIENCE = { timeout: 60_000, interval: 10 };
const NOT_AN_ADDRESS = "expected an address such as 192.0.2.1:8080";
const ENCODINGS = [(text) => Buffer.from(text), (text) => Buffer.from(`\ufeff${text}`)];

/** Puts a text at the file's path, or whatever a function makes there. */
function save(content) {
  rmSync(file, { force: true, recursive: true });
  if (typeof content === "function") content();
  else writeFileSync(file, content);
}

/** What is at the path, and what the message says after the path. */
const BAD_FILES = [
  ["missing", () => undefined, ": No such file or directory"],
  ["a folder", () => mkdirSync(file), ": it is a folder"],
  ["a named pipe", () => execFileSync("mkfifo", [file]), ": it is a pipe"],
  ["empty", "", ": it lists no address"],
  ["only comments", "# 127.0.0.1\n\n", ": it lists no address"],
  ["huge", "#".repeat(300_000), ": it is larger than 256 KiB"],
  ["a host name", "127.0.0.1\r\n\r\nlocalhost:80\r\n", `:3: ${NOT_AN_ADDRESS}`],
  ["a port of 0", "127.0.0.1:0", `:1: ${NOT_AN_ADDRESS}`],
  ["a port too high", "127.0.0.1:65536", `:1: ${NOT_AN_ADDRESS}`],
  ["a colon without a port", "127.0.0.1:", `:1: ${NOT_AN_ADDRESS}`],
  ["two on a line", "127.0.0.1:80 127.0.0.2:80", `:1: ${NOT_AN_ADDRESS}`],
  ["a NUL", "/run/a\0b", ": line 1 is not UTF-8 text"],
  ["UTF-16", Buffer.from("\ufeff127.0.0.1", "utf16le"), ": line 1 is not UTF-8 text"],
  ["a path too long", `/${"a".repeat(107)}`, `:1: ${NOT_AN_ADDRESS}`],
];

describe("in Node", () => {
  async function load(content) {
    save(content);
    let pool;
    const init = ({ call }) => (pool = call.pool(file, 1));
    const roster = await loadVmod("roster", { directory, init });
    const follow = (next) => {
      save(next);
      roster.advanceClock(2);
      return pool.addresses();
    };
    const made = () => roster.backends().filter(({ members }) => !members);
    return { ...roster, pool, follow, made };
  }

  test("it takes turns among the healthy backends", async () => {
    using roster = await load("127.0.0.1\n127.0.0.2\n127.0.0.3\n");
    const picks = () =>
      Array.from({ length: 6 }, () => roster.resolve(roster.pool.backend())?.name.at(-4)).sort();
    expect(picks().join("")).toBe("112233");
    roster.setHealth(roster.made()[0].backend, "sick");
    expect(picks().join("")).toBe("222333");
    for (const { backend } of roster.made()) roster.setHealth(backend, "sick");
    expect(roster.resolve(roster.pool.backend())).toBeNull();
  });

  test("an address that stays keeps its backend and its health", async () => {
    using roster = await load("127.0.0.1:81\n127.0.0.2:82\n");
    roster.setHealth(roster.made()[1].backend, "sick");
    roster.follow("127.0.0.2:82\n/run/my app.sock\n");
    expect(roster.made()).toMatchObject([
      { address: "127.0.0.2:82", healthy: false },
      { path: "/run/my app.sock", healthy: true },
    ]);
    expect(roster.counters()).toMatchObject({ changes: 1, errors: 0 });
  });

  test("a file that is caught half written is not used, and not reported", async () => {
    using roster = await load("127.0.0.1:8080\n");
    for (const part of ["", "127.0.", "127.0.0.2:80", "127.0.0.2:8080\n"]) {
      save(part);
      roster.advanceClock(1);
      expect(roster.pool.addresses()).toBe("127.0.0.1:8080");
    }
    expect(roster.logs()).toEqual([]);
    roster.advanceClock(1);
    expect(roster.pool.addresses()).toBe("127.0.0.2:8080");
  });

  test.each(BAD_FILES)("a file that is bad (%s) is reported once", async (_, content, why) => {
    await expect(load(content)).rejects.toThrow(file + why);
    using roster = await load("127.0.0.1");
    expect(roster.follow(content)).toBe("127.0.0.1:80");
    roster.advanceClock(10);
    expect(roster.logs()).toEqual([{ tag: "Error", text: expect.stringContaining(file + why) }]);
    expect(roster.follow("127.0.0.2")).toBe("127.0.0.2:80");
  });

  test("a list reads the same however it is saved", async () => {
    using roster = await load("127.0.0.1");
    const port = fc.integer({ min: 1, max: 65_535 });
    const host = fc.nat(3).map((n) => `127.0.0.${n + 1}`);
    // How it is written, and how the module spells it.
    const address = fc.oneof(
      host.map((ip) => [ip, `${ip}:80`]),
      fc.tuple(host, port).map(([ip, n]) => [`${ip}:${n}`, `${ip}:${n}`]),
      port.map((n) => [`[0:0::1]:${n}`, `[::1]:${n}`]),
      fc.constantFrom(["::1", "[::1]:80"], ["[::1]", "[::1]:80"], ["/run/a b", "/run/a b"]),
    );
    const space = fc.constantFrom("", " ", "\t ");
    const comment = fc.constantFrom("", "# für später \u010a\u0d0a 😀", "#127.0.0.9");
    const lines = fc.array(fc.tuple(space, address, space, comment), { minLength: 1 });
    const newline = fc.constantFrom("\n", "\r\n", "\r", "\n\n");
    const encoding = fc.constantFrom(...ENCODINGS);
    fc.assert(
      fc.property(lines, newline, fc.boolean(), encoding, (all, end, isEnded, encode) => {
        const texts = all.map(
          ([before, [written], after, note]) => before + written + after + note,
        );
        const expected = new Set(all.map(([, [, spelt]]) => spelt));
        const found = roster.follow(encode(texts.join(end) + (isEnded ? end : "")));
        expect(found).toBe([...expected].join(" "));
      }),
    );
    expect(roster.counters().errors).toBe(0);
  });

  test("any bytes leave at least one backend, and never fail the timer", async () => {
    using roster = await load("127.0.0.1");
    const pieces = ["127.0.0.1", "::", ":", "[", "]", "80", "/", "#", "\n", "\r", "\0", "\xff\xfe"];
    fc.assert(
      fc.property(fc.array(fc.constantFrom(...pieces)), (chosen) => {
        expect(roster.follow(Buffer.from(chosen.join(""), "latin1"))).not.toBe("");
      }),
    );
    expect(roster.logs().filter(({ text }) => text.includes("background work"))).toEqual([]);
  });
});

test("in varnishd, fetches follow the file, and a bad file keeps the backends", async () => {
  using one = await startBackend((_, response) => response.end("one"));
  using two = await startBackend((_, response) => response.end("two"));
  const [first, second] = [one, two].map(({ vcl }) => `127.0.0.1:${/port = "(\d+)/.exec(vcl)[1]}`);
  save(first);
  const vcl = `import roster;
    sub vcl_init { new web = roster.pool("${file}", 5ms); }
    sub vcl_recv { set req.backend_hint = web.backend(); return (pass); }`;
  await using varnish = await startVarnish({ directory, vcl });
  const body = async () => (await varnish.fetch("/")).text();
  const answers = async () => [await body(), await body()].sort();
  expect(await answers()).toEqual(["one", "one"]);

  save(ENCODINGS[1](`# Both\r\n${first}\r\n${second}\r\n`));
  await expect.poll(answers, PATIENCE).toEqual(["one", "two"]);
  save(second);
  await expect.poll(() => varnish.cli("backend.list"), PATIENCE).toMatch(/boot\.web .* 1\/1 /);
  expect(await answers()).toEqual(["two", "two"]);

  const expectError = async (text) => {
    for await (const { records } of varnish.log({ grouping: "raw", tags: ["Error"] })) {
      if (records.some((record) => record.text.includes(text))) return;
    }
  };
  for (const [content, why] of [
    ["nonsense", `:1: ${NOT_AN_ADDRESS}`],
    [() => undefined, ": No such file or directory"],
  ]) {
    save(content);
    await expectError(file + why);
    expect(await answers()).toEqual(["two", "two"]);
    await expect(varnish.use(vcl)).rejects.toThrow(file + why);
  }
  save(first);
  await expect.poll(answers, PATIENCE).toEqual(["one", "one"]);
});
