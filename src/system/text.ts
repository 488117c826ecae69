import { isUtf8 } from "node:buffer";
import { closeSync, openSync, readSync } from "node:fs";
import { messageOf, VmodkitError } from "../model/errors.ts";

/** The largest declaration or test file that is read. */
const MAX_SOURCE_MIB = 16;

function utf16Encoding(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // Without a byte-order mark, the zero half of the first ASCII character gives it away.
  if (first && second === 0) return "utf-16le";
  if (first === 0 && second) return "utf-16be";
  return undefined;
}

function toLf(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}

/** Latin-1, or UTF-8 into which some was pasted: whichever explains more of the bytes. */
function decodeMixed(bytes: Buffer): string {
  const windows = new TextDecoder("windows-1252");
  const raw = bytes.toString("latin1").replace(/^\xef\xbb\xbf/, "");
  let lead = 0;
  for (const [run] of raw.matchAll(/[\x80-\xff]+/g))
    lead += isUtf8(Buffer.from(run, "latin1")) ? run.length : -run.length;
  return raw.replace(/[\x80-\xff]+/g, (text) => {
    const run = Buffer.from(text, "latin1");
    return lead > 0 && isUtf8(run) ? run.toString() : windows.decode(run);
  });
}

/** Decodes a file as editors save it: UTF-8 or UTF-16, else Latin-1, with any line ends. */
export function decodeText(bytes: Buffer): string {
  const utf16 = utf16Encoding(bytes);
  if (utf16) return toLf(new TextDecoder(utf16).decode(bytes));
  return toLf(isUtf8(bytes) ? new TextDecoder().decode(bytes) : decodeMixed(bytes));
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
  return decodeText(readSource(file));
}

export function readJson(file: string): unknown {
  try {
    return JSON.parse(readText(file));
  } catch (cause) {
    throw new VmodkitError("project", `${file}: ${messageOf(cause)}`, { cause });
  }
}
