import { existsSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { walk } from "../../src/system/files.ts";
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

test("every link in the docs leads somewhere", () => {
  const pages = [
    path.join(ROOT, "README.md"),
    ...walk(path.join(ROOT, "docs")).files.filter((file) => file.endsWith(".md")),
  ];
  const targets = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, link]) =>
      path.resolve(page, "..", link),
    ),
  );
  expect(targets.length).toBeGreaterThan(10);
  expect(targets.filter((target) => !existsSync(target))).toEqual([]);
});
