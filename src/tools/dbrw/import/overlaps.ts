/** Finds the earlier drafts that could match the same request as a row, without trying them all. */
import type { Draft } from "./outcome.ts";
import { asRegExp } from "./regex.ts";

const MOST_IN_NODE = 16;
const MOST_DEPTH = 200;
/** After so many tests of a pattern against a path, the rest are taken to overlap. */
const MOST_TESTS = 64;

const patterns = new WeakMap<Draft, RegExp | undefined>();

function sharesPrefix(a: Draft, b: Draft): boolean {
  const reaches = (short: Draft, long: Draft) =>
    short.path === undefined ? long.prefix.startsWith(short.prefix) : long.prefix === short.prefix;
  return reaches(a, b) || reaches(b, a);
}

/** False only if the pattern matches no request for the exact row's path. */
function mayMatch(pattern: Draft, { path = "", flags }: Draft): boolean {
  const isAnyCase = flags.includes("NC");
  // These can fail for one letter case, and match another.
  if (isAnyCase && /\(\?<?!|\[\^/.test(pattern.source)) return true;
  // JavaScript counts characters where the table counts bytes, and a raw pattern sees %XX.
  const unusual = pattern.flags.includes("raw") ? /[^\w/.~-]/ : /[^ -$&-~]/;
  if (pattern.flags.includes("url") || unusual.test(path)) return true;
  if (!patterns.has(pattern))
    patterns.set(pattern, asRegExp(pattern.source, pattern.flags.includes("NC")));
  const test = patterns.get(pattern);
  return !test || (isAnyCase ? new RegExp(test, "si") : test).test(path);
}

/** A tree of prefixes, whose nodes divide when they are full. */
class Node {
  readonly #here = new Set<Draft>();
  #below?: Map<string, Node>;

  constructor(private readonly depth: number) {}

  add(draft: Draft): void {
    const letter = draft.prefix[this.depth];
    if (this.#below && letter !== undefined) {
      const child = this.#below.get(letter) ?? new Node(this.depth + 1);
      this.#below.set(letter, child);
      child.add(draft);
      return;
    }
    this.#here.add(draft);
    if (this.#below || this.#here.size <= MOST_IN_NODE || this.depth >= MOST_DEPTH) return;
    const all = [...this.#here];
    this.#here.clear();
    this.#below = new Map();
    for (const each of all) this.add(each);
  }

  /** Returns whether the node is then empty. */
  delete(draft: Draft): boolean {
    const letter = draft.prefix[this.depth] ?? "";
    if (!this.#here.delete(draft) && this.#below?.get(letter)?.delete(draft))
      this.#below.delete(letter);
    return this.#here.size === 0 && !this.#below?.size;
  }

  /** It visits at least the drafts that share a prefix with the row, until `visit` gives true. */
  some(row: Draft, visit: (draft: Draft) => boolean): boolean {
    for (const draft of this.#here) if (visit(draft)) return true;
    const letter = row.prefix[this.depth];
    if (letter !== undefined) return this.#below?.get(letter)?.some(row, visit) ?? false;
    if (row.path !== undefined) return false;
    for (const child of this.#below?.values() ?? []) if (child.some(row, visit)) return true;
    return false;
  }
}

export class Overlaps {
  readonly #all = new Node(0);
  readonly #byHost = new Map<string, Node>();

  add(draft: Draft): void {
    const own = this.#byHost.get(draft.host) ?? new Node(0);
    this.#byHost.set(draft.host, own);
    for (const node of [this.#all, own]) node.add(draft);
  }

  first(row: Draft): Draft | undefined {
    return this.#find(row, 1)[0];
  }

  /** Removes all that overlap the row, and returns them. */
  take(row: Draft): Draft[] {
    const found = this.#find(row, Infinity);
    for (const draft of found)
      for (const node of [this.#all, this.#byHost.get(draft.host)]) node?.delete(draft);
    return found;
  }

  #find(row: Draft, most: number): Draft[] {
    const found: Draft[] = [];
    let tests = 0;
    const visit = (draft: Draft): boolean => {
      if (!sharesPrefix(draft, row)) return false;
      const [pattern, exact] = draft.path === undefined ? [draft, row] : [row, draft];
      const canTest =
        pattern.path === undefined && exact.path !== undefined && ++tests <= MOST_TESTS;
      if (!canTest || mayMatch(pattern, exact)) found.push(draft);
      return found.length >= most;
    };
    const nodes = row.host ? [this.#byHost.get(row.host), this.#byHost.get("")] : [this.#all];
    nodes.some((node) => node?.some(row, visit));
    return found;
  }
}
