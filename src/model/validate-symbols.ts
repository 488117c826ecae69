/** Finds two declarations that would get one name in VCL, C or C++. */
import type { Position, Report } from "./diagnostics.ts";
import { callablesOf, texts, type Vmod } from "./interface.ts";
import { cName, cppMemberName, cppName, enumsOf, HOST_EVENT, memberPath } from "./names.ts";
import { C_RESERVED } from "./reserved.ts";

interface Claim {
  what: string;
  at: Position;
  names: { VCL?: string[]; C?: string[]; "C++"?: string[] };
}

export function checkSymbols(vmod: Vmod, report: Report): void {
  const owners = new Map<string, Claim>();
  for (const claim of claimsOf(vmod)) {
    const keys = Object.entries(claim.names).flatMap(([language, names]) =>
      names.map((name) => `${language} name ${name}`),
    );
    const taken = keys.find((key) => owners.has(key));
    const owner = taken === undefined ? undefined : owners.get(taken);
    if (owner?.what === claim.what) {
      report(claim.at, `${claim.what} is already declared on line ${owner.at.line}`, "rename one");
    } else if (owner) {
      report(claim.at, `${claim.what} and ${owner.what} both get the ${taken ?? ""}`, "rename one");
    } else if (claim.names.C?.some((name) => C_RESERVED.has(name))) {
      report(
        claim.at,
        `${claim.what} has a name that C reserves`,
        "rename it, and keep this name as an alias",
      );
    }
    for (const key of keys) if (!owners.has(key)) owners.set(key, claim);
  }
}

function* claimsOf(vmod: Vmod): Generator<Claim> {
  yield { what: "the event glue", at: vmod.at, names: { C: [HOST_EVENT, "event_f"] } };
  if (vmod.version)
    yield { what: "the version", at: vmod.at, names: { "C++": ["declared_version"] } };
  if (vmod.counters.length > 0) {
    yield { what: "the counters", at: vmod.at, names: { "C++": ["Counters", "counters"] } };
  }
  for (const { name, at } of vmod.counters) {
    yield { what: `counter ${name}`, at, names: { "C++": [`Counters::${cppName(name)}`] } };
  }
  if (vmod.event) {
    const { text, at } = vmod.event;
    yield { what: `event function ${text}`, at, names: { "C++": [cppName(text)] } };
  }

  const enums = new Map<string, string>();
  for (const callable of callablesOf(vmod)) {
    const { kind, member, object } = callable;
    yield {
      what: `${kind === "constructor" ? "object" : kind} ${memberPath(callable)}`,
      at: member.at,
      names: {
        VCL: [memberPath(callable)],
        C: [cName(callable), ...(kind === "constructor" ? [`${member.name}__fini`] : [])],
        "C++": [(object ? `${object.name}::` : "") + cppMemberName(callable)],
      },
    };
    // Several ENUMs may share one enum class if their values are the same.
    for (const { name, type } of enumsOf(callable)) {
      const values = texts(type.values).join(", ");
      if (enums.get(name) === values) continue;
      enums.set(name, values);
      yield { what: `ENUM {${values}}`, at: type.at, names: { "C++": [cppName(name)] } };
    }
  }

  for (const { name, object, at } of vmod.aliases) {
    const path = object === undefined ? name : `${object}.${name}`;
    yield { what: `alias ${path}`, at, names: { VCL: [path] } };
  }
}
