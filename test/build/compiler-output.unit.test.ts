import { expect, test } from "vitest";
import { explainFailure } from "../../src/build/compiler-output.ts";

const bodies = [{ symbol: "vmod::x::greet", signature: "SIGNATURE", declaredAt: "x.vmod.ts:1:1" }];

test.each([
  [
    "no viable conversion from returned value of type 'std::string' (aka 'basic_string<char>') to function return type 'vmodkit::String'",
    "ctx.concat(text)",
  ],
  [
    "no viable conversion from returned value of type 'basic_string<char, std::char_traits<char>, std::allocator<char>>' to function return type 'vmodkit::String'",
    "ctx.concat(text)",
  ],
  ["functions that differ only in their return type cannot be overloaded", "ctx.concat(text)"],
  [
    "out-of-line definition of 'gret' does not match any declaration in namespace 'vmod::x'",
    "vmod::x has no function gret; add it to the declaration, or use a declared name: greet",
  ],
  [
    "out-of-line definition of 'greet' does not match any declaration in namespace 'vmod::x'",
    "write: SIGNATURE",
  ],
])("Clang's words get one line of advice above them: %s", (words, advice) => {
  const error = `my x.cpp:3:9: error: ${words}`;
  expect(explainFailure(error, bodies).split("\n")).toEqual([
    expect.stringContaining(advice),
    "",
    error,
  ]);
});

test("another error gets no advice", () => {
  const error = "x.cpp:3:9: error: could not convert '1' from 'int' to 'vmodkit::String'";
  expect(explainFailure(error, bodies)).toBe(error);
});

test.each([
  [
    "x.cpp:3:9: error: use of deleted function 'vmodkit::String::String(char (&)[N])'",
    "ctx.concat",
  ],
  ["ld: .vmodkit/build/varnish/out/./native/old.cpp:7: multiple definition of `f'", "exclude"],
])("%s gets advice", (error, advice) => {
  const [first, , message] = explainFailure(error, bodies).split("\n");
  expect(first).toContain(advice);
  expect(message).not.toContain("/out/");
});
