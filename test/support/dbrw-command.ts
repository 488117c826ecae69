import { ROOT, run } from "./project.ts";

/** Runs `dbrw`. Other tests build in the same folder, so its lines of progress are left out. */
export async function runDbrw(cwd, ...args) {
  const result = await run([process.execPath, `${ROOT}/dist/tools/dbrw/cli/dbrw.js`, ...args], {
    cwd,
  });
  const quiet = (text) => text.replace(/^building the dbrw module.*\n/gm, "");
  return { ...result, stderr: quiet(result.stderr), all: quiet(result.all) };
}
