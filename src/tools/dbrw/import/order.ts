/** The earliest rule that matches wins. This keeps that true where rules are missing from the table. */
import type { Blocks, Draft, ImportedRow, Line, Outcome } from "./outcome.ts";
import { Overlaps } from "./overlaps.ts";
import { encodePath } from "./source.ts";
import { takesEveryPath } from "./whole-site.ts";

export const keyOf = ({ host, source, target, flags }: ImportedRow): string =>
  `${host}\n${source}\n${target}\n${flags}`;

export const answers = ({ isExemption, blocks }: Draft): boolean => !isExemption && !blocks;

const placeOf = ({ file, line }: Line): string => `${file}:${line}`;

function entryOf<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  const value = map.get(key) ?? make();
  map.set(key, value);
  return value;
}

/**
 * Without the exemptions that change nothing. A server has several lists of rules, and the table has
 * one. So an exemption becomes a gap if it is for one list, and would also stop a row of another.
 */
function withNeededExemptions(drafts: readonly Draft[], outcome: Outcome): Draft[] {
  const needed = new Set<Draft>();
  const conflicts = new Map<Draft, Draft>();
  const [ofAllLists, ofEarlierLists] = [new Overlaps(), new Overlaps()];
  const ofList = new Map<object | undefined, Overlaps>();
  let [list, neededInList]: [object | undefined, Draft[]] = [undefined, []];
  for (const draft of drafts) {
    if (draft.list !== list) {
      for (const each of neededInList) ofEarlierLists.add(each);
      [list, neededInList] = [draft.list, []];
    }
    if (draft.blocks) continue;
    if (draft.isExemption) {
      (draft.endsOnlyList ? entryOf(ofList, list, () => new Overlaps()) : ofAllLists).add(draft);
      continue;
    }
    for (const each of ofAllLists.take(draft)) needed.add(each);
    for (const each of ofList.get(list)?.take(draft) ?? []) {
      needed.add(each);
      neededInList.push(each);
    }
    for (const each of ofEarlierLists.take(draft)) conflicts.set(each, draft);
  }
  return drafts.flatMap((draft) => {
    const other = conflicts.get(draft);
    if (!other) return draft.blocks || !draft.isExemption || needed.has(draft) ? draft : [];
    outcome.skip(
      draft,
      `in the table, this exception would also stop the redirect at ${placeOf(other)}`,
    );
    return { ...draft, blocks: "all" };
  });
}

const IS_BLOCKED: Record<Blocks, (row: Draft) => boolean> = {
  all: () => true,
  patterns: ({ path }) => path === undefined,
  errors: (row) => row.target === "-" || takesEveryPath(row),
  "any host": ({ host }) => host === "",
};

/** For one path, a row can keep the later patterns away, so that they need not be left out. */
function standInFor(gap: Draft): Draft | undefined {
  const { path, blocks = "all", endsOnlyList, flags } = gap;
  if (path === undefined || blocks !== "all" || endsOnlyList || !/^\/[ -~]{0,1000}$/.test(path))
    return undefined;
  const row = { source: encodePath(path), target: "-", flags: flags.includes("NC") ? "NC" : "" };
  return { ...gap, ...row, isExemption: true, blocks: undefined };
}

/** A row that is left out for that is a gap too. */
function withoutBlockedRows(drafts: readonly Draft[], outcome: Outcome): Draft[] {
  const gaps = new Map<object | undefined, Map<Blocks, Overlaps>>();
  const [blocked, singlePaths] = [new Overlaps(), new Overlaps()];
  const blockerOf = (row: Draft): Draft | undefined => {
    const kinds = [...new Set([undefined, row.list])].flatMap((list) => [
      ...(gaps.get(list) ?? []),
    ]);
    const [gap] = kinds.flatMap(
      ([blocks, all]) => (IS_BLOCKED[blocks](row) && all.first(row)) || [],
    );
    return (
      gap ?? (row.path === undefined ? undefined : singlePaths.first(row)) ?? blocked.first(row)
    );
  };
  return drafts.flatMap((draft) => {
    if (draft.blocks) {
      const standIn = standInFor(draft);
      if (standIn) {
        singlePaths.add(draft);
        return standIn;
      }
      const kinds = entryOf(
        gaps,
        draft.endsOnlyList ? draft.list : undefined,
        () => new Map<Blocks, Overlaps>(),
      );
      entryOf(kinds, draft.blocks, () => new Overlaps()).add(draft);
      return [];
    }
    const blocker = draft.isExemption ? undefined : blockerOf(draft);
    if (!blocker) return draft;
    outcome.skip(
      draft,
      `the rule at ${placeOf(blocker)} is left out, and may take this rule's URLs first; ` +
        "--keep-shadowed converts this rule anyway",
    );
    const standIn = standInFor(draft);
    (standIn ? singlePaths : blocked).add(draft);
    return standIn ?? [];
  });
}

/** The rows in their order, without the gaps. */
export function settle(
  drafts: readonly Draft[],
  outcome: Outcome,
  keepsShadowed: boolean,
): Draft[] {
  const all = withNeededExemptions(drafts, outcome);
  if (!all.some(({ blocks }) => blocks)) return all;
  if (keepsShadowed) return all.filter(({ blocks }) => !blocks);
  return withNeededExemptions(withoutBlockedRows(all, outcome), outcome);
}
