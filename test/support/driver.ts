import path from "node:path";
import { expect } from "vitest";
import { ROOT, run } from "./project.ts";

/** Compiles a test's own C++ program with sanitizers, and returns its path. */
export async function compileDriver(folder, sources, flags = []) {
  const program = path.join(folder, "driver");
  const { status, all } = await run(
    [
      "c++",
      "-std=c++20",
      "-O1",
      "-Wall",
      "-Wextra",
      "-Werror",
      "-pthread",
      "-fvisibility=hidden",
      "-fsanitize=address,undefined",
      "-fno-sanitize-recover=all",
      "-Inative/parts",
      "-Inative/sdk",
      "-o",
      program,
      ...sources,
      ...flags,
    ],
    { cwd: ROOT },
  );
  expect({ status, all }).toEqual({ status: 0, all: "" });
  return program;
}
