/** What went wrong, for programs that react to it. */
export type ErrorCode =
  | "usage" // the caller asked for something that makes no sense
  | "declaration" // a .vmod.ts or .vcc file has mistakes
  | "project" // the project's files are missing, stale or in conflict
  | "environment" // a tool, a library or Varnish itself is missing or unfit
  | "part" // a part is missing, in a cycle, edited, unpatchable, or of an unfit licence
  | "hook" // one of the project's hooks failed
  | "install" // a module cannot be put in its place
  | "build" // the compiler or the linker refused
  | "test" // tests could not be run
  | "mismatch" // the addon, libvarnishapi and a running varnishd do not fit each other
  | "varnishd" // a running varnishd is not there, or refused a command
  | "binlog" // a log file is damaged, unreadable, or no binary log
  | "vcl"; // a VCL did not load, or a module failed its task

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

/** A VCL failure, with the message that varnishd gives. */
export class VclError extends VmodkitError {
  override name = "VclError";

  constructor(message: string) {
    super("vcl", message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
