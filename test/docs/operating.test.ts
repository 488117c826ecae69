/** The commands and the VCL of docs/operating.md, from top to bottom, on one jailed server. */
import * as fs from "node:fs";
import reference from "http_ece";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { DatabaseServer, PASSWORD } from "../../scripts/databases.ts";
import { needsOf, VERSION } from "../../src/build/prebuilt/manifest.ts";
import { sha256 } from "../../src/system/files.ts";
import { prepareSubject } from "../../src/testing/subject.ts";
import { readVmodBinary } from "../../src/varnish/binary.ts";
import { sendRaw } from "../support/access-log.ts";
import { bytesOf, startBackend } from "../support/backend.ts";
import { connectSql } from "../support/databases.ts";
import { startDebianServer } from "../support/debian-server.ts";
import { askDuckDb } from "../support/duckdb.ts";
import { MODULES, vclBlocksOf } from "../support/manual.ts";
import { read, ROOT, write } from "../support/project.ts";

const SOON = { timeout: 30_000 };
const PAGE = read(ROOT, "docs/operating.md");
let backend, server, subject;

/** The blocks of commands and of VCL under each heading. A test takes those that it runs. */
const untried = new Map();
for (const section of PAGE.split(/^#+ /m)) {
  const blocks = [...section.matchAll(/^```(sh|vcl)\n([^]*?)^```/gm)];
  untried.set(section.split("\n")[0], blocks);
}

/** Does what the next `count` blocks of the section say. Returns the output of the last command. */
async function follow(heading, { count = Infinity, input, edit = (text) => text } = {}) {
  const blocks = untried.get(heading).splice(0, count);
  expect(blocks.length).toBeGreaterThan(0);
  let output;
  for (const [, language, text] of blocks) {
    if (language === "vcl") server.addVcl(edit(text));
    else output = await server.shell(edit(text), { input });
  }
  return output;
}

const get = (url) => fetch(`http://127.0.0.1:${server.port}${url}`, { redirect: "manual" });

async function decrypted(url, id) {
  const text = new RegExp(`^${id} (.*)`, "m").exec(read(server.root, "etc/varnish/ece.keys"))[1];
  const body = await bytesOf(await get(url));
  return String(reference.decrypt(body, { key: Buffer.from(text, "base64") }));
}

/** `vmodkit install` finds these in its folder, as it finds the binaries of a tarball. */
function providePrebuilds(folder) {
  const binaries = MODULES.map((name) => {
    const { file } = subject.modules.find((module) => module.name === name);
    const binary = fs.readFileSync(file);
    write(`${folder}/prebuilds`, { [`libvmod_${name}.so`]: binary });
    const needs = needsOf(readVmodBinary(file));
    return { name, file: `libvmod_${name}.so`, sha256: sha256(binary), ...needs, sources: "" };
  });
  write(folder, {
    "package.json": '{ "name": "modules", "version": "1.0.0" }',
    "prebuilds/manifest.json": JSON.stringify({ version: VERSION, binaries }),
  });
}

beforeAll(async () => {
  subject = await prepareSubject({});
  backend = await startBackend(({ url }, response) =>
    url === "/broken" ? response.destroy() : response.end(url),
  );
  server = await startDebianServer(subject, `vcl 4.1;\n${backend.vcl}\n`);
  providePrebuilds(server.root);
  await server.shell("umask 077; sudo vmodkit install");
}, 600_000);

afterAll(async () => {
  await server?.stop();
  backend?.stop();
});

test("the worker is jailed, and cannot write to Debian's own folders", async () => {
  const [, pid] = /Worker:\s+(\d+)/.exec(await server.shell("varnishadm pid"));
  const uid = (await server.shell("id -u vcache")).trim();
  expect(read(`/proc/${pid}/status`)).toContain(`Uid:\t${uid}\t${uid}\t${uid}\t${uid}\n`);
  expect(uid).not.toBe("0");
  const probe = "sudo -u vcache sh -c 'test -w /var/lib/varnish || test -w /var/log/varnish'";
  expect((await server.attempt(server.adapt(probe))).status).toBe(process.getuid() === 0 ? 1 : 0);
});

test("a spreadsheet gives a redirect", async () => {
  await follow("A first example", { count: 1 });
  server.addVcl(/```vcl\n([^]*?)```/.exec(read(ROOT, "docs/redirects.md"))[1]);
  expect(await follow("A first example")).toMatch(/^HTTP\/1.1 301 [^]*^Location: \/offers\r$/m);
});

test("a database in the new folder moves a page", async () => {
  expect(await follow("Folders and owners")).toBe("/new");
});

test("the log has the request, also after it is compressed", async () => {
  await follow("Keeping and removing logs", { count: 2 });
  // The built-in VCL answers a request without a host by synth(400).
  await server.shell("curl -s -H Host: http://localhost:6081/synthetic");
  const records = () => server.shell("binlogsel -D /var/log/varnish-data/requests");
  await expect.poll(records, SOON).toMatch(/ \/synthetic HTTP\/1.1 400 \d+ [\d.]+ synth /);
  await expect.poll(records, SOON).toMatch(/ \/logged HTTP\/1.1 200 7 [\d.]+ miss /);
  // After the last record, the commit and the module's timer may each make the file new again.
  const age = "touch -c -d '3 days ago' /var/log/varnish-data/requests/*/*.log";
  await follow("Keeping and removing logs", { edit: (job) => `${age}\n${job}`.repeat(3) });
  expect(await server.shell("ls /var/log/varnish-data/requests/*")).toMatch(/^\w+\.log\.gz$/m);
  expect(await server.shell("binlogsel -D /var/log/varnish-data/requests")).toContain("/logged");
});

test("DuckDB and GoAccess read the log, although a URL is not UTF-8", async () => {
  const varnish = { url: `http://127.0.0.1:${server.port}` };
  for (const line of ["GET /caf\xe9", "GET /broken", "PROPFIND /piped"])
    await sendRaw(varnish, `${line} HTTP/1.1`, "Host: site.example");
  const seconds = async () =>
    (await server.shell("binlogsel -D /var/log/varnish-data/requests --fields seconds -t ''"))
      .trim()
      .split("\n");
  await expect.poll(seconds, SOON).toHaveLength(5);
  await follow("Asking harder questions", {
    edit: (text) => text.replace(/(requests.csv|report.html)/, `${server.root}/$1`),
  });

  const hours = await askDuckDb(server.root, /```sql\n([^]*?)```/.exec(PAGE)[1]);
  const sum = (of) => hours.reduce((total, hour) => total + of(hour) * Number(hour.requests), 0);
  expect([sum(() => 1), Math.round(sum((hour) => hour.error_rate))]).toEqual([4, 1]);
  const all = (await seconds()).map(Number);
  expect(hours[0].p99_seconds).toBeGreaterThanOrEqual(Math.min(...all));
  expect(hours[0].p99_seconds).toBeLessThanOrEqual(Math.max(...all));
  const report = read(server.root, "report.html");
  expect(report).toMatch(/"valid_requests": 4,\s*"failed_requests": 0,/);
  expect(report).toContain("caf");
});

test("a key is made and rotated, and no other user can read it", async () => {
  await follow("Keys");
  expect(await decrypted("/private/a", "key1")).toBe("/private/a");
  for (const url of ["//private/a", "/%70rivate/a", "/public/../private/a", "/public/%2e%2e/a"]) {
    const curl = `curl -s --path-as-is -o /dev/null -D - http://localhost:6081${url}`;
    expect(await server.shell(curl)).toMatch(/^Content-Encoding: aes128gcm/im);
  }
  expect(await (await get("/public/css/site.css")).text()).toBe("/public/css/site.css");
  const piped = await server.shell("curl -s -X PROPFIND -D - http://localhost:6081/private/a");
  expect(piped).toMatch(/^HTTP\/1.1 503 /);
  await follow("Rotating a key");
  expect(await decrypted("/private/a", "key2")).toBe("/private/a");
  const log = () => server.shell("varnishlog -d -g raw -i VCL_Log");
  await expect.poll(log, SOON).toContain("1 stored, 1 deleted");
  const facts = await server.shell("stat -c '%U %a' /etc/varnish/ece.keys");
  expect(facts).toBe(`${server.worker} 600\n`);
});

test("redirects come from a shared PostgreSQL, with the password in a file", async () => {
  await using database = await DatabaseServer.create("pgsql");
  using sql = await connectSql("pgsql", database.params);
  sql.rows("CREATE TABLE redirects AS SELECT '/a' url, '/b' dest");
  const login = `server=127.0.0.1:${database.port}; database=app; user=app`;
  server.addVcl(vclBlocksOf("dbrw")[0].replace(/^sub vcl_init [^]*?^}/m, ""));
  await follow("Sharing a database", {
    input: `${PASSWORD}\n`,
    edit(text) {
      const edited = text.replace(/server=.*user=cache/, login);
      expect(edited).not.toContain("example.com");
      return edited;
    },
  });
  const { status, headers } = await get("/a");
  expect([status, headers.get("Location")]).toEqual([301, "/b"]);
  expect(
    await server.shell(
      "varnishadm vcl.show $(varnishadm vcl.list | awk '/^active/ { print $NF }')",
    ),
  ).not.toContain(PASSWORD);
});

