/**
 * A library's start-up code runs before the module can correct any address. No file shows what that
 * code calls, so a small program stands in for varnishd: it has the same names, and loads the library.
 */
import path from "node:path";
import { file, GENERATED_MARK, lines } from "../../emit/c-text.ts";
import { writeIfChanged } from "../../system/files.ts";
import { withDependencies, type LinkedLibrary } from "../../system/linked-libraries.ts";
import { packagePath } from "../../system/package.ts";
import { run } from "../../system/programs.ts";

const STAND_IN = packagePath("native/hosts/varnish/rebind/stand_in.c");

/** Each library whose start-up code calls one of the names, with the first such name. */
export async function startUpCalls(
  compiler: readonly string[],
  folder: string,
  libraries: readonly LinkedLibrary[],
  names: readonly string[],
): Promise<{ user: string; name: string }[]> {
  const [source, program] = [path.join(folder, "traps.c"), path.join(folder, "stand_in")];
  const traps = names.map((name) => `void ${name}(void) { vmk_called("${name}"); }`);
  const head = `/* ${GENERATED_MARK}. Do not edit. */\nvoid vmk_called(const char* name);`;
  writeIfChanged(source, file(head, lines(...traps)));
  const built = await run([
    ...compiler,
    "-w",
    "-rdynamic",
    "-o",
    program,
    STAND_IN,
    source,
    "-ldl",
  ]);
  if (!built.ok) return [];
  // A program for another processor does not run here.
  const ran = await run([program, ...libraries.map((each) => each.file)]).catch(() => undefined);
  const calls = new Map(
    [...(ran?.stdout ?? "").matchAll(/^vmk_called (\d+) (\S+)$/gm)].map(([, index, name = ""]) => [
      libraries[Number(index)],
      name,
    ]),
  );
  return libraries.flatMap((library) => {
    const name = calls.get(library);
    const isInherited = withDependencies(library.needs).some((needed) => calls.has(needed));
    return name === undefined || isInherited ? [] : { user: path.basename(library.file), name };
  });
}
