/** A real varnishd for a test, with the project's modules. */
import { symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { attach, type VarnishInstance } from "../../addon/instance.ts";
import { compileReader } from "../../addon/reader.ts";
import { VclError, VmodkitError } from "../../model/errors.ts";
import { makeScratch } from "../../system/scratch.ts";
import { CacheProcess, NO_ANSWER, type ProcessListeners } from "./cache-process.ts";
import { Daemon } from "./daemon.ts";
import { fetchFrom } from "./fetch.ts";
import { daemonScript, testParameters } from "./launch.ts";
import { prepareSubject, type Subject, type SubjectOptions } from "../subject.ts";
import { stageTracer } from "./tracer.ts";
import { completeVcl } from "./vcl-text.ts";

export interface StartOptions extends SubjectOptions {
  /** `vcl 4.1;` and `backend default none;` are added where they are missing. */
  vcl: string;
  /** As for `varnishd -p`. */
  params?: Record<string, string | number | boolean>;
  /** Further arguments, such as `["-s", "malloc,1G"]`. */
  args?: readonly string[];
  /** A free one by default. */
  port?: number;
}

export interface RunningVarnish extends Pick<VarnishInstance, "stats" | "log">, AsyncDisposable {
  /** For `-n` of varnishlog and its kin. */
  readonly name: string;
  readonly port: number;
  /** `http://127.0.0.1:PORT` */
  readonly url: string;
  /** It follows no redirect and decodes no body. Once the body is read, `stats()` counts it. */
  readonly fetch: (path: string, init?: RequestInit) => Promise<Response>;
  /** The answer to one command. It rejects if varnishd refuses. */
  readonly cli: (command: string) => Promise<string>;
  /** Loads a VCL, makes it the active one and returns its name. */
  readonly use: (vcl: string) => Promise<string>;
  readonly stop: () => Promise<void>;
}

const SETTLE_PATIENCE_MS = 200;

function daemonCommand(subject: Subject, folder: string, options: StartOptions): string[] {
  const inside = (name: string): string => path.join(folder, name);
  writeFileSync(inside("varnishd"), daemonScript(subject, stageTracer(subject.tracer, folder)));
  // vmod_path has no spelling for a colon.
  symlinkSync(subject.folder, inside("vmods"));
  // An idle worker would otherwise hold its VCL for a minute, and 9.0 waits for that when it stops.
  const params = {
    debug: "+vclrel",
    ...testParameters(subject, inside("vmods")),
    ...options.params,
  };
  const daemon = ["/bin/sh", inside("varnishd"), "-d", "-n", inside("work")];
  const addresses = ["-a", `127.0.0.1:${options.port ?? 0}`, "-T", "127.0.0.1:0"];
  return [
    ...daemon,
    ...addresses,
    ...Object.entries(params).flatMap(([name, value]) => ["-p", [name, value].join("=")]),
    ...(options.args ?? []),
  ];
}

/** The commands that differ in how they fail. */
function commandsOf(
  daemon: Daemon,
  cache: CacheProcess,
  folder: string,
): Pick<RunningVarnish, "cli" | "use"> {
  let loaded = 0;
  const cli = async (command: string): Promise<string> => {
    const explain = cache.watch();
    const { status, text } = await daemon.send(command);
    if (status === 200 || status === 201) return text;
    const error = new VmodkitError("varnishd", `varnishd refused "${command}": ${text.trim()}`);
    throw status === NO_ANSWER ? await explain(error) : error;
  };
  const use = async (vcl: string): Promise<string> => {
    const name = loaded++ === 0 ? "boot" : `vcl${loaded}`;
    const file = path.join(folder, `${name}.vcl`);
    writeFileSync(file, completeVcl(vcl));
    const explain = cache.watch();
    const { status, text } = await daemon.send(`vcl.load ${name} ${file}`);
    if (status !== 200) throw await explain(new VclError(text.trim()));
    await cli(`vcl.use ${name}`);
    return name;
  };
  return { cli, use };
}

/** A worker adds its counts to the shared ones only after it has answered. */
function fetcher(
  port: number,
  { stats }: VarnishInstance,
  cache: CacheProcess,
): RunningVarnish["fetch"] {
  const answered = (): number => {
    const all = stats();
    return (all["MAIN.client_req"] ?? 0) + (all["MAIN.client_req_400"] ?? 0);
  };
  return async (target, init = {}) => {
    const before = answered();
    let settled: Promise<void> | undefined;
    const settle = async (): Promise<void> => {
      const limit = performance.now() + SETTLE_PATIENCE_MS;
      while (answered() === before && performance.now() < limit) await sleep(1);
    };
    const explain = cache.watch();
    return fetchFrom(port, target, init, {
      // It may have been stopped by then.
      settle: () => (settled ??= settle().catch(() => undefined)),
      async fail(error) {
        throw init.signal?.aborted ? error : await explain(error);
      },
    });
  };
}

export async function startSubject(
  subject: Subject,
  options: StartOptions,
  listeners: ProcessListeners = {},
): Promise<RunningVarnish> {
  const reader = await compileReader(subject.varnish);
  const folder = makeScratch();
  const name = path.join(folder, "work");
  const daemon = new Daemon(daemonCommand(subject, folder, options), folder);
  const cache = new CacheProcess(daemon, folder, listeners);
  const { cli, use } = commandsOf(daemon, cache, folder);
  try {
    await daemon.ready;
    await use(options.vcl);
    // vcl_init runs only now, and its failure is told on standard error.
    const explain = cache.watch();
    const { status, text } = await daemon.send("start");
    if (status !== 200) {
      const crash = await explain(undefined);
      if (crash instanceof Error) throw crash;
      await daemon.stop();
      const cause = /VCL "boot" Failed[^]*?(?=^(?:Debug|Info|Error):|$(?![^]))/m.exec(
        daemon.output,
      )?.[0];
      throw new VclError((cause ?? `${text}\n${daemon.output}`).trim());
    }
    const port = Number(/ (\d+)$/m.exec(await cli("debug.listen_address"))?.[1]);
    const instance = attach(reader, name, subject.varnish.names);
    const stop = async (): Promise<void> => {
      instance.close();
      await daemon.stop();
    };
    return {
      name,
      port,
      url: `http://127.0.0.1:${port}`,
      cli,
      use,
      stop,
      fetch: fetcher(port, instance, cache),
      stats: instance.stats,
      log: (logOptions) => instance.log({ from: "start", ...logOptions }),
      [Symbol.asyncDispose]: stop,
    };
  } catch (error) {
    await daemon.stop();
    throw error;
  }
}

/** Builds the project, if there is one, and starts varnishd on a loopback port. */
export async function startVarnish(options: StartOptions): Promise<RunningVarnish> {
  if (typeof (options as Partial<StartOptions> | undefined)?.vcl !== "string") {
    throw new TypeError("startVarnish needs { vcl }, the text of a VCL");
  }
  return startSubject(await prepareSubject(options), options);
}
