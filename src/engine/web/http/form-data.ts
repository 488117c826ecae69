import { unicodeOf } from "../values.ts";
import { Blob, File } from "./blob.ts";
import { iteratorOver } from "./pairs.ts";

type Value = string | File;
type Entry = [name: string, value: Value];

function entryOf(name: unknown, value: unknown, fileName: unknown): Entry {
  if (!(value instanceof Blob)) {
    if (fileName !== undefined) throw new TypeError("only a Blob can have a file name");
    return [unicodeOf(name), unicodeOf(value)];
  }
  const file = value instanceof File ? value : undefined;
  if (file && fileName === undefined) return [unicodeOf(name), file];
  const options = { type: value.type, lastModified: file?.lastModified };
  return [unicodeOf(name), new File([value], fileName === undefined ? "blob" : fileName, options)];
}

export class FormData {
  #entries: Entry[] = [];

  constructor(form?: unknown) {
    if (form !== undefined) throw new TypeError("a module has no forms to make FormData from");
  }

  append(name: unknown, value: unknown, fileName?: unknown): void {
    this.#entries.push(entryOf(name, value, fileName));
  }

  set(name: unknown, value: unknown, fileName?: unknown): void {
    const entry = entryOf(name, value, fileName);
    const at = this.#entries.findIndex(([other]) => other === entry[0]);
    this.delete(entry[0]);
    this.#entries.splice(at < 0 ? Infinity : at, 0, entry);
  }

  delete(given: unknown): void {
    const name = unicodeOf(given);
    this.#entries = this.#entries.filter(([other]) => other !== name);
  }

  getAll(given: unknown): Value[] {
    const name = unicodeOf(given);
    return this.#entries.filter(([other]) => other === name).map(([, value]) => value);
  }

  get(name: unknown): Value | null {
    return this.getAll(name)[0] ?? null;
  }

  has(name: unknown): boolean {
    return this.getAll(name).length > 0;
  }

  entries(): IterableIterator<Entry> {
    return iteratorOver(
      () => this.#entries,
      (pair): Entry => [...pair],
    );
  }

  keys(): IterableIterator<string> {
    return iteratorOver(
      () => this.#entries,
      ([name]) => name,
    );
  }

  values(): IterableIterator<Value> {
    return iteratorOver(
      () => this.#entries,
      ([, value]) => value,
    );
  }

  forEach(visit: (value: Value, name: string, form: FormData) => void, self?: unknown): void {
    for (const [name, value] of this.entries()) visit.call(self, value, name, this);
  }

  [Symbol.iterator](): IterableIterator<Entry> {
    return this.entries();
  }

  get [Symbol.toStringTag](): string {
    return "FormData";
  }
}
