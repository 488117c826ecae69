/** Lists the files of a checkout, without those that a build in place has left. */
import { existsSync, readdirSync, readlinkSync, realpathSync, statSync } from "node:fs";
import path from "node:path";
import { configureScriptIn, type Layout } from "../project/layout.ts";

/** All paths are from the root. */
export interface Checkout {
  files: string[];
  folders: string[];
  /** Links to files of the project that do not exist yet, with their targets. */
  links: [string, string][];
}

const NEVER_COPIED =
  /^(\.(git|hg|svn|vmodkit|deps|libs|dirstamp|cache|venv)|node_modules|autom4te\.cache)$/;
const BUILD_PRODUCT =
  /^(config\.(status|log|cache)|stamp-h\d*|vcc_\w*if\.[ch])$|\.(lo|la|trs|vtc\.log)$/;

export function isInside(folder: string, file: string): boolean {
  return file === folder || file.startsWith(path.join(folder, path.sep));
}

function isLeftByBuild(name: string, neighbours: readonly string[]): boolean {
  if (name === "Makefile") return neighbours.includes("Makefile.in");
  if (name === "libtool" || name.endsWith(".o")) return neighbours.includes("Makefile.in");
  return BUILD_PRODUCT.test(name);
}

function isBuildFolder(folder: string): boolean {
  return existsSync(path.join(folder, "config.status")) && !configureScriptIn(folder);
}

/** Undefined for a link that leads nowhere, or to itself. */
function statOf(file: string): ReturnType<typeof statSync> {
  try {
    return statSync(file);
  } catch {
    return undefined;
  }
}

/** A link counts as what it leads to, so that nothing in a copy leads back into the checkout. */
export function listCheckout({ root, work }: Pick<Layout, "root" | "work">): Checkout {
  const checkout: Checkout = { files: [], folders: [], links: [] };
  const visit = (folder: string, entered: readonly string[]): void => {
    const real = realpathSync(path.join(root, folder));
    if (entered.some((outer) => isInside(real, outer))) return;
    checkout.folders.push(folder);
    const entries = readdirSync(real, { withFileTypes: true });
    const names = entries.map(({ name }) => name);
    for (const entry of entries) {
      const name = path.join(folder, entry.name);
      const file = path.join(root, name);
      if (NEVER_COPIED.test(entry.name) || file === work) continue;
      const stats = entry.isSymbolicLink() ? statOf(file) : entry;
      if (!stats) {
        const target = readlinkSync(file);
        const staysInside = !path.isAbsolute(target) && !path.join(folder, target).startsWith("..");
        if (staysInside) checkout.links.push([name, target]);
      } else if (stats.isDirectory()) {
        if (!isBuildFolder(file)) visit(name, [...entered, real]);
      } else if (stats.isFile() && !isLeftByBuild(entry.name, names)) {
        checkout.files.push(name);
      }
    }
  };
  visit(".", []);
  checkout.files.sort();
  return checkout;
}
