/** The symbols of the libraries that varnishd itself loads, such as PCRE2 and jemalloc. */
import { readFileSync } from "node:fs";
import path from "node:path";
import { writeIfChanged } from "../../../system/files.ts";
import { linkedLibraries, withDependencies } from "../../../system/linked-libraries.ts";
import { runPathOf } from "../../../system/linking.ts";
import type { Installation } from "../../../varnish/installation.ts";
import { readDaemon } from "../../../varnish/loadable.ts";
import type { PlanContext } from "../language.ts";

/** Every module is linked with these. */
const STANDARD = /^(lib[cm][.-]|ld[-.\d])/;

/** Adds them to the symbols that may stay undefined, and returns the context that links so. */
export async function withDaemonSymbols(
  context: PlanContext,
  varnish: Installation,
): Promise<PlanContext> {
  const daemon = readDaemon(varnish);
  const flags = [
    ...runPathOf(daemon, varnish.sbindir).map((folder) => `-L${folder}`),
    ...daemon.needed.filter((name) => !STANDARD.test(name)).map((name) => `-l:${name}`),
  ];
  const libraries = withDependencies(await linkedLibraries(flags, context.toolchain.cc)).filter(
    ({ file }) => !STANDARD.test(path.basename(file)),
  );
  context.watch(libraries.map(({ file }) => file));
  const options = libraries
    .flatMap(({ elf }) => [...elf.defined])
    .map((name) => `--ignore-unresolved-symbol=${name}\n`);
  const symbolOptions = path.join(context.folder, "daemon-symbols.txt");
  writeIfChanged(symbolOptions, readFileSync(context.symbolOptions, "utf8") + options.join(""));
  return { ...context, symbolOptions };
}
