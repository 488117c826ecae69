/** How a default value of a type is written. `null` is the only default of a pointer. */
export type DefaultKind = "string" | "integer" | "real" | "boolean" | "enum" | "null" | "none";

export interface TypeFacts {
  /** The SDK type that an author sees. */
  cpp: string;
  /** The C type in which a value crosses between a host and a shim (see host.h). */
  abi: string;
  default: DefaultKind;
  /** State that varnishd supplies: VCL does not write such an argument. */
  state?: true;
}

const handle = (cpp: string): TypeFacts => ({ cpp, abi: "const void*", default: "null" });
const state = (cpp: string): TypeFacts => ({ cpp, abi: "void**", default: "none", state: true });

/** All that is known about each VCL type. Every emitter reads this table. */
export const TYPES = {
  ACL: handle("vmodkit::Acl"),
  BACKEND: handle("vmodkit::Backend"),
  BLOB: { cpp: "vmodkit::Blob", abi: "vmk_blob", default: "null" },
  BODY: handle("vmodkit::Body"),
  BOOL: { cpp: "bool", abi: "bool", default: "boolean" },
  BYTES: { cpp: "vmodkit::Bytes", abi: "int64_t", default: "integer" },
  DURATION: { cpp: "vmodkit::Duration", abi: "double", default: "real" },
  ENUM: { cpp: "vmodkit::String", abi: "const char*", default: "enum" },
  HEADER: { cpp: "vmodkit::Header", abi: "vmk_header", default: "null" },
  HTTP: { cpp: "vmodkit::Http", abi: "vmk_http", default: "null" },
  INT: { cpp: "vmodkit::Int", abi: "int64_t", default: "integer" },
  IP: { cpp: "vmodkit::Ip", abi: "vmk_ip", default: "null" },
  PROBE: handle("vmodkit::Probe"),
  REAL: { cpp: "vmodkit::Real", abi: "double", default: "real" },
  REGEX: handle("vmodkit::Regex"),
  STEVEDORE: handle("vmodkit::Stevedore"),
  STRANDS: { cpp: "vmodkit::Strands", abi: "vmk_strands", default: "null" },
  STRING: { cpp: "vmodkit::String", abi: "const char*", default: "string" },
  SUB: handle("vmodkit::Sub"),
  TIME: { cpp: "vmodkit::Time", abi: "double", default: "real" },
  VOID: { cpp: "void", abi: "void", default: "none" },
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
