/** Throwaway PostgreSQL, MariaDB and MySQL servers on loopback, for the tests and the benchmarks. */
import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer, type AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { listFolder, readIfPresent, sha256 } from "../src/system/files.ts";
import { withLock } from "../src/system/lock.ts";
import { packagePath } from "../src/system/package.ts";
import { must } from "./bench/measure.ts";
import {
  COMMANDS,
  flavourOf,
  NOBODY,
  PASSWORD,
  serverProgram,
  type Flavour,
  type ServerType,
} from "./database-programs.ts";

export { PASSWORD, serverProgram, type ServerType };

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** NAME.crt and NAME.key, for the name localhost alone. */
export async function makeCertificate(folder: string, name: string): Promise<void> {
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=localhost
    -addext subjectAltName=DNS:localhost -keyout ${name}.key -out ${name}.crt`;
  await must(["openssl", ...request.split(/\s+/)], folder);
}

async function giveToServer(folder: string): Promise<void> {
  if (process.getuid?.() === 0) await must(["chown", "-R", `${NOBODY}:${NOBODY}`, folder]);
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

export class DatabaseServer implements AsyncDisposable {
  readonly folder = fs.mkdtempSync(path.join(tmpdir(), "vmodkit-db-"));
  /** All that connects, but the host and the port. */
  readonly login = `database=app; user=app; password=${PASSWORD}`;
  private process?: ChildProcess;

  private constructor(
    readonly type: ServerType,
    readonly flavour: Flavour,
    readonly port: number,
  ) {}

  static async create(type: ServerType): Promise<DatabaseServer> {
    const server = new DatabaseServer(type, flavourOf(type), await freePort());
    const { folder } = server;
    await makeCertificate(folder, "server");
    await must(["cp", "-a", await DatabaseServer.template(type), `${folder}/data`]);
    await giveToServer(folder);
    await server.start();
    return server;
  }

  /** The data of a server that has been set up and stopped. It is made once for each program. */
  private static async template(type: ServerType): Promise<string> {
    const flavour = flavourOf(type);
    const { create, setUp } = COMMANDS[flavour];
    const programs = create("").filter((word) => fs.existsSync(word));
    const key = JSON.stringify([
      create(""),
      setUp,
      programs.map((file) => fs.statSync(file).ctime),
    ]);
    const data = packagePath(`.vmodkit/databases/${flavour}-${sha256(key).slice(0, 16)}`);
    fs.mkdirSync(path.dirname(data), { recursive: true });
    const make = async (): Promise<void> => {
      if (fs.existsSync(data)) return;
      await using server = new DatabaseServer(type, flavour, await freePort());
      await makeCertificate(server.folder, "server");
      await giveToServer(server.folder);
      await must(create(server.folder), server.folder);
      await server.start();
      for (const sql of setUp) await server.admin(sql);
      await server.stop();
      fs.rmSync(`${data}.new`, { recursive: true, force: true });
      await must(["cp", "-a", `${server.folder}/data`, `${data}.new`]);
      fs.renameSync(`${data}.new`, data);
    };
    await withLock(path.dirname(data), undefined, make);
    return data;
  }

  get params(): string {
    return `${this.login}; port=${this.port}`;
  }

  get socket(): string {
    return COMMANDS[this.flavour].socket(this.folder);
  }

  /** Runs SQL as the administrator, with the server's own client. */
  async admin(sql: string): Promise<string> {
    return (await must(COMMANDS[this.flavour].client(this.folder, this.port, sql))).trim();
  }

  /** `flags` are added to the server's command line. */
  async start(...flags: string[]): Promise<void> {
    const [program = "", ...args] = COMMANDS[this.flavour].serve(this.folder, this.port);
    const logFile = path.join(this.folder, "log");
    const log = fs.openSync(logFile, "a");
    const child = spawn(program, [...args, ...flags], {
      cwd: this.folder,
      stdio: ["ignore", log, log],
    });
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
    child.kill(COMMANDS[this.flavour].stopSignal);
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
