/** `error_page`, which can give another status than the one that a rule has chosen. */
import type { Outcome } from "../outcome.ts";
import { allStatements, type Statement } from "./statements.ts";

const isErrorPage = ({ name }: Statement): boolean => name === "error_page";

/** A block takes those of the block around it, unless it has its own. */
export function changedStatusesIn(
  statements: readonly Statement[],
  outer: ReadonlySet<number>,
): ReadonlySet<number> {
  const pages = statements.filter(isErrorPage);
  if (pages.length === 0) return outer;
  const changing = pages.filter(
    ({ words }) => !words.at(-1)?.startsWith("/") || words.some((word) => word.startsWith("=")),
  );
  return new Set(changing.flatMap(({ words }) => words.slice(0, -1).map(Number)));
}

export function reportRedirectingPages(statements: readonly Statement[], outcome: Outcome): void {
  for (const page of allStatements(statements)) {
    if (isErrorPage(page) && page.words.some((word) => /^(?:=30\d$|https?:|\$scheme)/.test(word)))
      outcome.skip(
        page,
        "this redirect depends on an error, which the table cannot see; do it in VCL",
      );
  }
}
