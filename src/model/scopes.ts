const CLIENT = [
  "recv",
  "pipe",
  "pass",
  "hash",
  "purge",
  "miss",
  "hit",
  "deliver",
  "synth",
] as const;
const BACKEND = ["backend_fetch", "backend_refresh", "backend_response", "backend_error"] as const;
const HOUSEKEEPING = ["init", "fini"] as const;

const GROUPS = { client: CLIENT, backend: BACKEND, housekeeping: HOUSEKEEPING };

/** A built-in VCL subroutine, without its `vcl_`. */
export type Subroutine = (typeof GROUPS)[keyof typeof GROUPS][number];

/** Where `$Restrict` may allow a call. */
export type Scope = keyof typeof GROUPS | `vcl_${Subroutine}`;

/** The native code numbers them in this order, from 1. */
export const SUBROUTINES: readonly Subroutine[] = [...HOUSEKEEPING, ...CLIENT, ...BACKEND];

const MEMBERS = new Map<string, readonly Subroutine[]>([
  ...Object.entries(GROUPS),
  ...SUBROUTINES.map((name) => [`vcl_${name}`, [name]] as const),
]);

export const SCOPES: readonly string[] = [...MEMBERS.keys()];

export function subroutinesIn(scopes: readonly string[]): Subroutine[] {
  return [...new Set(scopes.flatMap((scope) => MEMBERS.get(scope) ?? []))];
}
