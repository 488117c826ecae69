/** multipart/form-data (RFC 7578), with the escapes of the HTML standard. */
import { native } from "../../host.ts";
import { decodeUtf8, encodeUtf8 } from "../text-coding.ts";
import { allJoined } from "../values.ts";
import { bytesOfBlob, File } from "./blob.ts";
import { FormData } from "./form-data.ts";

/** The place of the first `wanted` in `bytes`, or -1. */
const find = native<(bytes: Uint8Array, wanted: string) => number>("web.findBytes");

const PARAMETER = /;\s*([^\s;=]+)\s*=\s*(?:"([^"]*)"|([^\s;]*))/g;

const withCrLf = (text: string): string => text.replace(/\r\n?|\n/g, "\r\n");
const escaped = (name: string): string => name.replace(/["\r\n]/g, encodeURIComponent);
const unescaped = (name: string): string => name.replace(/%(?:22|0D|0A)/gi, decodeURIComponent);

export function writeMultipart(form: FormData, boundary: string): Uint8Array {
  const pieces = Array.from(form).flatMap(([name, value]) => {
    const head = `--${boundary}\r\nContent-Disposition: form-data; name="${escaped(withCrLf(name))}"`;
    if (typeof value === "string") return encodeUtf8(`${head}\r\n\r\n${withCrLf(value)}\r\n`);
    const type = value.type || "application/octet-stream";
    const whole = `${head}; filename="${escaped(value.name)}"\r\nContent-Type: ${type}\r\n\r\n`;
    return [encodeUtf8(whole), bytesOfBlob(value), encodeUtf8("\r\n")];
  });
  return allJoined([...pieces, encodeUtf8(`--${boundary}--\r\n`)]);
}

function refuse(problem: string): never {
  throw new TypeError(`the body is not valid multipart/form-data: ${problem}`);
}

function parametersOf(header: string): Map<string, string> {
  const parameters = new Map<string, string>();
  for (const [, name = "", quoted, plain = ""] of header.matchAll(PARAMETER)) {
    // Programs disagree on which of the two counts.
    if (parameters.has(name.toLowerCase())) refuse("a parameter is there twice");
    parameters.set(name.toLowerCase(), quoted ?? plain);
  }
  return parameters;
}

/** `part` begins with the line end of its boundary. */
function addPart(form: FormData, part: Uint8Array): void {
  const end = find(part, "\r\n\r\n");
  const [padding = "", ...lines] = decodeUtf8(part.subarray(0, end), false).split("\r\n");
  if (end < 0 || padding.trim() !== "") refuse("a part has no headers");
  const header = (name: string): string | undefined =>
    lines
      .find((line) => line.toLowerCase().startsWith(name))
      ?.slice(name.length)
      .trim();

  const disposition = header("content-disposition:") ?? "";
  const parameters = parametersOf(disposition);
  const name = parameters.get("name");
  if (!/^form-data\s*;/i.test(disposition) || name === undefined) refuse("a part has no name");
  if (!/^(?:binary|[78]bit)$/i.test(header("content-transfer-encoding:") ?? "binary"))
    refuse("a part has a Content-Transfer-Encoding");

  const bytes = part.subarray(end + 4);
  const fileName = parameters.get("filename");
  const type = header("content-type:") ?? "text/plain";
  form.append(
    unescaped(name),
    fileName === undefined
      ? decodeUtf8(bytes, false)
      : new File([bytes], unescaped(fileName), { type }),
  );
}

export function readMultipart(bytes: Uint8Array, contentType: string): FormData {
  const boundary = parametersOf(contentType).get("boundary") ?? "";
  if (!/^[ -~]+$/.test(boundary)) refuse("its Content-Type has no boundary");
  const delimiter = `\r\n--${boundary}`;
  // The first delimiter needs no line end before it.
  const startsWithOne = find(bytes.subarray(0, delimiter.length - 2), delimiter.slice(2)) === 0;
  const form = new FormData();
  let rest = bytes;
  for (let at = startsWithOne ? -2 : find(rest, delimiter); at !== -1;) {
    rest = rest.subarray(at + delimiter.length);
    if (find(rest.subarray(0, 2), "--") === 0) return form;
    at = find(rest, delimiter);
    if (at >= 0) addPart(form, rest.subarray(0, at));
  }
  refuse("it ends before its last boundary");
}
