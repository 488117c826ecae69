/** `RewriteCond`, for the host, the path and the query string. */
import { CannotConvert } from "../outcome.ts";
import { wholeTextsOf } from "../regex.ts";
import { exactly, requireDecoded, type Guard } from "../source.ts";
import { rewriteWordsOf, type Directive } from "./directives.ts";

type Subject = "host" | "path" | "query";

export interface Conditions {
  /** In each inner list, one test must hold. */
  host: Guard[][];
  path: Guard[][];
  /** The query strings that match, or `[undefined]` if any does. */
  queries: (string | undefined)[];
  /** The last tests that fill `%0` to `%9`, if they are of the host. */
  hostGroups?: Guard[];
}

const SUBJECTS = new Map<string, Subject>([
  ["%{HTTP_HOST}", "host"],
  ["%{HTTP:HOST}", "host"],
  ["%{SERVER_NAME}", "host"],
  ["%{REQUEST_URI}", "path"],
  ["%{QUERY_STRING}", "query"],
]);

/** Splits `[NC,OR]`. Apache ignores the words after it. */
export function flagsIn(word: string | undefined): string[] {
  if (word === undefined) return [];
  if (!/^\[.*\]$/.test(word)) {
    throw new CannotConvert(`expected flags in brackets and without spaces, not ${word}`);
  }
  return word
    .slice(1, -1)
    .split(",")
    .map((flag) => flag.trim())
    .filter(Boolean);
}

function readCondition({ text, line }: Directive): {
  subject: Subject;
  test: Guard;
  isOr: boolean;
} {
  const [variable = "", written = "", flagsWord] = rewriteWordsOf(text);
  const subject = SUBJECTS.get(variable.toUpperCase());
  if (!subject) {
    throw new CannotConvert(
      `the condition at line ${line} tests ${variable}, which the table cannot see`,
    );
  }
  const isNegated = written.startsWith("!");
  const comparison = written.slice(Number(isNegated));
  if (/^(?:$|[<>]|-(?:[a-zA-Z]$|eq|ge|gt|le|lt|ne))/.test(comparison)) {
    throw new CannotConvert(`the condition at line ${line} is not a pattern or an = comparison`);
  }
  const pattern = /^=./.test(comparison) ? exactly(comparison.replace(/^=(""$)?/, "")) : comparison;
  if (subject === "path") requireDecoded(pattern);
  const flags = flagsIn(flagsWord).map((flag) => flag.toLowerCase());
  const ignoresCase = flags.includes("nc") || flags.includes("nocase");
  const isOr = flags.includes("or") || flags.includes("ornext");
  return { subject, test: { pattern, isNegated, ignoresCase }, isOr };
}

function queriesOf([tests, ...more]: Guard[][]): (string | undefined)[] {
  if (!tests) return [undefined];
  return tests.flatMap(({ pattern, isNegated, ignoresCase }) => {
    const texts = wholeTextsOf(pattern);
    if (texts && more.length === 0 && !isNegated && !(ignoresCase && /[a-z]/i.test(pattern))) {
      return texts;
    }
    throw new CannotConvert("a row can test the query string only for one exact text");
  });
}

export function readConditions(directives: readonly Directive[]): Conditions {
  const tests: Record<Subject, Guard[][]> = { host: [], path: [], query: [] };
  let hostGroups: Guard[] | undefined;
  let open: Subject | undefined;
  for (const { subject, test, isOr } of directives.map(readCondition)) {
    if (open && open !== subject)
      throw new CannotConvert(`OR joins the ${open} and the ${subject}`);
    if (!open) tests[subject].push([]);
    tests[subject].at(-1)?.push(test);
    if (!test.isNegated) hostGroups = subject === "host" ? tests.host.at(-1) : undefined;
    open = isOr ? subject : undefined;
  }
  if (open) throw new CannotConvert("the last condition has OR, so Apache ignores it; remove OR");
  return { host: tests.host, path: tests.path, queries: queriesOf(tests.query), hostGroups };
}
