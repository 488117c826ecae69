import fc from "fast-check";
import { expect, test } from "vitest";
import { listCheckout } from "../../src/autotools/checkout.ts";
import { configureInputs } from "../../src/autotools/configure-inputs.ts";
import { compileFlags, linkWords, readFlags, wordsOfFlag } from "../../src/autotools/flags.ts";
import { layoutOf } from "../../src/project/layout.ts";
import { scratch, write } from "../support/project.ts";

test("the value of an option stays whole, whether it is joined to the option or follows it", () => {
  const flag = fc.tuple(
    fc.constantFrom("-D", "-I", "-U"),
    fc.string({ minLength: 1 }),
    fc.boolean(),
  );
  const property = fc.property(fc.array(flag), (flags) => {
    const words = flags.flatMap(([name, value, isJoined]) =>
      isJoined ? name + value : [name, value],
    );
    const command = [
      "--mode=compile",
      "ccache",
      "cc",
      "-O2",
      ...words,
      "-Werror",
      "-c",
      "-o",
      "a.lo",
      "a.c",
    ];
    expect(compileFlags(readFlags(command)).flatMap(wordsOfFlag)).toEqual(
      flags.map(([name, value]) => name + value),
    );
  });
  fc.assert(property, { seed: 1 });
});

test("the linker gets the libraries, and none of libtool's own options", () => {
  const command =
    "--mode=link cc -g -module -rpath /lib -export-symbols-regex Vmod -L ../x -lz y.a";
  expect(readFlags(command.split(" ")).flatMap((flag) => linkWords(flag, "/top/src"))).toEqual([
    "-L/top/x",
    "-lz",
    "/top/src/y.a",
  ]);
});

test.each([
  ["VERSION", true],
  ["m4/own.m4", true],
  ["src/Makefile.am", true],
  ["src/tests/new.vtc", true],
  ["src/tests/a.vtc", false],
  ["src/vmod_a.vcc", false],
  ["src/vmod_a.c", false],
])("whether writing %s calls for a new configure: %s", (name, expected) => {
  const root = scratch({
    "configure.ac":
      "AC_INIT([a], m4_esyscmd([cat VERSION]))\nAC_CONFIG_SRCDIR([src/vmod_a.vcc])\nT=$(echo src/tests/*.vtc)",
    VERSION: "1",
    "src/Makefile.am": "",
    "src/vmod_a.vcc": "",
    "src/tests/a.vtc": "",
  });
  const hash = () => configureInputs(root, listCheckout(layoutOf(root)).files).hash;
  const before = hash();
  write(root, { [name]: "changed" });
  expect(hash() !== before).toBe(expected);
});
