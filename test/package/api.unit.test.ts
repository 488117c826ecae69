import { expect, test } from "vitest";
import { read, ROOT } from "../support/project.ts";

test("the package exports what docs/api.md lists, and no more", () => {
  const names = (lines) => lines.join().match(/\w+/g).sort();
  const exported = read(ROOT, "src/index.ts")
    .replaceAll("type ", "")
    .match(/(?<=export \{)[^}]*/g);
  expect(names(read(ROOT, "docs/api.md").match(/(?<=^\| )`[^|]*/gm))).toEqual(names(exported));
});
