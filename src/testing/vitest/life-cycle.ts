/** Builds one project before each run of vitest, and starts its VTC files. */
import path from "node:path";
import pLimit from "p-limit";
import type { Reporter, TestProject, Vitest } from "vitest/node";
import { build } from "../../build/build.ts";
import { showProgress } from "../../build/show-progress.ts";
import { describeTest } from "../vtc/discover.ts";
import { serveOutcomes, VtcRun, type RunnerOptions } from "./outcomes.ts";

export interface Tested {
  /** The folder of the vmodkit project. */
  root: string;
  /** The vitest project that has the plugin. */
  owner: TestProject;
  /** The name of the vitest project with the VTC files. */
  vtcProject: string;
  /** The socket where a test asks for its outcome. */
  address: string;
}

/** Packages are built in turn: each build uses every core, and the one line of progress. */
const inTurn = pLimit(1);

export function testName(root: string, file: string): string {
  return describeTest(root, file).title || path.basename(file);
}

function buildingFor(host: string, root: string, options: RunnerOptions): RunnerOptions {
  const title = `building ${path.basename(root)} for ${host}`;
  return { onProgress: showProgress({ title }), ...options };
}

/** A failure is reported by the `loadVmod` that needs the module. */
async function warningsOfNodeBuild(root: string, options: RunnerOptions): Promise<string> {
  try {
    return (await build({ ...buildingFor("Node", root, options), target: "node" })).warnings;
  } catch {
    return "";
  }
}

export function lifeCycle(vitest: Vitest, tested: Tested, options: RunnerOptions): Reporter {
  const { root, owner, vtcProject, address } = tested;
  let run: VtcRun | undefined;
  const startRun = (): VtcRun => (run = new VtcRun(buildingFor("varnishd", root, options)));
  const server = serveOutcomes(address, (file) => (run ?? startRun()).take(file));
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
      const vtcFiles = specifications
        .filter(({ project }) => project.name === vtcProject)
        .map(({ moduleId }) => moduleId);
      const hasOtherTests = specifications.some(({ project }) => project === owner);
      if (vtcFiles.length === 0 && !hasOtherTests) return;

      vitest.onCancel(() => void end());
      const current = await inTurn(async () => {
        const started = startRun();
        const forVarnish = await started.warnings;
        const forNode = hasOtherTests ? await warningsOfNodeBuild(root, options) : "";
        // Both builds compile the same bodies, so the second would repeat the first.
        const warnings = forVarnish || forNode;
        if (warnings) vitest.logger.warn(warnings);
        return started;
      });
      const pattern = vitest.getGlobalTestNamePattern();
      for (const file of vtcFiles) {
        if (!pattern || pattern.test(testName(root, file))) void current.start(file);
      }
    },
    onTestRunEnd: end,
  };
}
