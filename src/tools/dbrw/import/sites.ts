/** The table cannot see the scheme or the port. So each host gets the rules of only one site. */
import { VmodkitError } from "../../../model/errors.ts";
import { EXEMPT, gapOf, hostsOf } from "./convert.ts";
import { draftOf } from "./drafts.ts";
import { answers, keyOf } from "./order.ts";
import type { Draft, Outcome, Site } from "./outcome.ts";
import { ANY_PATH } from "./source.ts";
import { takesEveryPath } from "./whole-site.ts";

/** As in `443`, `*:443` or `[::]:443`. */
export const portOf = (address: string): string | undefined => /(?:^|:)(\d+)$/.exec(address)?.[1];

const hasPort = ({ ports = [] }: Site, port: string): boolean =>
  port === "*" || ports.includes("*") || ports.includes(port);
const sharesPort = (a: Site, b: Site): boolean => !!a.ports?.some((port) => hasPort(b, port));

export const listensOn = (site: Site, port?: number): boolean =>
  port === undefined || !site.section || hasPort(site, String(port));

export function requirePort(sites: readonly Site[], port?: number): void {
  if (sites.length === 0 || sites.some((site) => listensOn(site, port))) return;
  const ports = [...new Set(sites.flatMap((site) => site.ports ?? []))].join(", ");
  throw new VmodkitError("usage", `no section has the port ${port}; their ports are ${ports}`);
}

function groupBy<Key>(drafts: readonly Draft[], key: (draft: Draft) => Key): Map<Key, Draft[]> {
  const groups = new Map<Key, Draft[]>();
  for (const draft of drafts) {
    const group = groups.get(key(draft)) ?? [];
    groups.set(key(draft), group);
    group.push(draft);
  }
  return groups;
}

export class Sites {
  readonly #rows: Map<Site | undefined, Draft[]>;
  readonly #chosen = new Map<string, Site>();
  /** For each port, the site that takes the hosts which no site names. */
  readonly #defaults = new Map<string, Site>();

