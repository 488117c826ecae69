/** The request body, the hash, ACLs, regexes, SUBs, bans and purges in `loadVmod`. */
import type { NativeModule } from "../addon.ts";

/** What `TaskOptions` gains. */
export interface RequestTaskOptions {
  /** What the client sends. A module can cache it in `recv`. */
  requestBody?: string | Uint8Array;
  /** Whether the body is cached from the start, as after `std.cache_req_body()`. */
  requestBodyCached?: boolean;
  /** How many objects a purge finds, 0 by default. */
  cachedObjects?: number;
  /** The file descriptor that stands for the client's socket. */
  clientSocket?: number;
}

/** What `Task` gains. */
export interface RequestOfTask {
  /** What has been added to the hash, as varnishd gives it to SHA-256: each text ends with NUL. */
  readonly hashInput: () => Buffer;
  /** The action that the last SUB of this task returned, if any. */
  readonly action: () => string | undefined;
}

/** In seconds. A hard purge has three zeroes, and a period that stays as it was is missing. */
interface Purge {
  ttl: number;
  grace?: number;
  keep?: number;
}

/** What `LoadedVmod` gains. The task of `init` has it too. */
export interface RequestOfModule {
  /** From entries such as `192.0.2.0/24`, `!192.0.2.7` and `::1`. */
  readonly acl: (entries: readonly string[]) => { readonly kind: "ACL" };
  /** From a pattern in PCRE2's syntax, as in VCL. */
  readonly regex: (pattern: string) => { readonly kind: "REGEX" };
  /** `body` stands for the VCL. A string that it returns is an action, such as `pass`. */
  readonly sub: (name: string, body: () => unknown) => { readonly kind: "SUB" };
  /** The expressions of all bans so far. */
  readonly bans: () => string[];
  readonly purges: () => Purge[];
}

function requireCount(name: string, value: number | undefined): void {
  if (value !== undefined && !(Number.isInteger(value) && value >= 0 && value < 2 ** 31)) {
    throw new TypeError(`${name} must be a whole number from 0 to 2^31 - 1`);
  }
}

function isText(value: unknown): value is string {
  return typeof value === "string" && !value.includes("\0");
}

function setRequest(native: NativeModule, task: number, options: RequestTaskOptions): void {
  const { requestBody: body, requestBodyCached, cachedObjects, clientSocket } = options;
  if (body === undefined && cachedObjects === undefined && clientSocket === undefined) return;
  if (body !== undefined && typeof body !== "string" && !(body instanceof Uint8Array)) {
    throw new TypeError("requestBody must be a string or a Uint8Array");
  }
  requireCount("cachedObjects", cachedObjects);
  requireCount("clientSocket", clientSocket);
  const cached = requestBodyCached === true;
  native.control("setRequest", task, body, cached, cachedObjects ?? 0, clientSocket ?? -1);
}

export function requestOfTask(
  native: NativeModule,
  task: number,
  options: RequestTaskOptions,
): RequestOfTask {
  setRequest(native, task, options);
  return {
    hashInput: () => native.control("hashInput", task) as Buffer,
    action: () => native.control("subAction", task) as string | undefined,
  };
}

export function requestOfModule(native: NativeModule): RequestOfModule {
  return {
    acl: (entries) => {
      if (!Array.isArray(entries) || !entries.every(isText)) {
        throw new TypeError('acl() takes an array of strings, such as ["192.0.2.0/24"]');
      }
      return native.control("makeAcl", entries) as { kind: "ACL" };
    },
    regex: (pattern) => {
      if (!isText(pattern)) {
        throw new TypeError("regex() takes a string without NUL, in PCRE2's syntax");
      }
      return native.control("makeRegex", pattern) as { kind: "REGEX" };
    },
    sub: (name, body) => {
      if (!isText(name) || typeof body !== "function") {
        throw new TypeError("sub() takes a name and a function");
      }
      const run = (): unknown => {
        const action = body();
        if (action instanceof Promise) throw new TypeError("the body of a SUB cannot be async");
        return action;
      };
      return native.control("makeSub", name, run) as { kind: "SUB" };
    },
    bans: () => native.control("bans") as string[],
    purges: () => native.control("purges") as Purge[],
  };
}
