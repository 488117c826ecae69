import type { Action } from "../drafts.ts";
import { CannotConvert } from "../outcome.ts";

const BY_NAME = new Map([
  ["permanent", 301],
  ["temp", 302],
  ["seeother", 303],
  ["gone", 410],
]);

/** Undefined if the word is not meant as a status. */
export function statusOf(word: string): number | undefined {
  if (!/^\d/.test(word)) return BY_NAME.get(word.toLowerCase());
  if (/^[345]\d\d$/.test(word)) return Number(word);
  throw new CannotConvert(`${word} is not the status of a redirect or of an error`);
}

/** `changed` is the statuses for which `ErrorDocument` gives a redirect. */
export function requireUnchanged(action: Action, changed: ReadonlySet<number>): Action {
  if (action.kind !== "refuse" || !changed.has(action.status)) return action;
  throw new CannotConvert(`ErrorDocument turns the status ${action.status} into a redirect`);
}
