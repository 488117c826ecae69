// {{header}}

import type { Bodies, Context, Implements } from "vmodkit/vmod";

export function greet(ctx: Context, name: string | null): string {
  return `Hello, ${name ?? "world"}`;
}

// Your editor shows an error on this line if an export does not fit the declaration.
export type Checked = Implements<Bodies["{{name}}"], typeof import("./index.js")>;
