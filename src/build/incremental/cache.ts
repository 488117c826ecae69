/**
 * The user's cache of the objects that every project compiles: the SDK, the hosts and the parts.
 *
 * An entry is one file: a line of JSON, and then the object. Its name is a hash of the compiler,
 * the flags and the installation, and the JSON has a hash of each file that the compiler read. It is
 * written by rename and checked when it is read. So builds need no lock for it, and any fault in it
 * only means that the object is compiled.
 */
import * as fs from "node:fs";
import path from "node:path";
import { listFolder, sha256, writeIfChanged } from "../../system/files.ts";
import { cacheFolder } from "../../system/scratch.ts";
import { printCompilerList } from "./dependency-files.ts";
import type { Entry } from "./ledger.ts";
import { local, portable, type Product, type Products } from "./products.ts";

const MOST_BYTES = 512 << 20;
/** The first line of an entry is the hash of all that follows. */
const HASH_LINE = 65;

interface Description {
  inputs: [file: string, hash: string][];
  messages: string;
}

/** Removes the entries that were used longest ago, and files that a killed build has left. */
export function trimCache(folder: string, mostBytes = MOST_BYTES): void {
  const files = fs.readdirSync(folder).flatMap((name) => {
    const file = path.join(folder, name);
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    return stats ? [{ file, size: stats.size, used: stats.mtimeMs }] : [];
  });
  let total = 0;
  for (const { file, size } of files.sort((a, b) => b.used - a.used)) {
    total += size;
    if (total > mostBytes) fs.rmSync(file, { force: true });
  }
}

function ignoringFaults(work: () => void): void {
  try {
    work();
  } catch {
    // The cache is never needed.
  }
}

export class ObjectCache {
  readonly #folder = path.join(cacheFolder(), "objects");
  readonly #hashes = new Map<string, string>();

  constructor(private readonly products: Products) {}

  /** Puts each object that it has where native/build/compile.sh takes it from. */
  offer(wanted: readonly Product[]): void {
    const present = new Set<string>();
    ignoringFaults(() => listFolder(this.#folder).forEach((name) => present.add(name)));
    for (const { file, cacheKey = "" } of wanted) {
      if (present.has(cacheKey)) ignoringFaults(() => this.#offer(file, cacheKey));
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
    ignoringFaults(() => trimCache(this.#folder));
  }

  #offer(object: string, key: string): void {
    const { places, folder } = this.products;
    const entry = path.join(this.#folder, key);
    const bytes = fs.readFileSync(entry);
    const content = bytes.subarray(HASH_LINE);
    if (bytes.toString("latin1", 0, HASH_LINE) !== `${sha256(content)}\n`) return;
    const end = content.indexOf("\n");
    const { inputs, messages } = JSON.parse(content.toString("utf8", 0, end)) as Description;
    if (inputs.some(([file, hash]) => this.#hashOf(local(file, places)) !== hash)) return;

    const files = inputs.map(([file]) => local(file, places));
    fs.mkdirSync(path.dirname(object), { recursive: true });
    fs.writeFileSync(`${object}.inputs`, printCompilerList(path.relative(folder, object), files));
    fs.writeFileSync(`${object}.messages`, local(messages, places));
    fs.writeFileSync(`${object}.part`, content.subarray(end + 1));
    fs.renameSync(`${object}.part`, `${object}.cached`);
    fs.utimesSync(entry, new Date(), new Date());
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
    const content = Buffer.concat([line, fs.readFileSync(object)]);
    const hash = Buffer.from(`${sha256(content)}\n`);
    writeIfChanged(path.join(this.#folder, key), Buffer.concat([hash, content]));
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
