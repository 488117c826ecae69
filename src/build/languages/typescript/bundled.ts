import type { NativeList } from "../../../emit/typescript/body.ts";
import type { Vmod } from "../../../model/interface.ts";

/** What bundling has found out about a TypeScript body. */
export interface Bundled {
  /** The declared names that the body does not export. */
  missing: string[];
  /** As `object.method`. */
  missingMethods: string[];
  natives: NativeList[];
  warnings: string[];
  inputs: string[];
}

/** The files that are made from it. */
export type BundleOutputs = Record<"body" | "room" | "bytes", string>;

/** What a plan keeps of a module with such a body. */
export interface PlannedBundle {
  vmod: Vmod;
  /** Whether the author also has C++, which may define what the TypeScript does not export. */
  hasCpp: boolean;
  /** The plan links these. */
  natives: NativeList[];
  engine: string;
  /** The file whose bytes go into the linked module. */
  bytes: string;
}
