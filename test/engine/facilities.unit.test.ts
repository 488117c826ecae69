import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { facilitiesIn, MARKS } from "../../src/build/languages/typescript/facilities.ts";

test.each([
  ["app.fetch(request); work({ fetch: 1 }, 'Bad Request', (Response) => Response)", []],
  ["list.every((a) => a); list.every(Boolean); list.every(function () {}); work('every')", []],
  ["list.every(async ([a, b] = f()) => a); list.every(this.test)", []],
  ["fetch(a)", ["fetch"]],
  ["globalThis.fetch ??= other", ["fetch"]],
  ["ctx.allowFetch(a)", ["fetch"]],
  ["new self.Headers(); setTimeout(a)", ["timeouts", "http"]],
  ["ctx.addBackend(a, b); ctx.addFilter(a, b)", ["backends", "filters"]],
  ["ctx.every(30, () => a)", ["timers"]],
  ["ctx.every(period, renew)", ["timers"]],
  ["ctx.every((a + b) * 2, (ctx) => a)", ["timers"]],
  ["ctx.every(...settings)", ["timers"]],
])("%s needs %j", (code, expected) => {
  expect(facilitiesIn(transformSync(code, { define: MARKS }).code)).toEqual(expected);
});
