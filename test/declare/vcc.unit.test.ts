import fc from "fast-check";
import { expect, test } from "vitest";
import { cString, textOfCString } from "../../src/model/defaults.ts";
import { emitManPage } from "../../src/emit/man.ts";
import { emitReference } from "../../src/emit/reference.ts";
import { validate } from "../../src/model/validate.ts";
import { parseVcc } from "../../src/declare/vcc/parse.ts";
import { printVcc } from "../../src/declare/vcc/print.ts";

const refuse = (at, message) => expect.fail(`${at.line}:${at.column}: ${message}`);
const withoutPlaces = (vmod) =>
  JSON.parse(JSON.stringify(vmod, (key, value) => (key === "at" ? undefined : value)));
const oneOf = (...items) => fc.constantFrom(...items);
const text = fc.string({ unit: "binary" }).filter((value) => !value.includes("\0"));
const markup = fc.string({
  unit: oneOf(
    "\n",
    "\n\n",
    "$",
    "$Function",
    " ",
    "\t",
    "`",
    "```",
    "*",
    "\\",
    "- ",
    "#",
    "::",
    ".",
    ".SH",
    "'",
    "a",
    "\r",
  ),
  size: "medium",
});

const argument = fc.oneof(
  oneOf(
    "INT @",
    "STRANDS",
    "PRIV_TASK",
    "[BLOB @]",
    "REAL @=-1.5e3",
    "ENUM { a,b } @ = b",
    "[ BOOL @:c_@ = 1 ]",
  ),
  text.map((value) => `STRING @ = ${cString(value.replaceAll("@", ""))}`),
);
const prototype = fc
  .tuple(fc.array(argument, { maxLength: 6 }), oneOf(",", " , ", ",\n\t"))
  .map(
    ([args, comma]) =>
      `(${args.map((arg, index) => arg.replaceAll("@", `a${index}`)).join(comma)})`,
  );
const member = fc.tuple(oneOf("function", "object"), prototype, prototype, fc.boolean());
const source = fc
  .array(member, { maxLength: 5 })
  .map((members) =>
    [
      '$Module m 3 "It is m"\n\nAbout it.',
      ...members.map(
        ([kind, first, second, restricted], i) =>
          (kind === "function"
            ? `$Function INT f${i}${first}\n\nDoc.`
            : `$Object o${i}${first}\n$Method VOID .m${second}`) +
          (restricted ? "\n$Restrict client" : ""),
      ),
    ].join("\n"),
  );

test("a printed .vcc parses to the model that it was printed from", () => {
  fc.assert(
    fc.property(source, (vcc) => {
      const vmod = parseVcc("m.vcc", vcc, refuse);
      validate(vmod, refuse);
      expect(withoutPlaces(parseVcc("m.vcc", printVcc(vmod), refuse))).toEqual(withoutPlaces(vmod));
    }),
  );
});

test("a damaged .vcc gives mistakes inside the file, and never an exception", () => {
  fc.assert(
    fc.property(
      source,
      fc.nat(),
      fc.nat(9),
      oneOf("", "(", '"', "\n", "\n$", "{", "]", "=", "é"),
      (vcc, place, length, junk) => {
        const at = place % vcc.length;
        const damaged = vcc.slice(0, at) + junk + vcc.slice(at + length);
        const report = ({ line, column }, _, suggestion) => {
          expect(line).toBeLessThanOrEqual(damaged.split("\n").length);
          expect([column > 0, suggestion.length > 0]).toEqual([true, true]);
        };
        const vmod = parseVcc("m.vcc", damaged, report);
        if (vmod) validate(vmod, report);
      },
    ),
  );
});

test("any default survives as a C string with no quote inside", () => {
  fc.assert(
    fc.property(text, (value) => {
      expect(cString(value)).toMatch(/^"[ !#-~]*"$/);
      expect(textOfCString(cString(value))).toBe(value);
    }),
  );
});

test("no documentation becomes a stanza, or a section of the man page", () => {
  fc.assert(
    fc.property(markup, (doc) => {
      const vmod = parseVcc("m.vcc", '$Module m 3 "s"\n$Function VOID f()', refuse);
      vmod.markup = "markdown";
      vmod.members[0].doc = vmod.members[0].example = doc.replaceAll("\r", "\n");
      expect(parseVcc("m.vcc", printVcc(vmod), refuse).members.map(({ name }) => name)).toEqual([
        "f",
      ]);
      expect(emitManPage(vmod).match(/^\.SH.*/gm)).toEqual([
        ".SH NAME",
        ".SH SYNOPSIS",
        ".SH INTERFACE",
      ]);
      expect(emitReference(vmod)).toContain("### `f`");
    }),
  );
});
