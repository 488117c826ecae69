/** Writes the model as a .vcc file. */
import { callablesOf, texts } from "../../model/interface.ts";
import type { Alias, Argument, Callable, Member, Vmod } from "../../model/interface.ts";
import { typeText } from "../../model/signature.ts";
import { memberBlocks, readProse } from "../../markup/documentation.ts";
import { writeRst } from "../../markup/write-rst.ts";
import { needsQuoteDefinition, printSummary, QUOTE_DEFINITION } from "./summary.ts";

const WIDTH = 100;

function printArgument(arg: Argument): string {
  const name = [arg.name, arg.cName].filter((part) => part !== undefined).join(":");
  const value = arg.default ? ` = ${arg.default.text}` : "";
  const text = `${typeText(arg.type)}${name && ` ${name}`}${value}`;
  return arg.optional ? `[${text}]` : text;
}

function printPrototype({ kind, member }: Callable): string {
  const head =
    kind === "constructor"
      ? `$Object ${member.nullOk ? "NULL_OK " : ""}`
      : kind === "method"
        ? `$Method ${typeText(member.returns)} .`
        : `$Function ${typeText(member.returns)} `;
  const args = member.args.map(printArgument);
  const line = `${head}${member.name}(${args.join(", ")})`;
  return line.length <= WIDTH ? line : `${head}${member.name}(\n    ${args.join(",\n    ")})`;
}

function printRestrict(member: Member): string {
  const scopes = member.kind === "function" ? texts(member.restrict) : [];
  return scopes.length > 0 ? `$Restrict ${scopes.join(" ")}` : "";
}

function printAlias({ name, object, target }: Alias): string {
  return object === undefined ? `$Alias ${name} ${target}` : `$Alias .${name} ${object}.${target}`;
}

export function printVcc(vmod: Vmod): string {
  const isRst = vmod.markup === "rst";
  const prose = (doc: string): string => (isRst ? doc : writeRst(readProse(vmod, doc)));
  const description = prose(vmod.doc);
  const paragraphs = [
    vmod.copyright && vmod.copyright.replace(/^/gm, "# ").replace(/^# $/gm, "#"),
    `$Module ${vmod.name} ${vmod.section} ${printSummary(vmod.summary)}`,
    needsQuoteDefinition(vmod.summary) && QUOTE_DEFINITION,
    `$ABI ${vmod.abi}`,
    vmod.prefix && `$Prefix ${vmod.prefix.text}`,
    vmod.version && `$Version ${vmod.version.text}`,
    vmod.synopsis === "manual" && "$Synopsis manual",
    !isRst && description && "DESCRIPTION\n===========",
    description,
    vmod.event && `$Event ${vmod.event.text}`,
    ...callablesOf(vmod).flatMap((callable) => [
      printPrototype(callable),
      isRst ? callable.member.doc : writeRst(memberBlocks(vmod, callable.member)),
      printRestrict(callable.member),
    ]),
    // Last, because vmodtool attaches a method only to the stanza just before it.
    ...vmod.aliases.flatMap((alias) => [printAlias(alias), prose(alias.doc)]),
  ];
  return `${paragraphs.filter(Boolean).join("\n\n")}\n`;
}
