/** VCL's variables. After a change, run `npx jiti scripts/generate-tables.ts --manual`. */
import type { Scope } from "./scopes.ts";

export type VariableType =
  | "BACKEND"
  | "BLOB"
  | "BODY"
  | "BOOL"
  | "BYTES"
  | "DURATION"
  | "INT"
  | "IP"
  | "STEVEDORE"
  | "STRING"
  | "TIME";

/** `all` is every subroutine, and also events and callbacks. */
export type Places = readonly (Scope | "all")[];

export type Syntax = "4.0" | "4.1";

/** The releases that changed a variable, with their major versions of VRT. */
export const VRT_MAJOR = {
  "7.3": 17,
  "7.4": 18,
  "7.5": 19,
  "7.7": 21,
  "8.0": 22,
  "9.0": 23,
} as const;

export type Series = keyof typeof VRT_MAJOR;

/** What a written value must look like, beyond its type: `vmk_rule` in host/variables.h. */
export type Rule = "url" | "method" | "proto" | "reason" | "status" | "timeout" | "filters";

interface Details {
  /** The first release that has it, if 7.1 does not. */
  since?: Series;
  /** The first release that no longer has it. */
  until?: Series;
  /** The only syntax version of VCL that has it. */
  syntax?: Syntax;
  /** The only syntax version that can write it. */
  writeSyntax?: Syntax;
  unset?: { places: Places; since?: Series };
  rule?: Rule;
  /** It cannot be used once the filters of its message are set. */
  fixedByFilters?: true;
  /** It cannot be read once a rollback has closed the connection to the backend. */
  needsConnection?: true;
  /** Its value in Node, where that is not zero or unset. `=NAME` is the value of another one. */
  initial?: string;
}

export interface VariableFacts<Type extends VariableType = VariableType> extends Details {
  type: Type;
  read: Places;
  write: Places;
}

function readOnly<Type extends VariableType>(
  type: Type,
  read: Places,
  details: Details = {},
): VariableFacts<Type> {
  return { type, read, write: [], ...details };
}

function writable<Type extends VariableType>(
  type: Type,
  places: Places,
  details: Details = {},
): VariableFacts<Type> {
  return { type, read: places, write: places, ...details };
}

function body(write: Places, details: Details = {}): VariableFacts<"BODY"> {
  return { type: "BODY", read: [], write, ...details };
}

const ALL: Places = ["all"];
const TASK: Places = ["client", "backend"];
const CLIENT: Places = ["client"];
const HASHED: Places = [
  "vcl_pipe",
  "vcl_pass",
  "vcl_purge",
  "vcl_miss",
  "vcl_hit",
  "vcl_deliver",
  "vcl_synth",
];
const PIPE: Places = ["vcl_pipe"];
const HIT: Places = ["vcl_hit"];
const OBJ: Places = ["vcl_hit", "vcl_deliver"];
const RESP: Places = ["vcl_deliver", "vcl_synth"];
const BACKEND: Places = ["backend"];
const BEREQ: Places = ["vcl_pipe", "backend"];
const FETCH: Places = ["vcl_backend_fetch"];
const RESPONSE: Places = ["vcl_backend_response"];
const BERESP: Places = ["vcl_backend_refresh", "vcl_backend_response", "vcl_backend_error"];

const timeout = (places: Places, initial: string, unsetIn = places): VariableFacts<"DURATION"> =>
  writable("DURATION", places, {
    rule: "timeout",
    initial,
    unset: { places: unsetIn, since: "7.5" },
  });

const proto = (places: Places): VariableFacts<"STRING"> =>
  writable("STRING", places, { rule: "proto", writeSyntax: "4.0", initial: "HTTP/1.1" });

const stale = <Type extends VariableType>(type: Type, initial?: string): VariableFacts<Type> =>
  readOnly(type, ["vcl_backend_refresh"], { since: "8.0", initial });

const param = <Type extends VariableType>(type: Type, initial?: string): VariableFacts<Type> =>
  readOnly(type, ALL, { since: "8.0", initial });

const NO_LIMIT: Details = { initial: "-1", unset: { places: CLIENT, since: "7.7" } };
const NO_HASH: Details = { initial: "\0".repeat(32) };

