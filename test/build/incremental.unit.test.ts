import { readdirSync, utimesSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { trimCache } from "../../src/build/incremental/cache-entries.ts";
import * as lists from "../../src/build/incremental/dependency-files.ts";
import { local, portable } from "../../src/build/incremental/products.ts";
import { shellQuote } from "../../src/system/programs.ts";
import { shellWords } from "../../src/system/shell-words.ts";
import { scratch } from "../support/project.ts";

const file = fc
  .string({ unit: fc.constantFrom(..."ab/. \t#$é,'%"), minLength: 1 })
  .map((name) => `/${name}.h`);

test("any file name survives a compiler's list", () =>
  fc.assert(
    fc.property(file, fc.array(file), (object, inputs) => {
      expect(lists.parseCompilerList(lists.printCompilerList(object, inputs))).toEqual(inputs);
    }),
  ));

test("any file name survives the linker's list", () =>
  fc.assert(
    fc.property(fc.array(file), (inputs) => {
      const rule = `a.so:${inputs.map((name) => ` \\\n  ${name}`).join("")}\n`;
      const text = rule + inputs.map((name) => `\n${name}:\n`).join("");
      expect(lists.parseLinkerList(text)).toEqual(inputs);
    }),
  ));

test("any quoted word is read back", () =>
  fc.assert(
    fc.property(fc.array(fc.string()), (words) => {
      expect(shellWords(words.map(shellQuote).join(" "))).toEqual(words);
    }),
  ));

test("a path moves from one project to another", () => {
  const placesOf = (root) => [
    ["work", `${root}/.vmodkit`],
    ["root", root],
  ];
  const text = portable("/a/.vmodkit/x /a/y /usr/a/z /ab", placesOf("/a"));
  expect(local(text, placesOf("/$&"))).toBe("/$&/.vmodkit/x /$&/y /usr/a/z /ab");
});

test("the cache keeps the files that were used last, within its size", () => {
  const folder = scratch({ old: "1234", ".left.tmp": "1234", used: "1234", new: "1234" });
  for (const [time, name] of [".left.tmp", "old", "used", "new"].entries())
    utimesSync(`${folder}/${name}`, time, time);
  trimCache(folder, 9);
  expect(readdirSync(folder).sort()).toEqual(["new", "used"]);
});
