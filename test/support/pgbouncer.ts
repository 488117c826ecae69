import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { must } from "../../scripts/bench/measure.ts";
import { asServer } from "../../scripts/database-programs.ts";
import { freePort, PASSWORD, serverProgram } from "../../scripts/databases.ts";

/** PgBouncer in transaction mode, in front of a PostgreSQL server. `settings` go into its file. */
export async function startPgbouncer(server, settings = {}) {
  const port = await freePort();
  const file = `${server.folder}/pgbouncer-${port}`;
  const all = {
    listen_addr: "127.0.0.1",
    listen_port: port,
    unix_socket_dir: "",
    auth_type: "plain",
    auth_file: `${file}.users`,
    pool_mode: "transaction",
    default_pool_size: 3,
    // Statements that follow each other then go to different sessions.
    server_round_robin: 1,
    ...settings,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name} = ${value}\n`);
  writeFileSync(`${file}.users`, `"app" "${PASSWORD}"\n`);
  writeFileSync(
    `${file}.ini`,
    `[databases]\napp = host=${server.socket} port=${server.port}\n[pgbouncer]\n${lines.join("")}`,
  );
  await must(["chmod", "644", `${file}.users`, `${file}.ini`]);

  const [program, ...args] = asServer(serverProgram("pgbouncer"), `${file}.ini`);
  const child = spawn(program, args, { stdio: ["ignore", "ignore", "pipe"] });
  const closed = once(child, "close");
  let log = "";
  await new Promise((resolve, reject) => {
    child.stderr.on("data", (text) => {
      log += text;
      if (log.includes("process up")) resolve();
    });
    closed.then(() => reject(new Error(`PgBouncer ended:\n${log}`)), reject);
  });
  return {
    port,
    params: `${server.login}; port=${port}`,
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await closed;
    },
  };
}
