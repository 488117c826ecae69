import { spawn } from "node:child_process";
import { accessSync, constants } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { isFolder } from "./files.ts";

export function searchPath(): string[] {
  return (process.env.PATH ?? "").split(path.delimiter).filter(Boolean);
}

/** The program's absolute path. A name with a slash is not searched for. */
export function findProgram(name: string, folders = searchPath()): string | undefined {
  const candidates = name.includes("/") ? [name] : folders.map((dir) => path.join(dir, name));
  for (const file of candidates) {
    try {
      accessSync(file, constants.X_OK);
      if (!isFolder(file)) return path.resolve(file);
    } catch {
      // Not in this folder.
    }
  }
  return undefined;
}

export interface RunOptions {
  cwd?: string;
  /** Added to this process's environment. */
  env?: NodeJS.ProcessEnv;
  /** Receives standard output and standard error as they come. */
  onOutput?: (text: string) => void;
}

export interface RunResult {
  ok: boolean;
  stdout: string;
  /** Standard output and standard error together. */
  output: string;
}

/** Runs a program to its end, without a shell. Only a failure to start it rejects. */
export function run(command: readonly string[], options: RunOptions = {}): Promise<RunResult> {
  const [program = "", ...args] = command;
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, {
      cwd: options.cwd,
      env: { ...process.env, ...options.env },
      stdio: ["ignore", "pipe", "pipe"],
    });
    let stdout = "";
    let output = "";
    child.stdout.setEncoding("utf8").on("data", (text: string) => (stdout += text));
    for (const stream of [child.stdout, child.stderr.setEncoding("utf8")]) {
      stream.on("data", (text: string) => {
        output += text;
        options.onOutput?.(text);
      });
    }
    child.on("error", (cause) => {
      reject(new VmodkitError("environment", `cannot run ${program}: ${cause.message}`, { cause }));
    });
    child.on("close", (status) => resolve({ ok: status === 0, stdout, output }));
  });
}

/** One word for /bin/sh. */
export function shellQuote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