/**
 * Headers and whole messages are not here: the SDK has `Header` and `Http` for them.
 *
 * A variable behaves alike on every release that has it. So the ids are INT, though VCL has them as
 * STRING before 7.3. And where 7.7 changed the subroutines (req.hash, req.is_hitmiss and
 * req.is_hitpass), the row has the wider set, which is safe on every release.
 */
const TABLE = {
  now: readOnly("TIME", ALL),

  "client.identity": { ...writable("STRING", CLIENT, { initial: "127.0.0.1" }), read: TASK },
  "client.ip": readOnly("IP", TASK, { initial: "127.0.0.1:50000" }),
  "remote.ip": readOnly("IP", TASK, { initial: "=client.ip" }),
  "server.ip": readOnly("IP", TASK, { initial: "127.0.0.1:80" }),
  "server.hostname": readOnly("STRING", ALL, { initial: "localhost" }),
  "server.identity": readOnly("STRING", ALL, { initial: "=server.hostname" }),
  "local.ip": readOnly("IP", TASK, { initial: "=server.ip" }),
  "local.endpoint": readOnly("STRING", TASK, { syntax: "4.1", initial: "127.0.0.1:80" }),
  "local.socket": readOnly("STRING", TASK, { syntax: "4.1", initial: "a0" }),

  "sess.xid": readOnly("INT", TASK, { syntax: "4.1", initial: "1" }),
  "sess.idle_send_timeout": timeout(CLIENT, "=param.idle_send_timeout"),
  "sess.send_timeout": timeout(CLIENT, "=param.send_timeout"),
  "sess.timeout_idle": timeout(CLIENT, "=param.timeout_idle"),
  "sess.timeout_linger": timeout(CLIENT, "0.05"),

  "req.method": writable("STRING", CLIENT, { rule: "method", initial: "GET" }),
  "req.url": writable("STRING", CLIENT, { rule: "url", initial: "/" }),
  "req.proto": proto(CLIENT),
  "req.backend_hint": writable("BACKEND", CLIENT),
  "req.can_gzip": readOnly("BOOL", CLIENT),
  "req.esi": writable("BOOL", CLIENT, { syntax: "4.0", initial: "true" }),
  "req.esi_level": readOnly("INT", CLIENT),
  "req.filters": writable("STRING", ["vcl_recv"], { since: "7.7", rule: "filters", initial: "" }),
  "req.grace": writable("DURATION", CLIENT, NO_LIMIT),
  "req.hash": readOnly("BLOB", HASHED, NO_HASH),
  "req.hash_always_miss": writable("BOOL", CLIENT),
  "req.hash_ignore_busy": writable("BOOL", CLIENT),
  "req.hash_ignore_vary": writable("BOOL", CLIENT),
  "req.is_hitmiss": readOnly("BOOL", CLIENT),
  "req.is_hitpass": readOnly("BOOL", CLIENT),
  "req.max_age": writable("DURATION", CLIENT, { ...NO_LIMIT, since: "9.0" }),
  "req.restarts": readOnly("INT", CLIENT),
  "req.storage": writable("STEVEDORE", CLIENT),
  "req.time": readOnly("TIME", CLIENT),
  "req.trace": writable("BOOL", CLIENT, { since: "7.4" }),
  "req.transport": readOnly("STRING", CLIENT, { initial: "HTTP/1" }),
  "req.ttl": writable("DURATION", CLIENT, NO_LIMIT),
  "req.xid": readOnly("INT", CLIENT, { initial: "2" }),

  "req_top.method": readOnly("STRING", CLIENT, { initial: "=req.method" }),
  "req_top.url": readOnly("STRING", CLIENT, { initial: "=req.url" }),
  "req_top.proto": readOnly("STRING", CLIENT, { initial: "=req.proto" }),
  "req_top.time": readOnly("TIME", CLIENT, { initial: "=req.time" }),

  "bereq.method": writable("STRING", BEREQ, { rule: "method", initial: "=req.method" }),
  "bereq.url": writable("STRING", BEREQ, { rule: "url", initial: "=req.url" }),
  "bereq.proto": proto(BEREQ),
  "bereq.backend": writable("BACKEND", BEREQ, { initial: "=req.backend_hint" }),
  "bereq.between_bytes_timeout": timeout(BACKEND, "=param.between_bytes_timeout", BEREQ),
  "bereq.body": body([], { unset: { places: FETCH } }),
  "bereq.connect_timeout": timeout(BEREQ, "=param.connect_timeout"),
  "bereq.filters": writable("STRING", FETCH, { since: "7.7", rule: "filters", initial: "" }),
  "bereq.first_byte_timeout": timeout(BACKEND, "=param.first_byte_timeout", BEREQ),
  "bereq.hash": readOnly("BLOB", BEREQ, { initial: "=req.hash" }),
  "bereq.is_bgfetch": readOnly("BOOL", BACKEND),
  "bereq.is_hitmiss": readOnly("BOOL", BACKEND),
  "bereq.is_hitpass": readOnly("BOOL", BACKEND),
  "bereq.retries": readOnly("INT", BACKEND),
  "bereq.retry_connect": writable("BOOL", BACKEND, { since: "9.0", initial: "true" }),
  "bereq.task_deadline": { ...timeout(PIPE, "=param.pipe_task_deadline"), since: "7.5" },
  "bereq.time": readOnly("TIME", BEREQ),
  "bereq.trace": writable("BOOL", BACKEND, { since: "7.4" }),
  "bereq.uncacheable": readOnly("BOOL", BACKEND),
  "bereq.xid": readOnly("INT", BEREQ, { initial: "3" }),

  "beresp.proto": proto(BERESP),
  "beresp.status": writable("INT", BERESP, { rule: "status", initial: "200" }),
  "beresp.reason": writable("STRING", BERESP, { rule: "reason", initial: "OK" }),
  "beresp.age": readOnly("DURATION", BERESP),
  "beresp.backend": readOnly("BACKEND", BERESP, { initial: "=bereq.backend" }),
  "beresp.backend.ip": readOnly("IP", RESPONSE, {
    syntax: "4.0",
    needsConnection: true,
    initial: "127.0.0.1:8080",
  }),
  "beresp.backend.name": readOnly("STRING", BERESP),
  "beresp.body": body(["vcl_backend_error"]),
  "beresp.do_esi": writable("BOOL", BERESP, { fixedByFilters: true }),
  "beresp.do_gunzip": writable("BOOL", BERESP, { fixedByFilters: true }),
  "beresp.do_gzip": writable("BOOL", BERESP, { fixedByFilters: true }),
  "beresp.do_stream": writable("BOOL", BERESP, { initial: "true" }),
  "beresp.filters": writable("STRING", RESPONSE, {
    rule: "filters",
    needsConnection: true,
    initial: "",
  }),
  "beresp.grace": writable("DURATION", BERESP, { initial: "=param.default_grace" }),
  "beresp.keep": writable("DURATION", BERESP, { initial: "=param.default_keep" }),
  "beresp.storage": writable("STEVEDORE", BERESP, { initial: "s0" }),
  "beresp.storage_hint": writable("STRING", BERESP, { syntax: "4.0", until: "9.0" }),
  "beresp.time": readOnly("TIME", BERESP),
  "beresp.transit_buffer": writable("BYTES", RESPONSE, { since: "7.3" }),
  "beresp.ttl": writable("DURATION", BERESP, { initial: "=param.default_ttl" }),
  "beresp.uncacheable": writable("BOOL", BERESP),
  "beresp.was_304": readOnly("BOOL", BERESP),

  "obj.proto": readOnly("STRING", HIT, { initial: "HTTP/1.1" }),
  "obj.status": readOnly("INT", HIT, { initial: "200" }),
  "obj.reason": readOnly("STRING", HIT, { initial: "OK" }),
  "obj.age": readOnly("DURATION", OBJ),
  "obj.can_esi": readOnly("BOOL", OBJ),
  "obj.grace": readOnly("DURATION", OBJ, { initial: "=param.default_grace" }),
  "obj.hits": readOnly("INT", OBJ),
  "obj.keep": readOnly("DURATION", OBJ, { initial: "=param.default_keep" }),
  "obj.storage": readOnly("STEVEDORE", OBJ, { initial: "s0" }),
  "obj.time": readOnly("TIME", OBJ),
  "obj.ttl": readOnly("DURATION", OBJ, { initial: "=param.default_ttl" }),
  "obj.uncacheable": readOnly("BOOL", ["vcl_deliver"]),

  "obj_stale.proto": stale("STRING", "HTTP/1.1"),
  "obj_stale.status": stale("INT", "200"),
  "obj_stale.reason": stale("STRING", "OK"),
  "obj_stale.age": stale("DURATION", "=param.default_ttl"),
  "obj_stale.can_esi": stale("BOOL"),
  "obj_stale.grace": stale("DURATION", "=param.default_grace"),
  "obj_stale.hits": stale("INT"),
  "obj_stale.is_valid": stale("BOOL", "true"),
  "obj_stale.keep": stale("DURATION", "=param.default_keep"),
  "obj_stale.storage": stale("STEVEDORE", "s0"),
  "obj_stale.time": stale("TIME"),
  "obj_stale.ttl": stale("DURATION"),
  "obj_stale.uncacheable": stale("BOOL"),

  "resp.proto": proto(RESP),
  "resp.status": writable("INT", RESP, { rule: "status", initial: "200" }),
  "resp.reason": writable("STRING", RESP, { rule: "reason", initial: "OK" }),
  "resp.body": body(["vcl_synth"]),
  "resp.do_esi": writable("BOOL", RESP, { syntax: "4.1", fixedByFilters: true, initial: "true" }),
  "resp.filters": writable("STRING", RESP, { rule: "filters", initial: "" }),
  "resp.is_streaming": readOnly("BOOL", RESP),
  "resp.time": readOnly("TIME", RESP),

  "storage.<name>": readOnly("STEVEDORE", ALL),
  // Before 7.5, varnishd crashes if the storage lacks the figure, and a module cannot ask first.
  "storage.<name>.free_space": readOnly("BYTES", ALL, { since: "7.5", initial: "104857600" }),
  "storage.<name>.happy": readOnly("BOOL", ALL, { since: "7.5" }),
  "storage.<name>.used_space": readOnly("BYTES", ALL, { since: "7.5" }),

  "param.backend_idle_timeout": param("DURATION", "60"),
  "param.backend_wait_limit": param("INT"),
  "param.backend_wait_timeout": param("DURATION"),
  "param.between_bytes_timeout": param("DURATION", "60"),
  "param.connect_timeout": param("DURATION", "3.5"),
  "param.default_grace": param("DURATION", "10"),
  "param.default_keep": param("DURATION"),
  "param.default_ttl": param("DURATION", "120"),
  "param.first_byte_timeout": param("DURATION", "60"),
  "param.idle_send_timeout": param("DURATION", "60"),
  "param.max_esi_depth": param("INT", "5"),
  "param.max_restarts": param("INT", "4"),
  "param.max_retries": param("INT", "4"),
  "param.pipe_task_deadline": param("DURATION"),
  "param.pipe_timeout": param("DURATION", "60"),
  "param.send_timeout": param("DURATION", "600"),
  "param.shortlived": param("DURATION", "10"),
  "param.timeout_idle": param("DURATION", "5"),
  "param.transit_buffer": param("BYTES"),
  "param.uncacheable_ttl": param("DURATION", "120"),
} satisfies Record<string, VariableFacts>;