test("the logs of two caches are merged", async () => {
  await server.shell(`mkdir /var/log/caches
    for name in cache1 cache2; do cp -a /var/log/varnish-data/requests /var/log/caches/$name; done`);
  expect(await follow("Merging the logs")).toMatch(/cache1 .*\/logged .*\n.*cache2 .*\/logged /);
});

test("each counter to alert on exists", async () => {
  const counters = await follow("Monitoring", { count: 1 });
  const named = PAGE.match(/(?<=`)[A-Z]+\.\w+(?=`)/g);
  expect(named.length).toBeGreaterThan(10);
  expect(named.filter((name) => !counters.includes(`${name} `))).toEqual([]);
  // The database of the test above is gone.
  await get("/unknown");
  const [[, , commands]] = untried.get("Monitoring").splice(0);
  await expect.poll(() => server.shell(commands), SOON).toMatch(/Error .*dbrw/);
});

test("a module is upgraded under a running varnishd, and the first VCL comes back", async () => {
  expect(await follow("Upgrading a module")).toMatch(/^available .* boot$[^]*^active .* reload/m);
  expect(await decrypted("/old", "key2")).toBe("/new");
  await follow("Going back");
  expect(await (await get("/old")).text()).toBe("/old");
});

test("only the ways to install are left to test/package and test/release", () => {
  const left = [...untried].flatMap(([heading, blocks]) => (blocks.length > 0 ? heading : []));
  expect(left).toEqual(["From a clone", "From a tarball", "From a Debian package"]);
});

