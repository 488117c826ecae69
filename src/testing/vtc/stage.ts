/** Sets up what varnishtest needs to find a project's fresh build, wherever the project lies. */
import { copyFileSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { searchPath, shellQuote } from "../../system/programs.ts";
import { isPlainPath, makeScratch } from "../../system/scratch.ts";
import type { Installation } from "../../varnish/installation.ts";
import { writeTesterScript } from "./autotools-command.ts";
import { stageAutotools, type AutotoolsStage } from "./autotools-stage.ts";
import { linkProgramAliases } from "./program-aliases.ts";
import type { Subject } from "../subject.ts";
import { daemonScript, testParameters } from "../varnishd/launch.ts";
import { stageTracer } from "../varnishd/tracer.ts";

/** Plain data, so that it can be handed to another process. Its folder must be removed. */
export interface Stage {
  folder: string;
  varnish: Installation;
  /** Where varnishtest runs. */
  root: string;
  logs: string;
  /** The modules that were not built. */
  skipped: string[];
  command: string[];
  env: Record<string, string>;
  autotools?: AutotoolsStage;
}

function macroFlags(macros: Record<string, string>): string[] {
  return Object.entries(macros).flatMap(([name, value]) => ["-D", `${name}=${value}`]);
}

export function createStage(subject: Subject, macros: Record<string, string> = {}): Stage {
  const { layout, varnish, modules } = subject;
  const folder = makeScratch();
  const inside = (name: string): string => path.join(folder, name);
  const plain = (target: string, name: string): string => {
    if (isPlainPath(target)) return target;
    symlinkSync(target, inside(name));
    return inside(name);
  };

  for (const name of ["bin", "vmods"]) mkdirSync(inside(name));
  const script = daemonScript(subject, stageTracer(subject.tracer, folder));
  writeFileSync(inside(`bin/${path.basename(varnish.varnishd)}`), script, { mode: 0o755 });
  linkProgramAliases(inside("bin"), varnish);
  // Copies, so that a test with a jail can read them, and a rebuild does not disturb the run.
  const imports = modules.map(({ name, file }): [string, string] => {
    const copy = inside(`vmods/${path.basename(file)}`);
    copyFileSync(file, copy);
    return [`vmod_${name}`, `${name} from "${copy}"`];
  });

  const root = plain(layout.root, "project");
  const autotools = subject.autotools && stageAutotools(subject.autotools, layout, folder);
  const defined = {
    pwd: root,
    vmod_topsrc: root,
    vmod_topbuild: path.join(root, path.relative(layout.root, layout.work)),
    ...autotools?.macros,
    ...Object.fromEntries(imports),
    ...subject.macros,
    ...macros,
  };
  const parameters = Object.entries(testParameters(subject, inside("vmods")));
  const programs = [inside("bin"), varnish.bindir, varnish.sbindir];
  const stage = {
    folder,
    autotools,
    varnish,
    root: autotools?.macros.pwd ?? layout.root,
    skipped: subject.skipped.map(({ name }) => name),
    logs: path.join(layout.work, "logs"),
    command: [
      varnish.varnishtest,
      "-b",
      "8M",
      ...macroFlags(defined),
      // varnishtest pastes these into a shell command.
      ...parameters.flatMap((parameter) => ["-p", shellQuote(parameter.join("="))]),
    ],
    env: { PATH: [...programs, ...searchPath()].join(path.delimiter), TMPDIR: folder },
  };
  if (autotools) writeTesterScript(stage, macroFlags({ ...subject.macros, ...macros }));
  return stage;
}

export function removeStage({ folder }: Stage): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}
