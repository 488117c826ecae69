/** adapter.c for Node: a table that describes each call, and a function that passes it to its shim. */
import { cString, isNullToken } from "../model/defaults.ts";
import {
  aliasesOf,
  callablesOf,
  mayBeLeftOut,
  objectsOf,
  texts,
  visibleArgs,
} from "../model/interface.ts";
import type { Argument, Callable, Type, Vmod } from "../model/interface.ts";
import { cName, qualifiedName } from "../model/names.ts";
import { subroutinesIn } from "../model/scopes.ts";
import { factsOf } from "../model/types.ts";
import { block, call, file, generatedNotice, lines } from "./c-text.ts";
import {
  abiType,
  crosses,
  destroyerName,
  destroyerPrototype,
  shimName,
  shimPrototype,
} from "./shim-abi.ts";

function formOf(type: Type): string {
  return type.values ? "index" : factsOf(type).form;
}

function nameList(names: readonly string[]): string {
  return `(const char* const[]){${[...names.map(cString), "NULL"].join(", ")}}`;
}

function parameter(name: string, type: Type, required: boolean): string {
  const values = type.values ? nameList(texts(type.values)) : "NULL";
  return `{"${name}", "${type.name}", VMK_FORM_${formOf(type).toUpperCase()}, ${String(required)}, ${values}}`;
}

function defaultValue(type: Type, token: string): string {
  if (type.values) return String(texts(type.values).indexOf(token));
  return isNullToken(token) ? `(${abiType(type)}){0}` : token;
}

function shimArguments({ member }: Callable, arg: Argument): string[] {
  if (factsOf(arg.type).state) return crosses(arg) ? ["subject.site"] : [];
  const slot = `in[${visibleArgs(member).indexOf(arg)}]`;
  const value = `${slot}.${formOf(arg.type)}`;
  const passed = arg.default
    ? `${slot}.given ? ${value} : ${defaultValue(arg.type, arg.default.text)}`
    : value;
  return mayBeLeftOut(arg) ? [`${slot}.given`, passed] : [passed];
}

function forwarder(callable: Callable): string {
  const { kind, member } = callable;
  const subject = { function: [], constructor: ["subject.name"], method: ["subject.self"] }[kind];
  const args = member.args.flatMap((arg) => shimArguments(callable, arg));
  const form = member.kind === "object" ? "object" : formOf(member.returns);
  const shim = `${form === "void" ? "" : `out->${form} = `}${shimName(callable)}`;
  const parameters = [
    "vmk_ctx* ctx",
    "vmk_subject subject",
    "const vmk_value* in",
    "vmk_value* out",
  ];
  return lines(
    `${shimPrototype(callable)};`,
    block(
      call(`static void call_${cName(callable)}`, parameters),
      `${call(shim, ["ctx", ...subject, ...args])};`,
    ),
  );
}

/** vcl_synth has the most to offer: a request, a response and a body. */
function homeOf({ member }: Callable): string {
  if (member.kind === "object") return "init";
  const allowed = subroutinesIn(texts(member.restrict));
  return allowed.includes("synth") ? "synth" : (allowed[0] ?? "synth");
}

function entry(vmod: Vmod, callable: Callable, name: string): string {
  const { member, object } = callable;
  const parameters = visibleArgs(member).map((arg, index) =>
    parameter(arg.name ?? `arg${index + 1}`, arg.type, !arg.optional && !arg.default),
  );
  const result: Type = member.kind === "object" ? { name: "INT", at: member.at } : member.returns;
  return `${block(
    "",
    `.name = "${name}",`,
    `.where = "${qualifiedName(vmod, callable)}",`,
    object && `.object = "${object.name}",`,
    `.home = VMK_SUB_${homeOf(callable).toUpperCase()},`,
    parameters.length > 0 &&
      `${block(".parameters = (const vmk_parameter[])", parameters.join(",\n"))},`,
    `.count = ${parameters.length},`,
    `.result = ${parameter("result", result, true)},`,
    `.call = call_${cName(callable)},`,
    member.kind === "object" && `.destroy = ${destroyerName(member)},`,
  ).trim()},`;
}

export function emitNodeAdapter(vmod: Vmod): string {
  const callables = callablesOf(vmod);
  const entries = callables.flatMap((callable) =>
    [callable.member, ...aliasesOf(vmod, callable)].map(({ name }) => entry(vmod, callable, name)),
  );
  return file(
    `// ${generatedNotice(vmod)}\n#include "link.h"`,
    ...callables.map(forwarder),
    ...objectsOf(vmod).map((object) => `${destroyerPrototype(object)};`),
    `${block("static const vmk_callable callables[] =", ...entries, "{0},")};`,
    `${block(
      "const vmk_link vmk_node_link =",
      ".version = VMK_LINK_VERSION,",
      `.name = "${vmod.name}",`,
      ".callables = callables,",
      `.count = ${entries.length},`,
      `.counters = ${nameList(vmod.counters.map(({ name }) => name))},`,
      ".waits = &vmk_this_module_waits,",
      ".host = &vmk_host,",
      ".send_event = vmk_send_event,",
      ".release_state = vmk_state_release,",
      ".start_stream = vmk_stream_start,",
      ".stream_data = vmk_stream_data,",
      ".finish_stream = vmk_stream_finish,",
      ".close_stream = vmk_stream_close,",
    )};`,
  );
}
