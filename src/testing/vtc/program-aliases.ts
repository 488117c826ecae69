/** Lets `shell` and `process` call the installation's programs by either product's names. */
import { existsSync, symlinkSync } from "node:fs";
import path from "node:path";
import type { Installation } from "../../varnish/installation.ts";
import { PRODUCTS } from "../../varnish/names.ts";

const ENDINGS = ["d", "adm", "hist", "log", "ncsa", "stat", "test", "top"];

export function linkProgramAliases(bin: string, varnish: Installation): void {
  for (const other of PRODUCTS.filter(({ stem }) => stem !== varnish.names.stem)) {
    for (const ending of ENDINGS) {
      const alias = path.join(bin, other.stem + ending);
      const program = [bin, varnish.bindir, varnish.sbindir]
        .map((place) => path.join(place, varnish.names.stem + ending))
        .find(existsSync);
      if (program) symlinkSync(program, alias);
    }
  }
}
