import { type Variables, wordsOf } from "./automake.ts";
import type { AutotoolsFacts } from "./facts.ts";

export function suiteOf(get: Variables): Pick<AutotoolsFacts, "macros" | "vclPath"> {
  const flags = wordsOf(`${get("VTC_LOG_COMPILER")} ${get("AM_VTC_LOG_FLAGS")}`)
    .join("\0")
    .replace(/\0-([Dp])\0/g, "\0-$1")
    .split("\0");
  const macros = flags
    .filter((flag) => /^-D\w+=./.test(flag))
    .map((flag) => flag.slice(2).split(/=(.*)/s, 2) as [string, string]);
  return {
    macros: Object.fromEntries(macros),
    vclPath: flags.find((flag) => flag.startsWith("-pvcl_path="))?.slice("-pvcl_path=".length),
  };
}
