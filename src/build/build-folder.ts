/** Sets up a variant's build folder for a new plan. */
import { rmSync } from "node:fs";
import path from "node:path";
import { fileStamp, readIfPresent, writeIfChanged } from "../system/files.ts";
import { PACKAGE_ROOT, packageVersion } from "../system/package.ts";
import type { Host } from "./hosts/host.ts";
import type { Toolchain } from "./toolchain.ts";
import type { Variant } from "./variant.ts";

/**
 * Starts from nothing when Varnish, a compiler or the project's place has changed. Time stamps
 * cannot tell: a package manager installs new headers with old ones.
 */
export function emptyIfToolsChanged(folder: string, host: Host, toolchain: Toolchain): void {
  const compilers = [toolchain.cc, toolchain.cxx].map(([program = ""]) => fileStamp(program));
  const tools = [toolchain, compilers, PACKAGE_ROOT, packageVersion()];
  const fingerprint = JSON.stringify([folder, host.fingerprint, tools]);
  const file = path.join(folder, "fingerprint.json");
  if (readIfPresent(file)?.toString() === fingerprint) return;
  rmSync(folder, { recursive: true, force: true });
  writeIfChanged(file, fingerprint);
}

/** Returns the file. Its options make an undefined symbol an error, unless the host defines it. */
export function writeSymbolOptions(folder: string, host: Host, variant: Variant): string {
  const file = path.join(folder, "symbols.txt");
  const allowed = host.providedSymbols().map((name) => `--ignore-unresolved-symbol=${name}`);
  // Clang leaves a sanitizer's own symbols for the process to supply.
  writeIfChanged(file, variant.sanitize ? "--no-as-needed\n" : `-z defs\n${allowed.join("\n")}\n`);
  return file;
}
