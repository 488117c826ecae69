import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { realpathSync, rmSync, symlinkSync } from "node:fs";
import { connect as dial, createServer } from "node:net";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { must } from "../../../scripts/bench/measure.ts";
import { freePort, makeCertificate, PASSWORD, serverProgram } from "../../../scripts/databases.ts";
import { startVarnish } from "../../../src/index.ts";
import { connectSql, useDatabase } from "../../support/databases.ts";
import { keptFolder, read, remove, scratch, write } from "../../support/project.ts";

const SOON = { timeout: 30_000 };
const PATIENT = "query_timeout=20; connect_timeout=20";
const LOGIN = `user=app\npassword=${PASSWORD}\ndatabase=app`;
const database = useDatabase("mysql");

/** A line of a table, with the paths of the server's certificate and key in it. */
const filled = (lines) =>
  lines
    .replaceAll("; ", "\n")
    .replaceAll("CERT", `${database.server.folder}/server.crt`)
    .replaceAll("KEY", `${database.server.folder}/server.key`);

function optionFile(lines, { port = database.server.port } = {}) {
  const text = `[client]\nhost=localhost\nport=${port}\n${LOGIN}\n${filled(lines)}\n`;
  return `${scratch({ "my.cnf": text })}/my.cnf`;
}

/** Each request opens a pool of its own, and so reads the option file anew. */
const startAsking = (params) =>
  startVarnish({
    params: { thread_pool_stack: "48k" },
    vcl: `import sql;
      sub vcl_recv {
        set req.http.cd = sql.connect("mysql", "${params}; max_rows=" + req.xid);
        if (req.http.cd == "-1") { return (synth(503, sql.error(-1))); }
        if (!sql.query(0, "SHOW STATUS WHERE Variable_name = '$name'", "name=" + req.http.name)) {
          return (synth(503, sql.error(0)));
        }
        return (synth(200, "=" + sql.result(0, 0, 1)));
      }`,
  });

// A module inside Node would block the proxies, so one varnishd makes most of the connections.
let shared, link;
beforeAll(async () => {
  const folder = keptFolder();
  link = `${folder}/my.cnf`;
  shared = await startAsking(`config='${link}'; ${PATIENT}`);
  return async () => {
    await shared[Symbol.asyncDispose]();
    remove(folder);
  };
});

/** What the server says of the session, or a rejection. "Ssl_version" is empty without TLS. */
async function statusFrom(varnish, name = "Ssl_version") {
  const { ok, statusText } = await varnish.fetch("/", { headers: { name } });
  if (!ok) throw new Error(statusText);
  return statusText.slice(1);
}
async function statusOf(params, name = undefined) {
  await using varnish = await startAsking(params);
  return await statusFrom(varnish, name);
}
function statusWith(file, name = undefined, more = "") {
  if (more) return statusOf(`config='${file}'; ${PATIENT}; ${more}`, name);
  rmSync(link, { force: true });
  symlinkSync(file, link);
  return statusFrom(shared, name);
}

/** With one pool from `vcl_init`, and the least stack that a worker can have. */
const startWith = (params) =>
  startVarnish({
    params: { thread_pool_stack: "48k" },
    vcl: `import sql;
      sub vcl_init { sql.connect_init("mysql", "${params}; ${PATIENT}"); }
      sub vcl_recv {
        if (!sql.query(0, "SHOW STATUS LIKE 'Ssl_version'")) { return (synth(503, sql.error(0))); }
        return (synth(200, "=" + sql.result(0, 0, 1)));
      }`,
  });
const ask = async (varnish) => (await varnish.fetch("/")).statusText;

