/**
 * The user's cache of the objects that every project compiles: the SDK, the hosts and the parts.
 *
 * An entry is a line of JSON, and then the object. Its key is a hash of the compiler, the flags and
 * the installation, and the JSON has a hash of each file that the compiler read.
 */
import * as fs from "node:fs";
import path from "node:path";
import { sha256 } from "../../system/files.ts";
import { ignoringFaults, readEntry, trimCache, writeEntry } from "./cache-entries.ts";
import { printCompilerList } from "./dependency-files.ts";
import type { Entry } from "./ledger.ts";
import { local, portable, type Product, type Products } from "./products.ts";

interface Description {
  inputs: [file: string, hash: string][];
  messages: string;
}

export class ObjectCache {
  readonly #hashes = new Map<string, string>();

  constructor(private readonly products: Products) {}

  /** Puts each object that it has where native/build/compile.sh takes it from. */
  offer(wanted: readonly Product[]): void {
    for (const { file, cacheKey } of wanted) {
      if (cacheKey) ignoringFaults(() => this.#offer(file, cacheKey));
    }
  }

  /** `isCurrent` tells whether the inputs are still the ones that the compiler read. */
  store(made: readonly [Product, Entry][], isCurrent: (entry: Entry) => boolean): void {
    // A file may have changed since `offer` read it.
    this.#hashes.clear();
    for (const [{ file, cacheKey }, entry] of made) {
      ignoringFaults(() => {
        const description = this.#describe(entry);
        if (cacheKey && isCurrent(entry)) this.#store(file, cacheKey, description);
      });
    }
    trimCache();
  }

  #offer(object: string, key: string): void {
    const { places, folder } = this.products;
    const content = readEntry(key);
    if (!content) return;
    const end = content.indexOf("\n");
    const { inputs, messages } = JSON.parse(content.toString("utf8", 0, end)) as Description;
    if (inputs.some(([file, hash]) => this.#hashOf(local(file, places)) !== hash)) return;

    const files = inputs.map(([file]) => local(file, places));
    fs.mkdirSync(path.dirname(object), { recursive: true });
    fs.writeFileSync(`${object}.inputs`, printCompilerList(path.relative(folder, object), files));
    fs.writeFileSync(`${object}.messages`, local(messages, places));
    fs.writeFileSync(`${object}.part`, content.subarray(end + 1));
    fs.renameSync(`${object}.part`, `${object}.cached`);
  }

  #describe({ inputs, messages }: Entry): Description {
    const { places } = this.products;
    return {
      inputs: inputs.map((file) => [portable(file, places), this.#hashOf(file)]),
      messages: portable(messages, places),
    };
  }

  #store(object: string, key: string, description: Description): void {
    const line = Buffer.from(`${JSON.stringify(description)}\n`);
    writeEntry(key, Buffer.concat([line, fs.readFileSync(object)]));
  }

  #hashOf(file: string): string {
    const { folder, places } = this.products;
    let hash = this.#hashes.get(file);
    if (hash === undefined) {
      // CMake's own sources are lists of paths.
      const bytes = fs.readFileSync(file);
      hash = sha256(file.startsWith(folder) ? portable(bytes.toString(), places) : bytes);
      this.#hashes.set(file, hash);
    }
    return hash;
  }
}
