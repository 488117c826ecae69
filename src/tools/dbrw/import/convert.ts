/** Turns one rule of any server into rows, or else into what keeps later rows from its URLs. */
import { draftOf, type Action } from "./drafts.ts";
import { CannotConvert, caught, OnlyScheme, TakesNothing } from "./outcome.ts";
import type { Blocks, Draft, Line, Origin, Outcome, Site } from "./outcome.ts";
import { ANY_PATH, type Match } from "./source.ts";

/** Each function may throw CannotConvert. */
export interface Rule extends Origin {
  site: Site;
  /** At least the hosts that it is for. By default, those of the site. */
  hosts?: () => string[];
  /** Just the requests that it takes. */
  matches: (action: Action) => Match[];
  /** At least those requests. It is used if `matches` throws. */
  reach?: () => Match;
  action: (host: string) => Action;
  /** It applies only to HTTP, and leads to HTTPS. */
  isForHttp?: boolean;
  blocks?: Blocks;
  /** It is no redirect, so there is nothing to report. */
  isQuiet?: boolean;
}

export const EXEMPT: Action = { kind: "exempt" };

export const hostsOf = ({ hosts }: Site): string[] => (hosts.length > 0 ? hosts : [""]);

export function gapOf(line: Line, host: string, reach: Rule["reach"], blocks: Blocks): Draft {
  const draft =
    reach && caught(() => draftOf(line, host, { ...reach(), query: undefined }, EXEMPT));
  const isKnown = draft && !(draft instanceof CannotConvert);
  return { ...(isKnown ? draft : draftOf(line, host, { pattern: ANY_PATH }, EXEMPT)), blocks };
}

export function convert(line: Line, rule: Rule, outcome: Outcome): void {
  const { site, reach, blocks = "all" } = rule;
  const report = ({ message }: CannotConvert): void => {
    if (!rule.isQuiet) outcome.skip(line, message);
  };
  if (rule.isForHttp) {
    report(new OnlyScheme());
    return;
  }
  const hosts = caught(rule.hosts ?? (() => hostsOf(site)));
  if (hosts instanceof CannotConvert) {
    report(hosts);
    if (hosts instanceof TakesNothing) return;
    outcome.add(
      hostsOf(site).map((host) => gapOf(line, host, reach, blocks)),
      rule,
    );
    return;
  }

  for (const host of hosts) {
    const draftsFor = (action: Action): Draft[] =>
      rule.matches(action).map((match) => draftOf(line, host, match, action));
    const drafts = caught(() => draftsFor(rule.action(host)));
    if (!(drafts instanceof CannotConvert)) {
      outcome.add(drafts, rule);
      continue;
    }
    const standIns = caught(() => draftsFor(EXEMPT));
    // A condition is the first thing to put right.
    const isOwnFault = drafts instanceof TakesNothing || drafts instanceof OnlyScheme;
    const problem = standIns instanceof CannotConvert && !isOwnFault ? standIns : drafts;
    report(problem);
    if (problem instanceof TakesNothing) continue;
    if (problem instanceof OnlyScheme) {
      // The `return 404` after such a redirect is meant for other hosts.
      site.leadsToTls = true;
      if (!(standIns instanceof CannotConvert))
        outcome.add([gapOf(line, host, reach, "errors")], rule);
    } else {
      outcome.add(
        standIns instanceof CannotConvert ? [gapOf(line, host, reach, blocks)] : standIns,
        rule,
      );
    }
  }
}
