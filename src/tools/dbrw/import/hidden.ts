/** A rule gives a row for each name of its site, also for a name that is redirected as a whole. */
import type { ImportedRow } from "./outcome.ts";

/** True only if the row sends every request for its host to another host. */
function takesWholeHost({ host, source, target, flags }: ImportedRow): boolean {
  const names = flags.split(",");
  if (!host || !names.includes("regex") || names.includes("noquery")) return false;
  const hasRepeatedGroup = /\)[*+?{]/.test(source);
  const takesAnyPath = /^\^?(?:\/\??)?(?:\.\*\$?)?$/.test(source.replace(/[()]/g, ""));
  const otherHost = /^https?:\/\/([^/:$?#]+)/i.exec(target)?.[1]?.toLowerCase();
  return takesAnyPath && !hasRepeatedGroup && otherHost !== undefined && otherHost !== host;
}

/** A rule whose rows are all hidden keeps them, so that `dbrw check` shows the useless rule. */
export function withoutHiddenRows(rows: readonly ImportedRow[]): ImportedRow[] {
  const ruleOf = ({ file, line }: ImportedRow) => `${file}:${line}`;
  const takenHosts = new Set<string>();
  const usefulRules = new Set<string>();
  const hidden = new Set<ImportedRow>();
  for (const row of rows) {
    if (takenHosts.has(row.host)) hidden.add(row);
    else usefulRules.add(ruleOf(row));
    if (takesWholeHost(row)) takenHosts.add(row.host);
  }
  return rows.filter((row) => !hidden.has(row) || !usefulRules.has(ruleOf(row)));
}
