import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { cppNamespace, moduleNameProblem } from "../model/names.ts";
import { generate } from "../project/generate.ts";
import { shownPath, walk } from "../system/files.ts";
import { PACKAGE_ROOT, packagePath } from "../system/package.ts";

export interface NewOptions {
  /** `vmod-NAME` by default. */
  directory?: string;
  dryRun?: boolean;
}

export interface NewProject {
  name: string;
  directory: string;
  files: string[];
}

const TEMPLATES = packagePath("templates/project");

/** In a template's path, `NAME` is the module's name, and `_` a leading dot, which npm would drop. */
function renderTemplates(name: string, directory: string): Map<string, string> {
  const values: Record<string, string | undefined> = {
    name,
    namespace: cppNamespace({ name }),
    package: `vmod-${name.toLowerCase()}`,
    // The name "vmodkit" on a registry is not ours.
    vmodkit: JSON.stringify(`file:${PACKAGE_ROOT}`),
  };
  const entries = walk(TEMPLATES).files.map((template): [string, string] => {
    const relative = path.relative(TEMPLATES, template).replace(/(^|\/)_/g, "$1.");
    const text = readFileSync(template, "utf8");
    return [
      path.join(directory, relative.replaceAll("NAME", name)),
      text.replace(/\{\{(\w+)\}\}/g, (whole, key: string) => values[key] ?? whole),
    ];
  });
  return new Map(entries);
}

/** Creates a project with one module, ready to build and test. It overwrites nothing. */
export async function createProject(wanted: string, options: NewOptions = {}): Promise<NewProject> {
  const name = wanted.replace(/^vmod[-_]/, "");
  const problem = moduleNameProblem(name);
  if (problem) throw new VmodkitError("usage", `VCL could not import "${name}": ${problem}`);

  const directory = path.resolve(options.directory ?? `vmod-${name}`);
  const files = renderTemplates(name, directory);
  const taken = [...files.keys()].filter((file) => existsSync(file)).map((file) => shownPath(file));
  if (taken.length > 0) {
    const message = `${taken.join(", ")} would be overwritten; name another folder with -C DIR`;
    throw new VmodkitError("project", message);
  }
  if (!options.dryRun) {
    for (const [file, text] of files) {
      mkdirSync(path.dirname(file), { recursive: true });
      writeFileSync(file, text, { flag: "wx" });
    }
    await generate({ directory });
  }
  return { name, directory, files: [...files.keys()] };
}
