/** Reads what the dynamic linker would of an ELF file, without running any of it. */
import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import { messageOf, VmodkitError } from "../model/errors.ts";

export interface Elf {
  bytes: Buffer;
  /** Processor, word size and byte order. Two files can be linked only if it is the same. */
  platform: string;
  needed: string[];
  runPath: string[];
  defined: Set<string>;
  /** Without the weak ones. */
  undefined: Set<string>;
  /** The symbol versions that it asks of each library, and those that it defines. */
  neededVersions: Map<string, string[]>;
  definedVersions: Set<string>;
  /** The first 32-bit words of an exported variable. */
  wordsOf(symbol: string, count: number): number[];
}

const MAGIC = "\x7fELF";
const MACHINES: Record<number, string> = {
  3: "x86",
  21: "ppc64",
  22: "s390",
  40: "arm",
  62: "x86-64",
  183: "aarch64",
  243: "riscv",
};
const SECTION = {
  dynamic: 6,
  symbols: 11,
  definedVersions: 0x6ffffffd,
  neededVersions: 0x6ffffffe,
};
const TAG = { needed: 1, rpath: 15, runpath: 29 };
const WEAK = 2;
/** Three words and "GNU". */
const NOTE_HEAD = 16;
const LONGEST_NAME = 8192;

