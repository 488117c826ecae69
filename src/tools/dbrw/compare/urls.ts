/** The URLs that are compared. Each is whole, and begins with http://. */
import { VmodkitError } from "../../../model/errors.ts";
import { decodeText, readSource } from "../../../system/text.ts";
import { probesOf } from "../inspect.ts";
import type { Source } from "../source.ts";

const MOST_MIB = 256;
const ROWS_WITH_NEIGHBOURS = 1000;
const ORDINARY_PATHS = [
  "/",
  "/dbrw-compare",
  "/dbrw-compare/",
  "/dbrw-compare/a.html?b=1",
  "/robots.txt",
];

/** Paths close to one that a row takes. They show a rule that is wider or narrower than its row. */
function neighboursOf(url: string): string[] {
  const path = url.replace(/\?.*/s, "");
  const bare = path.replace(/\/$/, "");
  return [`${bare}x`, path === bare ? `${bare}/` : bare || "/", `${bare}/dbrw-compare`];
}

/** `hosts` are for the rows without one. */
export async function madeUpUrls(source: Source, hosts: readonly string[]): Promise<string[]> {
  // A server resolves such a path before it matches, and no client sends one.
  const probes = (await probesOf(source)).filter(
    ({ path }) => !/^[^?]*\/(?:\/|\.\.?(?:[/?]|$))/.test(path),
  );
  const step = Math.ceil(probes.length / ROWS_WITH_NEIGHBOURS);
  const ofRows = probes.flatMap(({ host, path }, index) =>
    (host ? [host] : hosts).flatMap((name) =>
      [path, ...(index % step === 0 ? neighboursOf(path) : [])].map(
        (each) => `http://${name}${each}`,
      ),
    ),
  );
  const names = new Set([...hosts, ...probes.flatMap(({ host }) => host || [])]);
  return [
    ...ofRows,
    ...[...names].flatMap((name) => ORDINARY_PATHS.map((path) => `http://${name}${path}`)),
  ];
}

/** A line is a URL, a path, or a line of an access log, which may begin with the host and its port. */
export function listedUrls(
  file: string,
  hosts: readonly string[],
  encoding?: string,
): { urls: string[]; unread: number } {
  const text = decodeText(readSource(file, MOST_MIB), file, {
    name: encoding,
    setting: "--encoding windows-1252",
  });
  let unread = 0;
  const urls = text.split("\n").flatMap((written) => {
    const line = written.trim().replace(/^"([^"]*)"$/, "$1");
    const [, site, method = "GET", logged] =
      /^(?:([a-z][\w.-]*):\d+ )?[^"]*\] "([A-Z]+) (\S+)(?: HTTP\/[\d.]+)?"/i.exec(line) ?? [];
    const [whole, host = site, path = "/"] =
      /^(?:https?:\/\/([\w.-]+|\[[\da-f:]+\])(?::\d+)?|(?=\/))(\/[^#]*)?(?:#.*)?$/i.exec(
        logged ?? line,
      ) ?? [];
    if (whole === undefined && /^[^#]/.test(line)) unread++;
    if (whole === undefined || !/^(?:GET|HEAD)$/.test(method)) return [];
    const sent = Buffer.from(path)
      .toString("latin1")
      .replace(
        /[^!-~]/g,
        (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
      );
    return (host ? [host.toLowerCase()] : hosts).map((name) => `http://${name}${sent}`);
  });
  if (urls.length === 0)
    throw new VmodkitError(
      "usage",
      `${file} has no URL, no path and no GET request of an access log`,
    );
  return { urls: urls.filter((url) => URL.canParse(url)), unread };
}
