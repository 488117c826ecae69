/** Sets up what varnishtest needs to find a project's fresh build, wherever the project lies. */
import { copyFileSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { searchPath, shellQuote } from "../../system/programs.ts";
import { isPlainPath, makeScratch } from "../../system/scratch.ts";
import { VARNISH } from "../../varnish/names.ts";
import { stageAutotools } from "./autotools-stage.ts";
import type { Subject } from "../subject.ts";
import { stageTracer } from "../varnishd/tracer.ts";

/** Plain data, so that it can be handed to another process. Its folder must be removed. */
export interface Stage {
  folder: string;
  /** Where varnishtest runs. */
  root: string;
  logs: string;
  /** The modules that were not built. */
  skipped: string[];
  command: string[];
  env: Record<string, string>;
}

/** Both sanitizers misjudge the size of a loaded library's thread-local storage, and then die. */
const SANITIZER_OPTIONS = "abort_on_error=1:intercept_tls_get_addr=0";

/**
 * varnishtest starts whichever varnishd is first on PATH. This one turns the jail off unless the test
 * asks for one: as root, varnishd would become a user who cannot read a private folder.
 * `setup` holds further lines to run first.
 */
export function daemonScript({ varnish, preload }: Subject, setup = ""): string {
  const sanitizer = `export LD_PRELOAD=${shellQuote(preload ?? "")}
export ASAN_OPTIONS="${SANITIZER_OPTIONS}:detect_leaks=0:detect_stack_use_after_return=1:$ASAN_OPTIONS"
export TSAN_OPTIONS="${SANITIZER_OPTIONS}:halt_on_error=1:die_after_fork=0:report_signal_unsafe=0:$TSAN_OPTIONS"
`;
  return `#!/bin/sh
${preload ? sanitizer : ""}${setup}case "$1: $*" in
  *" -j"*) ;;
  -d:*) set -- -j none "$@" ;;
esac
exec ${shellQuote(varnish.varnishd)} "$@"
`;
}

/** varnishd's parameters under test. Most of a test's processor time would go to optimising VCL. */
export function testParameters(
  { varnish, preload }: Subject,
  vmods: string,
): Record<string, string> {
  return {
    vmod_path: `${vmods}:${varnish.vmoddir}`,
    cc_command: "unset LD_PRELOAD; %D -O0 -g0 -pipe -U_FORTIFY_SOURCE",
    ...(preload && { thread_pool_stack: "512k" }),
  };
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
  writeFileSync(inside(`bin/${VARNISH.daemon}`), script, { mode: 0o755 });
  // Copies, so that a test with a jail can read them, and a rebuild does not disturb the run.
  const imports = modules.map(({ name, file }): [string, string] => {
    const copy = inside(`vmods/${path.basename(file)}`);
    copyFileSync(file, copy);
    return [`vmod_${name}`, `${name} from "${copy}"`];
  });

  const root = plain(layout.root, "project");
  const autotools = subject.autotools && stageAutotools(subject.autotools, root, folder);
  const defined = {
    pwd: root,
    vmod_topsrc: root,
    vmod_topbuild: path.join(root, path.relative(layout.root, layout.work)),
    ...autotools?.macros,
    ...Object.fromEntries(imports),
    ...subject.macros,
    ...macros,
  };
  const parameters = Object.entries({
    ...testParameters(subject, inside("vmods")),
    ...autotools?.parameters,
  });
  const programs = [inside("bin"), varnish.bindir, varnish.sbindir];
  return {
    folder,
    root: autotools?.macros.pwd ?? layout.root,
    skipped: subject.skipped.map(({ name }) => name),
    logs: path.join(layout.work, "logs"),
    command: [
      varnish.varnishtest,
      "-b",
      "8M",
      ...Object.entries(defined).flatMap(([name, value]) => ["-D", `${name}=${value}`]),
      // varnishtest pastes these into a shell command.
      ...parameters.flatMap((parameter) => ["-p", shellQuote(parameter.join("="))]),
    ],
    env: { PATH: [...programs, ...searchPath()].join(path.delimiter), TMPDIR: folder },
  };
}

export function removeStage({ folder }: Stage): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}
