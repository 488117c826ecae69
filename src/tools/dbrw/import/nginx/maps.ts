/** The entries of a `map`, in the order in which nginx tries them. */
import { CannotConvert, type Line } from "../outcome.ts";
import { selectBy, type Selection } from "./selection.ts";
import type { Statement } from "./statements.ts";

export interface Entry extends Line {
  value: string;
  selection: Partial<Selection>;
}

const isPattern = ({ name }: Statement): boolean => name.startsWith("~");

export const looksLikeEntry = ({ name, inside }: Statement): boolean =>
  !inside && /^[/~]/.test(name);

export const looksLikeTarget = (value: string): boolean =>
  /^(?:\/|https?:\/\/|\$scheme)/.test(value);

function entryOf(statement: Statement, variable: string, hasHostnames: boolean): Entry {
  const { file, line, name, words } = statement;
  const select = (): Partial<Selection> => {
    if (words.length !== 1)
      return { problem: new CannotConvert("expected a key, a value and a ;") };
    if (hasHostnames && /^\*?\.|\.\*$/.test(name))
      return { problem: new CannotConvert(`${name} is not one name; list the names`) };
    if (name === "default") return {};
    return selectBy(variable, {
      text: name.replace(/^(?:~\*?|\\)/, ""),
      isPattern: isPattern(statement),
      // nginx ignores the case of a key that is not a pattern.
      ignoresCase: !isPattern(statement) || name.startsWith("~*"),
    });
  };
  return { file, line, value: words[0] ?? "", selection: { groups: undefined, ...select() } };
}

export function* entriesOf(map: Statement): Generator<Entry> {
  const variable = (map.words[0] ?? "").replace(/[{}]/g, "");
  const all = (map.inside ?? []).filter(({ name }) => name !== "hostnames" && name !== "volatile");
  const hasHostnames = !!map.inside?.some(({ name }) => name === "hostnames");
  const listed = all.filter(({ name }) => name !== "default");
  for (const each of listed) if (!isPattern(each)) yield entryOf(each, variable, hasHostnames);
  for (const each of listed) if (isPattern(each)) yield entryOf(each, variable, hasHostnames);
  const fallback = all.find(({ name }) => name === "default");
  yield entryOf(fallback ?? { ...map, name: "default", words: [""] }, variable, hasHostnames);
}
