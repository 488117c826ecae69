/** How a default value of a type is written. `null` is the only default of a pointer. */
export type DefaultKind = "string" | "integer" | "real" | "boolean" | "enum" | "null" | "none";

/** How a value looks from JavaScript: a member of `vmk_value` in the Node host's link.h. */
export type Form =
  | "void"
  | "boolean"
  | "integer"
  | "real"
  | "time"
  | "text"
  | "strands"
  | "blob"
  | "ip"
  | "header"
  | "http"
  | "handle";

const HTTP = '"req" | "req_top" | "resp" | "obj" | "bereq" | "beresp"';

/** The TypeScript type of each form, as an argument and as a result. */
const FORM_TYPES: Record<Form, [argument: string, result: string]> = {
  void: ["never", "void"],
  boolean: ["boolean", "boolean"],
  integer: ["number | bigint", "number | bigint"],
  real: ["number", "number"],
  time: ["number | Date", "number"],
  text: ["string | Uint8Array | null", "string | null"],
  strands: ["string | Uint8Array | null | readonly (string | Uint8Array | null)[]", "string"],
  blob: ["Uint8Array | null", "Uint8Array"],
  ip: ["string", "string | null"],
  header: [`\`\${${HTTP}}.http.\${string}\``, "string"],
  http: [HTTP, HTTP],
  handle: ["never", "null"],
};

/** Written out in full, so that a generated file imports nothing. */
const handleType = (kind: string): string => `{ readonly kind: "${kind}" }`;

/** The handles that a test in Node can make. */
const HANDLE_TYPES: Partial<Record<TypeName, [argument: string, result: string]>> = {
  ACL: [handleType("ACL"), `${handleType("ACL")} | null`],
  BACKEND: [`${handleType("BACKEND")} | null`, `${handleType("BACKEND")} | null`],
  PROBE: [handleType("PROBE"), `${handleType("PROBE")} | null`],
  REGEX: [handleType("REGEX"), handleType("REGEX")],
  SUB: [handleType("SUB"), handleType("SUB")],
};

/** The TypeScript type of a VCL type, as an argument and as a result. */
export function typeScriptTypes(type: { name: TypeName }): [argument: string, result: string] {
  return HANDLE_TYPES[type.name] ?? FORM_TYPES[factsOf(type).form];
}

export interface TypeFacts {
  /** The SDK type that an author sees. */
  cpp: string;
  /** The C type in which a value crosses between a host and a shim (see host.h). */
  abi: string;
  form: Form;
  default: DefaultKind;
  /** State that varnishd supplies: VCL does not write such an argument. */
  state?: true;
}

const handle = (cpp: string): TypeFacts => ({
  cpp,
  abi: "const void*",
  form: "handle",
  default: "null",
});
const state = (cpp: string): TypeFacts => ({
  cpp,
  abi: "void**",
  form: "void",
  default: "none",
  state: true,
});

/** All that is known about each VCL type. Every emitter reads this table. */
const TYPES = {
  ACL: handle("vmodkit::Acl"),
  BACKEND: handle("vmodkit::Backend"),
  BLOB: { cpp: "vmodkit::Blob", abi: "vmk_blob", form: "blob", default: "null" },
  BODY: handle("vmodkit::Body"),
  BOOL: { cpp: "bool", abi: "bool", form: "boolean", default: "boolean" },
  BYTES: { cpp: "vmodkit::Bytes", abi: "int64_t", form: "integer", default: "integer" },
  DURATION: { cpp: "vmodkit::Duration", abi: "double", form: "real", default: "real" },
  ENUM: { cpp: "vmodkit::String", abi: "const char*", form: "text", default: "enum" },
  HEADER: { cpp: "vmodkit::Header", abi: "vmk_header", form: "header", default: "null" },
  HTTP: { cpp: "vmodkit::Http", abi: "vmk_http", form: "http", default: "null" },
  INT: { cpp: "vmodkit::Int", abi: "int64_t", form: "integer", default: "integer" },
  IP: { cpp: "vmodkit::Ip", abi: "vmk_ip", form: "ip", default: "null" },
  PROBE: handle("vmodkit::Probe"),
  REAL: { cpp: "vmodkit::Real", abi: "double", form: "real", default: "real" },
  REGEX: handle("vmodkit::Regex"),
  STEVEDORE: handle("vmodkit::Stevedore"),
  STRANDS: { cpp: "vmodkit::Strands", abi: "vmk_strands", form: "strands", default: "null" },
  STRING: { cpp: "vmodkit::String", abi: "const char*", form: "text", default: "string" },
  SUB: handle("vmodkit::Sub"),
  TIME: { cpp: "vmodkit::Time", abi: "double", form: "time", default: "real" },
  VOID: { cpp: "void", abi: "void", form: "void", default: "none" },
  PRIV_CALL: state("vmodkit::CallState"),
  PRIV_TASK: state("vmodkit::TaskState"),
  PRIV_TOP: state("vmodkit::TopState"),
  PRIV_VCL: state("vmodkit::VclState"),
} as const satisfies Record<string, TypeFacts>;

export type TypeName = keyof typeof TYPES;

export const TYPE_NAMES = Object.keys(TYPES) as TypeName[];

export function isTypeName(name: string): name is TypeName {
  return Object.hasOwn(TYPES, name);
}

export function factsOf(type: { name: TypeName }): TypeFacts {
  return TYPES[type.name];
}
