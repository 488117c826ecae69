/** The lists that the SDK and its hosts share, as macros of C. */
import { SUBROUTINES } from "../model/scopes.ts";
import { file, GENERATED_MARK, lines } from "./c-text.ts";

function listHeader(source: string, macro: string, rows: readonly string[]): string {
  const head = lines(`// ${GENERATED_MARK} from ${source}. Do not edit.`, "// clang-format off");
  return file(head, [`#define ${macro}(X)`, ...rows.map((row) => `  X(${row})`)].join(" \\\n"));
}

export function emitSubroutines(): string {
  const rows = SUBROUTINES.map((name) => `${name.toUpperCase()}, ${name}`);
  return listHeader("src/model/scopes.ts", "VMK_SUBROUTINES", rows);
}

/** native/hosts/node/forward.c has these itself. */
const NOT_FORWARDED = ["vmk_counters_open", "vmk_load_mark"];

/** The functions that the addon implements. `headers` is the text of host.h and of host/. */
export function emitForwardedCalls(headers: readonly string[]): string {
  const text = headers
    .map((header) => header.replace(/- What the SDK implements[^]*/, ""))
    .join("");
  const prototypes = text.matchAll(/^(\w[\w *]*) (vmk_\w+)\(([^;]*)\) VMK_NOEXCEPT;/gm);
  const rows = [...prototypes].flatMap(([, result = "", name = "", written = ""]) => {
    const parameters = written.replace(/\s+/g, " ");
    const names = parameters.match(/\w+(?=,|$)/g)?.join(", ") ?? "";
    return NOT_FORWARDED.includes(name) ? [] : `${result}, ${name}, (${parameters}), (${names})`;
  });
  return listHeader("native/sdk/host.h and native/sdk/host/", "VMK_FORWARDED", rows);
}
