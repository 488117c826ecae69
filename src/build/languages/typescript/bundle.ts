/** Bundles a TypeScript body with esbuild. */
import { readFileSync, realpathSync } from "node:fs";
import path from "node:path";
import {
  build,
  type BuildOptions,
  type BuildResult,
  type Message,
  type Plugin,
  type StdinOptions,
} from "esbuild";
import type { Embedded } from "../../../emit/typescript/embedded.ts";
import { emitEntry, ENTRY_HEAD_LINES, exportNames } from "../../../emit/typescript/entry.ts";
import { messageOf } from "../../../model/errors.ts";
import type { Vmod } from "../../../model/interface.ts";
import type { Layout } from "../../../project/layout.ts";
import { decodeText } from "../../../system/text.ts";
import { bundleFailure, formatMessage } from "./bundle-errors.ts";
import { ENGINE, engineFile } from "./engine-files.ts";
import { facilitiesIn, MARKS } from "./facilities.ts";
import { licenceNotices, packagesOf } from "./notices.ts";

const ENTRY = "<entry>";
const URL_PACKAGE = "whatwg-url";

export interface Bundle extends Embedded {
  /** Every file that went into it. */
  inputs: string[];
  /** The folder of each npm package that has code in it. */
  packages: string[];
  /** The declared names that the body does not export. */
  missing: string[];
  warnings: string[];
}

/** esbuild would put U+FFFD in place of a byte that is not UTF-8. This checks the author's files. */
function onlyUtf8(root: string): Plugin {
  const filter = new RegExp(`^${path.join(root, "/").replace(/[^\w/\u0080-\uffff]/g, "\\$&")}`);
  return {
    name: "encodings",
    setup(plugin) {
      plugin.onLoad({ filter }, ({ path: file }) => {
        try {
          if (!file.includes("/node_modules/", root.length))
            decodeText(readFileSync(file), path.relative(root, file));
          return undefined;
        } catch (error) {
          return { errors: [{ text: messageOf(error) }] };
        }
      });
    },
  };
}

/** esbuild would leave such an import to the engine. */
const NO_NETWORK: Plugin = {
  name: "network",
  setup(plugin) {
    plugin.onResolve({ filter: /^(?:https?:)?\/\// }, ({ path: url, kind }) => {
      if (kind !== "import-statement") return undefined;
      const text = `a module cannot import from the network, as in ${url}; use a package from npm`;
      return { errors: [{ text }] };
    });
  },
};

const ONLY_THE_TYPES: Plugin = {
  name: "vmodkit",
  setup(plugin) {
    plugin.onResolve({ filter: /^vmodkit(?:\/vitest)?$/ }, ({ path: name }) => {
      const text = `${name} is for declarations and tests; a body imports types from vmodkit/vmod`;
      return { errors: [{ text }] };
    });
  },
};

function entryOf(layout: Layout, vmod: Vmod, facilities: readonly string[]): StdinOptions {
  const files = facilities.map((name) => engineFile(`facilities/${name}`));
  const contents = emitEntry(vmod, engineFile("define"), layout.typeScript(vmod.name), files);
  return { contents, resolveDir: layout.root, sourcefile: ENTRY };
}

async function optionsFor(layout: Layout, vmod: Vmod, coverage: boolean): Promise<BuildOptions> {
  // Imported late, since it needs the TypeScript compiler.
  const counting = coverage
    ? [(await import("./line-counts.ts")).countLines(realRoot(layout))]
    : [];
  return {
    stdin: entryOf(layout, vmod, []),
    absWorkingDir: realRoot(layout),
    outfile: "bundle.js",
    write: false,
    bundle: true,
    format: "esm",
    target: "es2023",
    platform: "browser",
    conditions: ["worker", "module"],
    define: { "process.env.NODE_ENV": '"production"' },
    alias: { "vmodkit/vmod": engineFile("vmod") },
    inject: [engineFile("web/globals"), ...(coverage ? [engineFile("coverage")] : [])],
    sourcemap: "external",
    sourcesContent: false,
    metafile: true,
    logLevel: "silent",
    logOverride: { "import-is-undefined": "warning" },
    plugins: [onlyUtf8(realRoot(layout)), NO_NETWORK, ONLY_THE_TYPES, ...counting],
  };
}

/** esbuild follows links. */
function realRoot({ root }: Layout): string {
  return realpathSync(root);
}

/** A name for a message, which holds no folder of the machine that built the module. */
function shownName(root: string, input: string): { owner: string; name: string } {
  const file = path.resolve(root, input);
  if (input.endsWith(ENTRY)) return { owner: "v", name: ENTRY };
  if (file.startsWith(ENGINE + path.sep))
    return { owner: "v", name: `vmodkit/${path.relative(ENGINE, file)}` };
  const packages = input.lastIndexOf("node_modules/");
  return packages < 0 ? { owner: "a", name: input } : { owner: "p", name: input.slice(packages) };
}

/** The `sources` of a source map are URLs. */
function fromUrl(source: string): string {
  try {
    return decodeURIComponent(source);
  } catch {
    return source;
  }
}

function isMissingExport({ id, location }: Message): boolean {
  return id === "import-is-undefined" && location?.file.endsWith(ENTRY) === true;
}

function bundleOf(root: string, vmod: Vmod, result: BuildResult): Bundle {
  const output = (suffix: string): string =>
    result.outputFiles?.find((file) => file.path.endsWith(suffix))?.text ?? "";
  const map = JSON.parse(output(".js.map")) as { sources: string[]; mappings: string };
  const read = Object.keys(result.metafile?.inputs ?? {}).filter((name) => !name.endsWith(ENTRY));
  const used = Object.entries(result.metafile?.outputs["bundle.js"]?.inputs ?? {})
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .map(([input]) => input);

  // esbuild writes the path of each file into the bundle.
  let source = output(".js");
  for (const input of used.filter((name) => name.startsWith("../")))
    source = source.replaceAll(input, () => shownName(root, input).name);

  const packages = packagesOf(used.map((input) => path.resolve(root, input)));
  const names = exportNames(vmod);
  const missing = result.warnings
    .filter(isMissingExport)
    .flatMap(({ location }) => names[(location?.line ?? 0) - ENTRY_HEAD_LINES - 1] ?? []);
  return {
    source,
    mappings: map.mappings,
    files: map.sources.map((url) => Object.values(shownName(root, fromUrl(url))).join("")),
    notices: licenceNotices(packages),
    packages: [...packages.keys()],
    inputs: read.map((input) => path.resolve(root, input)),
    missing: [...new Set(missing)],
    warnings: result.warnings
      .filter((warning) => !isMissingExport(warning))
      .map((warning) => formatMessage(warning, "warning")),
  };
}

/** With `coverage`, the bundle counts the lines that run. */
export async function bundle(layout: Layout, vmod: Vmod, coverage = false): Promise<Bundle> {
  const options = await optionsFor(layout, vmod, coverage);
  try {
    // Reading this package takes most of the time, and few bodies use `URL`.
    const define = { ...options.define, ...MARKS };
    const first = await build({ ...options, define, external: [URL_PACKAGE] });
    const source = first.outputFiles?.find((file) => file.path.endsWith(".js"))?.text ?? "";
    const facilities = facilitiesIn(source);
    const isWhole = facilities.length === 0 && !source.includes(`"${URL_PACKAGE}`);
    const stdin = entryOf(layout, vmod, facilities);
    return bundleOf(realRoot(layout), vmod, isWhole ? first : await build({ ...options, stdin }));
  } catch (error) {
    throw await bundleFailure(error, options);
  }
}
