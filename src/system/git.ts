import { VmodkitError } from "../model/errors.ts";
import { environmentError, located } from "./checks.ts";
import { findProgram, run } from "./programs.ts";

/** Its output, or undefined if it fails or there is no git. */
export async function askGit(cwd: string, ...args: string[]): Promise<string | undefined> {
  const result = findProgram("git") ? await run(["git", ...args], { cwd }) : undefined;
  return result?.ok ? result.stdout : undefined;
}

export async function git(cwd: string, ...args: string[]): Promise<string> {
  if (!findProgram("git"))
    throw environmentError([located("git", undefined, { apt: "git", dnf: "git" })]);
  const { ok, stdout, output } = await run(["git", ...args], { cwd });
  if (!ok) throw new VmodkitError("project", `git failed in ${cwd}: ${output.trim()}`);
  return stdout;
}
