/** dbrw in Node, with a query that makes one rule from the variables of each call. */
import { beforeAll } from "vitest";
import { loadVmod } from "../../../src/index.ts";

export const MEMORY = ["sqlite", "database=:memory:"];
// A second row shows when the rule is passed over.
const QUERY = `SELECT nullif('$result', 'NULL'), nullif('$pattern', 'NULL'), nullif('$value', 'NULL'), '$flags'
  UNION ALL SELECT 'next', NULL, NULL, NULL`;

/** The result, the two headers and the log, as far as they are there. */
function applyRule(dbrw, rule) {
  const variables = { result: "$0", pattern: "", value: "$url", flags: "", url: "/a", ...rule };
  const list = Object.entries(variables).flatMap(([name, value]) => [`;${name}=`, value]);
  return dbrw.task(
    ({ call, req, logs }) => {
      const answer = [
        call.rewrite(list),
        req.get("X-VMOD-DBRW-Status"),
        req.get("X-VMOD-DBRW-Error"),
      ];
      return [...answer, ...logs().map(({ text }) => text.replace(/^.*?: (row.*skipped: )?/, ""))]
        .filter((part) => part !== null)
        .join(" | ");
    },
    { workspace: 1 << 20 },
  );
}

export function useOneRule() {
  let dbrw;
  beforeAll(async () => {
    dbrw = await loadVmod("dbrw", { init: ({ call }) => call.config(...MEMORY, QUERY) });
    return dbrw.dispose;
  });
  return { apply: (rule) => applyRule(dbrw, rule), dbrw: () => dbrw };
}
