/** The few macros that decide what is compiled, each as plain shell. */
import { shellQuote } from "../system/programs.ts";
import { readArguments } from "./m4-arguments.ts";

const bare = (text = ""): string => text.replace(/^\[([^]*)\]$/, "$1");
const items = (list = "", separator = /[\s\\]+/): string[] =>
  list
    .split(separator)
    .map((item) => bare(item.trim()))
    .filter(Boolean);
const macroFor = (name: string): string =>
  `HAVE_${name.toUpperCase().replace(/\*/g, "P").replace(/\W/g, "_")}`;
const define = (name: string, value = "1"): string =>
  `vmk_define ${shellQuote(name)} ${shellQuote(value)}`;
const DEFAULT_INCLUDES = ["stdio", "stdlib", "string", "stdint", "unistd", "sys/types", "sys/stat"]
  .map((name) => `#include <${name}.h>`)
  .join("\n");
/** A C program, as AC_LANG_PROGRAM gives one. */
function programOf(source = ""): string {
  const call = /^AC_LANG_(\w+)\(/.exec(bare(source));
  if (!call) return bare(source);
  const [prologue, body] = readArguments(bare(source), call[0].length)[0].map(bare);
  return call[1] === "SOURCE"
    ? (prologue ?? "")
    : `${prologue ?? ""}\nint main(void) {\n${body ?? ""}\n; return 0; }`;
}

export type Expand = (text?: string) => string;
type Macro = (args: (string | undefined)[], expand: Expand) => string;
function branch(condition: string, yes: string, no: string): string {
  return `if ${condition}\nthen :\n${yes}\nelse :\n${no}\nfi`;
}
const compiles = (includes: string | undefined, body: string): string =>
  `vmk_compiles ${shellQuote(`${bare(includes).replace("AC_INCLUDES_DEFAULT", DEFAULT_INCLUDES) || DEFAULT_INCLUDES}\nvoid vmk_check(void) { ${body}; }`)}`;
/** A check of each item. The plural form of the macro also defines HAVE_ITEM. */
function checks(
  singular: string,
  test: (item: string, includes?: string) => string,
  separator?: RegExp,
): Record<string, Macro> {
  const form =
    (defines: boolean): Macro =>
    ([list, yes, no, includes], expand) =>
      items(list, separator)
        .map((item) =>
          branch(
            test(item, includes),
            `${defines ? define(macroFor(item)) : ""}\n${expand(yes)}`,
            expand(no),
          ),
        )
        .join("\n") || ":";
  return { [singular]: form(false), [`${singular}S`]: form(true) };
}
const findProgram: Macro = ([name, programs, fallback = ""]) =>
  `${name ?? "_"}=$(vmk_program ${items(programs).map(shellQuote).join(" ")} || echo ${shellQuote(fallback)})`;
const withoutOption: Macro = ([, , , notGiven], expand) => `:\n${expand(notGiven)}`;
const problem: Macro = ([message = ""]) => `vmk_problem ${shellQuote(message)}`;
export const MACROS: Record<string, Macro | undefined> = {
  AC_INIT: ([name = "", version = ""]) => {
    const number = version.includes("(") ? "0" : version;
    const values = {
      PACKAGE: name,
      PACKAGE_NAME: name,
      PACKAGE_TARNAME: name,
      VERSION: number,
      PACKAGE_VERSION: number,
      PACKAGE_STRING: `${name} ${number}`,
    };
    return Object.entries(values)
      .map(([key, value]) => `${key}=${shellQuote(value)}; ${define(key, JSON.stringify(value))}`)
      .join("\n");
  },
  AC_DEFINE: ([name = "", value]) => define(name, value),
  AC_DEFINE_UNQUOTED: ([name = "", value = "1"]) =>
    `vmk_define "${name}" "${value.replace(/(?<!\\)"/g, '\\"')}"`,
  AC_SUBST: ([name = "", value], expand) =>
    value && /^\w+$/.test(name) ? `${name}=${expand(value)}` : ":",
  AC_MSG_ERROR: problem,
  AC_MSG_FAILURE: problem,
  AC_ARG_ENABLE: withoutOption,
  AC_ARG_WITH: withoutOption,
  AC_PATH_PROG: findProgram,
  AC_PATH_PROGS: findProgram,
  AC_CHECK_PROGS: findProgram,
  AM_CONDITIONAL: ([name = "", condition], expand) =>
    branch(expand(condition), `VMK_IF_${name}=1`, ""),
  AS_IF: function asIf([condition, yes, ...rest], expand): string {
    return branch(
      expand(condition),
      expand(yes),
      rest.length > 1 ? asIf(rest, expand) : expand(rest[0]),
    );
  },
  AC_COMPILE_IFELSE: ([source, yes, no], expand) =>
    branch(`vmk_compiles ${shellQuote(programOf(source))}`, expand(yes), expand(no)),
  AC_LINK_IFELSE: ([source, yes, no], expand) =>
    branch(`vmk_links ${shellQuote(programOf(source))}`, expand(yes), expand(no)),
  AC_CHECK_LIB: ([library = "", name = "", yes, no, others = ""], expand) =>
    branch(
      `vmk_has_function ${name} -l${library} ${others}`,
      yes ? expand(yes) : `${define(macroFor(`lib${library}`))}; LIBS="-l${library} $LIBS"`,
      expand(no),
    ),
  AC_SEARCH_LIBS: ([name = "", libraries = "", yes, no], expand) =>
    branch(`vmk_search ${name} ${items(libraries).join(" ")}`, expand(yes), expand(no)),
  AC_CHECK_DECLS: ([list, yes, no, includes], expand) =>
    items(list, /,/)
      .map((item) =>
        branch(
          compiles(includes, `\n#ifndef ${item}\n(void) ${item};\n#endif\n`),
          `${define(macroFor(`decl_${item}`))}\n${expand(yes)}`,
          `${define(macroFor(`decl_${item}`), "0")}\n${expand(no)}`,
        ),
      )
      .join("\n") || ":",
  AC_CHECK_DECL: ([item = "", yes, no, includes], expand) =>
    branch(
      compiles(includes, `\n#ifndef ${item}\n(void) ${item};\n#endif\n`),
      expand(yes),
      expand(no),
    ),
  ...checks("AC_CHECK_HEADER", (name, includes) =>
    compiles(`${bare(includes) || DEFAULT_INCLUDES}\n#include <${name}>`, ""),
  ),
  ...checks("AC_CHECK_FUNC", (name) => `vmk_has_function ${name}`),
  ...checks("AC_CHECK_TYPE", (name, includes) => compiles(includes, `(void) sizeof(${name})`), /,/),
  ...checks(
    "AC_CHECK_MEMBER",
    (name, includes) => compiles(includes, `(void) sizeof(((${name.replace(".", " *) 0)->")})`),
    /,/,
  ),
  PKG_CHECK_MODULES: ([name = "", packages = "", yes, no], expand) =>
    branch(
      `vmk_package ${name} "${packages}"`,
      expand(yes),
      no === undefined ? `vmk_missing "${packages}"` : expand(no),
    ),
  PKG_CHECK_EXISTS: ([packages = "", yes, no], expand) =>
    branch(`"$PKG_CONFIG" --exists "${packages}"`, expand(yes), expand(no)),
  PKG_CHECK_VAR: ([name = "", packages = "", variable = ""]) =>
    `${name}=$("$PKG_CONFIG" --variable="${variable}" "${packages}")`,
  VARNISH_PREREQ: ([least = ""]) => `VMK_LEAST_VARNISH="${least}"`,
};
