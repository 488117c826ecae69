/** Findings about this machine, each with the command that mends it. */
import { existsSync } from "node:fs";
import { VmodkitError } from "../model/errors.ts";

export interface Check {
  name: string;
  ok: boolean;
  /** What was found, or what is wrong. */
  detail: string;
  /** What to do about a failure. */
  fix?: string;
}

/** A system package's name on Debian and Ubuntu, and on Fedora and RHEL. */
export interface SystemPackage {
  apt: string;
  dnf: string;
}

export function installCommand({ apt, dnf }: SystemPackage): string {
  const sudo = process.getuid?.() === 0 ? "" : "sudo ";
  if (existsSync("/etc/debian_version")) return `run: ${sudo}apt-get install ${apt}`;
  if (existsSync("/etc/redhat-release")) return `run: ${sudo}dnf install ${dnf}`;
  return `install what Debian calls ${apt} and Fedora calls ${dnf}`;
}

export function passed(name: string, detail: string): Check {
  return { name, ok: true, detail };
}

export function failed(name: string, detail: string, fix: string): Check {
  return { name, ok: false, detail, fix };
}

/** Passes with the path of something that was looked for, and fails without one. */
export function located(name: string, file: string | undefined, from: SystemPackage): Check {
  return file ? passed(name, file) : failed(name, `${name} is missing`, installCommand(from));
}

export function describeFailures(checks: readonly Check[]): string {
  const failures = checks.filter((check) => !check.ok);
  return failures.map(({ detail, fix = "" }) => `${detail}; ${fix}`).join("\n");
}

/** One error with every failed check. */
export function environmentError(checks: readonly Check[]): VmodkitError {
  return new VmodkitError("environment", describeFailures(checks));
}
