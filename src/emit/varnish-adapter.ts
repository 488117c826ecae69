/**
 * adapter.c: the functions that vmodtool declares, each passing its call on to a shim. It is C, so
 * that the compiler holds it to vmodtool's own header.
 */
import { callablesOf, mayBeLeftOut, objectsOf, texts, usesArgStruct } from "../model/interface.ts";
import type { Argument, Callable, Type, Vmod, VmodObject } from "../model/interface.ts";
import { cName, enumsOf, HOST_EVENT, qualifiedName } from "../model/names.ts";
import { factsOf } from "../model/types.ts";
import { block, call, file, generatedNotice, lines } from "./c-text.ts";
import { crosses, destroyerName, destroyerPrototype, shimName, shimPrototype } from "./shim-abi.ts";

function vrtType(type: Type): string {
  return factsOf(type).state ? "struct vmod_priv*" : `VCL_${type.name}`;
}

function objectStruct(vmod: Vmod, object: VmodObject): string {
  return `struct VPFX(${vmod.name}_${object.name})`;
}

function parameters(vmod: Vmod, callable: Callable): string[] {
  const { kind, member, object } = callable;
  const list = ["VRT_CTX"];
  if (object) list.push(`${objectStruct(vmod, object)}* self`);
  if (kind === "constructor") list.push(`${objectStruct(vmod, member)}** self`, "const char* name");
  if (usesArgStruct(member)) return [...list, `struct VARGS(${cName(callable)})* args`];
  return [...list, ...member.args.map((arg, index) => `${vrtType(arg.type)} a${index}`)];
}

function enumTable(callable: Callable, type: Type): string {
  return `enum${enumsOf(callable).findIndex((use) => use.type === type)}`;
}

function shimArguments(callable: Callable, arg: Argument, index: number): string[] {
  if (!crosses(arg)) return [];
  const field = arg.cName ?? arg.name ?? `arg${index + 1}`;
  const raw = usesArgStruct(callable.member) ? `args->${field}` : `a${index}`;
  const value = arg.type.values
    ? `vmk_enum_index(${enumTable(callable, arg.type)}, ${raw})`
    : `vmk_from_${arg.type.name}(ctx, ${raw})`;
  return mayBeLeftOut(arg) ? [`args->valid_${field}`, value] : [value];
}

function forward(vmod: Vmod, callable: Callable): string {
  const subject = { function: [], constructor: ["name"], method: ["self"] }[callable.kind];
  const args = callable.member.args.flatMap((arg, index) => shimArguments(callable, arg, index));
  const shim = call(shimName(callable), ["vmk_host(ctx)", ...subject, ...args], 12);
  if (callable.kind === "constructor") return `*self = ${shim};`;
  const { returns } = callable.member;
  if (returns.name === "VOID") return `${shim};`;
  if (returns.values) return `return ${enumTable(callable, returns)}[${shim}];`;
  const where = `"${qualifiedName(vmod, callable)}"`;
  return `${call(`return vmk_to_${returns.name}`, ["ctx", where, shim])};`;
}

function adapter(vmod: Vmod, callable: Callable): string {
  const result = callable.kind === "constructor" ? "VCL_VOID" : vrtType(callable.member.returns);
  const tables = enumsOf(callable).map(({ type }) => {
    // A result was lowered to a STRING, so vmodtool has no symbols for its values.
    const isResult = type.name === "STRING";
    const values = texts(type.values).map((value) =>
      isResult ? `"${value}"` : `&VENUM(${value})`,
    );
    const table = `${isResult ? "VCL_STRING" : "VCL_ENUM*"} const ${enumTable(callable, type)}[]`;
    return `static ${table} = {${values.join(", ")}, NULL};`;
  });
  const head = call(`${result} VPFX(${cName(callable)})`, parameters(vmod, callable));
  return lines(`${shimPrototype(callable)};`, block(head, ...tables, forward(vmod, callable)));
}

function destroyer(vmod: Vmod, object: VmodObject): string {
  const head = `VCL_VOID VPFX(${object.name}__fini)(${objectStruct(vmod, object)}** self)`;
  return lines(
    `${destroyerPrototype(object)};`,
    block(head, `${destroyerName(object)}(*self);`, "*self = NULL;"),
  );
}

/** `vmod` is the lowered module, which has the field names that this vmodtool used. */
export function emitVarnishAdapter(vmod: Vmod): string {
  return file(
    `// ${generatedNotice(vmod)}`,
    '#include "vcc_if.c"\n\n#include "adapter.h"',
    block(
      `int VPFX(${HOST_EVENT})(VRT_CTX, struct vmod_priv* priv, enum vcl_event_e event)`,
      "return vmk_varnish_event(ctx, priv, event);",
    ),
    ...callablesOf(vmod).map((callable) => adapter(vmod, callable)),
    ...objectsOf(vmod).map((object) => destroyer(vmod, object)),
  );
}