  constructor(
    private readonly sites: readonly Site[],
    private readonly outcome: Outcome,
  ) {
    this.#rows = groupBy(outcome.drafts.filter(answers), ({ site }) => site);
    for (const site of sites) {
      for (const port of site.ports ?? []) {
        const first = this.#defaults.get(port);
        if (!first || (site.isDefault && !first.isDefault)) this.#defaults.set(port, site);
      }
    }
    const named = sites.filter(({ isNamed }) => isNamed);
    const allNamed = { hosts: [], ports: [...new Set(named.flatMap(({ ports = [] }) => ports))] };
    const hasNamedRules = named.some((site) => this.#rows.has(site) && !this.#isInFront(site));
    for (const site of sites) {
      // Such as a status page on a port of its own.
      const isApart = !site.isNamed && hasNamedRules && !sharesPort(site, allNamed);
      if (isApart || this.#getsNoRequest(site)) continue;
      for (const host of site.isNamed ? site.hosts : hostsOf(site)) {
        const other = this.#chosen.get(host);
        if (!other || this.#isBetter(site, other)) this.#chosen.set(host, site);
      }
    }
  }

  /** The drafts of the chosen sites. The rules of the others are reported. */
  drafts(): Draft[] {
    const wins = ({ site, host }: Draft) =>
      !site?.section ||
      this.#chosen.get(site.isNamed || site.hosts.length > 0 ? host : "") === site;
    // What a site passes on to Varnish is what the table is asked about.
    const kept = this.outcome.drafts.filter(
      (draft) => wins(draft) && !(draft.site && this.#onlyProxies(draft.site)),
    );
    const lost = this.outcome.drafts.filter((draft) => !wins(draft) && answers(draft));
    const keys = new Set(lost.length > 0 ? kept.map(keyOf) : []);
    for (const draft of lost) {
      if (keys.has(keyOf(draft)) || draft.site?.twinOf) continue;
      this.outcome.skip(
        draft,
        draft.site && this.#getsNoRequest(draft.site)
          ? "this section has no name and is not the default, so it gets no request; give its names with --host"
          : `${draft.host || "the default host"} has other rules on another port, and the table cannot see the port or the scheme; choose with --port, or do this redirect in VCL`,
      );
    }
    return kept;
  }

  /** A server gives each unknown host to its first site, but the files may not be all that it has. */
  reportFirstSites(): void {
    for (const site of new Set(this.#defaults.values())) {
      const wholes = new Set(
        this.#rows
          .get(site)
          ?.filter(takesEveryPath)
          .map(({ host }) => host),
      );
      const isMoved = site.hosts.every(
        (host) => wholes.has(host) && this.#chosen.get(host) === site,
      );
      if (!site.section || !site.isNamed || site.isDefault || wholes.size === 0 || !isMoved)
        continue;
      this.outcome.skip(
        site.section,
        "if this is the server's first section, it also answers for every unknown host, and its rows do not; add such names to it, or confirm its names with --host",
      );
    }
  }

  /** The site for any host comes last, and is only for the hosts that no other site has. */
  withDefaultLast(drafts: Draft[]): Draft[] {
    const site = this.#chosen.get("");
    const own = drafts.filter((draft) => site && draft.site === site);
    if (!site || own.length === 0) return drafts;
    const others = drafts.filter((draft) => draft.site !== site);

    const shapeOf = (rows: Draft[] = []) =>
      rows.map((row) => keyOf({ ...row, host: "" }) + (row.blocks ?? "")).join("\n");
    const ofTwin = groupBy(
      others.filter((draft) => site.twinOf && draft.site === site.twinOf),
      ({ host }) => host,
    );
    const shape = own.every(({ host }) => !host) && shapeOf(own);
    const alike = new Set(
      [...ofTwin].flatMap(([host, rows]) => (shapeOf(rows) === shape ? host : [])),
    );

    const ends = [...this.#chosen].flatMap(([host, other]) => {
      const comesHere = alike.has(host) || (this.#isInFront(other) && !sharesPort(other, site));
      return host && other.section && !comesHere
        ? draftOf(other.section, host, { pattern: ANY_PATH }, EXEMPT)
        : [];
    });
    const wildcard = this.sites.find(
      (other) => other.otherName && other !== site.twinOf && sharesPort(other, site),
    );
    const gaps = wildcard?.otherName ? [gapOf(wildcard.otherName, "", undefined, "any host")] : [];
    return others
      .filter((draft) => draft.site !== site.twinOf || !site.twinOf || !alike.has(draft.host))
      .concat(ends, gaps, own);
  }

  #getsNoRequest(site: Site): boolean {
    if (site.isNamed || site.isDefault || site.hosts.length > 0) return false;
    return !!site.ports?.every((port) => {
      const first = this.#defaults.get(port);
      return first !== site && (!!first?.isDefault || first?.section?.file === site.section?.file);
    });
  }

  #sendsAllAway(site: Site): boolean {
    return (
      site.ports?.join() === "80" &&
      (!!site.leadsToTls || !!this.#rows.get(site)?.some(takesEveryPath))
    );
  }

  #onlyProxies(site: Site): boolean {
    return !!site.hasTls && !!site.proxies && !this.#rows.has(site);
  }

  #isInFront(site: Site): boolean {
    return this.#sendsAllAway(site) || this.#onlyProxies(site);
  }

  #isBetter(site: Site, earlier: Site): boolean {
    if (sharesPort(site, earlier)) return !!site.isNamed && !earlier.isNamed;
    const merits = (each: Site): string =>
      [
        !this.#sendsAllAway(each),
        !this.#onlyProxies(each),
        each.isNamed,
        each.hasTls,
        this.#rows.has(each),
        each.ports?.join() !== "80",
      ]
        .map((merit) => Number(!!merit))
        .join("");
    return merits(site) > merits(earlier);
  }
}
