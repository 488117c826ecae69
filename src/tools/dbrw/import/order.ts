/** A server has several lists of rules, and the table has one. This checks what that changes. */
import { draftOf } from "./drafts.ts";
import type { Draft, ImportedRow, Outcome, Site } from "./outcome.ts";
import { asRegExp } from "./regex.ts";
import { ANY_PATH } from "./source.ts";

export const keyOf = ({ host, source, target, flags }: ImportedRow): string =>
  `${host}\n${source}\n${target}\n${flags}`;

/** False only if no request can match both rows. */
function mayOverlap(a: Draft, b: Draft): boolean {
  if (a.host && b.host && a.host !== b.host) return false;
  const reaches = (short: Draft, long: Draft) =>
    short.isPattern ? long.prefix.startsWith(short.prefix) : long.prefix === short.prefix;
  if (!reaches(a, b) && !reaches(b, a)) return false;
  if (a.isPattern === b.isPattern) return true;
  const [pattern, exact] = a.isPattern ? [a, b] : [b, a];
  // The prefix of an exact row is its whole path, but it has lost its case.
  if (/\(\?<?!|\[\^/.test(pattern.source)) return true;
  return asRegExp(pattern.source, true)?.test(exact.prefix) ?? true;
}

/** The table cannot see the scheme or the port. For each host, the site with HTTPS wins. */
function withOneSitePerHost(outcome: Outcome, sites: readonly Site[]): Draft[] {
  const chosen = new Map<string, Site>();
  let isShared = false;
  for (const site of sites) {
    for (const host of site.hosts.length > 0 ? site.hosts : [""]) {
      const other = chosen.get(host);
      isShared ||= other !== undefined;
      if (!other || (site.hasTls && !other.hasTls)) chosen.set(host, site);
    }
  }
  if (!isShared) return outcome.drafts;
  const wins = ({ site, host }: Draft) => !site?.section || (chosen.get(host) ?? site) === site;
  const kept = outcome.drafts.filter(wins);
  const keys = new Set(kept.map(keyOf));
  for (const draft of outcome.drafts) {
    if (wins(draft) || draft.isExemption || keys.has(keyOf(draft))) continue;
    outcome.skip(
      draft,
      `${draft.host || "the default host"} has other rules on another port, and the table cannot see the port or the scheme; do this redirect in VCL`,
    );
  }
  return kept;
}

/** A site without a name is only for the hosts that no other site has. */
function withDefaultSiteLast(drafts: Draft[], sites: readonly Site[]): Draft[] {
  const isDefault = ({ site }: Draft) => !!site?.section && site.hosts.length === 0;
  if (!drafts.some(isDefault)) return drafts;
  const ends = sites.flatMap(({ hosts, section }) =>
    section
      ? hosts.map((host) => draftOf(section, host, { pattern: ANY_PATH }, { kind: "exempt" }))
      : [],
  );
  return drafts.filter((draft) => !isDefault(draft)).concat(ends, drafts.filter(isDefault));
}

/** The rows in their order, without the exemptions that change nothing. */
export function settle(outcome: Outcome, sites: readonly Site[]): Draft[] {
  const drafts = withDefaultSiteLast(withOneSitePerHost(outcome, sites), sites);
  return drafts.filter((draft, index) => {
    if (!draft.isExemption) return true;
    const hidden = drafts.filter(
      (later, at) => at > index && !later.isExemption && mayOverlap(draft, later),
    );
    const isMeant = ({ list }: Draft) => !draft.list || list === draft.list;
    if (!hidden.some(isMeant)) return false;
    const other = hidden.find((later) => !isMeant(later));
    if (other) {
      outcome.skip(
        draft,
        `in the table, this exception would also stop the redirect at ${other.file}:${other.line}`,
      );
    }
    return !other;
  });
}
