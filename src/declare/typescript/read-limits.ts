import type { Vmod } from "../../model/interface.ts";
import { LIMIT_NAMES, LIMITS, type LimitName } from "../../model/engine.ts";
import type { Cursor } from "./cursor.ts";

export function readLimits(cursor: Cursor): Vmod["limits"] {
  if (cursor.value === undefined) return undefined;
  const fields = cursor.fields(...LIMIT_NAMES);
  const values: Partial<Record<LimitName, number>> = {};
  for (const name of LIMIT_NAMES) {
    const { value } = fields[name];
    const { least, most } = LIMITS[name];
    if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most)
      values[name] = value;
    else if (value !== undefined) fields[name].expected(`a whole number from ${least} to ${most}`);
  }
  return { values, at: cursor.keyAt };
}
