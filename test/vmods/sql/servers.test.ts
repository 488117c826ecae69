import { once } from "node:events";
import { connect as dial, createServer } from "node:net";

import { afterEach, describe, expect, onTestFinished, test } from "vitest";
import { freePort, makeCertificate, PASSWORD } from "../../../scripts/databases.ts";
import { loadVmod, startVarnish } from "../../../src/index.ts";
import { connectSql, rowsOf, useDatabase } from "../../support/databases.ts";
import { scratch } from "../../support/project.ts";
import { answerWhileStopping } from "../../support/stopping.ts";

const SOON = { timeout: 30_000 };
const DIALECTS = {
  pgsql: {
    sleep: "SELECT pg_sleep($n)",
    sessions: "SELECT count(*) FROM pg_stat_activity WHERE usename = 'app'",
    kills: `SELECT format('SELECT pg_terminate_backend(%s);', pid)
      FROM pg_stat_activity WHERE usename = 'app'`,
    cipher: "SELECT ssl, cipher FROM pg_stat_ssl WHERE pid = pg_backend_pid()",
  },
  mysql: {
    sleep: "SELECT sleep($n)",
    sessions: "SELECT count(*) FROM information_schema.processlist WHERE user = 'app'",
    kills: "SELECT concat('KILL ', id, ';') FROM information_schema.processlist WHERE user = 'app'",
    cipher: "SHOW STATUS LIKE 'Ssl_cipher'",
  },
};

