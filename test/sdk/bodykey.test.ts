import { expect, test } from "vitest";
import { loadVmod } from "../../src/index.ts";
import { EXAMPLES as directory } from "../support/project.ts";

// varnishd.test.ts runs the example's VTC.
test("the cache key holds a body that was read, and its type", async () => {
  using bodykey = await loadVmod("bodykey", { directory });
  const keyOf = (requestBody, limit) =>
    bodykey.task(
      ({ call, hashInput }) => {
        if (limit) expect(call.read(limit)).toBe(requestBody.length);
        call.hash();
        return String(hashInput());
      },
      { requestBody, req: { "Content-Type": "text/plain" } },
    );
  expect(keyOf("q=apples", 8)).toBe("text/plain\0q=apples\0");
  expect(keyOf("", 8)).toBe("text/plain\0\0");
  expect(keyOf("q=apples")).toBe("");
  expect(() => keyOf("q=apples", 7)).toThrow("larger than the limit of 7 bytes");
});
