import { existsSync } from "node:fs";
import path from "node:path";
import { slug } from "github-slugger";
import { expect, test } from "vitest";
import { walk } from "../../src/system/files.ts";
import { read, ROOT } from "../support/project.ts";

const withoutBlocks = (page) => read(page).replace(/```[^]*?```/g, "");

function exists(page, link) {
  const [file, anchor] = link.split("#");
  const target = file ? path.resolve(page, "..", file) : page;
  if (!existsSync(target) || anchor === undefined) return existsSync(target);
  const headings = withoutBlocks(target).match(/(?<=^#+ ).*/gm);
  return headings.some((heading) => slug(heading) === anchor);
}

test("every link in the docs leads to a file, and to a heading if it names one", () => {
  const pages = [
    ...["README", "CHANGELOG", "CONTRIBUTING", "SECURITY", "examples/README"].map(
      (name) => `${ROOT}/${name}.md`,
    ),
    ...walk(path.join(ROOT, "docs")).files.filter((file) => file.endsWith(".md")),
  ];
  const links = pages.flatMap((page) =>
    [
      ...withoutBlocks(page)
        .replace(/`[^`\n]*`/g, "")
        .matchAll(/\]\((?!https?:)([^)]+)/g),
    ].map(([, link]) => [page, link]),
  );
  expect(links.filter(([, link]) => link.includes("#")).length).toBeGreaterThan(10);
  expect(links.filter(([page, link]) => !exists(page, link))).toEqual([]);
});
