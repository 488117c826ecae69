/** `vmodkit/vitest`: the plugin that makes each `.vtc` file a test. */
import { rmSync } from "node:fs";
import path from "node:path";
import type { Plugin } from "vitest/config";
import type { Reporter, Vitest } from "vitest/node";
import { build } from "../../build/build.ts";
import { enclosingProject } from "../../project/layout.ts";

import { makeScratch } from "../../system/scratch.ts";
import { describeTest } from "../vtc/discover.ts";
import { serveOutcomes, VtcRun, type RunnerOptions } from "./outcomes.ts";

export interface PluginOptions extends RunnerOptions {
  /** Globs for the VTC files, `test/**\/*.vtc` by default. */
  include?: readonly string[];
}

function testName(root: string, file: string): string {
  return describeTest(root, file).title || path.basename(file);
}

/** It has no time limit of its own, since it also waits for its turn. */
function testModule(address: string, root: string, file: string): string {
  const [socket, name, source] = [address, testName(root, file), file].map((value) =>
    JSON.stringify(value),
  );
  return `import { connect } from "node:net";
import { json } from "node:stream/consumers";
import { test } from "vitest";

test(${name ?? ""}, { timeout: 0 }, async ({ skip }) => {
  const { status, report } = await json(connect(${socket ?? ""}).end(${source ?? ""}));
  if (status === "skipped") skip();
  if (status === "failed") throw Object.assign(new Error(report), { name: "VTC", stack: "" });
});
`;
}

/** Builds before each run, and starts its VTC files. */
function lifeCycle(
  vitest: Vitest,
  root: string,
  address: string,
  options: RunnerOptions,
): Reporter {
  let run: VtcRun | undefined;
  const server = serveOutcomes(address, (file) => (run ??= new VtcRun(options)).take(file));
  const end = async (): Promise<void> => {
    const ending = run;
    run = undefined;
    await ending?.end();
  };
  vitest.onClose(async () => {
    await end();
    server.close();
  });
  return {
    async onTestRunStart(specifications) {
      vitest.onCancel(() => void end());
      const files = specifications.map(({ moduleId }) => moduleId);
      const current = (run = new VtcRun(options));
      await current.built;
      // A failure here is reported by the loadVmod() that needs the module.
      if (files.some((file) => !file.endsWith(".vtc")))
        await build({ ...options, target: "node" }).catch(() => undefined);
      const pattern = vitest.getGlobalTestNamePattern();
      for (const file of files.filter((name) => name.endsWith(".vtc"))) {
        if (!pattern || pattern.test(testName(root, file))) void current.start(file);
      }
    },
    onTestRunEnd: end,
  };
}

export function vmodkit(options: PluginOptions = {}): Plugin {
  return {
    name: "vmodkit",
    config: ({ test }) => ({
      server: { watch: { ignored: ["**/.vmodkit/**"] } },
      // varnishd takes a second or two to start and stop, and longer on a busy machine.
      test: { testTimeout: test?.testTimeout ?? 60_000, hookTimeout: test?.hookTimeout ?? 60_000 },
    }),
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- vitest awaits it
    async configureVitest({ vitest, project, injectTestProjects }) {
      const directory = path.resolve(project.config.root, options.directory ?? ".");
      const root = enclosingProject({ directory })?.root ?? directory;
      const folder = makeScratch();
      process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
      const address = path.join(folder, "outcomes");
      vitest.config.reporters.push(lifeCycle(vitest, root, address, { ...options, directory }));

      const literally = root.replace(/[()[\]{}*?!+@|]/g, "\\$&");
      vitest.config.forceRerunTriggers.push(`${literally}/{native,vcc}/**`);

      await injectTestProjects({
        root,
        plugins: [
          {
            name: "vmodkit:vtc",
            load: (id) => (id.endsWith(".vtc") ? testModule(address, root, id) : undefined),
          },
        ],
        test: {
          name: "vtc",
          include: [...(options.include ?? ["test/**/*.vtc"])],
          // One light worker takes them all.
          pool: "threads",
          isolate: false,
          maxWorkers: 1,
          sequence: { groupOrder: 1000 },
        },
      });
    },
  };
}

export default vmodkit;
