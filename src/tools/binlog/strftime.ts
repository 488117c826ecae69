/** strftime in local time and the C locale, with %N for the digits of the second, as in `date`. */
import { VmodkitError } from "../../model/errors.ts";

const DAY_MS = 86400_000;
const CONVERSION = /%([-_0^]?)(\d?)[EO]?(:?.?)/gs;

/** `wall` has the local time in its UTC fields. A number comes with its width and its padding. */
type Conversion = (wall: Date, time: Date) => string | [number, number, string?];

const named = (options: Intl.DateTimeFormatOptions): Conversion => {
  let format: Intl.DateTimeFormat | undefined;
  return (wall) =>
    (format ??= new Intl.DateTimeFormat("en-US", { ...options, timeZone: "UTC" })).format(wall);
};
const dayOfYear = (wall: Date): number =>
  Math.floor((wall.getTime() - Date.UTC(wall.getUTCFullYear())) / DAY_MS);
const sinceMonday = (wall: Date): number => (wall.getUTCDay() + 6) % 7;
const thursday = (wall: Date): Date => new Date(wall.getTime() + (3 - sinceMonday(wall)) * DAY_MS);
const hour12 = (wall: Date): number => wall.getUTCHours() % 12 || 12;

const zone =
  (joint: string): Conversion =>
  (_, time) => {
    const minutes = Math.abs(time.getTimezoneOffset());
    const parts = [Math.floor(minutes / 60), Math.floor(minutes % 60)].map((n) =>
      String(n).padStart(2, "0"),
    );
    return (time.getTimezoneOffset() > 0 ? "-" : "+") + parts.join(joint);
  };

const CONVERSIONS: Record<string, Conversion | string | undefined> = {
  c: "%a %b %e %T %Y",
  D: "%m/%d/%y",
  x: "%D",
  F: "%Y-%m-%d",
  T: "%R:%S",
  X: "%T",
  R: "%H:%M",
  r: "%I:%M:%S %p",
  h: "%b",
  n: "\n",
  t: "\t",
  "%": () => "%",
  a: named({ weekday: "short" }),
  A: named({ weekday: "long" }),
  b: named({ month: "short" }),
  B: named({ month: "long" }),
  C: (wall) => [Math.floor(wall.getUTCFullYear() / 100), 2],
  d: (wall) => [wall.getUTCDate(), 2],
  e: (wall) => [wall.getUTCDate(), 2, " "],
  g: (wall) => [thursday(wall).getUTCFullYear() % 100, 2],
  G: (wall) => [thursday(wall).getUTCFullYear(), 4],
  H: (wall) => [wall.getUTCHours(), 2],
  I: (wall) => [hour12(wall), 2],
  j: (wall) => [dayOfYear(wall) + 1, 3],
  k: (wall) => [wall.getUTCHours(), 2, " "],
  l: (wall) => [hour12(wall), 2, " "],
  m: (wall) => [wall.getUTCMonth() + 1, 2],
  M: (wall) => [wall.getUTCMinutes(), 2],
  p: (wall) => (wall.getUTCHours() < 12 ? "AM" : "PM"),
  P: (wall) => (wall.getUTCHours() < 12 ? "am" : "pm"),
  s: (_, time) => [time.getTime() / 1000, 1],
  S: (wall) => [wall.getUTCSeconds(), 2],
  u: (wall) => [sinceMonday(wall) + 1, 1],
  U: (wall) => [Math.floor((dayOfYear(wall) + 7 - wall.getUTCDay()) / 7), 2],
  V: (wall) => [Math.floor(dayOfYear(thursday(wall)) / 7) + 1, 2],
  w: (wall) => [wall.getUTCDay(), 1],
  W: (wall) => [Math.floor((dayOfYear(wall) + 7 - sinceMonday(wall)) / 7), 2],
  y: (wall) => [wall.getUTCFullYear() % 100, 2],
  Y: (wall) => [wall.getUTCFullYear(), 4],
  z: zone(""),
  ":z": zone(":"),
  Z: (_, time) => time.toLocaleTimeString("en-US", { timeZoneName: "short" }).replace(/.*M\s/, ""),
};

function render(format: string, time: Date): string {
  const wall = new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  return format.replace(CONVERSION, (all, flag: string, width: string, letter: string) => {
    const conversion = CONVERSIONS[letter];
    if (conversion === undefined)
      throw new VmodkitError("usage", `the time format has the unknown conversion ${all}`);
    const value =
      typeof conversion === "string" ? render(conversion, time) : conversion(wall, time);
    if (typeof value === "string") return flag === "^" ? value.toUpperCase() : value;
    const [number, digits, padding = "0"] = value;
    return String(number).padStart(
      flag === "-" ? 0 : Number(width) || digits,
      flag === "_" ? " " : flag === "0" ? "0" : padding,
    );
  });
}

/** A format, cut at each %N. All else changes only once a second. */
export class TimeFormat {
  /** How many digits of the second stand after each piece but the last. */
  readonly digits: number[] = [];
  private readonly formats: string[] = [];
  private second = 0;
  private pieces: string[];

  constructor(format: string) {
    let start = 0;
    for (const { 0: all, 2: width, 3: letter, index } of format.matchAll(CONVERSION)) {
      if (letter !== "N") continue;
      this.formats.push(format.slice(start, index));
      this.digits.push(Number(width) || 9);
      start = index + all.length;
    }
    this.formats.push(format.slice(start));
    this.pieces = this.formats.map((piece) => render(piece, new Date(0)));
  }

  /** The same array for as long as the second stays. */
  piecesAt(second: number): readonly string[] {
    if (second !== this.second)
      this.pieces = this.formats.map((piece) => render(piece, new Date(second * 1000)));
    this.second = second;
    return this.pieces;
  }

  /** `time` is in microseconds. */
  format(time: number): string {
    const nanoseconds = `${1e6 + (time % 1e6)}000`;
    return this.piecesAt(Math.floor(time / 1e6))
      .map((piece, index) => piece + nanoseconds.slice(1, 1 + (this.digits[index] ?? 0)))
      .join("");
  }
}
