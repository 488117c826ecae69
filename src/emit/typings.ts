/** NAME.d.ts: the types of the module's calls under `loadVmod`. */
import { aliasesOf, callablesOf, texts, visibleArgs } from "../model/interface.ts";
import type { Argument, Callable, Member, Type, Vmod } from "../model/interface.ts";
import { typeScriptTypes } from "../model/types.ts";
import { block, file, generatedNotice, lines } from "./c-text.ts";

const RESERVED = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval
  export extends false finally for function if implements import in instanceof interface let new
  null package private protected public return static super switch this throw true try typeof var
  void while with yield`.split(/\s+/),
);

export function isReservedInTypeScript(name: string): boolean {
  return RESERVED.has(name);
}

/** One name for each parameter, none twice, and none that is `used` already. */
export function typeScriptNames(args: readonly Argument[], used: readonly string[] = []): string[] {
  const taken = new Set([...RESERVED, ...used]);
  return args.map((arg, index) => {
    let name = arg.name ?? `arg${index + 1}`;
    while (taken.has(name)) name += "_";
    taken.add(name);
    return name;
  });
}

function typeOf(type: Type, role: 0 | 1): string {
  const values = texts(type.values).map((value) => `"${value}"`);
  return type.values ? values.join(" | ") : typeScriptTypes(type)[role];
}

/** `undefined` leaves out an argument that others follow. */
function parameters(member: Member): string {
  const args = visibleArgs(member);
  const lastRequired = args.findLastIndex((arg) => !arg.optional && !arg.default);
  const names = typeScriptNames(args);
  const list = args.map((arg, index) => {
    const name = names[index] ?? "";
    const type = typeOf(arg.type, 0);
    if (index > lastRequired) return `${name}?: ${type}`;
    return `${name}: ${type}${arg.optional || arg.default ? " | undefined" : ""}`;
  });
  return `(${list.join(", ")})`;
}

function docComment(doc: string): string {
  const body = doc.replaceAll("*/", "*\\/").replace(/^/gm, " * ").replace(/ +$/gm, "");
  return doc && `/**\n${body}\n */`;
}

function property(vmod: Vmod, callable: Callable): string {
  const { member } = callable;
  const args = parameters(member);
  const instance = `${member.name}Object`;
  const type =
    member.kind === "function"
      ? `${args} => ${typeOf(member.returns, 1)}`
      : block(
          "",
          `${args}: ${instance};`,
          `new ${args}: ${instance};`,
          `named(name: string): ${args} => ${instance};`,
        ).trim();
  const names = [member, ...aliasesOf(vmod, callable)];
  return lines(
    ...names.flatMap(({ name }) => [docComment(member.doc), `readonly "${name}": ${type};`]),
  );
}

export function emitTypings(vmod: Vmod): string {
  const callables = callablesOf(vmod);
  const members = (owner?: Member): string[] =>
    callables.filter(({ object }) => object === owner).map((callable) => property(vmod, callable));
  const counters = vmod.counters.map(({ name }) => `"${name}"`).join(" | ") || "never";
  return file(
    lines(
      `// ${generatedNotice(vmod)}`,
      vmod.hasTypeScript ? `import "./${vmod.name}.check.js";` : "export {};",
    ),
    ...vmod.members.map(
      (member) =>
        member.kind === "object" && block(`interface ${member.name}Object`, ...members(member)),
    ),
    block("interface Calls", ...members()),
    block(
      'declare module "vmodkit"',
      block("interface Vmods", `"${vmod.name}": { calls: Calls; counter: ${counters} };`),
    ),
  );
}
