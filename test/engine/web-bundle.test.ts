import { build } from "esbuild";
import { expect, test } from "vitest";
import { ROOT } from "../support/project.ts";

async function bundled(contents) {
  const { outputFiles } = await build({
    stdin: { contents },
    inject: [`${ROOT}/dist/engine/web/globals.js`],
    bundle: true,
    format: "esm",
    minifyWhitespace: true,
    write: false,
  });
  return outputFiles[0].text;
}

test("a body that names no web API carries none", async () => {
  // The bundler leaves an empty function for each file.
  const text = await bundled("work();");
  expect(text).not.toMatch(/native\(|class/);
  expect(text.length).toBeLessThan(4000);
});

const MARKS = {
  console: 'native("log")',
  libcrypto: '"crypto.',
  random: '"web.randomBytes"',
  text: '"web.encodeUtf8"',
  params: '"web.queryFields"',
  url: "whatwg-url",
};

test.each([
  ["console.log(1)", ["console"]],
  ["new TextEncoder()", ["text"]],
  ["new globalThis.URLSearchParams()", ["params"]],
  ["new self.URL(a)", ["text", "params", "url"]],
  ["crypto.randomUUID(); globalThis.crypto.getRandomValues(a)", ["random"]],
  ["work(crypto.subtle)", ["libcrypto", "random"]],
])("%s carries only %j", async (code, expected) => {
  const text = await bundled(code);
  expect(Object.keys(MARKS).filter((name) => text.includes(MARKS[name]))).toEqual(expected);
});
