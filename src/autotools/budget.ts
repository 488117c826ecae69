/** A few macros or variables that name each other can expand for hours. */
import { VmodkitError } from "../model/errors.ts";

export const DEEPEST = 16;
const MOST_BYTES = 64 << 20;
/** What an expansion counts as, however short it is. */
const LEAST_COST = 64;

/** The function counts a text that is about to be expanded, and returns it. */
export function expansionBudget(file: string): (text: string) => string {
  let spent = 0;
  return (text) => {
    spent += LEAST_COST + text.length;
    if (spent <= MOST_BYTES) return text;
    throw new VmodkitError("project", `${file} expands to more than 64 MiB; it may name itself`);
  };
}
