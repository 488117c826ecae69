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

/** A row, with what is needed to find its place among the other rows. */
export interface Draft extends ImportedRow {
  /** Every path that the row matches begins with this text. It is in lower case. */
  prefix: string;
  isPattern: boolean;
  /** The row ends the search without a redirect. */
  isExemption: boolean;
  /** The list of rules that the row is from. An exemption without a list ends all lists. */
  list?: object;
  site?: Site;
}

/** A `<VirtualHost>` or a `server`. */
export interface Site {
  /** Empty for a site that takes any host. */
  hosts: string[];
  hasTls: boolean;
  /** Where the site begins. The rules outside all sites have none. */
  section?: Line;
}

/** The table cannot do what a line does. The message says why, and what to do. */
export class CannotConvert extends Error {}

export class Outcome {
  readonly drafts: Draft[] = [];
  readonly skipped: SkippedLine[] = [];

  skip({ file, line }: Line, reason: string): void {
    this.skipped.push({ file, line, reason });
  }

  /** Runs `work`, and reports the line if that throws CannotConvert. */
  attempt<Result>(line: Line, work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof CannotConvert)) throw error;
      this.skip(line, error.message);
      return undefined;
    }
  }

  add(drafts: readonly Draft[] | undefined, from: Pick<Draft, "list" | "site">): void {
    for (const draft of drafts ?? []) this.drafts.push(Object.assign(draft, from));
  }
}

export const internalRewrite = (): CannotConvert =>
  new CannotConvert("this is an internal rewrite, not a redirect; do it in VCL or in the backend");
