import path from "node:path";
import { expect, test } from "vitest";
import { CLI, linkPackages, read, ROOT, run, scratch, write } from "../support/project.ts";

test("the tutorial works word for word", async () => {
  const bin = scratch({ vmodkit: `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n` });
  const env = { PATH: `${bin}:${process.env.PATH}` };
  let cwd = scratch();
  let last;
  const steps = read(ROOT, "docs/tutorial.md").matchAll(
    /(?:`([^`\n]+)`\s+with:\s+)?```(\w+)\n([^]*?)```/g,
  );
  for (const [, file, language, text] of steps) {
    if (language !== "sh") write(cwd, { [file]: text });
    for (const command of language === "sh" ? text.trim().split("\n") : []) {
      if (command.startsWith("cd ")) cwd = path.join(cwd, command.slice(3));
      else if (command === "npm install") linkPackages(cwd);
      else expect((last = await run(["sh", "-c", command], { cwd, env })).status, last.all).toBe(0);
    }
  }
  expect(last.stdout).toMatch(/Tests +6 passed/);
});
