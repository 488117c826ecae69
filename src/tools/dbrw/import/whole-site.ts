/** Rows that take every path. Without a host, one of them takes all sites of a cache down. */
import type { ImportedRow } from "./outcome.ts";
import { asRegExp, prefixOf } from "./regex.ts";

/** As in native/vmods/dbrw/table/mistakes.cpp. */
const UNRELATED_PATHS = ["/q", "/Zx/7/", "/kw-3/v_y.j9"];

export const NOT_SHOWN_TO_BE_MEANT =
  "its row would take every path of every host; give the site's names with --host, " +
  "or --root if it is meant for all hosts";

export function takesEveryPath({ source, target, flags }: ImportedRow): boolean {
  const isExemption = target === "-" && !/R=[45]|\b[FG]\b|\b[45]\d\d\b/i.test(flags);
  if (isExemption || !/regex|perl|posix|raw|url/i.test(flags) || prefixOf(source).length > 1)
    return false;
  const pattern = asRegExp(source.replaceAll("(?i)", ""), true);
  return UNRELATED_PATHS.every((path) => pattern?.test(path));
}
