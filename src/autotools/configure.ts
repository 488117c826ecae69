/** Does what `./configure` would do without options, as far as a VMOD's code can tell. */
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { listFolder, readIfPresent } from "../system/files.ts";
import { findPkgConfig } from "../system/pkg-config.ts";
import { findProgram, run, shellQuote } from "../system/programs.ts";
import { readText } from "../system/text.ts";
import type { Installation } from "../varnish/installation.ts";
import { definitionsIn, toShell } from "./m4.ts";

export interface Configured {
  /** The text of config.h. */
  header: string;
  /** The shell's variables, which are Makefile.am's @SUBSTITUTIONS@. */
  variables: Record<string, string | undefined>;
  /** The pkg-config names that it required and did not find. */
  missing: string[];
  /** What it would have stopped for. That is often a tool for documentation. */
  problems: string[];
}

const PRELUDE = String.raw`
set -a
trap 'env -0 >"$VMK_OUT/variables"' EXIT
vmk_define() { printf '#undef %s\n#define %s %s\n' "$1" "$1" "$2" >>"$VMK_OUT/config.h"; }
vmk_problem() { echo $1 >>"$VMK_OUT/problems"; }
vmk_missing() { echo $1 >>"$VMK_OUT/missing"; }
vmk_program() { for name; do command -v "$name" && return; done; return 1; }
vmk_cc() {
  source=$1; shift
  printf '%s\n' "$source" |
    $CC -D_GNU_SOURCE -I"$VMK_INCLUDES" $CPPFLAGS $CFLAGS -w -x c - -x none "$@" >/dev/null 2>&1
}
vmk_compiles() { vmk_cc "$1" -fsyntax-only; }
vmk_links() { vmk_cc "$@" $LDFLAGS $LIBS -o "$VMK_OUT/check"; }
vmk_has_function() { name=$1; shift; vmk_links "char $name(); int main(void) { return $name(); }" "$@"; }
vmk_search() {
  wanted=$1; shift
  vmk_has_function $wanted && return
  for library; do vmk_has_function $wanted -l$library && LIBS="-l$library $LIBS" && return; done
  return 1
}
vmk_package() {
  cflags=$("$PKG_CONFIG" --cflags "$2") && libs=$("$PKG_CONFIG" --libs "$2") &&
    eval "$1_CFLAGS=\$cflags $1_LIBS=\$libs"
}
`;

function shellOf(script: string): string {
  const folders = ["..", "../m4"].map((name) => path.join(script, name));
  const macros = folders.flatMap((each) =>
    listFolder(each)
      .filter((name) => name.endsWith(".m4"))
      .map((name) => path.join(each, name)),
  );
  return toShell(
    readText(script),
    definitionsIn([...macros, script].filter(existsSync).map(readText).join("\n")),
  );
}

/** It runs in `folder`, so that nothing is written into the checkout. */
export async function configure(
  script: string | undefined,
  folder: string,
  cc: string[],
  varnish: Installation,
): Promise<Configured> {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    path.join(folder, "configure"),
    `${PRELUDE}\n${script ? shellOf(script) : ""}\n:\n`,
  );
  const env = {
    VMK_OUT: folder,
    VMK_INCLUDES: varnish.pkgincludedir,
    srcdir: path.dirname(script ?? folder),
    CC: cc.map(shellQuote).join(" "),
    PKG_CONFIG: findPkgConfig(),
    LIBS: "",
    PKG_CONFIG_PATH: [varnish.pcfiledir, process.env.PKG_CONFIG_PATH].filter(Boolean).join(":"),
    VARNISH_VERSION: varnish.version.text,
    VARNISHAPI_VERSION: varnish.version.text,
  };
  const { ok } = await run([findProgram("bash") ?? "/bin/sh", "configure"], { cwd: folder, env });
  const read = (name: string): string => readIfPresent(path.join(folder, name))?.toString() ?? "";
  const lines = (name: string): string[] => read(name).split("\n").filter(Boolean);
  const entries = read("variables")
    .split("\0")
    .map((entry) => entry.split(/=(.*)/s, 2) as [string, string]);
  return {
    header: read("config.h"),
    variables: Object.fromEntries(entries),
    missing: lines("missing"),
    problems: [...lines("problems"), ...(ok ? [] : ["it could not be followed to its end"])],
  };
}
