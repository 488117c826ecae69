/**
 * Rewrites the C that wasm2c makes of QuickJS, so that it fits native/engine/sandbox. It gets
 * the same names from every release of wasm2c, and checks that need no signal and no other thread.
 */
import { VmodkitError } from "../../../model/errors.ts";
import { keepChecksOfCycles, STACK_CHECK } from "./stack-checks.ts";

type Rule = readonly [pattern: RegExp, replacement: string];

/** The first form in each pattern is that of wasm2c 1.0.32, and the second that of later releases. */
const NAMES: readonly Rule[] = [
  [/^#include "quickjs.h"$/gm, ""],
  [/\b(?:Z_qjsZ__|w2c_qjs_0x5F)initialize\b/g, "quickjs_initialize"],
  [/\b(?:Z_qjs_instance_t|w2c_qjs)\b/g, "sandbox"],
  [/\b(?:Z_qjs|wasm2c_qjs)_free\b/g, "quickjs_free_instance"],
  [/\b(?:wasm_rt_register_func_type|wasm2c_qjs_get_func_type)\b/g, "quickjs_function_type"],
  [/\b(?:Z_qjsZ|Z_qjs|w2c_qjs|wasm2c_qjs)_/g, "quickjs_"],
  [/\bstruct (?:Z_(?:env|wasi_\w+)_instance_t|w2c_(?:env|wasi_\w+))\b/g, "sandbox"],
  [/\b(?:Z|w2c)_(env|wasi)\w*_instance\b/g, "$1"],
  [/\b(?:Z_(?:env|wasi_snapshot_preview1)Z|w2c_(?:env|wasi__snapshot__preview1))_/g, "import_"],
  [/->w2c_(?:__|0x5F_)stack_pointer\b/g, "->stack_pointer"],
  [/->w2c_(?:__|0x5F_)indirect_function_table\b/g, "->table"],
  [/->w2c_memory\b/g, "->memory"],
];

/** Each rule, with the number of places that the pinned release of QuickJS has for it. */
const COUNTED: readonly (readonly [what: string, places: number, ...Rule])[] = [
  [
    "loads and stores",
    21_044,
    /\b([if]\d\d_(?:load|store)\d*(?:_[su])?)(?:_default32)?\(&instance->memory, /g,
    "sandbox_$1(instance, ",
  ],
  ["fills", 54, /\bmemory_fill\(&instance->memory, /g, "sandbox_fill(instance, "],
  [
    "copies",
    91,
    /\bmemory_copy\(&instance->memory, &instance->memory, /g,
    "sandbox_copy(instance, ",
  ],
  ["loops", 1280, /^\s*(?:w2c|var)_L\d+:;?/gm, "$& sandbox_burn(instance, 1);"],
  ["functions", 1708, /^\s+FUNC_PROLOGUE;/gm, `  ${STACK_CHECK}`],
  [
    "changes of the stack pointer",
    1007,
    /instance->stack_pointer = ((?:w2c|var)_i\d+);/g,
    "sandbox_move_stack(instance, $1);",
  ],
];

/** The exports of which native/engine/sandbox/replaced.h has its own versions. */
const REPLACED = [
  "js_malloc_rt",
  "js_calloc_rt",
  "js_realloc_rt",
  "js_free_rt",
  "js_malloc_usable_size",
  "js_malloc_usable_size_rt",
  "JS_FreeValue",
  "JS_FreeValueRT",
  "JS_ThrowReferenceError",
  "JS_ThrowTypeError",
];

/** It changes whenever a rule does. Raise the number when a function here changes its output. */
export const REWRITE_RULES = [1, NAMES, COUNTED, REPLACED].flat(2).join("\n");

const ACCESS = /sandbox_[if]\d\d_\w+\(instance, (?:\(u64\)\(\w+\)(?: \+ (\d+)u?)?[,)])?/g;
const OFFSET_LIMIT = 2 ** 24;

function unknownForm(problem: string): VmodkitError {
  return new VmodkitError(
    "environment",
    `this wasm2c writes C in a form that vmodkit does not know (${problem}); ` +
      "use a wasm2c from wabt 1.0.32 to 1.0.40, or install vmodkit from its tarball",
  );
}

/** A load has no check, so each address must be known to stay inside the sandbox's mapping. */
function requireBoundedAccesses(code: string): void {
  if (/_(?:load|store)\w*\(&instance->/.test(code)) throw unknownForm("a load or a store");
  for (const [access, offset = "0"] of code.matchAll(ACCESS)) {
    if (access.endsWith(" ") || Number(offset) >= OFFSET_LIMIT) throw unknownForm("an address");
  }
}

/** An export only calls the function that does the work, whose name differs between releases. */
function replaceExport(code: string, name: string): string {
  const wrapper = `^\\w+ quickjs_${name}\\(sandbox\\* instance.*\\{$[^}]*?(\\w+)\\(instance, `;
  const inner = new RegExp(wrapper, "m").exec(code)?.[1];
  if (inner === undefined) throw unknownForm(`the export ${name}`);
  return code
    .replace(new RegExp(`\\b${inner}(?=\\(sandbox\\*)`, "g"), `original_${name}`)
    .replace(new RegExp(`\\b${inner}\\b`, "g"), `replaced_${name}`);
}

export function rewriteTranslation(translated: string): string {
  let code = translated;
  for (const [pattern, replacement] of NAMES) code = code.replace(pattern, replacement);
  for (const [what, places, pattern, replacement] of COUNTED) {
    const found = code.match(pattern)?.length ?? 0;
    if (found !== places) throw unknownForm(`${found} ${what}, where there are ${places}`);
    code = code.replace(pattern, replacement);
  }
  requireBoundedAccesses(code);
  return REPLACED.reduce(replaceExport, keepChecksOfCycles(code));
}

/** What translated.c must know about the form of the code. */
export function translationFlags(translated: string): string[] {
  return [
    ...(translated.includes("wasm_rt_register_func_type") ? ["-DTYPES_ARE_NUMBERED"] : []),
    ...(translated.includes("wasm_rt_tailcallee_t") ? ["-DHAS_TAIL_CALLS"] : []),
  ];
}
