/** The columns of a CSV: the fields of all its files, in the order in which they first appear. */
import { fieldsByName, namesOf, type Header } from "./header.ts";
import { ABSENT, type Field } from "./values.ts";

export class CsvColumns {
  private readonly names = new Set<string>();
  private placed = new WeakMap<Header, readonly Field[]>();
  private isNew = false;

  add(header: Header): void {
    const { size } = this.names;
    for (const name of namesOf(header)) this.names.add(name);
    if (this.names.size > size || size === 0) [this.placed, this.isNew] = [new WeakMap(), true];
  }

  /** The file's field for each column. A pipe or `--follow` may bring a file that was not added. */
  fieldsOf(header: Header): readonly Field[] {
    let fields = this.placed.get(header);
    if (fields) return fields;
    this.add(header);
    const own = fieldsByName(header);
    fields = [...this.names].map((name) => own.get(name) ?? ABSENT);
    this.placed.set(header, fields);
    return fields;
  }

  /** All names, at first and whenever there are more of them. */
  takeNewNames(): string[] | undefined {
    if (!this.isNew) return undefined;
    this.isNew = false;
    return [...this.names];
  }
}