export function isElf(file: string): boolean {
  const head = Buffer.alloc(MAGIC.length);
  try {
    const descriptor = openSync(file, "r");
    try {
      readSync(descriptor, head);
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return false;
  }
  return head.toString("latin1") === MAGIC;
}

interface Section {
  /** Its place in the table of section names. */
  name: number;
  type: number;
  address: number;
  offset: number;
  size: number;
  link: number;
  info: number;
}

/** Any read past the end throws a RangeError. */
class Reader {
  readonly wide: boolean;
  readonly little: boolean;
  readonly sections: Section[];
  readonly #view: DataView;

  constructor(readonly bytes: Buffer) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.wide = bytes[4] === 2;
    this.little = bytes[5] === 1;
    const size = this.wordSize;
    const table = this.word(24 + 2 * size);
    this.sections = Array.from({ length: this.u16(36 + 3 * size) }, (_, index) => {
      const at = table + index * this.u16(34 + 3 * size);
      const [address = 0, offset = 0, length = 0] = [1, 2, 3].map((n) =>
        this.word(at + 8 + n * size),
      );
      const [link, info] = [this.u32(at + 8 + 4 * size), this.u32(at + 12 + 4 * size)];
      return {
        name: this.u32(at),
        type: this.u32(at + 4),
        address,
        offset,
        size: length,
        link,
        info,
      };
    });
  }

  get wordSize(): number {
    return this.wide ? 8 : 4;
  }

  u16(at: number): number {
    return this.#view.getUint16(at, this.little);
  }

  u32(at: number): number {
    return this.#view.getUint32(at, this.little);
  }

  word(at: number): number {
    return this.wide ? Number(this.#view.getBigUint64(at, this.little)) : this.u32(at);
  }

  sectionNamed(name: string): Section | undefined {
    const names = this.sections[this.u16(38 + 3 * this.wordSize)]?.offset ?? 0;
    return this.sections.find((section) => {
      const at = names + section.name;
      return this.bytes.toString("latin1", at, at + name.length + 1) === `${name}\0`;
    });
  }

  /** The entries of a section, each `step` bytes after the last, with a reader of its strings. */
  *entries(
    type: number,
    step: (at: number) => number,
  ): Generator<[number, (index: number) => string]> {
    const section = this.sections.find((candidate) => candidate.type === type);
    if (!section) return;
    const strings = this.sections[section.link]?.offset ?? 0;
    const text = (index: number): string => {
      const rest = this.bytes.subarray(strings + index, strings + index + LONGEST_NAME);
      return rest.toString("utf8", 0, rest.includes(0) ? rest.indexOf(0) : undefined);
    };
    const end = section.offset + section.size;
    if (end > this.bytes.length) throw new RangeError("a section ends past the file");
    for (let at = section.offset; at < end; at += step(at) || Infinity) {
      yield [at, text];
    }
  }
}

function readVersions(reader: Reader): Pick<Elf, "neededVersions" | "definedVersions"> {
  const neededVersions = new Map<string, string[]>();
  for (const [at, text] of reader.entries(SECTION.neededVersions, (entry) =>
    reader.u32(entry + 12),
  )) {
    const names: string[] = [];
    for (
      let item = at + reader.u32(at + 8);
      item < Infinity;
      item += reader.u32(item + 12) || Infinity
    ) {
      names.push(text(reader.u32(item + 8)));
    }
    neededVersions.set(text(reader.u32(at + 4)), names);
  }
  const definitions = [
    ...reader.entries(SECTION.definedVersions, (entry) => reader.u32(entry + 16)),
  ];
  const names = definitions.map(([at, text]) => text(reader.u32(at + reader.u32(at + 12))));
  return { neededVersions, definedVersions: new Set(names) };
}

function parse(bytes: Buffer): Elf {
  if (bytes.toString("latin1", 0, MAGIC.length) !== MAGIC) throw new Error("it is not an ELF file");
  const reader = new Reader(bytes);
  const { wide, little, wordSize } = reader;

  const places = new Map<string, number>();
  const missing = new Set<string>();
  for (const [at, text] of reader.entries(SECTION.symbols, () => (wide ? 24 : 16))) {
    const name = text(reader.u32(at));
    const index = reader.u16(at + (wide ? 6 : 14));
    const { address = 0, offset = 0 } = reader.sections[index] ?? {};
    if (index !== 0) places.set(name, reader.word(at + wordSize) - address + offset);
    else if (name && bytes.readUint8(at + (wide ? 4 : 12)) >> 4 !== WEAK) missing.add(name);
  }

  const dynamic = [...reader.entries(SECTION.dynamic, () => 2 * wordSize)];
  const tagged = (tag: number): string[] =>
    dynamic.flatMap(([at, text]) =>
      reader.word(at) === tag ? text(reader.word(at + wordSize)) : [],
    );
  const machine = MACHINES[reader.u16(18)] ?? `machine ${reader.u16(18)}`;
  return {
    bytes,
    platform: `${machine} (${wordSize * 8}-bit${little ? "" : ", big-endian"})`,
    needed: tagged(TAG.needed),
    runPath: [...tagged(TAG.runpath), ...tagged(TAG.rpath)].flatMap((list) => list.split(":")),
    defined: new Set(places.keys()),
    undefined: missing,
    ...readVersions(reader),
    wordsOf(symbol, count) {
      const at = places.get(symbol) ?? -1;
      const fits = at >= 0 && at + 4 * count <= bytes.length;
      return fits ? Array.from({ length: count }, (_, index) => reader.u32(at + 4 * index)) : [];
    },
  };
}

export interface DebugFacts {
  /** In hexadecimal. Stripping keeps it, so it ties a binary to its debugging information. */
  buildId?: string;
  hasLines: boolean;
}

/** A file that is missing or damaged has neither. */
export function debugFactsOf(file: string): DebugFacts {
  if (!isElf(file)) return { hasLines: false };
  try {
    const reader = new Reader(readFileSync(file));
    const note = reader.sectionNamed(".note.gnu.build-id");
    return {
      buildId:
        note && reader.bytes.toString("hex", note.offset + NOTE_HEAD, note.offset + note.size),
      hasLines: reader.sectionNamed(".debug_line") !== undefined,
    };
  } catch {
    return { hasLines: false };
  }
}

/** Where gdb looks for a build's debugging information, below a `.build-id` folder. */
export function debugFileName(buildId: string): string {
  return `${buildId.slice(0, 2)}/${buildId.slice(2)}.debug`;
}

export function readElf(file: string): Elf {
  try {
    return parse(readFileSync(file));
  } catch (cause) {
    const reason = cause instanceof RangeError ? "it is cut short or damaged" : messageOf(cause);
    throw new VmodkitError("project", `cannot read ${file}: ${reason}`, { cause });
  }
}
