/** Makes projects and modules from templates. Nothing is overwritten, and a failure leaves no trace. */
import { existsSync, rmSync, statSync } from "node:fs";
import path from "node:path";
import { languageOfModule } from "../build/languages/languages.ts";
import { VmodkitError } from "../model/errors.ts";
import { cppNamespace, moduleNameProblem } from "../model/names.ts";
import { allOutputs, writeOutputs } from "../project/generate.ts";
import { findProject, layoutOf, type Layout, type ProjectOptions } from "../project/layout.ts";
import { loadModules } from "../project/modules.ts";
import { packageJsonOf } from "../project/packages.ts";
import { findAuthor, type Author } from "../system/author.ts";
import { applyChanges, isTaken } from "../system/changes.ts";
import { shownPath } from "../system/files.ts";
import { git } from "../system/git.ts";
import { readText } from "../system/text.ts";
import { licenseFor } from "./license.ts";
import { ownSpecifier } from "./origin.ts";
import { VARNISH_MODULES } from "../varnish/names.ts";
import { findTemplates, renderFile, type Values } from "./templates.ts";

export interface AddOptions extends ProjectOptions {
  description?: string;
  language?: "c++" | "c" | "ts";
  /** A folder of templates that override and add to the bundled ones. */
  template?: string;
  dryRun?: boolean;
}

/** `directory` is `vmod-NAME` by default. */
export interface NewOptions extends AddOptions, Author {
  version?: string;
  url?: string;
  /** `bsd`, `mit`, `gnu`, or a file. */
  license?: string;
  /** `gnu` adds AUTHORS, NEWS, README and ChangeLog, and `gnits` THANKS too. */
  strictness?: "foreign" | "gnu" | "gnits";
  /** Make it a git repository, and stage the files. */
  git?: boolean;
}

export interface Scaffolded {
  directory: string;
  files: string[];
}

interface Made {
  file: string;
  content: string | Buffer;
  mode?: number;
}

const LAYERS = { foreign: [], gnu: ["gnu"], gnits: ["gnu", "gnits"] };

/** The modules on the SDK run in Node too, so they start with the same tests. */
function layersOf(language = "c++"): string[] {
  return ["project", ...(language === "c" ? [] : ["sdk"]), language];
}

function moduleName(wanted: string): string {
  const name = wanted.replace(/^(lib)?vmod[-_]/, "");
  const problem = VARNISH_MODULES.includes(name)
    ? "Varnish has a module of that name"
    : moduleNameProblem(name);
  if (problem) throw new VmodkitError("usage", `VCL could not import "${name}": ${problem}`);
  return name;
}

function semanticVersion(text: string): string {
  const [, major, minor = 0, patch = 0, rest = ""] =
    /^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?(-[\da-z.-]+)?$/i.exec(text) ?? [];
  if (major === undefined)
    throw new VmodkitError("usage", `"${text}" is not a version; write it as 0.1 or 1.2.3`);
  return `${[major, minor, patch].map(Number).join(".")}${rest}`;
}

async function valuesFor(options: NewOptions, name: string): Promise<Values> {
  const { realName, email } = await findAuthor(options, process.cwd());
  const description = options.description?.trim() || "No description yet";
  return {
    description,
    summary: description.replace(/[\s\p{Cc}]+/gu, " "),
    url: options.url ?? "",
    bodies: options.language === "ts" ? "src/vmods" : "native/vmods",
    realName,
    email,
    author: email ? `${realName} <${email}>` : realName,
    holder: realName,
    year: String(new Date().getFullYear()),
    package: `vmod-${name.toLowerCase()}`,
    version: semanticVersion(options.version ?? "0.1.0"),
    vmodkit: ownSpecifier(),
    license: "UNLICENSED",
    header: "",
  };
}

function renderAll(
  root: string,
  templates: Iterable<[string, string]>,
  name: string,
  values: Values,
): Made[] {
  return [...templates].map(([place, template]) => ({
    file: path.join(root, place.replaceAll("NAME", name)),
    content: renderFile(template, { ...values, name, namespace: cppNamespace({ name }) }),
    mode: statSync(template).mode & 0o100 ? 0o755 : undefined,
  }));
}

