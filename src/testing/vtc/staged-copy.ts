import { mkdtempSync, writeFileSync } from "node:fs";
import path from "node:path";
import { decodeText } from "../../system/text.ts";
import type { Stage } from "./stage.ts";

/** Gives varnishtest a clean copy of a file with a byte-order mark, CRLF or UTF-16. */
export function readableFile(stage: Stage, file: string, bytes: Buffer): string {
  const isUtf16 = bytes.subarray(0, 4).includes(0);
  // Other bytes stay as they are: a test may well send some that are not UTF-8.
  const raw = isUtf16 ? Buffer.from(decodeText(bytes)) : bytes;
  const text = raw
    .toString("latin1")
    .replace(/^\xef\xbb\xbf/, "")
    .replace(/\r\n?/g, "\n");
  const clean = text.endsWith("\n") ? text : `${text}\n`;
  if (clean === bytes.toString("latin1")) return file;
  const folder = Buffer.from(path.dirname(file)).toString("latin1");
  const copy = path.join(mkdtempSync(path.join(stage.folder, "clean-")), path.basename(file));
  writeFileSync(
    copy,
    clean.replaceAll("${testdir}", () => folder),
    "latin1",
  );
  return copy;
}
