/** Describes a module as plain data. */
import { textOfCString } from "../model/defaults.ts";
import { DeclarationError, reportForAnyLanguage, type Diagnostic } from "../model/diagnostics.ts";
import { aliasesOf, functionsOf, objectsOf, texts, visibleArgs } from "../model/interface.ts";
import type { Argument, Callable, Func, Vmod, VmodObject } from "../model/interface.ts";
import { vclSignature } from "../model/signature.ts";
import { describeFailures } from "../system/checks.ts";
import { isElf } from "../system/elf.ts";
import { readVmodBinary } from "../varnish/binary.ts";
import { surveyVarnish, type VarnishOptions } from "../varnish/installation.ts";
import { loadProblems } from "../varnish/loadable.ts";
import { loadDeclaration } from "../declare/declaration.ts";

export interface ArgumentDescription {
  name: string | null;
  type: string;
  /** An ENUM's values. */
  values?: string[];
  /** A string's text. Any other default stands as in the .vcc. */
  default?: string;
  optional: boolean;
}

interface CallDescription {
  name: string;
  signature: string;
  args: ArgumentDescription[];
  doc: string;
}

export interface FunctionDescription extends CallDescription {
  returns: string;
  restrict: string[];
  aliases: string[];
}

export interface ObjectDescription extends CallDescription {
  methods: FunctionDescription[];
}

export interface VmodDescription {
  name: string;
  summary: string;
  abi: "vrt" | "strict";
  functions: FunctionDescription[];
  objects: ObjectDescription[];
  counters: { name: string; type: string; summary: string }[];
  /** The rest is known only of a binary. The VRT version that it needs, unless its ABI is strict. */
  vrt?: string;
  /** The build of Varnish that it was compiled against. */
  builtFor?: string;
  /** Whether this machine's Varnish can load it. */
  loadable?: boolean;
  /** Why not. */
  problems?: string[];
}

function describeArgument({ name, type, default: token, optional }: Argument): ArgumentDescription {
  return {
    name: name ?? null,
    type: type.name,
    ...(type.values && { values: texts(type.values) }),
    ...(token && { default: textOfCString(token.text) ?? token.text }),
    optional,
  };
}

function describeCall(vmod: Vmod, callable: Callable): CallDescription {
  const { member } = callable;
  return {
    name: member.name,
    signature: vclSignature(vmod.name, callable),
    args: visibleArgs(member).map(describeArgument),
    doc: member.doc,
  };
}

function describeFunction(vmod: Vmod, member: Func, object?: VmodObject): FunctionDescription {
  const callable: Callable = object
    ? { kind: "method", member, object }
    : { kind: "function", member };
  return {
    ...describeCall(vmod, callable),
    returns: member.returns.name,
    restrict: texts(member.restrict),
    aliases: aliasesOf(vmod, callable).map((alias) => alias.name),
  };
}

export function describe(vmod: Vmod): VmodDescription {
  return {
    name: vmod.name,
    summary: vmod.summary,
    abi: vmod.abi,
    functions: functionsOf(vmod).map((member) => describeFunction(vmod, member)),
    objects: objectsOf(vmod).map((member) => ({
      ...describeCall(vmod, { kind: "constructor", member }),
      methods: member.methods.map((method) => describeFunction(vmod, method, member)),
    })),
    counters: vmod.counters.map(({ name, type, summary }) => ({ name, type, summary })),
  };
}

async function inspectBinary(file: string, options: VarnishOptions): Promise<VmodDescription> {
  const binary = readVmodBinary(file);
  const { checks, installation } = await surveyVarnish(options);
  const problems = installation
    ? await loadProblems(binary, installation)
    : [describeFailures(checks)];
  const { vrt, abi } = binary;
  return {
    ...describe(binary.vmod),
    ...(vrt && { vrt: `${vrt.major}.${vrt.minor}` }),
    builtFor: abi,
    loadable: problems.length === 0,
    problems,
  };
}

/** Describes a `.vcc`, a `.vmod.ts`, or any built VMOD, whose code is not run. */
export async function inspect(
  file: string,
  options: VarnishOptions = {},
): Promise<VmodDescription> {
  if (/\.so(?:\.\d+)*$/.test(file) || isElf(file)) return inspectBinary(file, options);
  const diagnostics: Diagnostic[] = [];
  const declared = await loadDeclaration(file, reportForAnyLanguage(diagnostics));
  if (!declared || diagnostics.length > 0) throw new DeclarationError(diagnostics);
  return describe(declared.vmod);
}
