/** Writes the model as a `.vmod.ts` file. */
import { isNullToken, textOfCString } from "../model/defaults.ts";
import type { Report } from "../model/diagnostics.ts";
import { aliasesOf, functionsOf, objectsOf, texts } from "../model/interface.ts";
import type { Argument, Func, Member, Type, Vmod, VmodObject } from "../model/interface.ts";
import { factsOf } from "../model/types.ts";
import type { Block, Span } from "../markup/blocks.ts";
import { descriptionBlocks, readProse } from "../markup/documentation.ts";
import { bulletItem, indent } from "../markup/indent.ts";

type Entry = [key: string, code: string | false | undefined];

const quoted = (text: string): string => JSON.stringify(text);
const indented = (text: string): string => indent(text, "  ");

function object(entries: Entry[]): string | undefined {
  const lines = entries.flatMap(([key, code]) => (code ? `${key}: ${code},` : []));
  return lines.length > 0 ? `{\n${indented(lines.join("\n"))}\n}` : undefined;
}

/** In the little Markdown that a declaration has, where all else is text. */
function markdown(blocks: readonly Block[]): string {
  const inline = (spans: Span[]): string =>
    spans
      .map(({ kind, text }) =>
        kind !== "code" ? text : text.includes("`") ? `\`\` ${text} \`\`` : `\`${text}\``,
      )
      .join("");
  const write = (block: Block): string => {
    if (block.kind === "indented") return markdown(block.blocks);
    if (block.kind === "list")
      return block.items.map((item) => bulletItem(markdown(item))).join("\n");
    if (block.kind === "code") return `\`\`\`${block.language}\n${block.text}\n\`\`\``;
    return (block.kind === "heading" ? "# " : "") + inline(block.spans);
  };
  return blocks.map(write).join("\n\n");
}

function prose(text: string): string | undefined {
  if (!text.includes("\n")) return text ? quoted(text) : undefined;
  return `\`\n${indented(text.replace(/[\\`]|\$(?=\{)/g, "\\$&"))}\n\``;
}

/** Undefined for a macro, whose value only a C compiler knows. */
function defaultOf({ name }: Type, token: string): string | undefined {
  const kind = factsOf({ name }).default;
  if (kind === "enum") return quoted(token);
  if (kind === "string" || kind === "null")
    return isNullToken(token) ? "null" : quoted(textOfCString(token) ?? "");
  const code = token
    .replace(/\b(0x[\da-f]+|\d+)[ul]+\b/gi, "$1")
    .replace(/(\.\d*)[fl]\b/gi, "$1")
    .replace(/(?<![\w.])0(?=[0-7])/g, "0o");
  if (/(?<![\w.])[A-Z]/.test(code)) return undefined;
  if (kind === "boolean") return String(Number(code) !== 0);
  if (kind === "real" || /^[-+]?\d{1,15}$/.test(code)) return code;
  // As in C, a division is whole and a shift is wide.
  return code
    .replace(/^\+/, "")
    .replace(/\.\d*/g, "")
    .replace(/\b(0x[\da-f]+|0o\d+|\d+)\b/gi, "$1n");
}

function typeOf({ name, values }: Type): string {
  return name === "ENUM" ? `t.ENUM(${texts(values).map(quoted).join(", ")})` : `t.${name}`;
}

export function emitDeclaration(vmod: Vmod, report: Report): string {
  const doc = (text: string): string | undefined => prose(markdown(readProse(vmod, text)));
  const argument = (arg: Argument, index: number): Entry => {
    const value = arg.default && defaultOf(arg.type, arg.default.text);
    if (arg.default && value === undefined)
      report(arg.default.at, `the value of ${arg.default.text} is not known`, "write the number");
    const calls = [
      value && `.default(${value})`,
      arg.optional && ".optional()",
      arg.name === undefined && ".unnamed()",
      arg.cName && `.cName(${quoted(arg.cName)})`,
    ];
    return [arg.name ?? `arg${index + 1}`, typeOf(arg.type) + calls.filter(Boolean).join("")];
  };
  const shared = (member: Member): Entry[] => [
    ["doc", doc(member.doc)],
    ["args", object(member.args.map(argument))],
  ];
  const list = (items: string[]): string | false => items.length > 0 && `[${items.join(", ")}]`;
  const func = (member: Func, owner?: VmodObject): Entry => {
    const aliases = aliasesOf(
      vmod,
      owner ? { kind: "method", member, object: owner } : { kind: "function", member },
    );
    const entries: Entry[] = [
      ...shared(member),
      ["returns", member.returns.name !== "VOID" && typeOf(member.returns)],
      ["restrict", list(texts(member.restrict).map(quoted))],
      [
        "aliases",
        list(
          aliases.map((alias) =>
            alias.doc
              ? (object([
                  ["name", quoted(alias.name)],
                  ["doc", doc(alias.doc)],
                ]) ?? "")
              : quoted(alias.name),
          ),
        ),
      ],
    ];
    return [member.name, object(entries) ?? "{}"];
  };
  const withMethods = (member: VmodObject): Entry => [
    member.name,
    object([
      ...shared(member),
      ["nullOk", member.nullOk && "true"],
      ["methods", object(member.methods.map((method) => func(method, member)))],
    ]) ?? "{}",
  ];
  const declaration = object([
    ["name", quoted(vmod.name)],
    ["summary", quoted(vmod.summary || vmod.name)],
    ["section", vmod.section !== "3" && quoted(vmod.section)],
    ["abi", vmod.abi !== "vrt" && quoted(vmod.abi)],
    ["synopsis", vmod.synopsis !== "auto" && quoted(vmod.synopsis)],
    ...(["prefix", "version", "event"] as const).map((key): Entry => [
      key,
      vmod[key] && quoted(vmod[key].text),
    ]),
    ["copyright", prose(vmod.copyright)],
    ["doc", prose(markdown(descriptionBlocks(vmod)))],
    ["functions", object(functionsOf(vmod).map((member) => func(member)))],
    ["objects", object(objectsOf(vmod).map(withMethods))],
  ]);
  return `import { defineVmod, t } from "vmodkit";\n\nexport default defineVmod(${declaration ?? ""});\n`;
}
