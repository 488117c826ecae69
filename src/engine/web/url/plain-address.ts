/**
 * The addresses of native/engine/web/plain_url.hpp. Each function returns undefined for all others,
 * and leaves those to the far slower full parser.
 */
import { native } from "../../host.ts";
import type { Address, AddressPart, Parts } from "./address.ts";
import { escapePath } from "./escapes.ts";

type Fields = [origin: string, path: string, query: string, fragment: string];

const parsePlainUrl =
  /* @__PURE__ */ native<(text: string, base?: string) => Fields | undefined>("web.parsePlainUrl");

/** It has nothing that would end the host, so the parser takes all of it for the origin. */
const ONLY_AN_ORIGIN = /^\w+:\/\/[\w.:-]+$/;

export class PlainAddress implements Address {
  // Real fields would be made twice, which is slow in QuickJS.
  declare readonly origin: string;
  declare readonly pathname: string;

  constructor(origin: string, pathname: string) {
    this.origin = origin;
    this.pathname = pathname;
  }

  get protocol(): string {
    return this.origin.slice(0, this.origin.indexOf("/"));
  }

  get username(): string {
    return "";
  }

  get password(): string {
    return "";
  }

  get host(): string {
    return this.origin.slice(this.origin.indexOf("/") + 2);
  }

  get hostname(): string {
    return this.host.split(":")[0] ?? "";
  }

  get port(): string {
    return this.host.split(":")[1] ?? "";
  }

  get href(): string {
    return this.origin + this.pathname;
  }
}

export function parsePlain(text: string, base?: string): Parts | undefined {
  const parts = parsePlainUrl(text, base);
  return (
    parts && {
      address: new PlainAddress(parts[0], parts[1]),
      query: parts[2] ? parts[2].slice(1) : null,
      fragment: parts[3] ? parts[3].slice(1) : null,
    }
  );
}

export function changePlain(
  address: PlainAddress,
  part: AddressPart,
  value: string,
): Address | undefined {
  if (part === "pathname")
    return parsePlain(`${address.origin}/${escapePath(value).replace(/^[/\\]/, "")}`)?.address;
  const origin = changedOrigin(address, part, value) ?? "";
  return ONLY_AN_ORIGIN.test(origin) ? parsePlain(origin + address.pathname)?.address : undefined;
}

function changedOrigin(
  { protocol, host, hostname, port }: PlainAddress,
  part: AddressPart,
  value: string,
): string | undefined {
  const portSuffix = port === "" ? "" : `:${port}`;
  switch (part) {
    case "protocol":
      return `${value.endsWith(":") ? value : `${value}:`}//${host}`;
    case "host":
      return `${protocol}//${value}${value.includes(":") ? "" : portSuffix}`;
    case "hostname":
      return value.includes(":") ? undefined : `${protocol}//${value}${portSuffix}`;
    case "port":
      return `${protocol}//${hostname}${value === "" ? "" : `:${value}`}`;
    default:
      return undefined;
  }
}
