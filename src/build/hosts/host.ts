import type { Report } from "../../model/diagnostics.ts";
import type { Vmod } from "../../model/interface.ts";
import type { Unit } from "../cmake/targets.ts";

/** What a host adds to one module. */
export interface Glue {
  sources: string[];
  objects: string[];
  /** For the module's own sources. */
  flags?: string[];
  /** The one symbol that the library exports. */
  exported: string;
  /** What stands in the binary where the id of this build belongs. */
  placeholderId?: string;
}

/** What the build needs to know about the program that will run the modules. */
export interface Host {
  /** Changes when everything must be rebuilt. */
  fingerprint: unknown;
  /** The files that `fingerprint` was read from. */
  inputs: string[];
  units: Unit[];
  /** For the sources of modules and parts. */
  flags: string[];
  includes: string[];
  /** The symbols that the host's process defines. */
  providedSymbols(): string[];
  /** Writes a module's glue into `folder`. */
  glue(vmod: Vmod, folder: string, report: Report): Promise<Glue>;
}
