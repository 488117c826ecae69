/** Rewrites the keywords of a VTC script for the tester at hand. Each line keeps its number. */
import { PRODUCTS } from "../../varnish/names.ts";
import { commandsOf, extentOf, type Command, type Word } from "./commands.ts";

/** Each starts or drives a cache. */
const CACHE_KEYWORDS = [...PRODUCTS.map(({ stem }) => stem), "vcache"];
/** Every tester knows `vtest`. */
export const TITLE_KEYWORDS = ["vtest", ...PRODUCTS.map(({ tester }) => tester)];

/** Since 9.1, this command tests these features in place of `feature`. */
const BUILT_WITH = "vcache_builtwith";
const BUILD_FEATURE =
  /^!?(?:64bit|persistent_storage|coverage|[amt]san|ubsan|sanitizer|workspace_emulator|witness)$/;
const FEATURE_WITH_ARGUMENT = /^!?(?:cmd|user|group|vtest_cmd)$/;

export interface Target {
  /** Whether the tester has this command. */
  accepts(keyword: string): boolean;
  /** The file to include in place of this one, or undefined to leave it. */
  include(file: string): string | undefined;
  /** Returns the file that will hold this script. */
  store(script: string): string;
}

interface Edit {
  extent: [number, number];
  text: string;
}

function replaced(word: Word, text: string | undefined): Edit[] {
  return text === undefined || text === word.text ? [] : [{ extent: extentOf(word), text }];
}

function cacheKeyword(word: Word, target: Target): Edit[] {
  if (!CACHE_KEYWORDS.includes(word.text)) return [];
  const accepted = [word.text, ...CACHE_KEYWORDS].find((keyword) => target.accepts(keyword));
  return replaced(word, accepted);
}

function featureEdits([name, ...words]: Command, script: string, target: Target): Edit[] {
  const ofBuild: Word[] = [];
  const others: Word[] = [];
  const edits: Edit[] = [];
  let owner: string | undefined;
  for (const word of words) {
    (owner === undefined && BUILD_FEATURE.test(word.text) ? ofBuild : others).push(word);
    if (owner?.endsWith("vtest_cmd")) edits.push(...cacheKeyword(word, target));
    owner = owner === undefined && FEATURE_WITH_ARGUMENT.test(word.text) ? word.text : undefined;
  }
  if (ofBuild.length === 0 || !target.accepts(BUILT_WITH)) return edits;
  if (others.length === 0) return replaced(name, BUILT_WITH);

  // A line holds one command, so the two that this one becomes go into a file.
  const written = (list: Word[]): string =>
    list.map((word) => script.slice(...extentOf(word))).join(" ");
  const both = `${BUILT_WITH} ${written(ofBuild)}\nfeature ${written(others)}\n`;
  const extent: Edit["extent"] = [extentOf(name)[0], extentOf(words.at(-1) ?? name)[1]];
  const lineEnds = script.slice(...extent).replace(/[^\n]/g, "");
  return [{ extent, text: `include ${target.store(translate(both, target))}${lineEnds}` }];
}

function editsOf(command: Command, script: string, target: Target): Edit[] {
  const [name, ...words] = command;
  if (TITLE_KEYWORDS.includes(name.text))
    return target.accepts(name.text) ? [] : replaced(name, "vtest");
  if (name.text === "include")
    return words.flatMap((word) => replaced(word, target.include(word.text)));
  if (name.text === "feature") return featureEdits(command, script, target);
  if (name.text === BUILT_WITH) return target.accepts(BUILT_WITH) ? [] : replaced(name, "feature");
  return cacheKeyword(name, target);
}

export function translate(script: string, target: Target): string {
  const edits = commandsOf(script).flatMap((command) => editsOf(command, script, target));
  let result = "";
  let done = 0;
  for (const { extent, text } of edits.sort((a, b) => a.extent[0] - b.extent[0])) {
    result += script.slice(done, extent[0]) + text;
    done = extent[1];
  }
  return result + script.slice(done);
}

/** The same for a line of a script and for its translation. */
export function withoutDialect(line: string): string {
  return line.replace(/^\w+/, (word) => {
    if (CACHE_KEYWORDS.includes(word)) return "vcache";
    return word === BUILT_WITH ? "feature" : word;
  });
}
