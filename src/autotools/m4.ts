/** Turns a configure.ac into plain shell, by knowing the few macros that decide what is compiled. */
import { DEEPEST, expansionBudget } from "./budget.ts";
import { readArguments } from "./m4-arguments.ts";
import { type Expand, MACROS } from "./macros.ts";

const MACRO = /^(?:_?[A-Z][A-Z0-9]*_\w+|m4_\w+)$/;

/** The macros that a project defines for itself. Those of the well-known packages are not followed. */
export function definitionsIn(text: string): Map<string, string> {
  const definitions = [...text.matchAll(/^AC_DEFUN\(/gm)].map(
    ({ 0: all, index }) => readArguments(text, index + all.length)[0],
  );
  return new Map(
    definitions.flatMap(([name = "", body = ""]) =>
      /^_?(A[CMSX]|LT|PKG|VARNISH)_|^_?lt/i.test(name) ? [] : [[name, body]],
    ),
  );
}

/** A macro that is not known does nothing. */
export function toShell(
  text = "",
  own: ReadonlyMap<string, string>,
  depth = 0,
  spend = expansionBudget("configure.ac"),
): string {
  if (depth > DEEPEST) return ":";
  spend(text);
  const token = /(?<=^|\s)#.*|\bdnl\b.*|(?<![\w$])(\w+)\(|\[\[|\]\]/g;
  let [shell, end] = ["", 0];
  for (let match; (match = token.exec(text));) {
    const [all, name] = match;
    if (name !== undefined && !MACRO.test(name)) continue;
    shell += text.slice(end, match.index);
    if (name === undefined) {
      shell += /^[[\]]/.test(all) ? all.charAt(0) : "";
    } else {
      const [args, after] = readArguments(text, token.lastIndex);
      const expand: Expand = (inner) => toShell(inner, own, depth + 1, spend);
      const body = own
        .get(name)
        ?.replace(/\$([1-9])/g, (_, number: string) => args[Number(number) - 1] ?? "")
        .replace(/(?:m4_toupper|AS_TR_CPP)\(\[?(\w+)\]?\)/g, (_, word: string) =>
          word.toUpperCase(),
        );
      shell += MACROS[name]?.(args, expand) ?? `:\n${expand(body)}`.trimEnd();
      token.lastIndex = after;
    }
    end = token.lastIndex;
  }
  return shell + text.slice(end);
}
