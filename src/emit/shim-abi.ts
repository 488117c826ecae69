/** The C functions through which a host calls a module. They use only the types of host.h. */
import { mayBeLeftOut, type Argument, type Callable, type Type } from "../model/interface.ts";
import type { VmodObject } from "../model/interface.ts";
import { cName } from "../model/names.ts";
import { factsOf } from "../model/types.ts";
import { call } from "./c-text.ts";

/** An ENUM crosses as the index of its value. */
export function abiType(type: Type): string {
  return type.values ? "int" : factsOf(type).abi;
}

export function abiResult(callable: Callable): string {
  return callable.kind === "constructor" ? "void*" : abiType(callable.member.returns);
}

export function shimName(callable: Callable): string {
  return `vmk_shim_${cName(callable)}`;
}

export function destroyerName(object: VmodObject): string {
  return `vmk_shim_${object.name}__fini`;
}

/** Only a call site's state comes from the caller. The SDK finds the other kinds by itself. */
export function crosses(arg: Argument): boolean {
  return !factsOf(arg.type).state || arg.type.name === "PRIV_CALL";
}

/** The argument at `index` is `a<index>`, after `has_a<index>` if it is optional. */
export function shimPrototype(callable: Callable): string {
  const subject = { function: [], constructor: ["const char* name"], method: ["void* self"] };
  const args = callable.member.args.flatMap((arg, index) => [
    ...(mayBeLeftOut(arg) ? [`bool has_a${index}`] : []),
    ...(crosses(arg) ? [`${abiType(arg.type)} a${index}`] : []),
  ]);
  const head = `${abiResult(callable)} ${shimName(callable)}`;
  return call(head, ["vmk_ctx* host", ...subject[callable.kind], ...args], 12);
}

export function destroyerPrototype(object: VmodObject): string {
  return `void ${destroyerName(object)}(void* self)`;
}
