/** Reads a hand-written .vcc into the model. */
import type { Report } from "../../model/diagnostics.ts";
import { emptyVmod, texts, type Func, type Vmod, type Word } from "../../model/interface.ts";
import { suggest } from "../../model/suggest.ts";
import { parsePrototype } from "./prototype.ts";
import { splitStanzas, type Stanza } from "./stanzas.ts";
import { parseSummary, QUOTE_DEFINITION } from "./summary.ts";

const MODULE_FORM = 'write $Module NAME 3 "Summary"';
const ONLY_ONCE = new Set(["Module", "Event"]);

interface State {
  vmod: Vmod;
  report: Report;
  /** Where documentation goes that follows a stanza with none of its own. */
  documented: { doc: string };
}

/** Returns undefined if the text declares no module at all. */
export function parseVcc(file: string, source: string, report: Report): Vmod | undefined {
  const { preamble, stanzas } = splitStanzas(file, source);
  const vmod = emptyVmod("rst", { file, line: 1, column: 1 });
  vmod.copyright = preamble.replace(/^#-?[ \t]?/gm, "").trim();
  const state: State = { vmod, report, documented: vmod };
  const seen = new Set<string>();

  for (const stanza of stanzas) {
    const { text, at } = stanza.keyword;
    const read = READERS.get(text);
    if (!read) {
      const advice = text === "Init" ? "use $Event" : suggest(`$${text}`, KEYWORDS);
      report(at, `unknown stanza $${text}`, advice);
    } else if (ONLY_ONCE.has(text) && seen.has(text)) {
      report(at, `a module has only one $${text}`, "remove this one");
    } else {
      read(stanza, state);
    }
    seen.add(text);
    const doc = stanza.doc.replace(QUOTE_DEFINITION, "").trimEnd();
    state.documented.doc = [state.documented.doc, doc].filter(Boolean).join("\n\n");
  }
  if (!seen.has("Module")) report(vmod.at, "there is no $Module stanza", MODULE_FORM);
  return vmod.name ? vmod : undefined;
}

function onlyWord({ keyword, tokens }: Stanza, { report }: State): Word | undefined {
  if (tokens.length === 1) return tokens[0];
  const at = tokens[1]?.at ?? keyword.at;
  report(at, `$${keyword.text} takes one word`, "put an empty line before any documentation");
  return undefined;
}

function choice<T extends string>(stanza: Stanza, state: State, choices: readonly [T, T]): T {
  const word = onlyWord(stanza, state);
  const chosen = choices.find((text) => text === word?.text);
  if (word && !chosen) {
    const message = `unknown $${stanza.keyword.text} ${word.text}`;
    state.report(word.at, message, suggest(word.text, choices));
  }
  return chosen ?? choices[0];
}

function readModule({ keyword, tokens }: Stanza, { vmod, report }: State): void {
  const [name, section, ...summary] = tokens;
  if (summary.length === 0) report(keyword.at, "$Module is incomplete", MODULE_FORM);
  vmod.name = name?.text ?? "";
  vmod.at = name?.at ?? keyword.at;
  vmod.section = section?.text ?? vmod.section;
  vmod.summary = parseSummary(texts(summary));
}

function readCallable(stanza: Stanza, state: State): void {
  const prototype = parsePrototype(stanza, state.report);
  if (!prototype) return;
  const { name, returns, args, nullOk } = prototype;
  const shared = { name: name.text, doc: "", example: "", args, at: name.at };
  const func: Func = { kind: "function", ...shared, returns, restrict: [] };
  const { members } = state.vmod;

  if (stanza.keyword.text !== "Method") {
    const isObject = stanza.keyword.text === "Object";
    const member = isObject ? { kind: "object" as const, ...shared, nullOk, methods: [] } : func;
    members.push(member);
    state.documented = member;
    return;
  }
  if (name.text.startsWith(".")) func.name = name.text.slice(1);
  else state.report(name.at, "a method's name begins with a dot", `write .${name.text}`);
  const owner = members.at(-1);
  if (owner?.kind === "object") owner.methods.push(func);
  else state.report(stanza.keyword.at, "this $Method has no object", "put it after its $Object");
  state.documented = func;
}

function readRestrict({ keyword, tokens }: Stanza, { vmod, report }: State): void {
  const last = vmod.members.at(-1);
  const target = last?.kind === "object" ? last.methods.at(-1) : last;
  if (tokens.length === 0)
    report(keyword.at, "$Restrict names no scope", "add one, such as client");
  if (target) target.restrict = tokens;
  else
    report(keyword.at, "$Restrict has nothing to restrict", "put it after a $Function or $Method");
}

function readAlias({ keyword, tokens }: Stanza, state: State): void {
  const match = /^(?:(\w+) (\w+)|\.(\w+) (\w+)\.(\w+))$/.exec(texts(tokens).join(" "));
  if (!match) {
    state.report(keyword.at, "malformed $Alias", "write $Alias old new, or $Alias .old object.new");
    return;
  }
  const [, functionName, functionTarget, methodName = "", object, methodTarget = ""] = match;
  const alias = {
    name: functionName ?? methodName,
    object,
    target: functionTarget ?? methodTarget,
    doc: "",
    at: tokens[0]?.at ?? keyword.at,
  };
  state.vmod.aliases.push(alias);
  state.documented = alias;
}

function readVersion({ keyword, tokens }: Stanza, { vmod, report }: State): void {
  const text = texts(tokens).join(" ");
  if (tokens.length === 0) report(keyword.at, "$Version is empty", "add the version");
  // vmodtool pastes it into a string of C.
  else if (/["\\]/.test(text))
    report(keyword.at, "$Version has a quote or a backslash", "remove it");
  else vmod.version = { text, at: keyword.at };
}

const READERS = new Map<string, (stanza: Stanza, state: State) => unknown>([
  ["Module", readModule],
  ["ABI", (stanza, state) => (state.vmod.abi = choice(stanza, state, ["vrt", "strict"]))],
  [
    "Synopsis",
    (stanza, state) => (state.vmod.synopsis = choice(stanza, state, ["auto", "manual"])),
  ],
  ["Prefix", (stanza, state) => (state.vmod.prefix = onlyWord(stanza, state))],
  ["Event", (stanza, state) => (state.vmod.event = onlyWord(stanza, state))],
  ["Version", readVersion],
  ["Function", readCallable],
  ["Object", readCallable],
  ["Method", readCallable],
  ["Restrict", readRestrict],
  ["Alias", readAlias],
]);

const KEYWORDS = [...READERS.keys()].map((keyword) => `$${keyword}`);
