/** What becomes of the lines of the files: rows of the table, or reasons. */

export interface Line {
  file: string;
  line: number;
}

export interface ImportedRow extends Line {
  host: string;
  source: string;
  target: string;
  flags: string;
}

export interface SkippedLine extends Line {
  reason: string;
}

/**
 * Which later rows a rule that is left out takes with it, of those that could match its URLs.
 * `errors` also stands for a row that takes every path.
 */
export type Blocks = "all" | "patterns" | "errors" | "any host";

/** Where a rule is from. */
export interface Origin {
  site?: Site;
  /** The list of rules that it belongs to. */
  list?: object;
  /** A request that it takes goes on to the other lists. */
  endsOnlyList?: boolean;
}

/** A row, with what is needed to find its place among the other rows. */
export interface Draft extends ImportedRow, Origin {
  /** Every path that the row matches begins with this text. It is in lower case. */
  prefix: string;
  /** The decoded path of a row without a pattern. */
  path?: string;
  /** The row ends the search without a redirect. */
  isExemption: boolean;
  /** Set for a gap: no row, but the place of a rule that is left out, and at least its URLs. */
  blocks?: Blocks;
}

/** A `<VirtualHost>` or a `server`, or the rules outside all of these. */
export interface Site {
  /** The hosts of its rows. Empty for any host. */
  hosts: string[];
  /** Where the site begins. The rules outside all sites have none. */
  section?: Line;
  /** `*` stands for any port. */
  ports?: string[];
  hasTls?: boolean;
  /** Its hosts are its own names, and not those of --host. */
  isNamed?: boolean;
  /** The line of a name, such as a wildcard, that no row can have. */
  otherName?: Line;
  /** It says that it takes the hosts which no site names. */
  isDefault?: boolean;
  /** A default site with names is converted twice, and this one is for the other hosts. */
  twinOf?: Site;
  proxies?: boolean;
  leadsToTls?: boolean;
}

/** The table cannot do what a line does. The message says why, and what to do. */
export class CannotConvert extends Error {}

/** The rule takes no request on the old server, so leaving it out changes nothing. */
export class TakesNothing extends CannotConvert {}

/** The rule redirects from HTTP to HTTPS, where the later rules then apply. */
export class OnlyScheme extends CannotConvert {
  constructor() {
    super(
      "only the scheme or the port changes, which the table cannot see; do this redirect in VCL",
    );
  }
}

export class Outcome {
  readonly drafts: Draft[] = [];
  readonly skipped: SkippedLine[] = [];
  /** What is worth knowing, though nothing is left out. */
  readonly notes: string[] = [];
  /** A file is broken, so that no row can be trusted. */
  isFatal = false;

  skip({ file, line }: Line, reason: string): void {
    this.skipped.push({ file, line, reason });
  }

  stop(line: Line, problem: string): void {
    this.skip(line, `${problem}, so nothing is converted`);
    this.isFatal = true;
  }

  /** Runs `work`, and reports the line if that throws CannotConvert. */
  attempt<Result>(line: Line, work: () => Result): Result | undefined {
    const result = caught(work);
    if (!(result instanceof CannotConvert)) return result;
    this.skip(line, result.message);
    return undefined;
  }

  add(drafts: readonly Draft[], { site, list, endsOnlyList }: Origin): void {
    for (const draft of drafts)
      this.drafts.push(Object.assign(draft, { site, list, endsOnlyList }));
  }
}

export function caught<Result>(work: () => Result): Result | CannotConvert {
  try {
    return work();
  } catch (error) {
    if (error instanceof CannotConvert) return error;
    throw error;
  }
}

export const internalRewrite = (): CannotConvert =>
  new CannotConvert("this is an internal rewrite, not a redirect; do it in VCL or in the backend");
