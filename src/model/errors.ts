/** What went wrong, for programs that react to it. */
export type ErrorCode =
  | "usage" // the caller asked for something that makes no sense
  | "declaration" // a .vmod.ts or .vcc file has mistakes
  | "project" // the project's files are missing, stale or in conflict
  | "environment" // a tool, a library or Varnish itself is missing or unfit
  | "build" // the compiler or the linker refused
  | "test"; // tests could not be run

/** An expected failure. Its message says where, what, and what to do. */
export class VmodkitError extends Error {
  override name = "VmodkitError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