/** Passes all on, and keeps what the clients send. */
async function recordingProxy(relay = (server, client) => server.pipe(client)) {
  const chunks = [];
  const clients = [];
  const proxy = createServer({ noDelay: true }, (client) => {
    const server = dial(database.server.port, "127.0.0.1").on("error", () => client.destroy());
    clients.push(new Promise((resolve) => client.on("close", resolve)));
    client.on("data", (bytes) => chunks.push(bytes)).on("error", () => undefined);
    client.on("close", () => server.destroy()).pipe(server);
    relay(server, client);
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => void proxy.close());
  return {
    port: proxy.address().port,
    sent: () => Buffer.concat(chunks).toString("latin1"),
    ended: () => Promise.all(clients),
  };
}

/** A login has the user's name, and behind it what is made from the password. */
const A_LOGIN = "\0app\0";

const ASK_FOR_TLS = [
  "ssl",
  "ssl=TRUE",
  "enable_ssl",
  "skip-ssl=0",
  "loose-ssl=on",
  "ssl-enforce",
  "ssl-mode=REQUIRED",
  "loose_ssl_mode = 'required'",
  "ssl-mode=VERIFY_CA; ssl-ca=CERT",
  "ssl-mode=VERIFY_IDENTITY; ssl-ca=CERT",
  "ssl-verify-server-cert; tls-ca=CERT",
  "ssl; disable-ssl-verify-server-cert",
  "ssl=0; ssl-ca=CERT",
  "tls-version=TLSv1.3",
  "[client-mariadb]; ssl",
];

const PREFER_TLS = [
  "",
  "ssl-mode=PREFERRED",
  "ssl-verify-server-cert=false",
  "ssl-ca=; ssl-fips-mode=OFF; loose-ssl-of-tomorrow",
  "[mysqld]; ssl-ca=/nowhere",
];

const WITHOUT_TLS = [
  "ssl=false",
  "ssl=OFF",
  "skip-ssl",
  "ssl; disable-ssl",
  "enable-ssl=0",
  "ssl-mode=DISABLED; ssl-ca=CERT",
  "ssl-ca=CERT; skip-ssl",
];

describe("on a server with TLS", () => {
  test("the parameters alone log in under TLS", async () => {
    const { port, sent } = await recordingProxy();
    expect(await statusOf(`${database.server.login}; port=${port}; ${PATIENT}`)).toMatch(/^TLSv1/);
    expect(sent()).not.toContain(A_LOGIN);
  });

  test.each([...ASK_FOR_TLS, ...PREFER_TLS])("%j logs in under TLS", async (lines) => {
    const { port, sent } = await recordingProxy();
    expect(await statusWith(optionFile(lines, { port }))).toMatch(/^TLSv1/);
    expect(sent()).not.toContain(A_LOGIN);
  });

  test.each(WITHOUT_TLS)("%j logs in without TLS", async (lines) => {
    const { port, sent } = await recordingProxy();
    expect(await statusWith(optionFile(lines, { port }))).toBe("");
    expect(sent()).toContain(A_LOGIN);
  });

  test("both hosts use the library that pkg-config names", async () => {
    const version = (await must(["pkg-config", "--modversion", "libmariadb"])).trim();
    const attribute = `_client_version${String.fromCharCode(version.length)}${version}`;
    const { port, sent } = await recordingProxy();
    await statusWith(optionFile("skip-ssl", { port }));
    expect(sent()).toContain(attribute);

    using sql = await connectSql("mysql", database.params);
    expect(sql.value("SELECT 1")).toBe("1");
    const folder = (await must(["pkg-config", "--variable=libdir", "libmariadb"])).trim();
    const loaded = new Set(read("/proc/self/maps").match(/\/.*libmariadb\.so.*/g));
    expect([...loaded]).toEqual([realpathSync(`${folder}/libmariadb.so`)]);
  });

  test("switches and includes mean what they mean to MariaDB's client", async () => {
    const line = fc.oneof(
      fc
        .tuple(
          fc.constantFrom("", "loose-"),
          fc.constantFrom("ssl", "skip-ssl", "disable_ssl", "enable-ssl"),
        )
        .map((parts) => parts.join("")),
      fc.constantFrom("1", "0", "true", "FALSE", "ON", "off").map((value) => `ssl = ${value}`),
      fc.constantFrom("skip-ssl=0", "enable-ssl=0", "ssl-ca=CERT", "INCLUDE"),
    );
    const lines = fc.array(line, { maxLength: 4 }).map((list) => list.join("\n"));
    const check = async (outer, inner) => {
      const more = `${scratch({ "more.cnf": filled(`[client]\n${inner.replaceAll("INCLUDE", "")}\n`) })}/more.cnf`;
      const file = optionFile(`skip-ssl\n${outer.replaceAll("INCLUDE", `!include ${more}`)}`);
      const help = await must([serverProgram("mariadb"), `--defaults-file=${file}`, "--help"]);
      expect((await statusWith(file)) ? "TRUE" : "FALSE").toBe(/^ssl +(\w+)$/m.exec(help)[1]);
    };
    await fc.assert(fc.asyncProperty(lines, lines, check), {
      numRuns: 30,
      examples: [["INCLUDE\nssl", "skip-ssl"]],
    });
  });

  test("the group overrides [client], and cacert overrides both", async () => {
    const file = optionFile("[cache]; skip-ssl; [client]; ssl");
    expect(await statusWith(file, "Ssl_version", "group=cache")).toBe("");
    const cacert = filled("group=cache;cacert=CERT");
    expect(await statusWith(file, "Ssl_version", cacert)).toMatch(/^TLSv1/);
  });

  test.each([
    ["tls-version=tlsv1, tlsv1.2", "Ssl_version", "TLSv1.2"],
    ["tls-ciphersuites=TLS_AES_128_GCM_SHA256", "Ssl_cipher", "TLS_AES_128_GCM_SHA256"],
    [
      "tls-version=TLSv1.2; ssl-cipher=ECDHE-ECDSA-CHACHA20-POLY1305",
      "Ssl_cipher",
      "ECDHE-ECDSA-CHACHA20-POLY1305",
    ],
  ])("%j applies", async (lines, name, value) => {
    expect(await statusWith(optionFile(lines), name)).toBe(value);
  });

  test("a certificate that is not trusted is refused", async () => {
    const folder = scratch();
    await makeCertificate(folder, "other");
    for (const lines of [
      `ssl-ca='${folder}/other.crt'`,
      `ssl-mode=VERIFY_CA; ssl-ca='${folder}/other.crt'`,
      `ssl-mode=VERIFY_IDENTITY; ssl-capath='${folder}'`,
      "ssl-verify-server-cert",
    ]) {
      await expect(statusWith(optionFile(lines)), lines).rejects.toThrow(/certificate/i);
    }
  });

  test("a folder of authorities, and a list of revoked certificates, apply", async () => {
    const folder = scratch({
      "trusted/server.pem": read(filled("CERT")),
      "ca.cnf": "[ca]\ndefault_ca=own\n[own]\ndatabase=index\ndefault_md=sha256\n",
      index: "",
    });
    await must(["openssl", "rehash", "trusted"], folder);
    const ca = (words) =>
      must(filled(`openssl ca -config ca.cnf -cert CERT -keyfile KEY ${words}`).split(" "), folder);
    const lines = `ssl-capath='${folder}/trusted'; ssl-crl='${folder}/crl'`;
    await ca("-gencrl -crldays 1 -out crl");
    expect(await statusWith(optionFile(lines))).toMatch(/^TLSv1/);
    await ca("-revoke CERT");
    await ca("-gencrl -crldays 1 -out crl");
    await expect(statusWith(optionFile(lines))).rejects.toThrow(/revoked/);
  });

  test("a fingerprint is checked", async () => {
    const { fingerprint } = new X509Certificate(read(filled("CERT")));
    expect(await statusWith(optionFile(`ssl-fp=${fingerprint}`))).toMatch(/^TLSv1/);
    const wrong = optionFile(`ssl-fp=${"0".repeat(40)}`);
    await expect(statusWith(wrong)).rejects.toThrow(/fingerprint/i);
  });

  test("TLS without verification works on a Unix socket too", async () => {
    const server = `server=${database.server.socket}`;
    expect(await statusWith(optionFile("ssl"), "Ssl_version", server)).toMatch(/^TLSv1/);
  });

  test("a greeting may come in pieces, never, or from nobody", async () => {
    const slow = await recordingProxy((server, client) =>
      server.once("data", async (greeting) => {
        for (const piece of [[0, 2], [2, 9], [9]]) {
          await new Promise((resolve) => setTimeout(resolve, 20));
          client.write(greeting.subarray(...piece));
        }
        server.pipe(client);
      }),
    );
    expect(await statusWith(optionFile("ssl", slow))).toMatch(/^TLSv1/);
    const silent = optionFile("ssl", await recordingProxy(() => undefined));
    await expect(statusOf(`config='${silent}'; connect_timeout=0.2`)).rejects.toThrow(/timed out/);
    const cut = await recordingProxy((_, client) => client.end("\x50\0\0\0\x0a8."));
    await expect(statusWith(optionFile("ssl", cut))).rejects.toThrow(/Lost connection/);
    const closed = optionFile("ssl; host=127.0.0.1", { port: await freePort() });
    await expect(statusWith(closed)).rejects.toThrow(/Can't connect/);
  });
});

test.each([
  ["ssl=maybe", "ssl must be 1, on"],
  ["ssl=", "ssl must be 1, on"],
  ["ssl-mode=REQ", "ssl-mode must be DISABLED"],
  ["ssl-mode", "ssl-mode must be DISABLED"],
  ["ssl-mode=VERIFY_CA", "ssl-mode needs ssl-ca"],
  ["ssl-mode REQUIRED", "this TLS option is unknown"],
  ["--ssl", "this TLS option is unknown"],
  ["skip-ssl-ca", "this TLS option is unknown"],
  [`ssl-passphrase ${PASSWORD}`, "this TLS option is unknown"],
  ["skip-ssl; ssl-mode=REQUIRED", "skip-ssl turns TLS off, but ssl-mode at"],
  ["ssl-mode=DISABLED; ssl-verify-server-cert", "ssl-mode turns TLS off, but ssl-verify"],
  ["ssl-ca", "ssl-ca needs a value"],
  ["ssl-key=/nowhere", "cannot read ssl-key /nowhere: No such file"],
  ["server-public-key-path=/nowhere", "cannot read server-public-key-path"],
  ["tls-version=1.3", "tls-version must be a list"],
  ["tls-version=TLSv1", "tls-version must allow TLSv1.1 or later"],
  ["tls-ciphersuites=A; ssl-cipher=B", "tls-ciphersuites sets what another option has set"],
  ["ssl-fips-mode=ON", "ssl-fips-mode is not supported"],
  ["loose-tls-sni-servername=db", "tls-sni-servername is not supported"],
  ["ssl-session-data=file", "ssl-session-data is not supported"],
  ["[cache; ssl", "write a group's line as [name]"],
])("%j is refused when the VCL loads", async (lines, message) => {
  const file = optionFile(lines);
  const error = await connectSql("mysql", `config='${file}'`).catch(String);
  expect(error).toContain(`${file}:7: ${message}`);
  expect(error).not.toContain(PASSWORD);
});

test("an option file that is not UTF-8 is refused", async () => {
  const text = read(optionFile(""));
  for (const [bytes, line] of [
    [Buffer.from(`\ufeff${text}`, "utf16le"), 1],
    [Buffer.from(`\n\n# \x80\xe9\n${text}`, "latin1"), 3],
  ]) {
    await expect(connectSql("mysql", `config='${scratch({ file: bytes })}/file'`)).rejects.toThrow(
      `/file: line ${line} is not UTF-8 text; save it as UTF-8`,
    );
  }
});

describe("an option file that changes", () => {
  const dropSessions = async () => {
    const sessions = "FROM information_schema.processlist WHERE user IN ('app', 'rotated')";
    const { server } = database;
    const kills = await server.admin(`SELECT concat('KILL ', id, ';') ${sessions}`);
    for (const kill of kills.split("\n").filter(Boolean)) await server.admin(kill).catch(() => "");
    await expect.poll(() => server.admin(`SELECT count(*) ${sessions}`), SOON).toBe("0");
  };
  const replace = (file, text) => write("/", { [file]: text });

  test("gives the next connection its password, its server and its TLS", async () => {
    await database.server.admin("CREATE USER rotated IDENTIFIED BY 'first'");
    const file = optionFile("user=rotated; password=first; database=");
    await using varnish = await startWith(`config='${file}'`);
    expect(await ask(varnish)).toMatch(/^=TLSv1/);
    await database.server.admin("ALTER USER rotated IDENTIFIED BY 'second'");
    await dropSessions();
    expect(await ask(varnish)).toMatch(/Access denied/);
    const { port, sent } = await recordingProxy();
    const before = read(file);
    replace(file, `${before}password=second\nport=${port}\nssl\n`);
    await expect.poll(() => ask(varnish), SOON).toMatch(/^=TLSv1/);
    await dropSessions();
    expect(sent()).not.toContain("rotated");
    replace(file, `${before}password=second\n`);
    expect(await ask(varnish)).toContain("no longer has TLS; complete the file, or reload the VCL");
  });

  test("fails clearly while it is bad, and works once it is whole", async () => {
    const file = optionFile("ssl-mode=REQUIRED");
    const whole = read(file);
    await using varnish = await startWith(`config='${file}'`);
    const makePipe = () => {
      rmSync(file);
      return must(["mkfifo", file]);
    };
    for (const [damage, message] of [
      [() => rmSync(file), /cannot read the option file .*: No such file/],
      [makePipe, /it is a pipe/],
      [() => replace(file, ""), /has no \[client\]/],
      [() => replace(file, whole.replace(/password[^]*/, "")), /no longer has database/],
      [() => replace(file, whole.slice(0, -5)), /my.cnf:7: ssl-mode must be/],
      [() => replace(file, `${whole}\0\0\0\0`), /is not UTF-8 text/],
      [() => replace(file, `${whole}!include my.cnf`), /more than 256 files, or itself/],
      [() => replace(file, `${whole}port=x`), /port must be a whole number/],
    ]) {
      await damage();
      await dropSessions();
      expect(await ask(varnish)).toMatch(message);
      rmSync(file, { force: true });
      replace(file, whole);
      await expect.poll(() => ask(varnish), SOON).toMatch(/^=TLSv1/);
    }
    expect(varnish.stats()["MGT.child_panic"]).toBe(0);
  });

  test("gives no connection, wherever it is cut", async () => {
    const file = optionFile("ssl-ca=CERT");
    const whole = read(file);
    const connected = [];
    // Around each equals sign, and after each line.
    const cuts = [...whole.matchAll(/(?==)|(?<==.?)|(?<=\n)/g)].map(({ index }) => index);
    for (const size of [0, ...cuts]) {
      replace(file, whole);
      using sql = await connectSql("mysql", `config='${file}'; ${PATIENT}`);
      sql.task(({ call }) => call.query(0, "KILL connection_id()"));
      replace(file, whole.slice(0, size));
      if (sql.task(({ call }) => call.query(0, "SELECT 1"))) connected.push(size);
    }
    expect(connected).toEqual([whole.length]);
  });
});

describe("on a server that asks for a certificate", () => {
  beforeAll(async () => {
    await database.server.stop();
    await database.server.start(filled("--ssl-ca=CERT"));
    await database.server.admin("ALTER USER app REQUIRE X509");
  });
  afterAll(() => database.server.admin("ALTER USER app REQUIRE NONE"));

  test("the client shows its own, and an encrypted key needs its passphrase", async () => {
    await expect(statusWith(optionFile("ssl"))).rejects.toThrow(/Access denied/);
    expect(await statusWith(optionFile("ssl-cert=CERT; ssl-key=KEY"))).toMatch(/^TLSv1/);
    const folder = scratch();
    await must(
      filled("openssl pkey -in KEY -aes128 -passout pass:word -out key").split(" "),
      folder,
    );
    const lines = `ssl-cert=CERT; ssl-key='${folder}/key'`;
    expect(await statusWith(optionFile(`${lines}; ssl-passphrase=word`))).toMatch(/^TLSv1/);
    await expect(statusWith(optionFile(lines))).rejects.toThrow(/cannot connect.*SSL/);
  });
});

describe("on a server without TLS", () => {
  beforeAll(async () => {
    const { server } = database;
    await server.stop();
    await server.start(server.flavour === "mysql" ? "--tls-version=" : "--skip-ssl");
  });

  // After its start MySQL has no password in its cache, and so asks for it under its RSA key.
  test("the parameters alone log in", async () => {
    const { port, sent } = await recordingProxy();
    expect(await statusOf(`${database.server.login}; port=${port}; ${PATIENT}`)).toBe("");
    expect(sent()).not.toContain(PASSWORD);
  });

  test.each(["", "ssl=false", "ssl-mode=PREFERRED", "ssl-mode=PREFERRED; tls-version=TLSv1.3"])(
    "%j logs in",
    async (lines) => expect(await statusWith(optionFile(lines))).toBe(""),
  );

  test.each([
    ...ASK_FOR_TLS,
    "ssl-verify-server-cert",
    "ssl-cert=CERT; ssl-key=KEY",
    `ssl-fp=${"0".repeat(40)}`,
  ])("%j sends nothing", async (lines) => {
    const { port, sent, ended } = await recordingProxy();
    await expect(statusWith(optionFile(lines, { port }))).rejects.toThrow(/SSL is required/);
    expect(await ended()).not.toEqual([]);
    expect(sent()).toBe("");
  });
});