describe("an error about a file", () => {
  const IS_ROOT = process.getuid() === 0;
  let loads = 0;

  /** The message of a VCL that does not load, or nothing. */
  async function load(init) {
    const file = `${server.root}/other.vcl`;
    const imports = "import ece; import sql;";
    const vcl = `vcl 4.1; backend default none; ${imports} sub vcl_init { ${init} }`;
    write(server.root, { "other.vcl": server.adapt(vcl) });
    fs.chmodSync(file, 0o644);
    const { status, all } = await server.attempt(
      `varnishadm vcl.load other${++loads} ${file} cold`,
    );
    return status === 0 ? "" : all;
  }

  const keys = (file) => `ece.load_keys("${file}");`;
  const login = (type, more) => `sql.connect_init("${type}", "server=/no/socket; ${more}");`;
  // VCL cannot fail with a text of its own, but the error for an unknown key id repeats the id.
  const statement = (file, sql) => `sql.connect_init("sqlite", "database=${file}");
    if (!sql.query(0, "${sql}")) { ece.delete_key(regsub(sql.error(0), ".*(; the module)", "\\1")); }`;
  const database = (file, mode = "delete") =>
    `sqlite3 ${file} 'PRAGMA journal_mode=${mode}; CREATE TABLE t (a)'`;

  // Root's files are closed to the worker by their owner. Another user's are closed by their mode.
  const closed = (file) => `chmod ${IS_ROOT ? "go" : "a"}-rwx ${file}`;
  const readOnly = (file) => `chmod ${IS_ROOT ? "go" : "a"}-w ${file}`;
  const grantRead = (file, rights = "r") =>
    IS_ROOT ? `chgrp GROUP ${file} && chmod g=${rights} ${file}` : `chmod u+${rights} ${file}`;
  const grantWrite = (file, rights) =>
    IS_ROOT ? `chown vcache ${file}` : `chmod u+${rights} ${file}`;

  test.each([
    {
      name: "a private key file with a space in its name",
      setUp: `echo '#' > '/etc/varnish/my keys'; ${closed("'/etc/varnish/my keys'")}`,
      init: keys("/etc/varnish/my keys"),
      command: grantRead("'/etc/varnish/my keys'"),
    },
    {
      name: "a password file behind a link into a closed folder",
      setUp: `mkdir /etc/varnish/d; echo a > /etc/varnish/d/p; ln -s /etc/varnish/d/p /etc/varnish/p
        ${closed("/etc/varnish/d")}`,
      init: login("pgsql", "password_file=/etc/varnish/p"),
      command: grantRead("/etc/varnish/d", "x"),
    },
    {
      name: "an option file",
      setUp: `echo [client] > /etc/varnish/my.cnf; ${closed("/etc/varnish/my.cnf")}`,
      init: login("mysql", "config=/etc/varnish/my.cnf"),
      command: grantRead("/etc/varnish/my.cnf"),
    },
    {
      name: "a database in a missing folder",
      setUp: "true",
      init: statement("/var/lib/missing/a.db", "CREATE TABLE t (a)"),
      command: "install -d -o vcache -g GROUP /var/lib/missing",
    },
    {
      name: "a database that cannot be written",
      setUp: `${database("/var/lib/varnish-data/b.db")}; ${readOnly("/var/lib/varnish-data/b.db")}`,
      init: statement("/var/lib/varnish-data/b.db", "INSERT INTO t VALUES (1)"),
      command: grantWrite("/var/lib/varnish-data/b.db", "rw"),
    },
    {
      name: "a database in WAL mode, in a folder that cannot be written",
      setUp: `mkdir /var/lib/app; ${database("/var/lib/app/c.db", "wal")}; ${readOnly("/var/lib/app")}`,
      init: statement("/var/lib/app/c.db", "SELECT * FROM t"),
      command: grantWrite("/var/lib/app", "rwx"),
    },
  ])("names the user, and a command that works, for $name", async ({ setUp, init, command }) => {
    await server.shell(setUp);
    const expected = server.adapt(command).replace("GROUP", server.group);
    const message = await load(init);
    expect(message).toContain(`the module runs as user ${server.worker}; to `);
    expect(/, run: ([^"\n]*)/.exec(message)?.[1]).toBe(expected);
    await server.attempt(expected);
    expect(await load(init)).toBe("");
  });

  test("explains a relative path, and never proposes to give varnishd's own folder away", async () => {
    expect(await load(keys("ece.keys"))).toContain(`path means ${server.root}/work/ece.keys`);
    // Without a jail, the folder belongs to the user anyway.
    expect(await load(statement("site.db", "SELECT 1"))).toMatch(
      IS_ROOT ? /folder of its own/ : /^$/,
    );
  });

  test("never proposes to give one of Debian's folders away", async () => {
    await server.shell(readOnly("/var/lib/varnish"));
    const message = await load(statement("/var/lib/varnish/site.db", "SELECT 1"));
    await server.shell("chmod u+w /var/lib/varnish");
    // A rewritten path is not one of Debian's.
    expect(message).toMatch(
      server.hasRealPaths
        ? /folder of its own.*install -d .* \/var\/lib\/varnish-data$/m
        : /run: ch/,
    );
  });
});
