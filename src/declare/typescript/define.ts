/** What an author writes in a `.vmod.ts` file. */
import type { Counter } from "../../model/interface.ts";
import type { Scope } from "../../model/scopes.ts";
import type { TypeName } from "../../model/types.ts";

/** What a chain such as `t.INT.default(3)` has said so far. */
export interface TypeData {
  name: string;
  values?: unknown[];
  cppName?: unknown;
  default?: { value: unknown };
  optional?: true;
  unnamed?: true;
  cName?: unknown;
  doc?: unknown;
}

/** A type in the place of an argument. `Default` is what `.default()` accepts. */
export interface ArgumentType<Default> {
  /** @internal */
  readonly data: TypeData;
  /** The value that the argument has when VCL leaves it out. */
  default(value: Default): ArgumentType<Default>;
  /** VCL may leave it out. Without a default, C++ gets a `std::optional`. */
  optional(): ArgumentType<Default>;
  doc(text: string): ArgumentType<Default>;
  /** VCL can give it only by position. */
  unnamed(): ArgumentType<Default>;
  /** Its field's name in vmodtool's argument struct, as in `name:cName`. */
  cName(name: string): ArgumentType<Default>;
}

/** A type that a function can return. */
export interface ResultType {
  readonly returnable: true;
}

export interface ValueType<Default> extends ArgumentType<Default>, ResultType {}

export interface EnumType<Value extends string> extends ValueType<Value> {
  /** The name of the C++ `enum class`. ENUMs with the same name and values share one. */
  named(cppName: string): EnumType<Value>;
}

interface Defaults {
  STRING: string | null;
  INT: number | bigint;
  BYTES: number | bigint;
  REAL: number;
  /** In seconds. */
  DURATION: number;
  /** In seconds since the epoch. */
  TIME: number;
  BOOL: boolean;
}

type StateName = Extract<TypeName, `PRIV_${string}`>;
type HandleName = Exclude<TypeName, keyof Defaults | StateName | "ENUM" | "VOID">;

export type Types = { readonly [Name in keyof Defaults]: ValueType<Defaults[Name]> } & {
  readonly [Name in HandleName]: ValueType<null>;
} & { readonly [Name in StateName]: ArgumentType<never> } & {
  readonly VOID: ResultType;
  ENUM<const Values extends readonly [string, ...string[]]>(
    ...values: Values
  ): EnumType<Values[number]>;
};

interface MemberDeclaration {
  doc?: string;
  /** VCL that shows the use. */
  example?: string;
  /** In the order in which VCL gives them. */
  args?: Record<string, ArgumentType<never>>;
}

export interface FunctionDeclaration extends MemberDeclaration {
  /** VOID unless given. */
  returns?: ResultType;
  /** The only places from which VCL may call it. */
  restrict?: readonly Scope[];
  /** Other names for it. */
  aliases?: readonly (string | { name: string; doc?: string })[];
}

export interface ObjectDeclaration extends MemberDeclaration {
  methods?: Record<string, FunctionDeclaration>;
  /** Lets a VCL load although `vcl_init` never reached the `new` of this object. */
  nullOk?: boolean;
}

export interface CounterDeclaration extends Partial<
  Pick<Counter, "doc" | "type" | "level" | "format">
> {
  summary: string;
}

export interface VmodDeclaration {
  /** The name that VCL imports. It is also the name of the file. */
  name: string;
  summary: string;
  doc?: string;
  copyright?: string;
  /** The section of the manual, 3 by default. */
  section?: number | string;
  /** `vrt`, the default, survives a patch release of Varnish. `strict` does not. */
  abi?: "vrt" | "strict";
  /** With `manual`, the reference has no generated synopsis. */
  synopsis?: "auto" | "manual";
  /** The prefix of the C symbols, `vmod` by default. */
  prefix?: string;
  /** The version that Varnish 7.7 and later show for the module. */
  version?: string;
  /** The name of the function that receives the VCL events. */
  event?: string;
  functions?: Record<string, FunctionDeclaration>;
  objects?: Record<string, ObjectDeclaration>;
  counters?: Record<string, CounterDeclaration>;
  /** A build leaves the module out where one of its libraries is missing. */
  optional?: boolean;
  /** For a body in TypeScript. docs/typescript.md has the defaults. */
  limits?: {
    /** The processor time for one call. */
    callMilliseconds?: number;
    /** The processor time for the top level, and for each call in `vcl_init`. */
    initMilliseconds?: number;
    /** For one engine. */
    memoryMegabytes?: number;
    /** The most engines that one VCL has. */
    engines?: number;
    /** How long a call waits for a free engine. */
    waitMilliseconds?: number;
    /** The capacity of `ctx.shared`. */
    sharedMegabytes?: number;
    /** For one body of a backend, a filter or a fetch. */
    bodyMegabytes?: number;
    /** For all bodies of one VCL's backends and filters together. */
    bufferMegabytes?: number;
    /** For one request of `fetch`, to the end of its response. */
    fetchMilliseconds?: number;
    /** For all fetches and timeouts of one call together. */
    totalWaitMilliseconds?: number;
    /** The most calls of one VCL that wait for a fetch or a timeout. */
    waitingCalls?: number;
    /** For all those calls and their fetches together. */
    waitingMegabytes?: number;
  };
  link?: {
    /** System libraries by their pkg-config names: `"zlib"`, or `"zlib >= 1.2"`. */
    pkgConfig?: readonly string[];
    /** Reusable C++ parts, from `native/parts/` of the project or of vmodkit. */
    parts?: readonly string[];
  };
}

function describe(data: TypeData): EnumType<never> {
  return {
    data,
    returnable: true,
    default: (value) => describe({ ...data, default: { value } }),
    optional: () => describe({ ...data, optional: true }),
    doc: (doc) => describe({ ...data, doc }),
    unnamed: () => describe({ ...data, unnamed: true }),
    cName: (cName) => describe({ ...data, cName }),
    named: (cppName) => describe({ ...data, cppName }),
  };
}

/**
 * The VCL types. Declarations are run without a type check, so any name gives a type here: the
 * reader then reports a misspelt one with its position, along with every other mistake.
 */
export const t = new Proxy({} as Types, {
  get(_, name) {
    if (typeof name !== "string") return undefined;
    if (name !== "ENUM") return describe({ name });
    return (...values: unknown[]) => describe({ name, values: values.flat() });
  },
});

/** Declares a module. The default export of `vcc/NAME.vmod.ts` is its result. */
export function defineVmod(declaration: VmodDeclaration): VmodDeclaration {
  return declaration;
}
