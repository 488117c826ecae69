/** What CMake is asked to build. */

/** Sources that are compiled with the same flags. */
export interface Unit {
  name: string;
  sources: string[];
  includes: string[];
  flags: string[];
  /** Compile the sources as this many files, which is faster where they rarely change. */
  batches?: number;
  /** It reads nothing of a host, so that its objects suit varnishd and Node alike. */
  suitsAnyHost?: boolean;
  /** A C++ header to precompile. */
  precompile?: string;
  /** Its sources are the project's own, so its objects do not go into the shared cache. */
  isPrivate?: boolean;
}

export interface SharedLibrary extends Unit {
  output: string;
  /** The unit whose precompiled header the first source uses. */
  reuse?: string;
  /** The names of the units that are linked in. */
  objects: string[];
  linkFlags: string[];
  /** Files that the link flags name. */
  linkInputs: string[];
}

export function targetName(module: string): string {
  return `vmod_${module}`;
}
