/** The lines that a reader has yet to read. */

/** Deeper nesting than this is kept as preformatted text. */
export const MAX_DEPTH = 16;

export function isBlank(line: string | undefined): boolean {
  return !line?.trim();
}

export class Lines {
  #at = 0;

  constructor(private readonly all: readonly string[]) {}

  peek(ahead = 0): string | undefined {
    return this.all[this.#at + ahead];
  }

  take(): string | undefined {
    return this.all[this.#at++];
  }

  takeWhile(belongs: (line: string) => boolean): string[] {
    const start = this.#at;
    for (let line; (line = this.peek()) !== undefined && belongs(line);) this.#at++;
    return this.all.slice(start, this.#at);
  }

  /** The indented lines at the front, without their shared indentation. */
  takeIndented(): string[] {
    const taken = this.takeWhile((line) => isBlank(line) || line.startsWith(" "));
    const depths = taken.filter((line) => !isBlank(line)).map((line) => line.search(/\S/));
    const depth = depths.reduce((a, b) => Math.min(a, b), Infinity);
    return taken.map((line) => line.slice(depth));
  }

  /** The lines of each item of the bullet list at the front. */
  takeListItems(bullet: RegExp): string[][] {
    const items: string[][] = [];
    while (bullet.test(this.peek() ?? "")) {
      items.push([this.take()?.replace(bullet, "") ?? "", ...this.takeIndented()]);
    }
    return items;
  }
}
