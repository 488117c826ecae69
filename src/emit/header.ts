/** NAME.vmod.hpp: what the module's C++ includes and must define. */
import { cString } from "../model/defaults.ts";
import { callablesOf, mayBeAbsent, texts, type Callable, type Vmod } from "../model/interface.ts";
import { cppName, cppNamespace, enumsOf } from "../model/names.ts";
import { block, call, comment, file, generatedNotice, lines } from "./c-text.ts";
import { cppHead, cppParameters, cppSignature, eventSignature } from "./cpp-signature.ts";

function enumClasses(callables: readonly Callable[]): string[] {
  const byName = new Map(callables.flatMap(enumsOf).map(({ name, type }) => [name, type]));
  return [...byName].map(
    ([name, type]) =>
      `enum class ${cppName(name)} { ${texts(type.values).map(cppName).join(", ")} };`,
  );
}

function counters(vmod: Vmod): string {
  const members = vmod.counters.map(({ name, summary }) =>
    lines(comment(summary, "///"), `vmodkit::Counter ${cppName(name)};`),
  );
  return `${block("struct Counters", ...members)};

/// The module's own counters, which all VCLs share.
inline Counters& counters() noexcept {
  return *reinterpret_cast<Counters*>(vmodkit::detail::module_counters);
}`;
}

function declaration(vmod: Vmod, callable: Callable, all: readonly Callable[]): string | false {
  const { kind, member } = callable;
  const doc = comment(member.doc, "///");
  if (kind === "method") return false;
  if (kind === "function") {
    return lines(doc, `${call(cppHead(vmod, callable), cppParameters(vmod, callable), 1)};`);
  }
  const own = all.filter((other) => other === callable || other.object === member);
  return lines(
    doc,
    doc && "///",
    `/// Define this class in ${vmod.name}.cpp, or in a header that it includes, with:`,
    ...own.map((other) => `///   ${cppSignature(vmod, other)};`),
    `class ${cppName(member.name)};`,
  );
}

export function emitHeader(vmod: Vmod): string {
  const callables = callablesOf(vmod);
  const hasCounters = vmod.counters.length > 0;
  return file(
    `// ${generatedNotice(vmod)}\n#pragma once`,
    callables.some(({ member }) => member.args.some(mayBeAbsent)) && "#include <optional>",
    lines("#include <vmodkit/context.hpp>", hasCounters && "#include <vmodkit/counters.hpp>"),
    `namespace ${cppNamespace(vmod)} {`,
    vmod.version && `inline constexpr char declared_version[] = ${cString(vmod.version.text)};`,
    lines(...enumClasses(callables)),
    hasCounters && counters(vmod),
    vmod.event && `${eventSignature(cppName(vmod.event.text))};`,
    ...callables.map((callable) => declaration(vmod, callable, callables)),
    `}  // namespace ${cppNamespace(vmod)}`,
  );
}
