import { expect, test } from "vitest";
import { Histogram } from "../../../src/tools/binlog/histogram.ts";

test("a histogram has at most a million bars", () => {
  const histogram = new Histogram(1000);
  for (let bar = 1; bar <= 1e6; bar++) histogram.add(bar * 1000);
  expect(() => histogram.add(2e9)).toThrow("more than a million bars");
});
