/** `vmodkit/vitest`: the plugin that makes each `.vtc` file a test. */
import { rmSync } from "node:fs";
import path from "node:path";
import type { Plugin, ViteUserConfig } from "vitest/config";
import type { VitestPluginContext } from "vitest/node";
import { enclosingProject } from "../../project/layout.ts";
import { workerEnvironment } from "../../project/vitest-worker.ts";
import { makeScratch } from "../../system/scratch.ts";
import { lifeCycle, testName } from "./life-cycle.ts";
import type { RunnerOptions } from "./outcomes.ts";
import * as selection from "./selection.ts";

export interface PluginOptions extends RunnerOptions {
  /** Globs for the VTC files, `test/**\/*.vtc` by default. */
  include?: readonly string[];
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

/** `position` counts the vmodkit plugins that come before this one in the same configuration. */
async function addVtcProject(
  { vitest, project: owner, injectTestProjects }: VitestPluginContext,
  options: PluginOptions,
  position: number,
): Promise<void> {
  const directory = path.resolve(owner.config.root, options.directory ?? ".");
  const layout = enclosingProject({ directory });
  const root = layout?.root ?? directory;
  if (layout && position === 0)
    owner.config.env = { ...owner.config.env, ...workerEnvironment(root) };

  const folder = makeScratch();
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  const address = path.join(folder, "outcomes");
  const vtcProject = selection.vtcProjectName(owner, position);
  const tested = { root, owner, vtcProject, address };
  vitest.config.reporters.push(lifeCycle(vitest, tested, { ...options, directory }));

  const literally = root.replace(/[()[\]{}*?!+@|]/g, "\\$&");
  vitest.config.forceRerunTriggers.push(`${literally}/{native,vcc}/**`);

  if (!selection.admitVtcProject(vitest, vtcProject)) return;
  await injectTestProjects({
    root,
    plugins: [
      {
        name: "vmodkit:vtc",
        load: (id) => (id.endsWith(".vtc") ? testModule(address, root, id) : undefined),
      },
    ],
    test: {
      name: vtcProject,
      include: [...(options.include ?? ["test/**/*.vtc"])],
      // One light worker takes them all.
      pool: "threads",
      isolate: false,
      maxWorkers: 1,
      sequence: { groupOrder: 1000 },
    },
  });
}

/**
 * vitest does not call the plugins of a configuration that lists `projects`, unless a project
 * extends it. Its VTC files would be left out in silence, so an empty project gets the plugin.
 */
function withOwner({ test }: ViteUserConfig, options: PluginOptions): ViteUserConfig["test"] {
  const isExtended = test?.projects?.some(
    (project) => typeof project === "object" && "extends" in project && project.extends === true,
  );
  if (!test?.projects || isExtended) return {};
  return { projects: [{ plugins: [vmodkit(options)], test: { name: "root", include: [] } }] };
}

export function vmodkit(options: PluginOptions = {}): Plugin {
  const borrowedName = selection.filterForVtc();
  let givenName: string | undefined;
  const plugin: Plugin = {
    name: "vmodkit",
    config(config) {
      const { testTimeout = 60_000, hookTimeout = 60_000 } = config.test ?? {};
      givenName = selection.givenName(config);
      return {
        server: { watch: { ignored: ["**/.vmodkit/**"] } },
        test: {
          // varnishd takes a second or two to start and stop, and longer on a busy machine.
          testTimeout,
          hookTimeout,
          ...withOwner(config, options),
          ...(borrowedName && { name: borrowedName }),
        },
      };
    },
    configResolved({ test, root, plugins }) {
      // An entry of `projects` has passed the filter by now, and next needs a name of its own.
      const isEntry = plugins.some(({ name }) => name === "vitest:project");
      if (test && isEntry && borrowedName && selection.givenName({ test }) === borrowedName)
        test.name = givenName ?? selection.defaultName(root);
    },
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- vitest awaits it
    async configureVitest(context) {
      const { vitest, project } = context;
      if (project.name === borrowedName) project.config.name = givenName ?? "";
      selection.dropUnlessSelected(vitest, project);
      const siblings = project.vite.config.plugins.filter(({ name }) => name === plugin.name);
      await addVtcProject(context, options, siblings.indexOf(plugin));
    },
  };
  return plugin;
}

export default vmodkit;
