/**
 * Remembers what each product was made from, and removes those that are out of date.
 *
 * Ninja and make only ask whether an input is newer than its product. They miss a file that is put
 * back from a backup, and they do not know the libraries that the linker read. The ledger compares
 * each input's inode, size and change time, which no program can set back.
 */
import { existsSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { fileStamp, readIfPresent, writeIfChanged } from "../../system/files.ts";
import { listedInputs } from "./dependency-files.ts";
import type { Product, Products } from "./products.ts";

export interface Entry {
  stamp: string;
  command: string;
  inputs: string[];
  /** What the compiler said. */
  messages: string;
}

interface Stored {
  stamps: [file: string, stamp: string][];
  /** Each input is an index into `stamps`. */
  entries: [file: string, entry: Omit<Entry, "inputs">, inputs: number[]][];
}

/** It equals no file's stamp. */
const CHANGED_DURING_BUILD = "changed during the build";

function changeTime(file: string): bigint | undefined {
  return statSync(file, { bigint: true, throwIfNoEntry: false })?.ctimeNs;
}

export class Ledger {
  readonly #file: string;
  /** It exists while the build tool runs, and after a build that was interrupted. */
  readonly #startMark: string;
  #stamps = new Map<string, string>();
  #entries = new Map<string, Entry>();

  constructor(private readonly products: Products) {
    this.#file = path.join(products.folder, "ledger.json");
    this.#startMark = path.join(products.folder, "started");
    try {
      const stored = JSON.parse(readIfPresent(this.#file)?.toString() ?? "") as Stored;
      const files = stored.stamps.map(([file]) => file);
      for (const [file, entry, inputs] of stored.entries)
        this.#entries.set(file, { ...entry, inputs: inputs.map((index) => files[index] ?? "") });
      this.#stamps = new Map(stored.stamps);
    } catch {
      // Missing or damaged. Every product is then made again.
      this.#entries.clear();
    }
    if (existsSync(this.#startMark)) this.finishBuild();
  }

  /** Present if the product is there, and was up to date at the last look. */
  entryOf({ file }: Product): Entry | undefined {
    return this.#entries.get(file);
  }

  /** Whether none of its inputs has changed since before it was made. */
  isCurrent({ inputs }: Entry): boolean {
    return inputs.every((file) => fileStamp(file) === this.#stamps.get(file));
  }

  removeOutdated(): void {
    const changed = new Set<string>();
    for (const [file, stamp] of this.#stamps) if (fileStamp(file) !== stamp) changed.add(file);
    const kept = new Map<string, Entry>();
    const incomplete = new Set<string>();
    // The libraries come last.
    for (const { file, target, command, links = [] } of this.products.all) {
      const entry = this.#entries.get(file);
      const isCurrent =
        entry?.command === command &&
        entry.stamp === fileStamp(file) &&
        !entry.inputs.some((input) => changed.has(input)) &&
        !links.some((linked) => incomplete.has(linked));
      if (isCurrent) {
        kept.set(file, entry);
      } else {
        incomplete.add(target);
        rmSync(file, { force: true });
      }
    }
    this.#entries = kept;
    for (const file of changed) this.#stamps.delete(file);
  }

  /** Before anything reads an input. */
  startBuild(): void {
    this.#save();
    writeFileSync(this.#startMark, "");
  }

  /** Records what the build tool has made, also if it failed. Returns those products. */
  finishBuild(): Product[] {
    const started = changeTime(this.#startMark) ?? 0n;
    const made = this.products.all.filter(
      ({ file }) => existsSync(file) && fileStamp(file) !== this.#entries.get(file)?.stamp,
    );
    for (const product of made) {
      const inputs = this.inputsOf(product);
      // Without a list, it cannot be trusted next time.
      if (inputs.length === 0) continue;
      for (const file of inputs.filter((input) => !this.#stamps.has(input))) {
        const stamp = fileStamp(file);
        this.#stamps.set(file, (changeTime(file) ?? 0n) > started ? CHANGED_DURING_BUILD : stamp);
      }
      const { file, command } = product;
      const messages = readIfPresent(`${file}.messages`)?.toString() ?? "";
      this.#entries.set(file, { stamp: fileStamp(file), command, inputs, messages });
    }
    this.#save();
    rmSync(this.#startMark, { force: true });
    return made;
  }

  /** What its last compilation or link has read, without the build's own products. */
  inputsOf(product: Product): string[] {
    const { all, folder } = this.products;
    // GCC's list lacks the files that are inside a precompiled header.
    const headers = all.filter(({ kind }) => product.usesHeader && kind === "precompiled header");
    const inputs = [product, ...headers].flatMap((each) => listedInputs(each, folder));
    const own = new Set(all.map(({ file }) => file));
    return [...new Set(inputs)].filter((file) => !own.has(file));
  }

  #save(): void {
    const files = [...new Set([...this.#entries.values()].flatMap(({ inputs }) => inputs))];
    const indexes = new Map(files.map((file, index) => [file, index]));
    const stored: Stored = {
      stamps: files.map((file) => [file, this.#stamps.get(file) ?? CHANGED_DURING_BUILD]),
      entries: [...this.#entries].map(([file, { inputs, ...entry }]) => [
        file,
        entry,
        inputs.map((input) => indexes.get(input) ?? -1),
      ]),
    };
    writeIfChanged(this.#file, JSON.stringify(stored));
  }
}
