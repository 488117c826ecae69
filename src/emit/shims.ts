/**
 * NAME.shims.hpp: the same for every host. It is compiled right after the module's main source,
 * so it sees the author's classes, and the compiler can inline a body into its shim.
 */
import { cString } from "../model/defaults.ts";
import { callablesOf, mayBeAbsent, mayBeLeftOut, objectsOf, texts } from "../model/interface.ts";
import type { Argument, Callable, Vmod, VmodObject } from "../model/interface.ts";
import { cName, cppMemberName, cppName, cppNamespace, qualifiedName } from "../model/names.ts";
import { subroutinesIn } from "../model/scopes.ts";
import { factsOf, type Form } from "../model/types.ts";
import { block, call, file, generatedNotice, lines } from "./c-text.ts";
import { cppArgumentType, cppSignature, cppSymbol, cppType } from "./cpp-signature.ts";
import { abiResult, crosses, destroyerPrototype, shimPrototype } from "./shim-abi.ts";

/** The results that point at memory which the module chose. */
const POINTER_FORMS: readonly Form[] = ["text", "strands", "blob", "header"];

function className(vmod: Vmod, object: VmodObject): string {
  return `${cppNamespace(vmod)}::${cppName(object.name)}`;
}

function argument(vmod: Vmod, callable: Callable, arg: Argument, index: number): string {
  const type = cppType(vmod, callable, arg.type);
  if (factsOf(arg.type).state) {
    return `vmodkit::Abi::state<${type}>(ctx${crosses(arg) ? `, a${index}` : ""})`;
  }
  const value = `vmodkit::Abi::from<${type}>(a${index})`;
  return mayBeAbsent(arg) ? `has_a${index} ? std::optional(${value}) : std::nullopt` : value;
}

function restriction(callable: Callable): string | false {
  const scopes = callable.kind === "constructor" ? [] : texts(callable.member.restrict);
  const allowed = subroutinesIn(scopes).map((name) => `Subroutine::${name}`);
  const args = ["ctx", `{${allowed.join(", ")}}`, cString(scopes.join(", "))];
  return (
    scopes.length > 0 &&
    `using vmodkit::Subroutine;\n${call("vmodkit::detail::restrict_to", args)};`
  );
}

/** For `ctx.is_given`. */
function givenArguments({ member }: Callable): string | false {
  const entries = member.args.flatMap((arg, index) =>
    mayBeLeftOut(arg) ? `{"${arg.name ?? `arg${index + 1}`}", has_a${index}}` : [],
  );
  return (
    entries.length > 0 &&
    lines(
      `const vmodkit::detail::OptionalArgument given[] = {${entries.join(", ")}};`,
      "vmodkit::Abi::note_given(ctx, given);",
    )
  );
}

function invocation(vmod: Vmod, callable: Callable): string {
  const args = callable.member.args.map((arg, index) => argument(vmod, callable, arg, index));
  if (callable.kind === "constructor") {
    const construct = `vmodkit::detail::construct<${cppSymbol(vmod, callable)}>`;
    return `return ${call(construct, ["ctx", "name", ...args], 12)};`;
  }
  const target = callable.object
    ? `vmodkit::detail::self<${className(vmod, callable.object)}>(self).${cppMemberName(callable)}`
    : cppSymbol(vmod, callable);
  const { returns } = callable.member;
  if (returns.name === "VOID") return `${call(target, ["ctx", ...args])};`;
  const converted = returns.values
    ? `vmodkit::Abi::to_index(static_cast<int>(result), ${returns.values.length})`
    : "vmodkit::Abi::to(ctx, result)";
  return lines(
    `${call(`const auto result = ${target}`, ["ctx", ...args])};`,
    !returns.values &&
      POINTER_FORMS.includes(factsOf(returns).form) &&
      "vmodkit::detail::require_lasting(result);",
    `return ${converted};`,
  );
}

/** A class is the author's, so the header cannot hold it to the declaration. This does. */
function classCheck(vmod: Vmod, callable: Callable): string | false {
  if (callable.kind === "function") return false;
  const owner = className(vmod, callable.object ?? callable.member);
  const types = callable.member.args.map((arg) => cppArgumentType(vmod, callable, arg));
  const advice = cString(`class ${owner} needs the public member ${cppSignature(vmod, callable)}`);
  if (callable.kind === "constructor") {
    const where = cString(
      `define class ${owner} in ${vmod.name}.cpp, or in a header that it includes`,
    );
    const constructible = `vmodkit::detail::Constructible<${[owner, ...types].join(", ")}>`;
    return lines(
      `${call("static_assert", [`vmodkit::detail::Complete<${owner}>`, where])};`,
      `${call("static_assert", [constructible, advice])};`,
    );
  }
  const result = cppType(vmod, callable, callable.member.returns);
  const signature = `vmodkit::detail::Signature<${[result, ...types].join(", ")}>`;
  const concept = `vmk_has_${cName(callable)}`;
  return lines(
    "template <class Object>",
    `${block(`concept ${concept} = requires`, `${signature}::match(&Object::${cppMemberName(callable)});`)};`,
    `${call("static_assert", [`${concept}<${owner}>`, advice])};`,
  );
}

function shim(vmod: Vmod, callable: Callable): string {
  const where = cString(qualifiedName(vmod, callable));
  const guarded = `return vmodkit::detail::guarded<${abiResult(callable)}>(host, ${where}, `;
  const body = block(
    "[&](vmodkit::Context& ctx)",
    restriction(callable),
    givenArguments(callable),
    invocation(vmod, callable),
  );
  return lines(
    classCheck(vmod, callable),
    block(`extern "C" ${shimPrototype(callable)} noexcept`, `${guarded}${body});`),
  );
}

function destroyer(vmod: Vmod, object: VmodObject): string {
  const head = `extern "C" ${destroyerPrototype(object)} noexcept`;
  return block(head, `vmodkit::detail::destroy<${className(vmod, object)}>(self);`);
}

function description(vmod: Vmod): string {
  const own = vmod.event && `${cppNamespace(vmod)}::${cppName(vmod.event.text)}`;
  const receivers = vmod.hasTypeScript
    ? ["vmodkit::engine::before_event", own, "vmodkit::engine::after_event"]
    : [own];
  const event = receivers.some(Boolean)
    ? block(
        "[](vmk_ctx* host, vmk_event event)",
        "vmodkit::Context ctx(host);",
        ...receivers.map((name) => name && `${name}(ctx, static_cast<vmodkit::Event>(event));`),
      )
    : undefined;
  return `${block(
    "constinit const vmk_module vmk_this_module =",
    `.name = ${cString(vmod.name)},`,
    `.has_counters = ${String(vmod.counters.length > 0)},`,
    `.event = ${event ?? "nullptr"},`,
  )};`;
}

export function emitShims(vmod: Vmod): string {
  return file(
    `// ${generatedNotice(vmod)}`,
    `#include <vmodkit/shim.hpp>\n\n#include "${vmod.name}.vmod.hpp"`,
    description(vmod),
    ...callablesOf(vmod).map((callable) => shim(vmod, callable)),
    ...objectsOf(vmod).map((object) => destroyer(vmod, object)),
  );
}
