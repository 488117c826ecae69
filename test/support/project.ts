import { spawn } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { onTestFinished } from "vitest";
import { createProject } from "../../src/index.ts";

import { findProgram } from "../../src/system/programs.ts";

export const ROOT = path.resolve(import.meta.dirname, "../..");
export const EXAMPLES = path.join(ROOT, "examples");
export const CLI = path.join(ROOT, "dist/cli/vmodkit.js");

/** A private folder with a space in its name. Whoever keeps it removes it. */
export function keptFolder() {
  return fs.mkdtempSync(path.join(tmpdir(), "vmodkit test "));
}

export function remove(folder) {
  fs.rmSync(folder, { recursive: true, force: true });
}

export function write(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content, { mode: String(content).startsWith("#!") ? 0o755 : 0o644 });
  }
  return folder;
}

/** A folder with these files, for the length of a test. */
export function scratch(files = {}) {
  const folder = keptFolder();
  onTestFinished(() => remove(folder));
  return write(folder, files);
}

export function read(...segments) {
  return fs.readFileSync(path.join(...segments), "utf8");
}

export function edit(file, from, to) {
  const text = read(file);
  if (!text.includes(from)) throw new Error(`${file} does not hold ${from}`);
  fs.writeFileSync(file, text.replace(from, to));
}

export async function helloProject(directory = scratch()) {
  await createProject("hello", { directory });
  return { directory, body: path.join(directory, "native/vmods/hello/hello.cpp") };
}

/** A project with a copy of a bundled module. All its C++ but `edited` is compiled as one file. */
export function copyOfModule(name, edited) {
  const directory = scratch({ [`vcc/${name}.vmod.ts`]: read(ROOT, `vcc/${name}.vmod.ts`) });
  const folder = `${directory}/native/vmods/${name}`;
  fs.cpSync(`${ROOT}/native/vmods/${name}`, folder, { recursive: true });
  for (const file of fs.readdirSync(folder)) {
    if (!file.endsWith(".cpp") || [edited, `${name}.cpp`].includes(file)) continue;
    fs.renameSync(`${folder}/${file}`, `${folder}/${file}.inc`);
    fs.appendFileSync(`${folder}/batch.cpp`, `#include "${file}.inc"\n`);
  }
  return directory;
}

/** For code that is only loaded and called. It holds for the rest of the test file. */
export function stopOptimising() {
  for (const name of ["CFLAGS", "CXXFLAGS"])
    process.env[name] = `${process.env[name] ?? ""} -O0 -U_FORTIFY_SOURCE`;
}

/** What `npm install` would give a project, without the network. */
export function linkPackages(directory) {
  write(directory, {
    "node_modules/.bin/vmodkit": `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`,
  });
  fs.symlinkSync(ROOT, path.join(directory, "node_modules/vmodkit"));
  for (const name of ["vitest", "typescript", "@types", ".bin/vitest", ".bin/tsc"]) {
    fs.symlinkSync(
      path.join(ROOT, "node_modules", name),
      path.join(directory, "node_modules", name),
    );
  }
}

/** Starts a program. `seen` waits until its further output matches. */
export function start(command, { env = {}, ...options } = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(VITEST|npm_(?!config))/.test(name),
  );
  const child = spawn(command[0], command.slice(1), {
    ...options,
    env: { ...Object.fromEntries(inherited), NO_COLOR: "1", ...env },
  });
  const output = { stdout: "", stderr: "", all: "" };
  let looked = 0;
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
      output.all += text;
      child.emit("output");
    });
  }
  const ended = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (status) => resolve({ status, ...output }));
  });
  const seen = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(output.all.slice(looked));
        if (!match) return;
        looked += match.index + match[0].length;
        child.off("output", look);
        resolve(match);
      };
      child.on("output", look);
      look();
      ended.then(() => reject(new Error(`it ended before ${pattern}:\n${output.all}`)), reject);
    });
  return { child, ended, seen };
}

export function run(command, options) {
  const { child, ended } = start(command, options);
  child.stdin.on("error", () => undefined).end(options?.input);
  return ended;
}

export function vmodkit(directory, args, options = {}) {
  return run([process.execPath, CLI, ...args], { cwd: directory, ...options });
}

/** The processes with this text in their command line. */
export function processesWith(text) {
  return fs.readdirSync("/proc").filter((pid) => {
    try {
      return /^\d+$/.test(pid) && read("/proc", pid, "cmdline").includes(text);
    } catch {
      return false;
    }
  });
}

/** A PATH with node and the system's programs, but for those whose names match. */
export function pathWithout(hidden, folder = scratch()) {
  fs.mkdirSync(folder, { recursive: true });
  const programs = ["/usr/sbin", "/usr/bin"].flatMap((bin) =>
    fs.readdirSync(bin).map((name) => [name, `${bin}/${name}`]),
  );
  for (const [name, program] of new Map([
    ...programs,
    ["node", process.execPath],
    ["npm", findProgram("npm")],
  ])) {
    if (!hidden.test(name)) fs.symlinkSync(program, path.join(folder, name));
  }
  return folder;
}

/** For a test file whose modules have warnings on purpose. CI would make those errors. */
export function allowWarnings() {
  for (const name of ["CFLAGS", "CXXFLAGS"])
    process.env[name] = (process.env[name] ?? "").replaceAll(" -Werror", "");
}
