/** Rebuilds on each change, and swaps the VCL of a running varnishd. */
import { existsSync } from "node:fs";
import path from "node:path";
import type { LogRecord } from "../../addon/log.ts";
import { inputsOfLastBuild } from "../../build/inputs.ts";
import type { Crash } from "../../crash/crash.ts";
import { findProject, type Layout } from "../../project/layout.ts";
import { placesOfSources } from "../../project/places.ts";
import { readSource } from "../../system/text.ts";
import { discoverTests } from "../vtc/discover.ts";
import { Changes } from "./changes.ts";
import { attachedServer, ownServer, type DevServer, type ServerListeners } from "./server.ts";
import { importsAny } from "../vtc/run-file.ts";
import { prepareSubject, type Subject, type SubjectOptions } from "../subject.ts";
import { runTests, type SuiteResult } from "../vtc/suite.ts";

export type DevEvent =
  | { kind: "serving"; where: string; changed: string[] }
  | { kind: "failed"; error: unknown }
  | { kind: "tested"; suite: SuiteResult };

export interface DevOptions extends SubjectOptions {
  /** A VCL file. By default the project's `dev.vcl`, or else one that only imports the modules. */
  vcl?: string;
  /** A free one by default. */
  port?: number;
  /** Reload the varnishd of this `-n` name, and start none. */
  instance?: string;
  /** Also run the VTC files that each change affects. */
  test?: boolean;
  signal: AbortSignal;
  onEvent: (event: DevEvent) => void;
  /** Receives what the compiler said in a build that succeeded. */
  onWarnings?: (text: string) => void;
  /** Receives each `VCL_Error`, `Error` and `VCL_Log` record. */
  onRecord?: (record: LogRecord) => void;
  /** Receives each line of the modules' standard output and error, except with `instance`. */
  onSaid?: (line: string) => void;
  onCrash?: (crash: Crash) => void;
}

function affectedTests(layout: Layout, files: Set<string>, modules: readonly string[]): string[] {
  return discoverTests(layout, { targets: [], bases: [] })
    .map(({ file }) => file)
    .filter((file) => files.has(file) || importsAny(readSource(file).toString(), modules));
}

function serverFor(options: DevOptions): DevServer {
  const { instance, onEvent, onRecord = () => undefined, onSaid, onCrash } = options;
  const onError = (error: unknown): void => onEvent({ kind: "failed", error });
  const listeners: ServerListeners = { onRecord, onSaid, onCrash, onError };
  return instance === undefined
    ? ownServer(options, listeners)
    : attachedServer(instance, listeners);
}

/** What a failed build has read is watched too, because the fix may be in there. */
async function buildAndWatch(
  layout: Layout,
  options: DevOptions,
  changes: Changes,
): Promise<Subject> {
  const began = Date.now();
  try {
    // Another varnishd finds the modules only in the folder that `vmodkit path` prints.
    return await prepareSubject(options, { forTests: options.instance === undefined });
  } finally {
    changes.addInputs(inputsOfLastBuild(layout), began);
  }
}

/** Runs until `signal` aborts. After a failure, the last good build goes on serving. */
export async function dev(options: DevOptions): Promise<void> {
  const { signal, onEvent } = options;
  const layout = findProject(options);
  const vclFile = path.resolve(options.vcl ?? path.join(layout.root, "dev.vcl"));
  if (options.vcl !== undefined) readSource(vclFile);
  const server = serverFor(options);
  const places = [...placesOfSources(layout), vclFile];
  const changes = new Changes(options.test ? [...places, layout.tests] : places, layout.work);
  let isVclUnserved = false;
  // Until it is being served, a change stays one.
  const unserved = new Set<string>();
  let serving = false;
  try {
    for await (const files of changes.batches(signal)) {
      isVclUnserved ||= files.has(vclFile);
      try {
        const force = options.force && !serving;
        const subject = await buildAndWatch(layout, { ...options, force }, changes);
        if (subject.warnings) options.onWarnings?.(subject.warnings);
        for (const { name, changed } of subject.modules)
          if (changed || !serving) unserved.add(name);
        const changed = [...unserved];
        if (changed.length > 0 || isVclUnserved) {
          isVclUnserved = false;
          const where = await server.serve(subject, existsSync(vclFile) ? vclFile : undefined);
          serving = true;
          unserved.clear();
          onEvent({ kind: "serving", where, changed });
        }
        const targets = options.test ? affectedTests(layout, files, changed) : [];
        const again = { ...options, force: false, typeCheck: false, targets };
        if (targets.length > 0) onEvent({ kind: "tested", suite: await runTests(again) });
      } catch (error) {
        // The next good build is announced, also one that equals what is being served.
        isVclUnserved = true;
        if (!signal.aborted) onEvent({ kind: "failed", error });
      }
    }
  } finally {
    await server.stop();
  }
}
