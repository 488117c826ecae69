/**
 * Times as people type them. The libraries for this guess at 03/04/2026 and pass over words that they
 * do not know, which would select the wrong records without a message.
 */
import { VmodkitError } from "../../model/errors.ts";

const MONTHS =
  "january february march april may june july august september october november december".split(
    " ",
  );
const ZONES: Record<string, number | undefined> = {
  z: 0,
  ut: 0,
  utc: 0,
  gmt: 0,
  est: -5,
  edt: -4,
  cst: -6,
  cdt: -5,
  mst: -7,
  mdt: -6,
  pst: -8,
  pdt: -7,
};
const UNITS: [RegExp, number][] = [
  [/^ms$/, 1e-3],
  [/^(s|secs?|seconds?|)$/, 1],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(h|hrs?|hours?)$/, 3600],
  [/^(d|days?)$/, 86400],
  [/^(w|weeks?)$/, 604800],
];
const CLOCK =
  /(?:^|[ t])(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([ap]m)? ?([a-z]{1,3}|[+-]\d\d(?::?\d\d)?)?$/;

type Day = [year: number, month: number, day: number];

function refuse(text: string, problem: string): never {
  throw new VmodkitError("usage", `"${text}" ${problem}`);
}

function fraction(digits = ""): number {
  return Number(digits.padEnd(6, "0").slice(0, 6));
}

/** In microseconds, as in `5m` or `2 days`. Undefined if it is not one. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit = "?"] = /^(\d+(?:\.\d+)?|an?(?= )) ?([a-z]*)$/.exec(text) ?? [];
  const seconds = UNITS.find(([name]) => name.test(unit))?.[1];
  return seconds && Math.round((amount?.startsWith("a") ? 1 : Number(amount)) * seconds * 1e6);
}

function timeAgo(text: string, now: Date): number | undefined {
  const [, amount, unit] = /^(\d+|a) (month|year)s?$/.exec(text) ?? [];
  if (!unit) {
    const duration = parseDuration(text);
    return duration === undefined ? undefined : now.getTime() * 1000 - duration;
  }
  const months = (amount === "a" ? 1 : Number(amount)) * (unit === "year" ? 12 : 1);
  const then = new Date(now);
  then.setMonth(now.getMonth() - months);
  // The month has no such day.
  if (then.getDate() !== now.getDate()) then.setDate(0);
  return then.getTime() * 1000;
}

function dayOf(text: string, now: Date, whole: string): Day | undefined {
  const shift = ["yesterday", "today", "tomorrow"].indexOf(text || "today") - 1;
  if (shift > -2) {
    const day = new Date(now.getFullYear(), now.getMonth(), now.getDate() + shift, 12);
    return [day.getFullYear(), day.getMonth() + 1, day.getDate()];
  }
  const iso = /^(\d{4})[-/](\d\d?)[-/](\d\d?)$/.exec(text) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(text);
  if (iso) return iso.slice(1).map(Number) as Day;
  if (/^\d\d?([-/.])\d\d?(\1\d{2,4})?$/.test(text))
    refuse(whole, "is ambiguous; write the year first, as in 2026-04-03");
  const words = text
    .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /, "")
    .replace(/^([a-z]+) (\d+),?/, "$2 $1");
  const [, day, name = "?", year = now.getFullYear()] =
    /^(\d\d?) ([a-z]{3,})(?: (\d{4}))?$/.exec(words) ?? [];
  const month = MONTHS.findIndex((each) => each.startsWith(name)) + 1;
  return month > 0 ? [Number(year), month, Number(day)] : undefined;
}

function offsetOf(zone: string, whole: string): number {
  const [, sign, hours, minutes = 0] = /^([+-])([01]\d|2[0-3]):?([0-5]\d)?$/.exec(zone) ?? [];
  const offset = sign ? Number(`${sign}1`) * (Number(hours) + Number(minutes) / 60) : ZONES[zone];
  return (offset ?? refuse(whole, `has the unknown zone ${zone}; write it as +01:00`)) * 3600_000;
}

/** `wall` is what the local clock shows, as if it were UTC. */
function fromLocal(wall: number, hasClock: boolean, whole: string): number {
  const offsetAt = (time: number): number => -new Date(time).getTimezoneOffset() * 60_000;
  const guesses = [...new Set([-1, 1].map((days) => wall - offsetAt(wall + days * 86400_000)))];
  const [time, other] = guesses.filter((guess) => guess + offsetAt(guess) === wall);
  if (!hasClock) return time ?? Math.max(...guesses);
  if (other !== undefined)
    refuse(whole, "is ambiguous, since the clocks went back then; add its zone");
  return time ?? refuse(whole, "does not exist, since the clocks went forward then");
}

/** In microseconds since the epoch. A day without a time of day is its start. */
export function parseTime(whole: string, now = new Date()): number {
  const text = whole
    .trim()
    .toLowerCase()
    .replace(/ \(.*\)$/, "")
    .replace(/\s+/g, " ")
    .replace(
      /^(\d{8}t\d\d)(\d\d)(\d\d)?/,
      (_, a: string, b: string, c?: string) => `${a}:${b}:${c ?? "00"}`,
    );
  if (text === "now") return now.getTime() * 1000;
  const epoch = /^@(\d+)(?:\.(\d+))?$/.exec(text);
  if (epoch) return Number(epoch[1]) * 1e6 + fraction(epoch[2]);
  const ago = text.endsWith(" ago") ? timeAgo(text.slice(0, -4), now) : undefined;
  if (ago !== undefined && !Number.isNaN(ago)) return ago;

  const clock = CLOCK.exec(text);
  const day = text ? dayOf(text.slice(0, clock?.index), now, whole) : undefined;
  if (!day)
    refuse(
      whole,
      "is not a time; write it as 2026-12-21 14:00, @1700000000, yesterday or 2 days ago",
    );
  const [, hours = 0, minute = 0, second = 0, digits, half, zone] = clock ?? [];
  const hour = half ? (Number(hours) % 12) + (half === "pm" ? 12 : 0) : Number(hours);
  const wall = Date.UTC(day[0], day[1] - 1, day[2], hour, Number(minute), Number(second));
  const shown = new Date(wall);
  if (
    shown.getUTCMonth() + 1 !== day[1] ||
    shown.getUTCDate() !== day[2] ||
    Number(minute) > 59 ||
    Number(second) > 59 ||
    (half && Number(hours) > 12)
  ) {
    refuse(whole, "is not in the calendar");
  }
  return (
    (zone ? wall - offsetOf(zone, whole) : fromLocal(wall, !!clock, whole)) * 1000 +
    fraction(digits)
  );
}