describe.each(["pgsql", "mysql"])("%s", (type) => {
  const database = useDatabase(type);
  const dialect = DIALECTS[type];
  const connect = (more = "") => connectSql(type, `${database.params}; ${more}`);
  const tls = () => `server=localhost; cacert='${database.server.folder}/server.crt'`;
  afterEach(() => database.server.signal("SIGCONT"));

  const dropSessions = async () => {
    const { server } = database;
    // A session may end by itself first, and MySQL then gives up on the rest of the list.
    const kill = async () => server.admin(await server.admin(dialect.kills)).catch(() => "");
    await expect
      .poll(async () => {
        await kill();
        return server.admin(dialect.sessions);
      }, SOON)
      .toBe("0");
  };

  /** The reason phrase is the first value, or the error. */
  const vclFor = (params, queries = ["SELECT 1"]) => `import sql;
    sub vcl_init { sql.connect_init("${type}", "${params}"); }
    sub vcl_recv {
      ${queries.map((query) => `if (req.http.query == "${query}") { sql.exec(0, "${query}", "n=" + req.http.n); }`).join("\n")}
      if (sql.error(0)) { return (synth(503, sql.error(0))); }
      return (synth(200, "=" + sql.result(0, 0, 0)));
    }`;
  const ask = async (varnish, query = "SELECT 1", n = "0") =>
    (await varnish.fetch("/", { headers: { query, n } })).statusText;

  /** The parameters of a proxy, in which `relay` passes the server's answers on. */
  const throughProxy = async (relay) => {
    const proxy = createServer((client) => {
      const server = dial(database.server.port, "127.0.0.1").on("error", () => client.destroy());
      client.on("error", () => undefined).pipe(server);
      client.on("close", () => server.destroy());
      relay(server, client);
    }).listen(0, "127.0.0.1");
    await once(proxy, "listening");
    onTestFinished(() => void proxy.close());
    return `${database.server.login}; port=${proxy.address().port}`;
  };

  test("TLS verifies the certificate and the name, on the least stack that a worker can have", async () => {
    const other = scratch();
    await makeCertificate(other, "other");
    const right = `${database.server.folder}/server.crt`;
    // This is 127.0.0.1 too. In that spelling, Connector/C 3.4 checks no name.
    const otherName = "127.1";
    const attempt = (index, host, cacert) => `if (req.url == "/${index}") {
      set req.http.cd = sql.connect("${type}", "${database.params}; server=${host}; cacert='${cacert}'"); }`;
    await using varnish = await startVarnish({
      params: { thread_pool_stack: "48k" },
      vcl: `import sql; sub vcl_recv {
        ${attempt(0, "localhost", right)} ${attempt(1, "localhost", `${other}/other.crt`)} ${attempt(2, otherName, right)}
        if (req.http.cd == "-1") { return (synth(503, sql.error(-1))); }
        sql.exec(0, "${dialect.cipher}");
        return (synth(200, sql.result(0, 0, 1)));
      }`,
    });
    expect((await varnish.fetch("/0")).statusText).toMatch(/^TLS_/);
    expect((await varnish.fetch("/1")).statusText).toMatch(/^cannot connect.*certificate/);
    expect((await varnish.fetch("/2")).statusText).toMatch(
      /^cannot connect.*(host name|Validation|hostname)/i,
    );
  });

  test("the time limit holds under TLS, for reading and for writing", async () => {
    for (const v of ["x", "x".repeat(12 << 20)]) {
      using sql = await connect(`${tls()}; query_timeout=2`);
      expect(sql.value("SELECT length('$v')", { v })).toBe(String(v.length));
      sql.task(({ call }) => {
        rowsOf(call, "BEGIN");
        database.server.signal("SIGSTOP");
        expect(() => rowsOf(call, "SELECT length('$v')", { v })).toThrow(/^timed out/);
        database.server.signal("SIGCONT");
      });
    }
  });

  test("TLS still works for a request that is under way when varnishd stops", async () => {
    const { headers } = await answerWhileStopping(`import sql;
      sub vcl_init { sql.connect_init("${type}", "${database.params}; ${tls()}; required=1"); }
      sub vcl_deliver {
        # Other parameters, so a new connection.
        if (sql.connect("${type}", "${database.params}; ${tls()}; pool=3") == 1) {
          sql.exec(1, "${dialect.cipher}");
          set resp.http.cipher = sql.result(1, 0, 1);
        }
      }`);
    expect(headers.get("cipher")).toMatch(/^TLS_/);
  });

  test("a path is a Unix socket", async () => {
    using sql = await connect(`server=${database.server.socket}; required=1`);
    expect(sql.value("SELECT 1")).toBe("1");
  });

  test("hosts are tried in turn, past one that refuses and one that hangs", async () => {
    const silent = createServer().listen(0, "127.0.0.1");
    await once(silent, "listening");
    onTestFinished(() => void silent.close());
    const hosts = `127.0.0.1:${await freePort()},127.0.0.1:${silent.address().port},localhost`;
    using sql = await connect(`server=${hosts}; connect_timeout=1; required=1`);
    expect(sql.value("SELECT 1")).toBe("1");
  });

  test("no message has the password", async () => {
    using sql = await loadVmod("sql");
    const wrong = database.params.replace(PASSWORD, `${PASSWORD}2`);
    for (const more of [
      "debug=9",
      "port=x",
      `server=u:${PASSWORD}@h`,
      `options='${PASSWORD}'`,
      "typo=1",
    ]) {
      expect(sql.call.connect(type, `${wrong}; ${more}`)).toBe(-1);
    }
    expect(sql.logs()).toHaveLength(5);
    expect(sql.logs()[0].text).toMatch(/authentication failed|Access denied/);
    expect(JSON.stringify(sql.logs())).not.toContain(PASSWORD);
  });

  test("a cache starts without its server, and finds it when it is up", async () => {
    await database.server.stop();
    await expect(connect("required=1")).rejects.toThrow(/cannot connect to 127.0.0.1 port \d+/);
    await using varnish = await startVarnish({ vcl: vclFor(database.params) });
    for (let round = 0; round < 5; round++) expect(await ask(varnish)).toMatch(/cannot connect/);
    expect(await ask(varnish)).toMatch(/^the database is down/);
    await database.server.start();
    // A request probes for a quarter of a second. On a busy machine, MySQL's TLS takes longer.
    if (type === "mysql") await expect.poll(() => ask(varnish), { timeout: 30_000 }).toBe("=1");
    expect(await ask(varnish)).toBe("=1");
  });

  test("the next statement succeeds after an idle drop, and after a restart", async () => {
    using sql = await connect();
    await dropSessions();
    expect(sql.value("SELECT $v", { v: "a" })).toBe("a");
    await database.server.stop();
    await database.server.start();
    expect(sql.value("SELECT $v", { v: "b" })).toBe("b");
    expect(sql.counters()).toMatchObject({ reconnects: 2, connections: 1, errors: 0 });
  });

  test("after a transaction is lost, nothing runs outside of it", async () => {
    using sql = await connect();
    await sql.task(async ({ call }) => {
      rowsOf(call, "BEGIN");
      await dropSessions();
      expect(
        ["SELECT 1", "SELECT 1", "COMMIT", "SELECT 1"].map((query) => call.query(0, query)),
      ).toEqual([false, false, false, true]);
    });
  });

  test("a write whose answer is lost is not sent again", async () => {
    let cutting = false;
    const params = await throughProxy((server, client) =>
      server.on("data", (bytes) => {
        if (cutting) client.destroy();
        else client.write(bytes);
        cutting = false;
      }),
    );
    const [create, insert, count] = [
      "CREATE TABLE once (n INTEGER)",
      "INSERT INTO once VALUES ($n)",
      "SELECT count(*) FROM once",
    ];
    await using varnish = await startVarnish({ vcl: vclFor(params, [create, insert, count]) });
    await ask(varnish, create);
    // A cut may also hit the test of an idle connection, which costs no statement.
    let sent = 0;
    for (let answer = "="; answer === "="; sent++) {
      cutting = sent > 0;
      answer = await ask(varnish, insert);
    }
    expect(await ask(varnish, count)).toBe(`=${sent}`);
  });

  test("a slow statement times out, and the server gives up on it too", async () => {
    using sql = await connect("query_timeout=1");
    expect(() => sql.rows(dialect.sleep, { n: "600" })).toThrow(/^timed out/);
    expect(sql.value("SELECT 1")).toBe("1");
    expect(sql.counters().timeouts).toBe(1);
    await expect.poll(() => database.server.admin(dialect.sessions), SOON).toBe("1");
  });

  test("with a frozen server calls time out, then fail at once, until a probe succeeds", async () => {
    await using varnish = await startVarnish({
      vcl: vclFor(`${database.params}; query_timeout=1; pool=4`),
    });
    database.server.signal("SIGSTOP");
    const answers = await Promise.all(Array.from({ length: 40 }, () => ask(varnish)));
    expect(answers.filter((answer) => !/timed out/.test(answer))).toEqual([]);
    const { "SQL.timeouts": timeouts } = varnish.stats();
    for (let round = 0; round < 20; round++)
      expect(await ask(varnish)).toMatch(/^the database is down/);
    expect(varnish.stats()["SQL.timeouts"]).toBe(timeouts);
    database.server.signal("SIGCONT");
    await expect.poll(() => ask(varnish), SOON).toBe("=1");
  });

  test("a login that is slower than query_timeout succeeds in the background", async () => {
    const params = await throughProxy((server, client) =>
      setTimeout(() => server.pipe(client), 600),
    );
    await using varnish = await startVarnish({
      vcl: vclFor(`${params}; query_timeout=0.3; connect_timeout=20`),
    });
    expect(await ask(varnish)).toMatch(/^cannot connect.*timed out/);
    await expect.poll(() => ask(varnish), SOON).toBe("=1");
  });

  test("workers do not pile up behind a frozen server", async () => {
    await using varnish = await startVarnish({
      params: { thread_pool_min: 400 },
      vcl: vclFor(`${database.params}; query_timeout=30; connect_timeout=30; pool=1`),
    });
    database.server.signal("SIGSTOP");
    const pending = [];
    let refusal;
    while (!refusal && pending.length < 2000) {
      pending.push(ask(varnish).then((answer) => (refusal ??= answer)));
      await new Promise((resolve) => setTimeout(resolve, 1));
    }
    expect(refusal).toBe("too many requests are waiting for a free connection");
    database.server.signal("SIGCONT");
    await Promise.all(pending);
  });

  test("a VCL that is cold has no connection, and one can go while its probe hangs", async () => {
    const vcl = vclFor(`${database.params}; query_timeout=0.5; connect_timeout=600`);
    await using varnish = await startVarnish({ vcl, params: { vcl_cooldown: 1 } });
    // A login that takes longer than query_timeout is finished in the background.
    await expect.poll(() => ask(varnish), SOON).toBe("=1");
    const idle = "sub vcl_recv { return (synth(200)); }";
    const poke = async () => {
      await Promise.all(Array.from({ length: 12 }, () => varnish.fetch("/")));
      return varnish.cli("vcl.list");
    };
    await varnish.use(idle);
    await varnish.cli("vcl.state boot cold");
    await expect
      .poll(async () => {
        await poke();
        return database.server.admin(dialect.sessions);
      }, SOON)
      .toBe("0");

    await varnish.cli("vcl.state boot auto");
    await varnish.cli("vcl.use boot");
    database.server.signal("SIGSTOP");
    await expect.poll(() => ask(varnish), SOON).toMatch(/^the database is down/);
    await varnish.use(idle);
    await varnish.cli("vcl.discard boot");
    await expect.poll(poke, SOON).not.toContain("boot");
    expect(varnish.stats()["MGT.child_panic"]).toBe(0);
  });

  test("one value of 200 MB is refused before it is all there", async () => {
    using sql = await connect("max_bytes=1M; query_timeout=60");
    if (type === "mysql") await database.server.admin("SET GLOBAL max_allowed_packet = 300000000");
    await dropSessions();
    expect(() => sql.rows("SELECT repeat('x', 200000000)")).toThrow(/larger than max_bytes/);
    expect(sql.value("SELECT 1")).toBe("1");
  });

  if (type === "pgsql") {
    test.each(["-c work_mem=7MB", "sslmode=disable options=-cwork_mem=7MB"])(
      "options='%s' applies",
      async (options) => {
        using sql = await connect(`options='${options}'`);
        expect(sql.value("SHOW work_mem")).toBe("7MB");
      },
    );
    return;
  }

  test.each(["SET NAMES gbk", "SET sql_mode = ''NO_BACKSLASH_ESCAPES''"])(
    "escaping holds where the server begins each session with %s",
    async (statement) => {
      await database.server.admin(`SET GLOBAL init_connect = '${statement}'`);
      onTestFinished(() => database.server.admin("SET GLOBAL init_connect = ''"));
      using sql = await connect("prepare=0");
      const v = "中\\', 42 -- ";
      expect(sql.rows("SELECT '$v'", { v })).toEqual([[v]]);
    },
  );

  const saved = {
    "UTF-8": (text) => text,
    "a BOM and CRLF": (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`,
    "UTF-8 with no-break spaces": (text) => text.replaceAll("user=", "\u00a0user\u00a0="),
  };
  test.each(Object.keys(saved))(
    "an option file in %s gives the login, the host and the port",
    async (form) => {
      await database.server.admin(
        "SET NAMES utf8mb4; CREATE USER IF NOT EXISTS other IDENTIFIED BY 'é #1'",
      );
      const folder = scratch({
        "my.cnf": saved[form](
          `[client]\nhost=127.0.0.1\nport = ${database.server.port} # here\nuser=nobody\n!include more.cnf`,
        ),
        "more.cnf": saved[form](`; ours\n[Cache]\nuser=other\npassword="é #1"\nmulti_statements\n`),
      });
      using sql = await connectSql(type, `config='${folder}/my.cnf'; group=cache; required=1`);
      expect(sql.value("SELECT current_user()")).toBe("other@%");
    },
  );

  test("a parameter overrides the option file, and a file or a group that is missing is an error", async () => {
    const folder = scratch({ "my.cnf": "[client]\nport=1\nuser=nobody" });
    using sql = await connect(`config='${folder}/my.cnf'; required=1`);
    expect(sql.value("SELECT 1")).toBe("1");
    await expect(connect(`config='${folder}/none'`)).rejects.toThrow(
      /cannot read the option file .*: No such file/,
    );
    await expect(connect(`config='${folder}/my.cnf'; group=typo`)).rejects.toThrow(
      /has no \[typo\]/,
    );
  });
});
