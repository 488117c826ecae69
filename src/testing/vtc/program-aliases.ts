/** Lets `shell` and `process` call the installation's programs by either product's names. */
import { existsSync, symlinkSync } from "node:fs";
import path from "node:path";
import { isTaken } from "../../system/changes.ts";
import { PRODUCTS } from "../../varnish/names.ts";
import type { Stage } from "./stage.ts";

const ENDINGS = ["d", "adm", "hist", "log", "ncsa", "stat", "test", "top"];

/** Several processes may do this for one stage at the same time. */
export function linkProgramAliases({ folder, varnish }: Stage): void {
  const bin = path.join(folder, "bin");
  for (const other of PRODUCTS.filter(({ stem }) => stem !== varnish.names.stem)) {
    for (const ending of ENDINGS) {
      const alias = path.join(bin, other.stem + ending);
      if (isTaken(alias)) continue;
      const program = [bin, varnish.bindir, varnish.sbindir]
        .map((place) => path.join(place, varnish.names.stem + ending))
        .find(existsSync);
      try {
        if (program) symlinkSync(program, alias);
      } catch (error) {
        if (!isTaken(alias)) throw error;
      }
    }
  }
}
