/** The interface model: what both front ends produce and every emitter reads. */
import type { Position } from "./diagnostics.ts";
import { factsOf, type TypeName } from "./types.ts";

/** A word of the source, kept with its place so that an error can point at it. */
export interface Word {
  text: string;
  at: Position;
}

export interface Type {
  name: TypeName;
  /** An ENUM's values. */
  values?: Word[];
  /** The name of an ENUM's `enum class`, where the author chose one. */
  cppName?: string;
  at: Position;
}

export interface Argument {
  name?: string;
  /** The field's name in vmodtool's argument struct: `name:cName` in a .vcc. */
  cName?: string;
  type: Type;
  /** As a .vcc has it: one C token, or one of an ENUM's values. */
  default?: Word;
  optional: boolean;
  doc: string;
  at: Position;
}

interface Documented {
  name: string;
  doc: string;
  /** VCL that shows the use. */
  example: string;
  args: Argument[];
  at: Position;
}

/** A function, or a method of an object. */
export interface Func extends Documented {
  kind: "function";
  returns: Type;
  restrict: Word[];
}

export interface VmodObject extends Documented {
  kind: "object";
  nullOk: boolean;
  methods: Func[];
}

export type Member = Func | VmodObject;

export interface Alias {
  name: string;
  /** The object whose method this renames. */
  object?: string;
  target: string;
  doc: string;
  at: Position;
}

export const COUNTER_TYPES = ["counter", "gauge", "bitmap"] as const;
export const COUNTER_LEVELS = ["info", "diag", "debug"] as const;
export const COUNTER_FORMATS = ["integer", "bytes", "bitmap", "duration"] as const;

export interface Counter {
  name: string;
  summary: string;
  doc: string;
  type: (typeof COUNTER_TYPES)[number];
  level: (typeof COUNTER_LEVELS)[number];
  format: (typeof COUNTER_FORMATS)[number];
  at: Position;
}

export interface Vmod {
  name: string;
  summary: string;
  section: string;
  /** The markup of every `doc` in this module. */
  markup: "markdown" | "rst";
  doc: string;
  copyright: string;
  abi: "vrt" | "strict";
  synopsis: "auto" | "manual";
  prefix?: Word;
  version?: Word;
  /** The function that receives the VCL events. */
  event?: Word;
  /** In the order of the source, which is the order of the manual. */
  members: Member[];
  aliases: Alias[];
  counters: Counter[];
  link: { pkgConfig: Word[]; parts: Word[] };
  /** A build leaves it out where one of its libraries is missing. */
  optional?: boolean;
  /** Of a body in TypeScript. engine.ts has the names. */
  limits?: { values: Partial<Record<string, number>>; at: Position };
  /** The body is in TypeScript. The project's folders decide that, not the declaration. */
  hasTypeScript?: true;
  at: Position;
}

export function emptyVmod(markup: Vmod["markup"], at: Position): Vmod {
  return {
    name: "",
    summary: "",
    section: "3",
    markup,
    doc: "",
    copyright: "",
    abi: "vrt",
    synopsis: "auto",
    members: [],
    aliases: [],
    counters: [],
    link: { pkgConfig: [], parts: [] },
    at,
  };
}

/** Something that VCL can call. */
export type Callable =
  | { kind: "function"; member: Func; object?: undefined }
  | { kind: "constructor"; member: VmodObject; object?: undefined }
  | { kind: "method"; member: Func; object: VmodObject };

export function callablesOf(vmod: Vmod): Callable[] {
  return vmod.members.flatMap((member): Callable[] =>
    member.kind === "function"
      ? [{ kind: "function", member }]
      : [
          { kind: "constructor", member },
          ...member.methods.map((m): Callable => ({ kind: "method", member: m, object: member })),
        ],
  );
}

export function functionsOf(vmod: Vmod): Func[] {
  return vmod.members.filter((member) => member.kind === "function");
}

export function objectsOf(vmod: Vmod): VmodObject[] {
  return vmod.members.filter((member) => member.kind === "object");
}

export function aliasesOf(vmod: Vmod, { member, object }: Callable): Alias[] {
  return vmod.aliases.filter((a) => a.target === member.name && a.object === object?.name);
}

/** The arguments that VCL writes. */
export function visibleArgs(member: Member): Argument[] {
  return member.args.filter((arg) => !factsOf(arg.type).state);
}

/** Whether the module can learn that VCL has left the argument out. */
export function mayBeLeftOut(arg: Argument): boolean {
  return arg.optional && !factsOf(arg.type).state;
}

/** An optional argument with a default always has a value. */
export function mayBeAbsent(arg: Argument): boolean {
  return mayBeLeftOut(arg) && !arg.default;
}

/** vmodtool passes all arguments in one struct as soon as one is optional. */
export function usesArgStruct(member: Member): boolean {
  return member.args.some((arg) => arg.optional);
}

export function texts(words: readonly Word[] | undefined): string[] {
  return words?.map((word) => word.text) ?? [];
}
