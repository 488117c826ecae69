/** Puts esbuild's errors into vmodkit's words. */
import { isBuiltin } from "node:module";
import { build, type BuildOptions, type Message, type Metafile } from "esbuild";
import { VmodkitError } from "../../../model/errors.ts";

const MOST_ERRORS = 10;

/** What a body has in the place of some of Node's modules. */
const REPLACEMENTS: Partial<Record<string, string>> = {
  buffer: "Uint8Array, TextEncoder and TextDecoder",
  crypto: "the global crypto.subtle",
  fs: "ctx.readFile() in vcl_init",
  querystring: "the global URLSearchParams",
  url: "the global URL",
};

function placeOf({ location }: Message): string {
  return location ? `${location.file}:${location.line}:${location.column + 1}: ` : "";
}

export function formatMessage(message: Message, level: "error" | "warning"): string {
  // Its text names the place, and its location is that of the import.
  if (message.pluginName === "encodings") return message.text;
  return `${placeOf(message)}${level}: ${message.text}`;
}

function unresolvedIn({ text }: Message): string | undefined {
  return /^Could not resolve "(.*)"$/.exec(text)?.[1];
}

function isNodeModule(specifier: string): boolean {
  return specifier.startsWith("node:") || isBuiltin(specifier);
}

/** The shortest way from the first input to each of the others. */
function importersOf({ inputs }: Metafile): Map<string, string | undefined> {
  const entry = Object.keys(inputs).find((name) => name.endsWith(">")) ?? "";
  const importers = new Map<string, string | undefined>([[entry, undefined]]);
  for (const file of importers.keys()) {
    for (const { path } of inputs[file]?.imports ?? [])
      if (!importers.has(path)) importers.set(path, file);
  }
  return importers;
}

/** The author's files and the packages that lead to `file`. */
function chainTo(file: string, importers: ReadonlyMap<string, string | undefined>): string[] {
  const chain: string[] = [];
  for (let at = file, next; (next = importers.get(at)) !== undefined; at = next)
    chain.unshift(/.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(at)?.[1] ?? at);
  return chain.filter((name, index) => name !== chain[index - 1]);
}

/** A build that fails tells nothing of the imports, so this builds again without Node's modules. */
async function findImporters(options: BuildOptions, external: string[]): Promise<Metafile> {
  const result = await build({ ...options, external }).catch(() => undefined);
  return result?.metafile ?? { inputs: {}, outputs: {} };
}

export async function bundleFailure(error: unknown, options: BuildOptions): Promise<unknown> {
  const { errors } = error as { errors?: Message[] };
  if (!errors) return error;
  const unresolved = errors.flatMap((message) => unresolvedIn(message) ?? []);
  const importers = unresolved.some(isNodeModule)
    ? importersOf(await findImporters(options, unresolved))
    : new Map<string, undefined>();
  const lines = errors.slice(0, MOST_ERRORS).map((message) => {
    const specifier = unresolvedIn(message);
    if (specifier !== undefined && isNodeModule(specifier)) {
      const chain = [...chainTo(message.location?.file ?? "", importers), specifier].join(" -> ");
      const fix =
        REPLACEMENTS[specifier.replace(/^node:/, "")] ?? "a package that runs in browsers";
      return `${placeOf(message)}a module cannot import Node's ${specifier} (${chain}); use ${fix}`;
    }
    const isPackage = specifier !== undefined && !/^[./]/.test(specifier);
    return formatMessage(message, "error") + (isPackage ? "; install it with npm" : "");
  });
  if (errors.length > lines.length) lines.push(`and ${errors.length - lines.length} more errors`);
  return new VmodkitError("build", `the build failed:\n${lines.join("\n")}`, { cause: error });
}
