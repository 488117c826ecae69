/** The counters: vsctool's input, and the C that hands its output to the host. */
import type { Counter, Vmod } from "../model/interface.ts";
import { indent } from "../markup/indent.ts";
import { file, generatedNotice } from "./c-text.ts";

function counterEntry(directive: string, counter: Counter): string {
  return file(
    `.. ${directive}:: ${counter.name}
\t:type:\t${counter.type}
\t:level:\t${counter.level}
\t:format:\t${counter.format}
\t:oneliner:\t${counter.summary}`,
    indent(counter.doc, "\t"),
  );
}

/** `directive` is `varnish_vsc`, or what the target's vsctool calls it. */
export function emitVsc(vmod: Vmod, directive: string): string {
  // vsctool sees a directive only after a line break.
  return `
.. ${directive}_begin:: ${vmod.name}
\t:oneliner:\t${vmod.summary}
\t:order:\t100

${vmod.counters.map((counter) => counterEntry(directive, counter)).join("\n")}
.. ${directive}_end:: ${vmod.name}
`;
}

export function emitCounterAdapter(vmod: Vmod): string {
  const { name } = vmod;
  return `// ${generatedNotice(vmod)}
// vsctool repeats the documentation in comments, where it may look like anything.
#pragma GCC diagnostic ignored "-Wcomment"
#include "VSC_${name}.c"

#include "adapter.h"

const vmk_vsc vmk_this_vsc = {
  .name = vsc_${name}_name,
  .size = sizeof(struct VSC_${name}),
  .json = vsc_${name}_json,
  .json_size = sizeof vsc_${name}_json,
};
`;
}
