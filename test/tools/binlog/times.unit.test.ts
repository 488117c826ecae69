import fc from "fast-check";
import { expect, test } from "vitest";
import { parseTime } from "../../../src/tools/binlog/parse-time.ts";

const NOW = new Date(2026, 2, 31, 10, 30);
const local = (...fields) => new Date(...fields).getTime() * 1000;
const utc = (text) => Date.parse(text) * 1000;

test.each([
  ["2026-12-21T14:00:00.000001Z", utc("2026-12-21T14:00Z") + 1],
  ["20261221T140005+0530", utc("2026-12-21T08:30:05Z")],
  ["Mon, 21 Dec 2026 14:00:00 -0100 (CVT)", utc("2026-12-21T15:00Z")],
  ["21 Dec 2026 14:00 EST", utc("2026-12-21T19:00Z")],
  ["@1700000000.25", 1700000000250000],
  [" 2026-12-21  14:00 ", local(2026, 11, 21, 14)],
  ["December 21, 2026 12:05 am", local(2026, 11, 21, 0, 5)],
  ["2026-12-21", local(2026, 11, 21)],
  ["9:15", local(2026, 2, 31, 9, 15)],
  ["Yesterday", local(2026, 2, 30)],
  ["tomorrow 2:00pm", local(2026, 3, 1, 14)],
  ["2 days ago", NOW * 1000 - 2 * 86400e6],
  ["an hour ago", NOW * 1000 - 3600e6],
  ["1 month ago", local(2026, 1, 28, 10, 30)],
])("%s is understood", (text, time) => {
  expect(parseTime(text, NOW)).toBe(time);
});

test.each([
  ["03/04/2026", /ambiguous/],
  ["3.4.26 10:00", /ambiguous/],
  ["2026-02-30", /not in the calendar/],
  ["2026-02-03 24:30", /not in the calendar/],
  ["2026-02-03 10:00 IST", /unknown zone/],
  ...["", "1700000000", "2 dais ago", "yesterday evening"].map((text) => [text, /is not a time/]),
])("%s is refused", (text, message) => {
  expect(() => parseTime(text, NOW)).toThrow(message);
});

test("JavaScript's own spellings are read back", () =>
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 4e9 }), (seconds) => {
      const date = new Date(seconds * 1000);
      for (const text of [date.toISOString(), date.toUTCString()])
        expect(parseTime(text)).toBe(seconds * 1e6);
    }),
  ));
