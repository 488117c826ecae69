/** VCL's variables in `loadVmod`. */
import { STATUS_CODES } from "node:http";
import { suggest } from "../../model/suggest.ts";
import { VARIABLES, type Syntax, type VariableTypes } from "../../model/variables.ts";
import type { NativeModule } from "../addon.ts";

type BackendValue = { readonly kind: "BACKEND" } | null;

/** What a test gives for each type, and what it gets back. A STEVEDORE is its name. */
interface Values {
  BACKEND: [BackendValue, BackendValue];
  BLOB: [Uint8Array, Uint8Array];
  BODY: [never, never];
  BOOL: [boolean, boolean];
  BYTES: [number | bigint, number | bigint];
  DURATION: [number, number];
  INT: [number | bigint, number | bigint];
  IP: [string, string | null];
  STEVEDORE: [string | null, string | null];
  STRING: [string | Uint8Array | null, string | null];
  TIME: [number | Date, number];
}

type Spelt<Name> = Name extends `storage.<name>.${infer Member}`
  ? `storage.${string}.${Member}`
  : Exclude<Name, "storage.<name>" | `${string}.body`>;

type Given = { [Name in keyof VariableTypes as Spelt<Name>]: Values[VariableTypes[Name]][0] };
type Returned = { [Name in keyof VariableTypes as Spelt<Name>]: Values[VariableTypes[Name]][1] };

/** A test can get and set every variable, wherever the task is. */
export interface TaskVariables {
  get<Name extends keyof Returned>(name: Name): Returned[Name];
  set<Name extends keyof Given>(name: Name, value: Given[Name]): void;
}

/** What `TaskOptions` gains. */
export interface VariablesTaskOptions {
  /** By their names in VCL, such as `{ "req.url": "/a" }`. */
  variables?: Partial<Given>;
  /** The version at the top of the VCL, 4.1 by default. */
  vclSyntax?: Syntax;
}

/** What `Task` gains. */
export interface VariablesOfTask {
  readonly variables: TaskVariables;
}

/** What `LoadedVmod` gains. The task of `init` has it too. */
export type VariablesOfModule = object;

const NAMES = VARIABLES.filter(({ type }) => type !== "BODY").map(({ name }) => name);
const SYNTAXES = new Map([
  ["4.0", 40],
  ["4.1", 41],
]);

function known(name: string): string {
  if (NAMES.includes(name.replace(/^storage\.[^.]+\./, "storage.<name>."))) return name;
  let advice = suggest(name, NAMES);
  if (name.includes(".http.")) advice = "headers have options of their own, such as `req`";
  if (name.endsWith(".body")) advice = "task.body() has the synthetic body";
  throw new TypeError(`variables: there is no variable ${name}; ${advice}`);
}

export function variablesOfTask(
  native: NativeModule,
  task: number,
  options: VariablesTaskOptions,
): VariablesOfTask {
  const set = (name: string, value: unknown): void => {
    native.control("variables.set", task, known(name), value);
  };
  const get = (name: string): unknown => native.control("variables.get", task, known(name));

  if (options.vclSyntax !== undefined) {
    const syntax = SYNTAXES.get(options.vclSyntax);
    if (syntax === undefined) throw new TypeError('vclSyntax must be "4.0" or "4.1"');
    native.control("variables.syntax", task, syntax);
  }
  // A status brings its own reason, so a given reason must come after it.
  const isReason = ([name]: [string, unknown]): number => Number(name.endsWith(".reason"));
  const given = Object.entries<unknown>(options.variables ?? {});
  for (const [name, value] of given.sort((a, b) => isReason(a) - isReason(b))) {
    if (value !== undefined) set(name, value);
  }
  return { variables: { get: get as TaskVariables["get"], set } };
}

export function variablesOfModule(native: NativeModule): VariablesOfModule {
  native.control("variables.reasons", STATUS_CODES);
  return {};
}