/** The type of each variable, by its name. */
export type VariableTypes = { [Name in keyof typeof TABLE]: (typeof TABLE)[Name]["type"] };

export interface Variable extends VariableFacts {
  /** As VCL spells it. */
  name: string;
  /** As C and C++ spell it: `req_url`, `storage_happy`. */
  id: string;
  /** It belongs to one storage, whose name takes the place of `<name>`. */
  isOfStorage: boolean;
}

export const VARIABLES: readonly Variable[] = Object.entries<VariableFacts>(TABLE).map(
  ([name, facts]) => ({
    ...facts,
    name,
    id: name.replace(".<name>", "").replaceAll(".", "_"),
    isOfStorage: name.includes("<name>"),
  }),
);

export const ACTIONS = ["read", "write", "unset"] as const;

export type Action = (typeof ACTIONS)[number];

/** Where and when one action is possible. It is never possible if `places` is empty. */
export interface Use {
  places: Places;
  syntax?: Syntax;
  since?: Series;
  until?: Series;
}

export function useOf(variable: Variable, action: Action): Use {
  const { syntax, since, until, unset } = variable;
  if (action === "read") return { places: variable.read, syntax, since, until };
  if (action === "write") {
    return { places: variable.write, syntax: variable.writeSyntax ?? syntax, since, until };
  }
  return { places: unset?.places ?? [], syntax, since: since ?? unset?.since, until };
}
