/** The varnishd that `dev` keeps up to date. A new VCL is loaded before the old one is let go. */
import path from "node:path";
import { attach, type VarnishInstance } from "../../addon/instance.ts";
import type { Gap, LogRecord } from "../../addon/log.ts";
import { compileReader } from "../../addon/reader.ts";
import { explainCrash } from "../../crash/crash.ts";
import { readPanic } from "../../crash/panic-text.ts";
import { VclError, VmodkitError } from "../../model/errors.ts";
import { run, type RunResult } from "../../system/programs.ts";
import { readText } from "../../system/text.ts";
import type { ProcessListeners } from "../varnishd/cache-process.ts";
import { startSubject, type RunningVarnish } from "../varnishd/start-varnish.ts";
import type { Subject } from "../subject.ts";
import { missingImports } from "../varnishd/vcl-text.ts";

export interface ServerListeners extends ProcessListeners {
  /** Receives each `VCL_Error`, `Error` and `VCL_Log` record. */
  onRecord: (record: LogRecord) => void;
  /** Receives why records no longer come. */
  onError: (error: unknown) => void;
}

/** Ends when the instance is closed. */
async function followLog(
  instance: Pick<VarnishInstance, "log">,
  { onRecord, onError }: ServerListeners,
  onGap?: (gap: Gap) => void,
): Promise<void> {
  try {
    const log = instance.log({ grouping: "raw", tags: ["VCL_Error", "Error", "VCL_Log"], onGap });
    for await (const { records } of log) records.forEach(onRecord);
  } catch (error) {
    onError(error);
  }
}

export interface DevServer {
  /** Returns where it serves. */
  serve(subject: Subject, vclFile: string | undefined): Promise<string>;
  stop(): Promise<void>;
}

export function ownServer({ port }: { port?: number }, listeners: ServerListeners): DevServer {
  let varnish: RunningVarnish | undefined;
  let active = "boot";
  return {
    async serve(subject, vclFile) {
      const imports = missingImports(
        "",
        subject.modules.map(({ name }) => name),
      );
      const vcl = vclFile ? readText(vclFile) : `${imports} sub vcl_recv { return (synth(200)); }`;
      if (varnish) {
        const previous = active;
        active = await varnish.use(vcl);
        await varnish.cli(`vcl.discard ${previous}`);
      } else {
        const params = { vcl_path: vclFile ? path.dirname(vclFile) : subject.layout.root };
        varnish = await startSubject(subject, { vcl, port, params }, listeners);
        void followLog(varnish, listeners);
      }
      return `${varnish.url} (-n ${varnish.name})`;
    },
    stop: async () => varnish?.stop(),
  };
}

function administer({ varnish }: Subject, instance: string, command: string[]): Promise<RunResult> {
  return run([path.join(varnish.bindir, varnish.names.admin), "-n", instance, ...command]);
}

/** Its standard error is out of reach, so a crash is known only by a restart and a new panic. */
async function followInstance(
  subject: Subject,
  name: string,
  listeners: ServerListeners,
): Promise<VarnishInstance> {
  const lastPanic = async (): Promise<string> =>
    (await administer(subject, name, ["panic.show"])).stdout;
  let known = await lastPanic();
  const reportPanic = async (): Promise<void> => {
    const text = await lastPanic();
    const panic = text === known ? undefined : readPanic(text);
    known = text;
    if (panic) listeners.onCrash?.(await explainCrash(panic, [subject.folder]));
  };
  const instance = attach(await compileReader(subject.varnish), name, subject.varnish.names);
  void followLog(instance, listeners, (gap) => {
    if (gap === "restart") reportPanic().catch(listeners.onError);
  });
  return instance;
}

/** It discards only the VCLs that it loaded itself, and leaves the last one active. */
export function attachedServer(instance: string, listeners: ServerListeners): DevServer {
  let active: string | undefined;
  let followed: Promise<VarnishInstance | undefined> | undefined;
  return {
    async serve(subject, vclFile) {
      if (!vclFile) throw new VmodkitError("usage", "name the VCL to load with --vcl FILE");
      const admin = async (...command: string[]): Promise<void> => {
        const { ok, output } = await administer(subject, instance, command);
        if (!ok) throw new VclError(output.trim());
      };
      const name = `vmodkit_dev_${Date.now()}`;
      await admin("vcl.load", name, JSON.stringify(vclFile));
      await admin("vcl.use", name);
      const previous = active;
      active = name;
      if (previous) await admin("vcl.discard", previous);
      // Reloading works also where the log cannot be read.
      followed ??= followInstance(subject, instance, listeners).catch((error: unknown) => {
        listeners.onError(error);
        return undefined;
      });
      await followed;
      return `the instance ${instance}`;
    },
    stop: async () => (await followed)?.close(),
  };
}
