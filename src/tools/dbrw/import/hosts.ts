/** Conditions on the host. A row has one host or any, so a condition becomes a list of names. */
import { CannotConvert, TakesNothing } from "./outcome.ts";
import { asRegExp, END, itemsOf, START, textsOf } from "./regex.ts";
import type { Guard } from "./source.ts";

const ANY_HOST = "";

export function plainHost(name: string): string {
  const host = name
    .toLowerCase()
    .replace(/^https?:\/\//, "")
    .replace(/\.?(?::\d+)?$/, "");
  if (!/^(?:\w[\w.-]*|\[[\da-f:.]+\])$/.test(host)) {
    throw new CannotConvert(`a row has one host, and ${name} is not one name; list the names`);
  }
  return host;
}

/** The names that a pattern stands for, if it is a list. People often leave out `\` and `$`. */
export function namesIn(pattern: string): string[] | undefined {
  const withoutPort = pattern.replace(/^\(\?i\)|\((?:\?:)?:[^()]*\)\?(?=\$?$)/g, "");
  const withDots = itemsOf(withoutPort).map((item) => (item === "." ? "\\." : item));
  const names = textsOf(withDots.join(""))?.map((text) => {
    const isWhole = text.startsWith(START) && (text.endsWith(END) || /\.[a-z]{2,}$/i.test(text));
    return isWhole && !text.includes(":") ? text.trim() : "";
  });
  return names?.every(Boolean) ? [...new Set(names.map(plainHost))] : undefined;
}

export function groupsOfHost(test: Guard, host: string): RegExpExecArray | null {
  const pattern = asRegExp(test.pattern.replace(/^\(\?i\)/, ""), true);
  if (!pattern) throw new CannotConvert("the pattern for the host is too complex; list the names");
  return pattern.exec(host);
}

/**
 * The hosts for which one test of each inner list holds. `known` is the names of the site, or
 * empty if the site takes any host.
 */
export function hostsFor(tests: Guard[][], known: readonly string[]): string[] {
  const isAlwaysTrue = ({ pattern, isNegated }: Guard) =>
    (isNegated ? /^\^\$$/ : /^\^?(?:\.[*+]?|\(\.[*+]\))\$?$/).test(pattern);
  const open = tests.filter((some) => !some.some(isAlwaysTrue));
  if (open.length === 0) return known.length > 0 ? [...known] : [ANY_HOST];

  const listed = open
    .map((some) => some.map((test) => (test.isNegated ? undefined : namesIn(test.pattern))))
    .find((lists) => lists.every((names) => names !== undefined));
  const candidates = known.length > 0 ? known : listed?.flat();
  if (!candidates) {
    throw new CannotConvert(
      "the condition on the host is not a list of names; give the site's names with --host",
    );
  }
  const holds = (test: Guard, host: string) => !groupsOfHost(test, host) === !!test.isNegated;
  const hosts = [...new Set(candidates)].filter((host) =>
    open.every((some) => some.some((test) => holds(test, host))),
  );
  if (hosts.length === 0) throw new TakesNothing("the condition holds for no host of this site");
  return hosts;
}

export function requireHost(host: string, variable: string): string {
  if (host !== ANY_HOST) return host;
  throw new CannotConvert(`the target has ${variable}; give the site's names with --host`);
}
