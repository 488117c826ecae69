/**
 * The addresses that a cache usually sees: HTTP or HTTPS, with an ASCII name or an IPv4 address.
 * Each function returns undefined for all else, and leaves that to the far slower full parser.
 */
import type { Address, AddressPart } from "./address.ts";
import { escapePath } from "./escapes.ts";

const ORIGIN = /^(https?:)\/\/([\w.-]+)(?::(\d{1,5}))?$/i;
/** A host whose last label starts with a digit may be an IPv4 address in some other notation. */
const NAME = /(?:^|\.)[a-z][\w-]*$/;
const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/;

export class PlainAddress implements Address {
  constructor(
    readonly protocol: string,
    readonly hostname: string,
    readonly port: string,
    readonly pathname: string,
  ) {}

  get username(): string {
    return "";
  }

  get password(): string {
    return "";
  }

  get host(): string {
    return this.port === "" ? this.hostname : `${this.hostname}:${this.port}`;
  }

  get origin(): string {
    return `${this.protocol}//${this.host}`;
  }

  get href(): string {
    return this.origin + this.pathname;
  }
}

function withoutDotSegments(path: string): string {
  const kept: string[] = [];
  let endsInDots = false;
  for (const segment of path.slice(1).split("/")) {
    const dots = segment.toLowerCase().replaceAll("%2e", ".");
    endsInDots = dots === "." || dots === "..";
    if (dots === "..") kept.pop();
    if (!endsInDots) kept.push(segment);
  }
  if (endsInDots) kept.push("");
  return `/${kept.join("/")}`;
}

function escapedPath(text: string): string {
  return escapePath(text).replaceAll("\\", "/");
}

function normalPath(escaped: string): string {
  const path = escaped[0] === "/" ? escaped : `/${escaped}`;
  return path.includes("/.") || path.includes("/%2") ? withoutDotSegments(path) : path;
}

function atOrigin(origin: string, pathname: string): PlainAddress | undefined {
  const match = ORIGIN.exec(origin);
  if (!match) return undefined;
  const protocol = match[1]?.toLowerCase() ?? "";
  const hostname = match[2]?.toLowerCase() ?? "";
  if (hostname.includes("xn--") || !(NAME.test(hostname) || IPV4.test(hostname))) return undefined;
  const usualPort = protocol === "http:" ? 80 : 443;
  const port = Number(match[3] ?? usualPort);
  if (port > 65535) return undefined;
  return new PlainAddress(protocol, hostname, port === usualPort ? "" : String(port), pathname);
}

export function parsePlain(text: string, base?: Address): PlainAddress | undefined {
  if (text[0] === "/") {
    if (!(base instanceof PlainAddress)) return undefined;
    const path = escapedPath(text);
    // Two slashes begin a host.
    if (path[1] === "/") return parsePlain(base.protocol + text);
    return new PlainAddress(base.protocol, base.hostname, base.port, normalPath(path));
  }
  const slash = text.indexOf("/", "https://".length);
  if (slash < 0) return atOrigin(text, "/");
  return atOrigin(text.slice(0, slash), normalPath(escapedPath(text.slice(slash))));
}

export function changePlain(
  address: PlainAddress,
  part: AddressPart,
  value: string,
): PlainAddress | undefined {
  const { protocol, hostname, port, pathname } = address;
  const portSuffix = port === "" ? "" : `:${port}`;
  switch (part) {
    case "pathname":
      return new PlainAddress(protocol, hostname, port, normalPath(escapedPath(value)));
    case "protocol":
      return atOrigin(`${value.endsWith(":") ? value : `${value}:`}//${address.host}`, pathname);
    case "host":
      return atOrigin(`${protocol}//${value}${value.includes(":") ? "" : portSuffix}`, pathname);
    case "hostname":
      if (value.includes(":")) return undefined;
      return atOrigin(`${protocol}//${value}${portSuffix}`, pathname);
    case "port":
      return atOrigin(`${protocol}//${hostname}${value === "" ? "" : `:${value}`}`, pathname);
    default:
      return undefined;
  }
}
