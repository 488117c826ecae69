import { once } from "node:events";
import { rmSync } from "node:fs";
import { createServer } from "node:net";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { must } from "../../../scripts/bench/measure.ts";
import { asServer } from "../../../scripts/database-programs.ts";
import { freePort, PASSWORD, serverProgram } from "../../../scripts/databases.ts";
import { connectSql, useDatabase } from "../../support/databases.ts";
import { run, scratch } from "../../support/project.ts";

const SOON = { timeout: 30_000 };
const PORT = "SELECT inet_server_port()";

describe("pgsql", () => {
  const [first, second] = [useDatabase("pgsql"), useDatabase("pgsql")];
  let primary, standby, ports;

  beforeAll(async () => {
    [primary, standby] = [first.server, second.server];
    ports = { primary: primary.port, standby: standby.port, down: await freePort() };
    using sql = await connectSql("pgsql", primary.params);
    sql.rows("CREATE TABLE t (n INTEGER)");
    await standby.stop();
    rmSync(`${standby.folder}/data`, { recursive: true });
    const flags = `-RN -cfast -Uadmin -h${primary.socket} -p${primary.port} -D${standby.folder}/data`;
    await must(asServer(serverProgram("pg_basebackup", "pgsql"), ...flags.split(" ")), "/");
    await standby.start();
  });

  const connect = (hosts, more = "") =>
    connectSql(
      "pgsql",
      `${primary.login}; server=${hosts.map((host) => `127.0.0.1:${ports[host]}`)}; ${more}`,
    );
  const nameOf = (port) => Object.keys(ports).find((name) => String(ports[name]) === port);

  async function chosenByModule(hosts, more) {
    using sql = await connect(hosts, more);
    return sql.task(({ call }) => (call.query(0, PORT) ? nameOf(call.result(0, 0, 0)) : "none"));
  }

  /** The system's psql, since it has the same libpq as the module. */
  async function chosenByPsql(hosts, options) {
    const target = `host=${hosts.map(() => "127.0.0.1")} port=${hosts.map((host) => ports[host])}
      user=app password=${PASSWORD} ${options}`;
    const { status, all } = await run([serverProgram("psql"), "-XqAt", "-c", PORT, target]);
    return status === 0 ? nameOf(all.trim()) : "none";
  }

  async function setReadOnly(server, value) {
    await server.admin(`ALTER SYSTEM SET default_transaction_read_only = ${value}`);
    await server.admin("SELECT pg_reload_conf()");
    await expect.poll(() => server.admin("SHOW transaction_read_only"), SOON).toBe(value);
  }

  test.each(["any", "read-write", "read-only", "primary", "standby", "prefer-standby"])(
    "target_session_attrs=%s chooses the host that psql chooses",
    async (value) => {
      const options = `sslmode=disable target_session_attrs=${value}`;
      for (const list of ["primary standby", "standby primary", "down primary down", "standby"]) {
        const hosts = list.split(" ");
        expect(await chosenByModule(hosts, `options='${options}'`), list).toBe(
          await chosenByPsql(hosts, options),
        );
      }
    },
  );

  test("prefer-standby does not take a read-only primary for a standby", async () => {
    await setReadOnly(primary, "on");
    onTestFinished(() => setReadOnly(primary, "off"));
    const chosen = (value) =>
      chosenByModule(["primary", "standby"], `options='target_session_attrs=${value}'`);
    expect([await chosen("read-only"), await chosen("prefer-standby")]).toEqual([
      "primary",
      "standby",
    ]);
  });

  test("prefer-standby may come from the environment, or from a service file", async () => {
    onTestFinished(() => void vi.unstubAllEnvs());
    const folder = scratch({ services: "[reader]\ntarget_session_attrs=prefer-standby\n" });
    vi.stubEnv("PGSERVICEFILE", `${folder}/services`);
    expect(await chosenByModule(["primary", "standby"], "options='service=reader'")).toBe(
      "standby",
    );
    vi.stubEnv("PGTARGETSESSIONATTRS", "prefer-standby");
    expect(await chosenByModule(["primary", "standby"])).toBe("standby");
  });

  test("with prefer-standby, a standby that hangs leaves time for the statement on the primary", async () => {
    const silent = createServer().listen(0, "127.0.0.1");
    await once(silent, "listening");
    onTestFinished(() => void silent.close());
    ports.hung = silent.address().port;
    const more =
      "options='target_session_attrs=prefer-standby'; query_timeout=4; connect_timeout=60";
    expect(await chosenByModule(["primary", "hung"], more)).toBe("primary");
  });

  test("a write in the task's own read-only transaction costs neither it nor the connection", async () => {
    using sql = await connect(["primary"]);
    const pid = sql.value("SELECT pg_backend_pid()");
    const write = "INSERT INTO t VALUES (1)";
    for (const end of [["ROLLBACK TO a", "SELECT 1", "COMMIT"], ["ROLLBACK"], []]) {
      sql.task(({ call }) => {
        const queries = ["BEGIN READ ONLY", "SAVEPOINT a", write, ...end];
        expect(queries.filter((query) => !call.query(0, query))).toEqual([write]);
      });
      expect(sql.value("SELECT pg_backend_pid()")).toBe(pid);
    }
  });

  // This is the last test, because it promotes the standby.
  test("after a failover by read-only, one write fails and the next goes to the new primary", async () => {
    const write = "INSERT INTO t VALUES (2) RETURNING inet_server_port()";
    const ways = [[write], ["BEGIN", write, "ROLLBACK"], ["BEGIN", write]];
    const pools = [];
    for (const queries of ways) {
      const sql = await connect(
        ["primary", "standby"],
        "options='target_session_attrs=read-write'",
      );
      onTestFinished(() => sql.dispose());
      pools.push([sql, queries]);
      expect(nameOf(sql.value(PORT))).toBe("primary");
    }
    await setReadOnly(primary, "on");
    await standby.admin("SELECT pg_promote()");

    for (const [sql, queries] of pools) {
      const { reconnects } = sql.counters();
      sql.task(({ call }) =>
        expect(queries.filter((query) => !call.query(0, query))).toEqual([write]),
      );
      expect(nameOf(sql.value(write))).toBe("standby");
      expect(sql.counters().reconnects).toBe(reconnects + 1);
    }
  });
});
