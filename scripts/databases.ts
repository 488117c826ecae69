/** Throwaway PostgreSQL and MariaDB servers on loopback, for the tests and the benchmarks. */
import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer, type AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { listFolder, readIfPresent } from "../src/system/files.ts";
import { findProgram } from "../src/system/programs.ts";
import { must } from "./bench/measure.ts";

export type ServerType = "pgsql" | "mysql";
export const PASSWORD = "s3cret-word";
const NOBODY = 65534;

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export function serverProgram(name: string): string {
  const versions = listFolder("/usr/lib/postgresql").map((v) => `/usr/lib/postgresql/${v}/bin`);
  const places = [...versions.reverse(), "/usr/sbin"].map((folder) => path.join(folder, name));
  const program = places.find((file) => fs.existsSync(file)) ?? findProgram(name);
  if (!program) throw new Error(`${name} is missing; run: bash scripts/setup.sh test`);
  return program;
}

/** Neither server runs as root. Each ends with this process, however that ends. */
function asServer(name: string, ...args: string[]): string[] {
  const user =
    process.getuid?.() === 0 ? [`--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups"] : [];
  return ["setpriv", ...user, "--pdeathsig=KILL", serverProgram(name), ...args];
}

/** NAME.crt and NAME.key, for the name localhost alone. */
export async function makeCertificate(folder: string, name: string): Promise<void> {
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=localhost
    -addext subjectAltName=DNS:localhost -keyout ${name}.key -out ${name}.crt`;
  await must(["openssl", ...request.split(/\s+/)], folder);
}

/** A thread runs on for a moment after SIGSTOP, and could still answer. */
function send(pid: number, signal: "SIGSTOP" | "SIGCONT"): void {
  process.kill(pid, signal);
  const isRunning = (thread: string): boolean =>
    /\) [RS] /.test(String(readIfPresent(`/proc/${pid}/task/${thread}/stat`)));
  const deadline = Date.now() + 5000;
  while (signal === "SIGSTOP" && Date.now() < deadline) {
    if (!listFolder(`/proc/${pid}/task`).some(isRunning)) return;
  }
}

interface Kind {
  create: (folder: string) => string[];
  serve: (folder: string, port: number) => string[];
  client: (folder: string, port: number, sql: string) => string[];
  setUp: string[];
  socket: (folder: string) => string;
  stopSignal: NodeJS.Signals;
}

const KINDS: Record<ServerType, Kind> = {
  pgsql: {
    create: (folder) =>
      asServer(
        "initdb",
        "-N",
        "-Uadmin",
        "-EUTF8",
        "--locale=C",
        "--auth-host=scram-sha-256",
        "--auth-local=trust",
        `${folder}/data`,
      ),
    serve: (folder, port) =>
      asServer(
        "postgres",
        "-F",
        "-l",
        `-D${folder}/data`,
        `-k${folder}`,
        "-h127.0.0.1",
        `-p${port}`,
        `--ssl_cert_file=${folder}/server.crt`,
        `--ssl_key_file=${folder}/server.key`,
        "--dynamic_shared_memory_type=mmap",
      ),
    client: (folder, port, sql) => [
      serverProgram("psql"),
      "-XqAt",
      `-h${folder}`,
      `-p${port}`,
      "-Uadmin",
      "-dpostgres",
      "-c",
      sql,
    ],
    setUp: [`CREATE USER app PASSWORD '${PASSWORD}'`, "CREATE DATABASE app OWNER app"],
    socket: (folder) => folder,
    stopSignal: "SIGINT",
  },
  mysql: {
    create: (folder) =>
      asServer(
        "mariadb-install-db",
        "--no-defaults",
        `--datadir=${folder}/data`,
        "--skip-test-db",
        "--auth-root-authentication-method=normal",
        "--innodb-log-file-size=8M",
        "--innodb-flush-method=nosync",
      ),
    serve: (folder, port) =>
      asServer(
        "mariadbd",
        "--no-defaults",
        `--datadir=${folder}/data`,
        `--socket=${folder}/socket`,
        `--port=${port}`,
        "--bind-address=127.0.0.1",
        "--skip-name-resolve",
        "--innodb-log-file-size=8M",
        "--innodb-flush-log-at-trx-commit=0",
        "--character-set-server=utf8mb4",
        `--ssl-cert=${folder}/server.crt`,
        `--ssl-key=${folder}/server.key`,
      ),
    client: (folder, _, sql) => [
      serverProgram("mariadb"),
      "--no-defaults",
      "-BN",
      `-S${folder}/socket`,
      "-uroot",
      "-e",
      sql,
    ],
    setUp: [
      `CREATE DATABASE app; CREATE USER app IDENTIFIED BY '${PASSWORD}'; GRANT ALL ON app.* TO app`,
    ],
    socket: (folder) => `${folder}/socket`,
    stopSignal: "SIGTERM",
  },
};

export class DatabaseServer implements AsyncDisposable {
  readonly folder = fs.mkdtempSync(path.join(tmpdir(), "vmodkit-db-"));
  /** All that connects, but the host and the port. */
  readonly login = `database=app; user=app; password=${PASSWORD}`;
  private process?: ChildProcess;

  private constructor(
    readonly type: ServerType,
    readonly port: number,
  ) {}

  static async create(type: ServerType): Promise<DatabaseServer> {
    const server = new DatabaseServer(type, await freePort());
    const { folder } = server;
    await makeCertificate(folder, "server");
    if (process.getuid?.() === 0) await must(["chown", "-R", `${NOBODY}:${NOBODY}`, folder]);
    await must(KINDS[type].create(folder), folder);
    await server.start();
    for (const sql of KINDS[type].setUp) await server.admin(sql);
    return server;
  }

  get params(): string {
    return `${this.login}; port=${this.port}`;
  }

  get socket(): string {
    return KINDS[this.type].socket(this.folder);
  }

  /** Runs SQL as the administrator, with the server's own client. */
  async admin(sql: string): Promise<string> {
    return (await must(KINDS[this.type].client(this.folder, this.port, sql))).trim();
  }

  async start(): Promise<void> {
    const [program = "", ...args] = KINDS[this.type].serve(this.folder, this.port);
    const logFile = path.join(this.folder, "log");
    const log = fs.openSync(logFile, "a");
    const child = spawn(program, args, { cwd: this.folder, stdio: ["ignore", log, log] });
    this.process = child;
    fs.closeSync(log);
    while (!(await this.admin("SELECT 1").catch(() => ""))) {
      if (child.exitCode !== null)
        throw new Error(`the server ended:\n${fs.readFileSync(logFile, "utf8")}`);
      await sleep(50);
    }
  }

  async stop(): Promise<void> {
    const child = this.process;
    if (!child) return;
    this.signal("SIGCONT");
    this.process = undefined;
    child.kill(KINDS[this.type].stopSignal);
    await once(child, "exit");
  }

  /** To the server and to the process of each of its sessions. */
  signal(signal: "SIGSTOP" | "SIGCONT"): void {
    const pid = this.process?.pid;
    if (pid === undefined) return;
    send(pid, signal);
    for (const entry of listFolder("/proc").filter((name) => /^\d+$/.test(name))) {
      try {
        const status = fs.readFileSync(`/proc/${entry}/status`, "utf8");
        if (status.includes(`\nPPid:\t${pid}\n`)) send(Number(entry), signal);
      } catch {
        // It has just ended.
      }
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop();
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}
