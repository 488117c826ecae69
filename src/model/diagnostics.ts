import { VmodkitError } from "./errors.ts";

/** Lines and columns count from 1. */
export interface Position {
  file: string;
  line: number;
  column: number;
}

export interface Diagnostic extends Position {
  message: string;
  suggestion: string;
}

/**
 * Records one mistake and goes on, so that a run finds them all. With `isOurs`, a module in C can
 * have this, and only one on the SDK cannot.
 */
export type Report = (at: Position, message: string, suggestion: string, isOurs?: boolean) => void;

export function reportInto(diagnostics: Diagnostic[]): Report {
  return (at, message, suggestion) => diagnostics.push({ ...at, message, suggestion });
}

/** For a declaration that is only read: what a module in C may have is no mistake. */
export function reportForAnyLanguage(diagnostics: Diagnostic[]): Report {
  return (at, message, suggestion, isOurs) =>
    isOurs === true || diagnostics.push({ ...at, message, suggestion });
}

export function formatPosition({ file, line, column }: Position): string {
  return `${file}:${line}:${column}`;
}

/** Every mistake found in one or more declarations, in the order of their positions. */
export class DeclarationError extends VmodkitError {
  override name = "DeclarationError";
  readonly diagnostics: readonly Diagnostic[];

  constructor(diagnostics: readonly Diagnostic[]) {
    const sorted = diagnostics.toSorted(
      (a, b) => a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column,
    );
    const lines = sorted.map((d) => `${formatPosition(d)}: ${d.message}; ${d.suggestion}`);
    super("declaration", lines.join("\n"));
    this.diagnostics = sorted;
  }
}
