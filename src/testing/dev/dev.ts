/** Rebuilds on each change, and swaps the VCL of a running varnishd. */
import { existsSync } from "node:fs";
import path from "node:path";
import { watch } from "chokidar";
import { findProject, type Layout } from "../../project/layout.ts";
import { placesOfSources } from "../../project/places.ts";
import { readText } from "../../system/text.ts";
import { discoverTests } from "../vtc/discover.ts";
import { attachedServer, ownServer } from "./server.ts";
import { importsAny } from "../vtc/run-file.ts";
import { prepareSubject, type SubjectOptions } from "../subject.ts";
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
}

/** Editors save in several steps. */
const QUIET_MS = 50;

/** The files that changed, batch by batch, beginning with none. Changes pile up while one is used. */
async function* changes(places: string[], signal: AbortSignal): AsyncGenerator<Set<string>> {
  let pending = new Set<string>();
  let wake = (): void => undefined;
  const watcher = watch(places, {
    ignoreInitial: true,
    ignored: (file) => [".git", ".vmodkit", "node_modules"].includes(path.basename(file)),
    awaitWriteFinish: { stabilityThreshold: QUIET_MS, pollInterval: 10 },
  });
  watcher.on("all", (_, file) => {
    pending.add(file);
    wake();
  });
  signal.addEventListener("abort", () => wake());
  try {
    await new Promise<void>((resolve, reject) => watcher.on("ready", resolve).on("error", reject));
    for (let first = true; ; first = false) {
      if (!first && pending.size === 0 && !signal.aborted)
        await new Promise<void>((resolve) => (wake = resolve));
      if (signal.aborted) return;
      const batch = pending;
      pending = new Set();
      yield batch;
    }
  } finally {
    await watcher.close();
  }
}

function affectedTests(layout: Layout, files: Set<string>, modules: readonly string[]): string[] {
  return discoverTests(layout, { targets: [], bases: [] })
    .map(({ file }) => file)
    .filter((file) => files.has(file) || importsAny(readText(file), modules));
}

/** Runs until `signal` aborts. After a failure, the last good build goes on serving. */
export async function dev(options: DevOptions): Promise<void> {
  const { signal, onEvent } = options;
  const layout = findProject(options);
  const vclFile = path.resolve(options.vcl ?? path.join(layout.root, "dev.vcl"));
  if (options.vcl !== undefined) readText(vclFile);
  const server =
    options.instance === undefined ? ownServer(options) : attachedServer(options.instance);
  const places = [...placesOfSources(layout), vclFile];
  let isVclUnserved = false;
  // Until it is being served, a change stays one.
  const unserved = new Set<string>();
  let serving = false;
  try {
    for await (const files of changes(options.test ? [...places, layout.tests] : places, signal)) {
      isVclUnserved ||= files.has(vclFile);
      try {
        const subject = await prepareSubject({ ...options, force: options.force && !serving });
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
        if (targets.length > 0)
          onEvent({ kind: "tested", suite: await runTests({ ...options, force: false, targets }) });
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
