import { existsSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { walk } from "../../src/system/files.ts";
import { read, ROOT } from "../support/project.ts";

test("every link in the docs leads somewhere", () => {
  const pages = [
    path.join(ROOT, "README.md"),
    path.join(ROOT, "CONTRIBUTING.md"),
    path.join(ROOT, "SECURITY.md"),
    ...walk(path.join(ROOT, "docs")).files.filter((file) => file.endsWith(".md")),
  ];
  const targets = pages.flatMap((page) =>
    [
      ...read(page)
        .replace(/```[^]*?```|`[^`\n]*`/g, "")
        .matchAll(/\]\((?!https?:)([^)#]+)/g),
    ].map(([, link]) => path.resolve(page, "..", link)),
  );
  expect(targets.length).toBeGreaterThan(10);
  expect(targets.filter((target) => !existsSync(target))).toEqual([]);
});
