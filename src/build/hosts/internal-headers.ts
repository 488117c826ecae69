/**
 * cache_varnishd.h for a module on the SDK. C++ cannot read Varnish's own file: it includes cache.h
 * a second time, and names two enums before they are defined. So a module finds a copy first.
 */
import path from "node:path";
import { file } from "../../emit/c-text.ts";
import type { Vmod } from "../../model/interface.ts";
import { readIfPresent, writeIfChanged } from "../../system/files.ts";
import type { Installation } from "../../varnish/installation.ts";

const NAMES = ["cache/cache_varnishd.h", "cache/cache_vinyld.h"];
const ENUM_DEFINITION = /^enum req_fsm_nxt \{[^}]*\};/m;

function forCpp(name: string, original: string): string {
  return file(
    `#ifndef __cplusplus\n#include_next <${name}>\n#else\n#pragma once`,
    'extern "C++" {\n#include <vmodkit/varnish.hpp>\n}',
    // These headers have no guard. After #import, a second #include does nothing.
    '#define vmod varnish_vmod\nextern "C" {\n#import <cache/cache_filter.h>',
    ENUM_DEFINITION.exec(original)?.[0] ?? "",
    original.replace(ENUM_DEFINITION, "").replace(/^#include "(cache\/)?cache\.h"$/m, ""),
    "}\n#undef vmod\n#endif",
  );
}

/** Returns the flags that let the compiler find the copy. */
export function writeInternalHeaders(varnish: Installation, vmod: Vmod, folder: string): string[] {
  const include = path.join(folder, "internal");
  for (const name of NAMES) {
    const original = readIfPresent(path.join(varnish.pkgincludedir, name))?.toString();
    if (original === undefined) continue;
    // vmodkit sees the include by itself, unless it is outside the module's folder and its parts.
    const refusal = `#error "${name} needs a strict ABI; add abi: 'strict' to the declaration"\n`;
    const text = vmod.abi === "strict" ? forCpp(name, original) : refusal;
    writeIfChanged(path.join(include, name), `#pragma GCC system_header\n${text}`);
  }
  return [`-I${include}`];
}
