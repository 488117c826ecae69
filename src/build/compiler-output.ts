/** Cuts the build tool's output down to the compiler's, and puts advice above it. */
import type { Body } from "../emit/cpp-signature.ts";

const BUILDER_NOISE =
  /^(?:\[[\s\d/%]+\] |ninja: |FAILED: |g?make(?:\[\d+\])?: |: && |collect2: |.* -MD -MT .* -c )/;

const BAD_DEFINITION =
  /undefined reference|no declaration matches|should have been declared|ambiguating|does not match any|differs from|differ only in their return type/;

/** GCC's words, and then Clang's. */
const NOT_A_STRING = [
  /could not convert .* from '(?:const )?(?:std::\S*string|char ?\*).* to '(?:vmodkit::)?String'/,
  /no viable conversion from .*'(?:const )?(?:(?:std::)?\S*string|char ?\*).* '(?:vmodkit::)?String'/,
];
const UNDECLARED = [
  /(?<name>\w+)\(.*' should have been declared inside '(?<scope>vmod::\w+)'/,
  /definition of '(?<name>\w+)' does not match any declaration in namespace '(?<scope>vmod::\w+)'/,
];

export function compilerMessages(output: string): string {
  const lines = output.split("\n").filter((line) => !BUILDER_NOISE.test(line));
  // The linker puts its own folder before the relative paths of a release build.
  return lines
    .join("\n")
    .replace(/\.vmodkit\/build\/[\w-]+\/out\/\.\//g, "")
    .trim();
}

/** Clang names a definition as `'greet' does not match any declaration in namespace 'vmod::x'`. */
function mentions(line: string, symbol: string): boolean {
  const cut = symbol.lastIndexOf("::");
  const [scope, name] = [symbol.slice(0, cut), symbol.slice(cut + 2)];
  return line.includes(`${symbol}(`) || (line.includes(`'${name}'`) && line.includes(`${scope}'`));
}

function missingBodies(lines: readonly string[], bodies: readonly Body[]): string[] {
  const complaints = lines.filter((line) => BAD_DEFINITION.test(line));
  return bodies
    .filter(({ symbol }) => complaints.some((line) => mentions(line, symbol)))
    .map(
      ({ declaredAt, symbol, signature }) =>
        `${declaredAt}: ${symbol} has no body with the declared signature; write: ${signature}`,
    );
}

function misnamedFunction(error: string, bodies: readonly Body[]): string | undefined {
  const { name, scope } = UNDECLARED.map((words) => words.exec(error)).find(Boolean)?.groups ?? {};
  if (name === undefined || scope === undefined) return undefined;
  const declared = bodies
    .filter(({ symbol }) => symbol.startsWith(`${scope}::`))
    .map(({ symbol }) => symbol.slice(scope.length + 2))
    .filter((member) => !member.includes("::"));
  if (declared.includes(name)) return undefined;
  const choice = declared.length > 0 ? `, or use a declared name: ${declared.join(", ")}` : "";
  return `${scope} has no function ${name}; add it to the declaration${choice}`;
}

function adviceOnError(error: string, bodies: readonly Body[]): string | undefined {
  if (NOT_A_STRING.some((words) => words.test(error)))
    return "this text does not last as long as a vmodkit::String must; copy it with ctx.concat(text)";
  if (/return-local-addr|deleted (?:function|constructor).*String\b/.test(error))
    return "a local variable ends with its function; copy the text with ctx.concat(text)";
  if (error.includes("differ only in their return type"))
    return "return the declared type; for text, that is a vmodkit::String from ctx.concat(text)";
  return misnamedFunction(error, bodies);
}

function adviceOnErrors(lines: readonly string[], bodies: readonly Body[]): string[] {
  return lines.flatMap((line) => {
    const [, place = "", error = ""] = /^(.+?:\d+(?::\d+)?): error: (.*)/.exec(line) ?? [];
    const advice = adviceOnError(error, bodies);
    return advice === undefined ? [] : `${place}: ${advice}`;
  });
}

/** The linker gives no hint that a backup beside the body is compiled too. */
function doubleDefinitions(messages: string): string[] {
  if (!messages.includes("multiple definition of")) return [];
  const cause =
    "two sources define one function, and every source in a module's folder is compiled";
  return [`${cause}; move one away, or name it under exclude in vmodkit.config.ts`];
}

/** Such a message names the file that holds the bodies which call the TypeScript. */
function bodiesInTwoLanguages(lines: readonly string[], bodies: readonly Body[]): string[] {
  const complaints = lines.filter((line) =>
    /\.body\.hpp.*(?:redefinition|first defined)/.test(line),
  );
  const isNamed = (line: string, symbol: string): boolean =>
    mentions(line, symbol) || line.endsWith(`'${symbol.slice(symbol.lastIndexOf(":") + 1)}'`);
  return bodies
    .filter(({ symbol }) => complaints.some((line) => isNamed(line, symbol)))
    .map(
      ({ declaredAt, symbol }) =>
        `${declaredAt}: ${symbol} has a body in both TypeScript and C++; remove one of them`,
    );
}

function missingLibraries(messages: string): string[] {
  const undefinedSymbols = [...messages.matchAll(/undefined reference to [`'](.*)'/g)];
  const names = new Set(
    undefinedSymbols.flatMap(([, name = ""]) => (/^vmod::/.test(name) ? [] : name)),
  );
  if (names.size === 0) return [];
  const fix = 'name the library in the declaration, as in link: { pkgConfig: ["zlib"] }';
  return [`nothing defines ${[...names].join(", ")}; ${fix}`];
}

/** One line for each archive whose code cannot go into a shared library. */
export function unfitArchives(messages: string): string[] {
  const complaint =
    /^(?:\S*ld(?:\.\w+)?: )?(.+\.a)\(.*(?:recompile with -fPIC|making a shared object)/gm;
  const archives = new Set([...messages.matchAll(complaint)].map(([, archive = ""]) => archive));
  return [...archives].map(
    (archive) => `${archive} cannot be linked into a module; compile its sources with -fPIC`,
  );
}

export function explainFailure(output: string, bodies: readonly Body[]): string {
  const messages = compilerMessages(output) || output.trim();
  const lines = messages.split("\n");
  const advice = new Set([
    ...adviceOnErrors(lines, bodies),
    ...missingBodies(lines, bodies),
    ...bodiesInTwoLanguages(lines, bodies),
    ...missingLibraries(messages),
    ...doubleDefinitions(messages),
    ...unfitArchives(messages),
  ]);
  return advice.size > 0 ? `${[...advice].join("\n")}\n\n${messages}` : messages;
}
