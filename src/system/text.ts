import { isAscii, isUtf8 } from "node:buffer";
import { closeSync, openSync, readSync } from "node:fs";
import { messageOf, VmodkitError } from "../model/errors.ts";
import { shownPath } from "./files.ts";

/** The largest declaration or test file that is read. */
const MAX_SOURCE_MIB = 16;

const UTF8_BOM = Buffer.from("\ufeff");

/** The bytes without a UTF-8 byte order mark, and with LF in place of CRLF. */
export function plainBytes(bytes: Buffer): Buffer {
  const start = hasUtf8Bom(bytes) ? UTF8_BOM.length : 0;
  return Buffer.from(bytes.toString("latin1", start).replaceAll("\r\n", "\n"), "latin1");
}

function hasUtf8Bom(bytes: Buffer): boolean {
  return UTF8_BOM.equals(bytes.subarray(0, UTF8_BOM.length));
}

/** Undefined if the bytes are not text. Without `isWhole`, the last character may be cut short. */
function decode(bytes: Buffer, encoding: string, isWhole: boolean): string | undefined {
  const decoder = new TextDecoder(encoding, { fatal: true });
  try {
    // Without `stream`, Node 20 reads Windows-1252 as Latin-1.
    const text = decoder.decode(bytes, { stream: true }) + (isWhole ? decoder.decode() : "");
    // UTF-16 without a byte order mark can be valid UTF-8, but it has zero bytes. A wrong name of
    // an encoding often gives the control characters from U+0080.
    const isWrong =
      text.includes("\0") || (decoder.encoding !== "utf-8" && /[\x80-\x9f]/.test(text));
    return isWrong ? undefined : text.replace(/\r\n?/g, "\n");
  } catch {
    return undefined;
  }
}

/** A decoder does not tell where it failed, so this searches for the longest start that is text. */
function firstBadLine(bytes: Buffer, encoding: string): number {
  let [good, bad, text] = [0, bytes.length + 1, ""];
  while (bad - good > 1) {
    const size = Math.min(Math.floor((good + bad) / 2), 2 * good + 4096);
    const start = decode(bytes.subarray(0, size), encoding, false);
    if (start === undefined) bad = size;
    else [good, text] = [size, start];
  }
  return text.split("\n").length;
}

/** For a kind of file whose encoding the user can name. */
export interface NamedEncoding {
  name?: string;
  /** How to name it, as a message shows that. */
  setting: string;
}

/** The encoding that a name means for these bytes. It throws if the bytes contradict the name. */
function encodingNamed(name: string, bytes: Buffer, file: string): string {
  let encoding;
  try {
    ({ encoding } = new TextDecoder(name));
  } catch {
    throw new VmodkitError(
      "usage",
      `cannot read ${file} as ${name}; save it as UTF-8, or use a name such as windows-1252`,
    );
  }
  if (encoding !== "utf-8" && (hasUtf8Bom(bytes) || (!isAscii(bytes) && isUtf8(bytes))))
    throw new VmodkitError("project", `${file}: it is UTF-8, not ${name}; do not name an encoding`);
  // The name UTF-16 leaves the order of the bytes to the byte order mark.
  return /^utf-16$/i.test(name) && bytes[0] === 0xfe && bytes[1] === 0xff ? "utf-16be" : name;
}

function cureFor(named?: NamedEncoding): string {
  if (!named) return "save it as UTF-8";
  if (named.name) return "save it as UTF-8, or name another encoding";
  return `save it as UTF-8, or name its encoding, as in ${named.setting}`;
}

/** The text without a byte order mark, and with LF at each line's end. `file` is for messages. */
export function decodeText(bytes: Buffer, file: string, named?: NamedEncoding): string {
  const encoding = named?.name ? encodingNamed(named.name, bytes, file) : "UTF-8";
  const text = decode(bytes, encoding, true);
  if (text !== undefined) return text;
  const problem = `${file}:${firstBadLine(bytes, encoding)}: this line is not ${encoding} text`;
  throw new VmodkitError("project", `${problem}; ${cureFor(named)}`);
}

/** A pipe or a device has no size to ask for. */
function readAtMost(file: string, most: number): Buffer | undefined {
  const descriptor = openSync(file, "r");
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= most;) {
      const chunk = Buffer.allocUnsafe(64 * 1024);
      const size = readSync(descriptor, chunk);
      if (size === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(chunk.subarray(0, size)));
      total += size;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}

export function readSource(file: string, mostMiB = MAX_SOURCE_MIB): Buffer {
  try {
    const bytes = readAtMost(file, mostMiB * 1024 * 1024);
    if (bytes) return bytes;
  } catch (error) {
    throw new VmodkitError("project", `cannot read ${file}: ${messageOf(error)}`, { cause: error });
  }
  throw new VmodkitError("project", `${file} is larger than the limit of ${mostMiB} MiB; split it`);
}

export function readText(file: string): string {
  return decodeText(readSource(file), shownPath(file));
}

export function readJson(file: string): unknown {
  const text = readText(file);
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new VmodkitError("project", `${file}: ${messageOf(cause)}`, { cause });
  }
}
