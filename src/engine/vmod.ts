/** The types of `vmodkit/vmod`, for the bodies of modules. */
import type { UnsettableVariable, Variables } from "./variable-types.ts";
import type { Acl, Backend, Regex, Stevedore } from "./handle-types.ts";

export type { Acl, Backend, Body, Probe, Regex, Stevedore, Sub } from "./handle-types.ts";

/** VCL's type HTTP. `ctx[message].headers` has the headers. */
export type Message = "req" | "req_top" | "resp" | "obj" | "obj_stale" | "bereq" | "beresp";

/** VCL's type HEADER: the name of a header, not its value. */
export type Header = `${Message}.http.${string}`;

export type VclEvent = "load" | "warm" | "cold" | "discard";

/** The headers of one message. The methods are those of the web's `Headers`. */
export interface HeaderMap extends Iterable<[string, string]> {
  /** The values of all headers of that name, joined, or null. */
  get(name: string): string | null;
  has(name: string): boolean;
  set(name: string, value: string): void;
  append(name: string, value: string): void;
  delete(name: string): void;
  getSetCookie(): string[];
  entries(): IterableIterator<[string, string]>;
  keys(): IterableIterator<string>;
  values(): IterableIterator<string>;
  forEach(visit: (value: string, name: string, headers: HeaderMap) => void, self?: unknown): void;
}

interface WithHeaders {
  readonly headers: HeaderMap;
}

/** VCL must have cached the body, with `std.cache_req_body()`. */
interface WithBody {
  bytes(): Uint8Array<ArrayBuffer>;
  text(): string;
}

/** What JSON can hold. */
export type Stored = null | boolean | number | string | Stored[] | { [key: string]: Stored };

/** Values for one client request or one backend fetch. Each value is copied in and out. */
export interface TaskValues {
  /** The type parameter says what was stored under the key. Nothing checks it. */
  get<Value = Stored>(key: string): NoInfer<Value> | undefined;
  has(key: string): boolean;
  set(key: string, value: Stored | object | bigint): void;
  delete(key: string): boolean;
}

/** Values for all tasks, which survive a reload of the VCL. A `ttl` is in seconds. */
export interface SharedValues extends TaskValues {
  set(key: string, value: Stored | object | bigint, ttl?: number): void;
  /**
   * Adds to a whole number, and returns the sum. A new key starts from 0, and gets the `ttl`. From
   * 2^53 on, the sum is a bigint, here and from `get`.
   */
  add(key: string, amount?: number, ttl?: number): number;
  /** Sets the key only if it has the `expected` value. `undefined` expects a missing key. */
  compareAndSet(
    key: string,
    expected: Stored | object | bigint | undefined,
    value: Stored | object | bigint,
    ttl?: number,
  ): boolean;
}

export interface Counter {
  add(amount?: number | bigint): void;
  subtract(amount?: number | bigint): void;
  set(value: number | bigint): void;
  value(): number;
}

export interface Storage {
  /** For `ctx.beresp.storage`, or as a result. */
  readonly handle: Stevedore;
  readonly free_space: number;
  readonly used_space: number;
  readonly happy: boolean;
}

type Awaitable<Value> = Value | Promise<Value>;

/** A field, a comparison and a value, such as `["obj.http.Tags", "~", "news"]`. */
export type BanCondition = readonly [
  field:
    | "req.url"
    | `${"req" | "obj"}.http.${string}`
    | `obj.${"status" | "ttl" | "age" | "grace" | "keep"}`,
  comparison: "==" | "!=" | "~" | "!~" | "<" | "<=" | ">" | ">=",
  value: string,
];

/** What vcl_init and the load event can set up. */
interface Facilities {
  /** A backend whose responses the handler makes. An exception is a failed fetch. */
  addBackend(
    name: string,
    handler: (request: Request, ctx: Context) => Awaitable<Response>,
  ): Backend;
  /** A name for `beresp.filters` and `resp.filters`. The filter returns the new body. */
  addFilter(
    name: string,
    filter: (response: Response, ctx: Context) => Awaitable<string | Uint8Array | ArrayBuffer>,
  ): void;
  /**
   * Runs the callback before any request, and then with a pause of `seconds`. Later calls start
   * from what a successful run leaves. Unless `required` is false, the first run must succeed.
   */
  every(
    seconds: number,
    callback: (ctx: Context) => unknown,
    options?: { required?: boolean },
  ): void;
  /** Lets requests fetch from this origin, such as `"https://auth.example"`. */
  allowFetch(origin: string | URL): void;
}

/* eslint-disable @typescript-eslint/no-empty-object-type -- `vmodkit generate` fills these. */
/** The counters that the project's modules declare. */
export interface CounterNames {}
/** What the body of each of the project's modules can export. */
export interface Bodies {}
/* eslint-enable @typescript-eslint/no-empty-object-type */

/**
 * Makes a wrong signature an error in the body's own file:
 *
 *     export type Checked = Implements<Bodies["hello"], typeof import("./index.js")>;
 */
export type Implements<Declared, Exports extends Declared> = Exports;

/** The way to the task that called the function. It throws if it is used after that call. */
export interface Context extends Variables, Facilities {
  readonly req: Variables["req"] & WithHeaders & WithBody;
  readonly req_top: Variables["req_top"] & WithHeaders;
  readonly resp: Variables["resp"] & WithHeaders;
  readonly obj: Variables["obj"] & WithHeaders;
  readonly obj_stale: Variables["obj_stale"] & WithHeaders;
  readonly bereq: Variables["bereq"] & WithHeaders & WithBody;
  readonly beresp: Variables["beresp"] & WithHeaders;

  readonly task: TaskValues;
  /** Like `task`, but a page and all its ESI includes share it. A backend fetch has none. */
  readonly top: TaskValues;
  readonly shared: SharedValues;
  readonly counters: { readonly [Name in keyof CounterNames]: Counter };

  /** Such as "vcl_recv". It is null in the warm event and the cold event. */
  readonly subroutine: `vcl_${string}` | null;
  readonly vclName: string;
  /** In a constructor, the name after `new` in the VCL. */
  readonly objectName: string | null;

  /** As `unset` in VCL. */
  unset(variable: UnsettableVariable): void;
  /** As `storage.NAME` in VCL. */
  storage(name: string): Storage;
  getHeader(header: Header): string | null;
  /** `null` removes the header. */
  setHeader(header: Header, value: string | null): void;
  /** In vcl_hash, adds to the cache key. */
  hashData(data: string | Uint8Array): void;
  /** In vcl_synth and vcl_backend_error, adds to the body. */
  synthetic(data: string | Uint8Array): void;
  /** In a request or a fetch, bans the objects that meet all the conditions. */
  ban(...conditions: [BanCondition, ...BanCondition[]]): void;
  /** In vcl_init, in the load event and in a timer. The file must be UTF-8. */
  readFile(path: string): string;
  readFileBytes(path: string): Uint8Array<ArrayBuffer>;
  matches(acl: Acl | null, ip: string | null): boolean;
  matches(regex: Regex | null, text: string | Uint8Array): boolean;
}