async function write(
  layout: Layout,
  made: Made[],
  names: string[],
  { dryRun, git: stages }: NewOptions,
): Promise<Scaffolded> {
  const { root } = layout;
  const generated = names
    .flatMap((name) => [`vcc/vmod_${name}.vcc`, `docs/reference/vmod_${name}.md`])
    .map((file) => path.join(root, file));
  const files = [...made.map(({ file }) => file), ...generated];
  const taken = files.filter(isTaken).map((file) => shownPath(file));
  if (taken.length > 0)
    throw new VmodkitError(
      "project",
      `${taken.join(", ")} would be overwritten; choose another name, or another folder with -C DIR`,
    );
  if (dryRun) return { directory: root, files };

  const fresh = [".git", ".vmodkit"]
    .map((name) => path.join(root, name))
    .filter((folder) => !existsSync(folder));
  await applyChanges(made, async () => {
    const outputs = await allOutputs(layout);
    const own = outputs
      .filter(({ file }) => generated.includes(file))
      .map(({ file, text }) => ({ file, content: text }));
    await applyChanges(own, async () => {
      writeOutputs(
        layout,
        outputs.filter(({ committed }) => !committed),
      );
      if (stages) await git(root, "init", "--quiet");
      if (stages) await git(root, "--literal-pathspecs", "add", "--force", "--", ...files);
    });
  }).catch((error: unknown) => {
    for (const folder of fresh.filter(existsSync)) rmSync(folder, { recursive: true });
    throw error;
  });
  return { directory: root, files };
}

/** Creates a project with one module, ready to build and test. */
export async function createProject(
  wanted: string,
  options: NewOptions = {},
): Promise<Scaffolded & { name: string }> {
  const name = moduleName(wanted);
  const root = path.resolve(options.directory ?? `vmod-${name}`);
  const values = await valuesFor(options, name);
  const license = options.license === undefined ? undefined : licenseFor(options.license, values);
  const templates = findTemplates(
    [...layersOf(options.language), ...LAYERS[options.strictness ?? "foreign"]],
    options.template,
  );
  const made = renderAll(root, templates, name, {
    ...values,
    ...(license && { license: license.id, header: license.header }),
  });
  if (license && !templates.has("LICENSE"))
    made.push({ file: path.join(root, "LICENSE"), content: license.text });
  return { name, ...(await write(layoutOf(root), made, [name], options)) };
}

/** Adds modules, in the language and with the header of the project's first. */
export async function addModules(
  wanted: readonly string[],
  options: AddOptions = {},
): Promise<Scaffolded> {
  const layout = findProject(options);
  if (layout.kind === "autotools")
    throw new VmodkitError(
      "project",
      `${layout.root} is an autotools project; add to its Makefile.am, or run: vmodkit new NAME`,
    );
  const names = [...new Set(wanted.map(moduleName))];
  const existing = await loadModules(layout);
  const twin = existing.find(({ vmod }) => names.includes(vmod.name));
  if (twin)
    throw new VmodkitError("project", `${shownPath(twin.file)} declares ${twin.vmod.name} already`);

  const [first] = existing;
  const language =
    options.language ??
    (first ? languageOfModule(layout, first.vmod.name, first.settings.exclude).name : "c++");
  const header =
    /^(?:\/\/.*\n)+(?=\n)/
      .exec(first ? readText(first.file) : "")?.[0]
      .replace(/^\/\/ ?/gm, "")
      .trim() ?? "";
  const { name: packageName, version, license = "UNLICENSED" } = packageJsonOf(layout.root);
  const values = {
    ...(await valuesFor(options, "")),
    ...(version && { version }),
    package: packageName ?? path.basename(layout.root),
    license,
    header,
  };
  const templates = [...findTemplates(layersOf(language), options.template)].filter(([place]) =>
    place.includes("NAME"),
  );
  return write(
    layoutOf(layout.root),
    names.flatMap((name) => renderAll(layout.root, templates, name, values)),
    names,
    options,
  );
}
