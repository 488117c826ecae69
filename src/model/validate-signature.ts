/** Checks of one function, constructor or method. */
import { defaultAdvice } from "./defaults.ts";
import type { Position, Report } from "./diagnostics.ts";
import { texts, usesArgStruct } from "./interface.ts";
import type { Argument, Callable, Func, Member, Type } from "./interface.ts";
import { C_IDENTIFIER, cppName, IDENTIFIER, MAX_NAME_LENGTH } from "./names.ts";
import { C_RESERVED } from "./reserved.ts";
import { SCOPES } from "./scopes.ts";
import { suggest } from "./suggest.ts";
import { factsOf } from "./types.ts";

export function checkName(
  what: string,
  name: string,
  at: Position,
  report: Report,
  pattern = IDENTIFIER,
): void {
  if (!pattern.test(name)) {
    const advice = "use a letter, then letters, digits and underscores";
    report(at, `${JSON.stringify(name)} is not a valid ${what} name`, advice);
  } else if (name.length > MAX_NAME_LENGTH) {
    report(at, `the ${what} name ${name} is too long`, `use at most ${MAX_NAME_LENGTH} characters`);
  }
}

export function checkSignature({ kind, member }: Callable, report: Report): void {
  checkName(kind === "constructor" ? "object" : kind, member.name, member.at, report);
  if (member.kind === "function") checkResult(member, report);
  const names = new Set<string>();
  for (const arg of member.args) {
    checkArgument(arg, report);
    if (arg.name === undefined) continue;
    if (names.has(arg.name)) report(arg.at, `argument ${arg.name} is declared twice`, "rename one");
    names.add(arg.name);
  }
  if (usesArgStruct(member)) checkArgStruct(member, report);
}

function checkResult({ returns, restrict }: Func, report: Report): void {
  checkEnum(returns, report);
  if (factsOf(returns).state) {
    report(returns.at, `${returns.name} cannot be returned`, "take it as an argument");
  }
  for (const { text, at } of restrict) {
    if (!SCOPES.includes(text)) report(at, `unknown scope ${text}`, suggest(text, SCOPES));
  }
}

function checkArgument(arg: Argument, report: Report): void {
  const { type } = arg;
  if (arg.name !== undefined) checkName("argument", arg.name, arg.at, report, C_IDENTIFIER);
  else if (arg.optional || arg.default) {
    report(arg.at, "an argument that can be left out needs a name", "give it one");
  }
  if (arg.cName !== undefined) checkName("C", arg.cName, arg.at, report, C_IDENTIFIER);
  if (type.name === "VOID") report(type.at, "an argument cannot be VOID", "remove it");
  if (type.name === "ENUM" && !type.values) {
    report(type.at, "this ENUM has no values", "list them, as in ENUM {on, off}", true);
  }
  checkEnum(type, report);
  if (!arg.default) return;

  const { text, at } = arg.default;
  const kind = factsOf(type).default;
  if (kind !== "enum") {
    const advice = defaultAdvice(kind, text);
    if (advice) report(at, `${text} is not a valid default for ${type.name}`, advice);
  } else if (type.values && !texts(type.values).includes(text)) {
    report(at, `the default ${text} is not one of the values`, suggest(text, texts(type.values)));
  }
}

function checkEnum(type: Type, report: Report): void {
  if (type.values?.length === 0) report(type.at, "this ENUM has no values", "list at least one");
  if (type.cppName !== undefined) checkName("C++ type", type.cppName, type.at, report);
  const seen = new Set<string>();
  for (const { text, at } of type.values ?? []) {
    checkName("ENUM value", text, at, report);
    if (seen.has(cppName(text))) report(at, `ENUM value ${text} is listed twice`, "remove one");
    seen.add(cppName(text));
  }
}

/** With an optional argument, the names become the fields of a C struct. */
function checkArgStruct(member: Member, report: Report): void {
  const owners = new Map<string, Argument>();
  member.args.forEach((arg, index) => {
    const field = arg.cName ?? arg.name ?? `arg${index + 1}`;
    if (C_RESERVED.has(field)) {
      report(
        arg.at,
        `${field} is reserved in C, and ${member.name} passes its arguments in a C struct`,
        "rename the argument, or use defaults in place of the optional arguments",
        field === "bool", // a keyword only with <stdbool.h>
      );
    }
    for (const name of arg.optional ? [field, `valid_${field}`] : [field]) {
      const owner = owners.get(name);
      if (owner && owner.name !== arg.name) {
        report(arg.at, `two arguments of ${member.name} need the C field ${name}`, "rename one");
      }
      owners.set(name, arg);
    }
  });
}
