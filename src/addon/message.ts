import type { NativeModule } from "./addon.ts";

/** A header that is there several times has an array. */
export type HeaderValues = Record<string, string | readonly string[]>;

/** As in `vmk_http` of host.h. */
export const MESSAGES = { req: 1, resp: 3, obj: 4, bereq: 6, beresp: 7 } as const;

/** The headers of one HTTP message of a task. Names match in any case, and keep their own. */
export class Message {
  readonly #read: () => string[];
  readonly #write: (lines: string[]) => void;

  /** @internal */
  constructor(
    native: NativeModule,
    task: number,
    which: keyof typeof MESSAGES,
    headers: HeaderValues = {},
  ) {
    this.#read = () => native.lines(task, MESSAGES[which]);
    this.#write = (lines) => native.setLines(task, MESSAGES[which], lines);
    for (const [name, value] of Object.entries(headers)) this.set(name, value);
  }

  entries(): [name: string, value: string][] {
    return this.#read().map((line) => {
      const colon = line.indexOf(":");
      return [line.slice(0, colon), line.slice(colon + 1).replace(/^[ \t]+/, "")];
    });
  }

  /** The first of that name, as in VCL. */
  get(name: string): string | null {
    return this.entries().find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1] ?? null;
  }

  set(name: string, value: string | readonly string[]): void {
    const values = [value].flat();
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name) || values.some((text) => /[\0\r\n]/.test(text))) {
      throw new TypeError(
        `the header ${JSON.stringify(name)} has a name or a value that HTTP forbids`,
      );
    }
    const others = this.#read().filter(
      (line) => !line.toLowerCase().startsWith(`${name.toLowerCase()}:`),
    );
    this.#write([...others, ...values.map((text) => `${name}: ${text}`)]);
  }

  unset(name: string): void {
    this.set(name, []);
  }
}
